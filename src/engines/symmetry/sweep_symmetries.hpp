// What the symmetries of a plan's Hamiltonian and state save its sweep.
#pragma once

#include <string>
#include <vector>

#include "input/plan.hpp"
#include "model/symmetry/symmetry.hpp"

namespace qprobe {

// At every sample and setting of a series, a tuple's signal is sign[tuple] times that of first[tuple], the
// lowest tuple that is equivalent to it. That holds for the whole initial state, not for each of its vectors.
// The mean square of a readout of the matter takes no sign.
struct TupleClasses {
  std::vector<std::size_t> first;
  std::vector<signed char> sign;
};

struct SweepSymmetries {
  std::string description;            // for `qprobe plan`
  std::vector<TupleClasses> classes;  // by series; all may be empty if no tuples are equivalent
  // The elements of a group, the identity among them, that keep every probe operator as it is, sign included.
  // Empty unless the state is one non-degenerate eigenstate of the Hamiltonian that evolves it.
  std::vector<Symmetry> of_operators;
};

// The same on every rank and machine.
SweepSymmetries find_symmetries(const Plan& plan);

}  // namespace qprobe
