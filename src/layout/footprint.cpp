#include "qprobe/layout/footprint.hpp"

#include <algorithm>

#include "qprobe/layout/tables.hpp"

namespace qprobe {

double evolution_workspace(const Operator& hamiltonian, const ChargeRule& rule,
                           const std::vector<Charge>& charges, int ranks) {
  double largest = 0.0;
  for (const Charge& charge : charges) {
    const double states = dimension(hamiltonian.space(), rule, charge);
    largest = std::max(largest, states / owners_of(states, ranks));
  }
  return 3.2 * sizeof(Complex) * largest;
}

Traffic count_traffic(const Operator&, const ChargeRule&, const Charge&, int) {
  return {};
}

}  // namespace qprobe
