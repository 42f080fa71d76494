// The equations of weak_system.hpp as a circuit, so that the same steps solve them. Each ket takes the place
// of a basis state of the probe, and the generator of a slot is the nilpotent matrix of its sources.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engines/joint/circuit_run.hpp"
#include "engines/joint/weak_system.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe::joint {

// The signals of one sample and tuple, for settings that all read the probe, or for one that reads the
// matter.
class WeakCircuit : public JointReader {
 public:
  WeakCircuit(const Series& series, std::size_t sample, std::size_t tuple,
              std::span<const std::size_t> settings, const std::vector<OperatorSpectrum>& spectra);

  const WeakSystem& system() const { return system_; }
  const Circuit& circuit() const { return circuit_; }

  void weigh_matter(GroupContext& group, JointState& state, double weight) const override;
  std::vector<double> read(GroupContext& group, JointState& state) const override;  // by setting
  void show(TopLevelWatch& watch, std::span<const Ket> kets) const override;

 private:
  WeakSystem system_;
  Circuit circuit_;
  std::size_t settings_;
  double scale_ = 1.0;  // the product of the norms by which the operators are divided
};

}  // namespace qprobe::joint
