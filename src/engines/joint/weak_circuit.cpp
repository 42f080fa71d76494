#include "engines/joint/weak_circuit.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "experiment/series/slot_circuit.hpp"

namespace qprobe::joint {

// Operators of unit norm keep every ket within a norm of 1, which the bounds on a step's error assume.
WeakCircuit::WeakCircuit(const Series& series, std::size_t sample, std::size_t tuple,
                         std::span<const std::size_t> settings, const std::vector<OperatorSpectrum>& spectra)
    : system_(weak_system(series, sample, settings)), settings_(settings.size()) {
  const std::size_t kets = system_.subsets.size();
  const auto generator_of = [&](std::size_t slot) {
    const OperatorSpectrum& spectrum = spectra[series.tuples(tuple, slot)];
    const double norm = std::max(-spectrum.lowest, spectrum.highest);
    scale_ *= norm;
    Matrix generator;
    for (const WeakSystem::Source& source : system_.sources) {
      if (source.slot != slot || norm == 0.0) continue;
      if (generator.rows() == 0) generator = Matrix(kets, kets);
      generator(source.to, source.from) = 1.0 / norm;
    }
    return generator;
  };
  circuit_ =
      slot_circuit(series, sample, tuple, series.settings[settings.front()].reads_matter(), generator_of);
  circuit_.prepare.resize(kets);
  circuit_.prepare[0] = 1.0;
}

void WeakCircuit::weigh_matter(GroupContext& group, JointState& state, double weight) const {
  if (!circuit_.read_matter) return;
  for (const auto& [bra, ket, weights] : system_.overlaps) {
    const Ket moved = group.action(*circuit_.read_matter)(state.components[ket]);
    state.mean += weight * (weights[0] * state.components[bra].dot(moved)).real() * scale_;
  }
}

std::vector<double> WeakCircuit::read(GroupContext& group, JointState& state) const {
  for (const Ket& ket : state.components) check_joint_norm(group, std::pow(ket.norm(), 2));
  if (circuit_.read_matter) {
    if (!circuit_.read_profile) weigh_matter(group, state, 1.0);
    return {std::exchange(state.mean, 0.0)};
  }
  std::vector<double> signals(settings_);
  for (const auto& [bra, ket, weights] : system_.overlaps) {
    const Complex overlap = state.components[bra].dot(state.components[ket]) * scale_;
    for (std::size_t i = 0; i < settings_; ++i) signals[i] += (weights[i] * overlap).real();
  }
  return signals;
}

// The kets are no parts of one state. Each is a state of its own, with the operators of its subset applied.
void WeakCircuit::show(TopLevelWatch& watch, std::span<const Ket> kets) const {
  for (std::size_t ket = 0; ket < kets.size(); ++ket)
    watch.look(kets.subspan(ket, 1), std::popcount(system_.subsets[ket]));
}

}  // namespace qprobe::joint
