#include "engines/symmetry/sweep_symmetries.hpp"

namespace qprobe {

SweepSymmetries find_symmetries(const Plan& /*plan*/) {
  return {.description = "none sought"};
}

}  // namespace qprobe
