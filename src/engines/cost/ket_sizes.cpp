#include "engines/cost/ket_sizes.hpp"

#include <algorithm>
#include <set>

#include "engines/initial_state/sizes.hpp"
#include "model/operators/polynomial_basis.hpp"
#include "model/operators/written_polynomials.hpp"

namespace qprobe {
namespace {

bool is_real(const Operator& op) {
  return std::ranges::all_of(op.terms(), [](const Term& term) { return term.coefficient.imag() == 0.0; });
}

bool starts_real(const StateRequest& state) {
  if (state.kind == StateRequest::Kind::Ground) return is_real(state.hamiltonian);
  const auto real_mode = [](const std::vector<Complex>& mode) {
    return std::ranges::all_of(mode, [](Complex amplitude) { return amplitude.imag() == 0.0; });
  };
  return state.kind == StateRequest::Kind::Product && std::ranges::all_of(state.product, real_mode);
}

}  // namespace

SizeDynamics::SizeDynamics(const Plan& plan, const Schedule& schedule, CostEstimate& estimate)
    : plan_(plan),
      schedule_(schedule),
      estimate_(estimate),
      stationary_(is_stationary(plan)),
      initial_(named(starts_in_eigenstates(plan) ? std::vector{typical_charge(plan)} : initial_charges(plan),
                     starts_real(plan.state))) {}

const KetSize* SizeDynamics::kicked(Vector from, const BranchKick& kick) {
  if (kick.function.kind == KickFunction::Kind::Operator) return reached(from, kick.op, 1, false);
  if (kick.function.kind != KickFunction::Kind::Chebyshev) return after_sinusoid(from, kick);
  const auto degree = static_cast<std::size_t>(kick.function.argument);
  if (degree > 1 && is_written(kick.op)) return after_polynomial(from, kick.op, degree);
  return reached(from, kick.op, degree,
                 degree > 1 || PolynomialBasis(schedule_.spectra()[kick.op], 0.0).centre() != 0.0);
}

bool SizeDynamics::is_written(std::size_t op) const {
  return can_write_polynomials(plan_.operators[op], schedule_.spectra()[op]);
}

const KetSize* SizeDynamics::after_any_kick(Vector from, std::size_t op, double frequency) {
  const OperatorSpectrum& spectrum = schedule_.spectra()[op];
  const std::size_t terms = PolynomialBasis(spectrum, frequency).size();
  return reached(from, op,
                 (spectrum.eigenvalues.empty() ? terms : std::min(terms, spectrum.eigenvalues.size())) - 1,
                 true);
}

double SizeDynamics::advance(Vector& vector, const History& history, double from, double to) {
  if (!history.empty() || !stationary_) count_evolutions(vector, 1.0, std::abs(to - from));
  vector = named(vector->charges, false);
  return to;
}

std::vector<const KetSize*> SizeDynamics::evolve_to_times(Vector& vector, const History& history, double from,
                                                          std::span<const double> times) {
  if (history.empty() && stationary_) {
    advance(vector, history, from, times.front());
    return {};
  }
  advance(vector, history, from, times.back());
  estimate_.evolutions += static_cast<double>(times.size() - 1);
  std::vector<Vector> later(times.size() - 1, vector);
  return later;
}

void SizeDynamics::count_evolutions(Vector vector, double count, double time) {
  estimate_.evolutions += count;
  estimate_.real_kets = estimate_.real_kets && vector->real && count == 1.0;
  estimate_.evolved_time += count * time;
  estimate_.seconds += count * schedule_.prices().evolution(vector->charges, time, vector->real);
  if (vector->amplitudes > widest_) estimate_.widest = vector->charges;
  widest_ = std::max(widest_, vector->amplitudes);
}

const KetSize* SizeDynamics::named(const std::vector<Charge>& charges, bool real) {
  const auto [found, added] = known_.try_emplace({charges, real}, KetSize{charges, real});
  for (const Charge& charge : added ? charges : std::vector<Charge>{}) {
    found->second.amplitudes += dimension(plan_.space, plan_.charges, charge);
  }
  return &found->second;
}

// Of an operator with a symmetric spectrum, a cosine has only even powers and a sine only odd ones.
const KetSize* SizeDynamics::after_sinusoid(Vector from, const BranchKick& kick) {
  const Vector any = after_any_kick(from, kick.op, kick.function.argument);
  if (PolynomialBasis(schedule_.spectra()[kick.op], 0.0).centre() != 0.0) return any;
  const bool sine = kick.function.kind == KickFunction::Kind::Sine;
  const auto [found, added] = sinusoids_.try_emplace({from, any, kick.op, sine});
  if (!added) return found->second;
  std::set<Charge> charges;
  for (std::size_t power = sine ? 1 : 0;; power += 2) {
    const std::size_t before = charges.size();
    for (const Charge& charge : reached(from, kick.op, power, false)->charges) {
      if (std::ranges::binary_search(any->charges, charge)) charges.insert(charge);
    }
    if (charges.size() == before) return found->second = named({charges.begin(), charges.end()}, any->real);
  }
}

const KetSize* SizeDynamics::after_polynomial(Vector from, std::size_t op, std::size_t degree) {
  const auto [found, added] = moves_.try_emplace({from, op, degree, false});
  if (!added) return found->second;
  const Operator polynomial = write_polynomials(plan_.operators[op], schedule_.spectra()[op])[degree - 1];
  return found->second = named(charges_reached(polynomial, plan_.charges, from->charges),
                               from->real && is_real(polynomial));
}

const KetSize* SizeDynamics::reached(Vector from, std::size_t op, std::size_t steps, bool keep_passed) {
  const auto [found, added] = moves_.try_emplace({from, op, steps, keep_passed});
  if (!added) return found->second;
  std::vector<Charge> charges = from->charges;
  for (std::size_t step = 0; step < steps; ++step) {
    const std::vector<Charge> next = charges_reached(plan_.operators[op], plan_.charges, charges);
    std::set<Charge> all(next.begin(), next.end());
    if (keep_passed) all.insert(charges.begin(), charges.end());
    charges.assign(all.begin(), all.end());
  }
  return found->second = named(charges, from->real && is_real(plan_.operators[op]));
}

}  // namespace qprobe
