#include "qprobe/reconstruct/reconstruct.hpp"

#include "qprobe/experiment/design_warnings.hpp"

namespace qprobe {

Reconstruction reconstruct(const Experiment& experiment) {
  Reconstruction out;
  out.result.put("/operators", Array<std::string>::list(experiment.operators), {"operator"});
  switch (experiment.protocol) {
    case Protocol::Correlators:
      reconstruct_correlators(experiment, out);
      reconstruct_spectrum(experiment, out);
      break;
    case Protocol::Entropy:
      reconstruct_entropy(experiment, out);
      break;
    case Protocol::Dephasing:
      reconstruct_dephasing(experiment, out);
      break;
    case Protocol::AlwaysOn:
      reconstruct_always_on(experiment, out);
      break;
    case Protocol::Circuit:
      reconstruct_circuit(experiment, out);
      break;
  }
  const std::vector<std::string> foreseen = design_warnings(experiment);
  out.warnings.insert(out.warnings.begin(), foreseen.begin(), foreseen.end());
  return out;
}

}  // namespace qprobe
