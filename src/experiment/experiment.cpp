#include "experiment/experiment.hpp"

#include <bit>

namespace qprobe {

int Setting::qubits() const {
  return std::countr_zero(prepare.size());
}

}  // namespace qprobe
