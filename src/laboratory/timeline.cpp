#include "laboratory/timeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "base/errors.hpp"
#include "numerics/quadrature.hpp"

namespace qprobe::laboratory {
namespace {

constexpr double kChangeInPiece = 0.05;
constexpr double kMostPieces = 1e5;
constexpr int kMostHalvings = 12;

class Timeline {
 public:
  Timeline(const Circuit& circuit, double piece)
      : circuit_(circuit), piece_(piece), peaks_(circuit.couplings.size()) {}

  std::vector<Step> steps(double from) {
    const double end = circuit_.read_times.front();
    std::set<double> stops{from, circuit_.start, end};
    for (const Circuit::Kick& kick : circuit_.kicks) stops.insert(std::min(kick.time, end));
    for (const Circuit::Coupling& coupling : circuit_.couplings) {
      for (const double edge : from < end ? coupling.probe.edges(from, end) : std::vector<double>())
        stops.insert(edge);
    }
    double last = from;
    for (const double stop : stops) {
      if (stop > last) note_peaks(std::exchange(last, stop), stop);
    }
    auto kick = circuit_.kicks.begin();
    for (const double stop : stops) {
      if (stop > from) add_stretch(std::exchange(from, stop), stop);
      if (stop == circuit_.start) steps_.push_back({Step::Kind::Prepare, stop});
      for (; kick != circuit_.kicks.end() && kick->time <= stop; ++kick)
        steps_.push_back({Step::Kind::Kick, stop, 0.0, {{pauli_terms(kick->generator), kick->matter}}});
    }
    return std::move(steps_);
  }

 private:
  static double time_at(const QuadratureNode& node, double from, double to) {
    return from + (to - from) * (1.0 + node.x) / 2.0;
  }

  void note_peaks(double from, double to) {
    for (std::size_t i = 0; i < peaks_.size(); ++i) {
      for (const QuadratureNode& node : nodes_)
        peaks_[i] = std::max(peaks_[i], circuit_.couplings[i].probe.at(time_at(node, from, to)).norm());
    }
  }

  Matrix mean_of(const Envelope& envelope, double from, double to) const {
    if (envelope.constant_between(from, to)) return envelope.at((from + to) / 2.0);
    Matrix mean(circuit_.prepare.size(), circuit_.prepare.size());
    for (const QuadratureNode& node : nodes_)
      mean += node.weight / 2.0 * envelope.at(time_at(node, from, to));
    return mean;
  }

  bool changes_much(double from, double to) const {
    for (std::size_t i = 0; i < peaks_.size(); ++i) {
      const Envelope& envelope = circuit_.couplings[i].probe;
      const Matrix mean = mean_of(envelope, from, to);
      const auto strays = [&](const QuadratureNode& node) {
        return (envelope.at(time_at(node, from, to)) - mean).norm() > kChangeInPiece / 2.0 * peaks_[i];
      };
      if (std::ranges::any_of(nodes_, strays)) return true;
    }
    return false;
  }

  void add_stretch(double from, double to, int halvings = 0) {
    const auto is_constant = [&](const Circuit::Coupling& coupling) {
      return coupling.probe.constant_between(from, to);
    };
    if (std::ranges::all_of(circuit_.couplings, is_constant)) return add_piece(from, to);
    if (piece_ > 0.0) {
      const int pieces =
          static_cast<int>(std::clamp(std::ceil((to - from) / piece_ - 1e-9), 1.0, 2.0 * kMostPieces));
      for (int i = 0; i < pieces; ++i)
        add_piece(std::lerp(from, to, 1.0 * i / pieces), std::lerp(from, to, (i + 1.0) / pieces));
      return;
    }
    if (halvings == kMostHalvings || !changes_much(from, to)) return add_piece(from, to);
    add_stretch(from, (from + to) / 2.0, halvings + 1);
    add_stretch((from + to) / 2.0, to, halvings + 1);
  }

  void add_piece(double from, double to) {
    if (++pieces_ > kMostPieces)
      throw InputError(fmt::format(
          "the envelopes of one experiment take over {:.0f} constant pieces; give a longer --step",
          kMostPieces));
    Step step{Step::Kind::Last, from, to - from};
    for (const Circuit::Coupling& coupling : circuit_.couplings) {
      PauliTerms terms = pauli_terms(mean_of(coupling.probe, from, to));
      if (!terms.empty()) step.actions.push_back({std::move(terms), coupling.matter});
    }
    if (step.actions.empty() && !steps_.empty() && steps_.back().kind == Step::Kind::Last &&
        steps_.back().actions.empty()) {
      steps_.back().duration = to - steps_.back().time;
    } else {
      steps_.push_back(std::move(step));
    }
  }

  const Circuit& circuit_;
  double piece_;
  std::vector<double> peaks_;  // by coupling
  std::vector<QuadratureNode> nodes_ = gauss_legendre(8);
  std::vector<Step> steps_;
  double pieces_ = 0.0;
};

}  // namespace

std::vector<Step> steps_of(const Circuit& circuit, double from, double piece) {
  return Timeline(circuit, piece).steps(from);
}

}  // namespace qprobe::laboratory
