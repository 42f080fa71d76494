#include "engines/joint/trajectories.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe::joint {
namespace {

constexpr double kNegligibleChance = 1e-14;
// A Chebyshev series bears a damping of about this many e-folds in one step, and no more.
constexpr double kLargestDamping = 0.2;

// The item at which the running sum of the weights passes `amount`.
template <class Item>
const Item& item_at(const std::vector<Item>& items, double Item::*weight, double amount) {
  for (const Item& item : items) {
    amount -= item.*weight;
    if (amount < 0.0) return item;
  }
  return items.back();
}

}  // namespace

Trajectories::Trajectories(const Plan& plan, const Imperfections& probe, const Circuit& circuit, double share,
                           TrajectoryKey key)
    : plan_(plan),
      probe_(probe),
      key_(key),
      start_(circuit.start),
      length_(std::ranges::max(circuit.read_times) - circuit.start),
      normalised_(plan.circuit.has_value()),
      images_(pauli_images(circuit.prepare, probe)) {
  for (std::size_t qubit = 0; plan.trajectories > 0 && qubit < probe.qubits.size(); ++qubit) {
    const QubitErrors& errors = probe.qubits[qubit];
    // A weighted trajectory seldom survives a second relaxation of one qubit, so about one is drawn at most.
    const double relaxation = normalised_ ? 1.0 / errors.t1 : std::min(0.5 / errors.t1, 1.0 / length_);
    if (errors.relaxes()) sources_.push_back({qubit, Jump::Kind::Relaxation, relaxation});
    if (!plan.dephasing_commutes && errors.pure_dephasing() > 0.0)
      sources_.push_back({qubit, Jump::Kind::PhaseFlip, errors.pure_dephasing() / 2.0});
  }
  for (const Source& source : sources_) rate_ += source.rate;
  exact_ = std::exp(-rate_ * length_) > kNegligibleChance ? images_.size() : 0;
  if (!(rate_ * length_ > 0.0)) return;
  const double per_batch = static_cast<double>(plan.trajectories) / static_cast<double>(plan.batches());
  drawn_ = static_cast<std::size_t>(std::max(std::ceil(per_batch * share - 1e-6), 1.0));
}

Pass Trajectories::pass(std::size_t index) const {
  const double any_jump = -std::expm1(-rate_ * length_);
  if (index < exact_) return {images_[index].chance * std::exp(-rate_ * length_), &images_[index].state};
  const std::size_t number = index - exact_;
  Pass pass{any_jump / static_cast<double>(drawn_)};
  double elapsed = 0.0;
  while (true) {
    const auto [when, which, whether, state] = uniforms(
        plan_.noise.seed, Purpose::Trajectories, {key_.member, key_.sample, number, pass.jumps.size()});
    if (pass.jumps.empty()) {
      // The first jump is certain, and each trajectory of a batch has it in a stratum of its own.
      const double quantile = (static_cast<double>(number) + when) / static_cast<double>(drawn_);
      elapsed = std::min(-std::log1p(-quantile * any_jump) / rate_, length_);
      pass.prepare = &item_at(images_, &PauliImage::chance, state).state;
    } else {
      elapsed -= std::log(when) / rate_;
      if (elapsed >= length_) return pass;
    }
    const Source& source = item_at(sources_, &Source::rate, which * rate_);
    pass.jumps.push_back({start_ + elapsed, source.qubit, source.kind, whether});
  }
}

double Trajectories::gain(const Pass& pass, double time) const {
  double gain = 1.0;
  for (const Source& source : sources_) {
    if (source.kind != Jump::Kind::Relaxation) continue;
    const auto jumps = std::ranges::count_if(pass.jumps, [&](const Jump& jump) {
      return jump.kind == source.kind && jump.qubit == source.qubit && jump.time <= time;
    });
    gain *= std::exp(source.rate * (time - start_)) *
            std::pow(source.rate * probe_.qubits[source.qubit].t1, -static_cast<double>(jumps));
  }
  return gain;
}

double Trajectories::rate_left_out(std::size_t qubit) const {
  if (plan_.trajectories == 0) return 1.0 / probe_.qubits[qubit].t2;
  return plan_.dephasing_commutes ? probe_.qubits[qubit].pure_dephasing() : 0.0;
}

Circuit Trajectories::damped(Circuit circuit) const {
  if (plan_.trajectories == 0 || !probe_.relaxes()) return circuit;
  const std::size_t states = circuit.prepare.size();
  Matrix damping(states, states);
  for (std::size_t qubit = 0; qubit < probe_.qubits.size(); ++qubit) {
    for (std::size_t state = 0; state < states; ++state) {
      if ((state & states >> (qubit + 1)) != 0)
        damping(state, state) += Complex(0.0, -0.5 / probe_.qubits[qubit].t1);
    }
  }
  const double step = kLargestDamping / std::abs(damping(states - 1, states - 1));
  const auto edges = [step](double from, double to) {
    std::vector<double> times;
    for (int count = 1; from + count * step < to; ++count) times.push_back(from + count * step);
    return times;
  };
  circuit.couplings.push_back(
      {{[damping](double) { return damping; }, edges, [](double, double) { return true; }}});
  return circuit;
}

}  // namespace qprobe::joint
