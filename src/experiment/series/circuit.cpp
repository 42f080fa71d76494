#include "experiment/series/circuit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "experiment/series/slot_circuit.hpp"
#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

constexpr int kGaussianReach = 8;  // in sigmas; the area beyond is 1e-15

// A window around one time.
class WindowProfile {
 public:
  WindowProfile(const Window& window, double centre) : window_(window), centre_(centre) {}

  double opens() const { return centre_ - reach(); }
  double closes() const { return centre_ + reach(); }

  double at(double time) const {
    if (time < opens() || time > closes()) return 0.0;
    if (is_box()) return 1.0 / (closes() - opens());  // of unit area even after rounding
    const double x = (time - centre_) / window_.width;
    return std::exp(-x * x / 2.0) / (window_.width * std::sqrt(2.0 * std::numbers::pi));
  }

  std::vector<double> edges(double from, double to) const {
    std::vector<double> times{opens()};
    for (int sigmas = 2 - kGaussianReach; !is_box() && sigmas < kGaussianReach; sigmas += 2) {
      times.push_back(centre_ + sigmas * window_.width);
    }
    times.push_back(closes());
    std::erase_if(times, [&](double time) { return time <= from || time >= to; });
    return times;
  }

  bool constant_between(double from, double to) const {
    return to <= opens() || from >= closes() || (is_box() && from >= opens() && to <= closes());
  }

 private:
  bool is_box() const { return window_.shape == Window::Shape::Box; }
  double reach() const { return window_.width * (is_box() ? 0.5 : kGaussianReach); }

  Window window_;
  double centre_;
};

Envelope envelope_of(const WindowProfile& profile, Matrix matrix) {
  return {[profile, matrix = std::move(matrix)](double time) { return profile.at(time) * matrix; },
          [profile](double from, double to) { return profile.edges(from, to); },
          [profile](double from, double to) { return profile.constant_between(from, to); }};
}

}  // namespace

double window_reach(const Series& series) {
  return WindowProfile(series.window.value_or(Window{}), 0.0).closes();
}

Circuit slot_circuit(const Series& series, std::size_t sample, std::size_t tuple, bool reads_matter,
                     const std::function<Matrix(std::size_t slot)>& generator_of) {
  Circuit circuit{.start = std::numeric_limits<double>::infinity()};
  double end = -circuit.start;
  for (std::size_t slot = series.slots(); slot-- > 0;) {
    const double time = series.times(sample, slot);
    const auto matter = static_cast<std::size_t>(series.tuples(tuple, slot));
    const WindowProfile profile(series.window.value_or(Window{}), time);
    circuit.start = std::min(circuit.start, profile.opens());
    end = std::max(end, profile.closes());
    if (slot == 0 && reads_matter) {
      circuit.read_matter = matter;
      if (series.window) circuit.read_profile = envelope_of(profile, Matrix::identity(1));
      continue;
    }
    Matrix generator = generator_of(slot);
    if (generator.rows() == 0) continue;
    if (series.window) {
      circuit.couplings.push_back({envelope_of(profile, std::move(generator)), matter});
    } else {
      circuit.kicks.push_back({time, std::move(generator), matter});
    }
  }
  circuit.read_times = {end};
  return circuit;
}

Circuit circuit_of(const Series& series, std::size_t sample, std::size_t tuple, std::size_t setting) {
  const Setting& chosen = series.settings[setting];
  const Space probe = Space::qubits(chosen.qubits());
  Circuit circuit = slot_circuit(series, sample, tuple, chosen.reads_matter(), [&](std::size_t slot) {
    const double strength = chosen.coupling(slot, series.tuples(tuple, slot));
    return strength == 0.0 ? Matrix() : strength * dense(parse_operator(chosen.channels[slot], probe));
  });
  circuit.prepare = chosen.prepare;
  if (!chosen.reads_matter()) circuit.readouts = {chosen.readout};
  return circuit;
}

}  // namespace qprobe
