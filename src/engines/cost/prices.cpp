#include "engines/cost/prices.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {

double Prices::radius(const Charge& /*charge*/) const {
  return 1.3 * energy_scale(plan_.hamiltonian);
}

double Prices::product(const Operator& op, const std::vector<Charge>& charges, bool real) const {
  double amplitudes = 0.0;
  for (const Charge& charge : charges) amplitudes += dimension(plan_.space, plan_.charges, charge);
  const auto moves = std::ranges::count_if(op.terms(), [](const Term& term) { return !term.is_diagonal(); });
  return 2e-6 + amplitudes * (real ? 1.0 : 2.0) * (0.8e-9 + 0.04e-9 * static_cast<double>(moves));
}

double Prices::evolution(const std::vector<Charge>& charges, double time, bool real) const {
  double seconds = 0.0;
  for (const Charge& charge : charges) {
    const double angle = radius(charge) * std::abs(time);
    seconds += (angle + 7.0 * std::cbrt(angle) + 3.0) * product(plan_.hamiltonian, {charge}, real);
  }
  return seconds;
}

double Prices::pass(double numbers, bool fresh) {
  return numbers * (fresh ? 1.5e-9 : 0.6e-9);
}

double Prices::multiply_adds(double count) {
  return count / 15e9;
}

}  // namespace qprobe
