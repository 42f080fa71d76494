// The seconds that the steps of a sweep take on one core of a reference machine, an AMD EPYC of the Zen 3
// generation with AVX2. They depend on the plan alone, so that every rank makes the same choices by them.
#pragma once

#include <memory>
#include <vector>

#include "input/plan.hpp"

namespace qprobe {

struct DenseCost;

class Prices {
 public:
  explicit Prices(const Plan& plan);

  double states(const Charge& charge) const;
  // Half the width of the bounds that a propagator will find for the energies of a charge sector.
  double radius(const Charge& charge) const;
  double centre(const Charge& charge) const;                               // of those bounds
  double radius(const Operator& hamiltonian, const Charge& charge) const;  // of another one; not remembered

  // An operator applied to a ket that lies in these charge sectors. A real ket costs less under a real one.
  double product(const Operator& op, const std::vector<Charge>& charges, bool real) const;
  // How many times the arithmetic it takes where ranks share the ket, and so lose the transform of its flips.
  double growth_on_ranks(const Operator& op, const Charge& charge, int ranks) const;
  // Building the tables for a product, which is done once.
  double tables(const Operator& op, const std::vector<Charge>& charges) const;
  // One pass of matrix_elements over large kets, for so many pairs of them and terms of diagonal operators.
  double diagonal_elements(double terms, const std::vector<Charge>& charges, double pairs) const;

  // One call of the propagator, to one time. It counts as one of many, which share a diagonalisation.
  double evolution(const std::vector<Charge>& charges, double time, bool real) const;
  // The two ways to do it in one charge sector.
  double stepping(const Charge& charge, double time, bool real) const;
  DenseCost dense(const Charge& charge) const;

  // The part of an evolution in which the drive is on: how long that is, and the seconds that it takes.
  std::pair<double, double> driven(const std::vector<Charge>& charges, double from, double to) const;

  // Reading and writing so many doubles once, in memory that is in use or, if `fresh`, never was.
  static double pass(double numbers, bool fresh = false);
  static double multiply_adds(double count);  // of real numbers, in a large matrix product

 private:
  class Known;
  std::shared_ptr<Known> known_;  // fills as it is asked
};

}  // namespace qprobe
