// The seconds that the steps of a sweep take on one core of a reference machine. They depend on the plan
// alone, so that every rank makes the same choices by them.
#pragma once

#include <vector>

#include "input/plan.hpp"

namespace qprobe {

class Prices {
 public:
  explicit Prices(const Plan& plan) : plan_(plan) {}

  // Half the width of the bounds that a propagator will find for the energies of a charge sector.
  double radius(const Charge& charge) const;

  // An operator applied to a ket that lies in these charge sectors. A real ket costs less under a real one.
  double product(const Operator& op, const std::vector<Charge>& charges, bool real) const;
  // One call of the propagator, to one time.
  double evolution(const std::vector<Charge>& charges, double time, bool real) const;

  // Reading and writing so many doubles once, in memory that is in use or, if `fresh`, never was.
  static double pass(double numbers, bool fresh = false);
  static double multiply_adds(double count);  // of real numbers, in a large matrix product

 private:
  const Plan& plan_;
};

}  // namespace qprobe
