#include "engines/cost/ket_sizes.hpp"

#include <algorithm>
#include <set>

#include "engines/initial_state/sizes.hpp"
#include "model/operators/polynomial_basis.hpp"
#include "model/operators/written_polynomials.hpp"

namespace qprobe {
namespace {

// The price of a product includes the recurrence and the sum of a series, which a kick has not.
constexpr double kShareOfBareProduct = 0.6;
constexpr double kSecondsPerBranch = 2e-6;  // to make it, and to keep it in the cache

bool starts_real(const StateRequest& state) {
  if (state.is_one_level()) return state.hamiltonian.is_real();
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
  using Kind = KickFunction::Kind;
  const Vector result = after(from, kick);
  const bool is_sinusoid = kick.function.kind == Kind::Cosine || kick.function.kind == Kind::Sine;
  const bool is_series = kick.function.kind == Kind::Chebyshev && !is_written(kick.op);
  estimate_.seconds += is_sinusoid ? series_seconds(from, kick.op, kick.function.argument)
                                   : applying(kick.op, from) * (is_series ? kick.function.argument : 1.0);
  estimate_.seconds += kSecondsPerBranch + Prices::pass(2.0 * result->amplitudes);
  return result;
}

const KetSize* SizeDynamics::after(Vector from, const BranchKick& kick) {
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
  const auto terms = static_cast<std::size_t>(polynomials(op, frequency));
  return reached(from, op,
                 (spectrum.eigenvalues.empty() ? terms : std::min(terms, spectrum.eigenvalues.size())) - 1,
                 true);
}

double SizeDynamics::advance(Vector& vector, const History& history, double from, double to) {
  if (const auto [time, seconds] = schedule_.prices().driven(vector->charges, from, to); time > 0.0) {
    note_evolutions(vector, 1.0, to - from);
    price_evolutions(vector, 1.0, std::max(to - from - time, 0.0), false);
    estimate_.seconds += seconds;
  } else if (!history.empty() || !stationary_) {
    count_evolutions(vector, 1.0, std::abs(to - from));
  }
  vector = named(vector->charges, false);
  return to;
}

std::vector<const KetSize*> SizeDynamics::evolve_to_times(Vector& vector, const History& history, double from,
                                                          std::span<const double> times) {
  if ((history.empty() && stationary_) || !plan_.drive.empty()) {
    advance(vector, history, from, times.front());
    return {};
  }
  note_evolutions(vector, 1.0, times.back() - from);
  price_evolutions(vector, 1.0, times.back() - from, vector->real, static_cast<double>(times.size()));
  vector = named(vector->charges, false);
  estimate_.evolutions += static_cast<double>(times.size() - 1);
  std::vector<Vector> later(times.size() - 1, vector);
  return later;
}

void SizeDynamics::count_evolutions(Vector vector, double count, double time) {
  note_evolutions(vector, count, time);
  price_evolutions(vector, count, time, vector->real);
}

void SizeDynamics::note_evolutions(Vector vector, double count, double time) {
  estimate_.evolutions += count;
  estimate_.real_kets = estimate_.real_kets && vector->real && count == 1.0;
  estimate_.evolved_time += count * time;
  if (vector->amplitudes > widest_) estimate_.widest = vector->charges;
  widest_ = std::max(widest_, vector->amplitudes);
}

void SizeDynamics::price_evolutions(Vector vector, double count, double time, bool real, double stops) {
  constexpr double kProductsForBounds = 20.0;
  constexpr double kShareOfFurtherSum = 0.12;  // in the cost of a series
  const Prices& prices = schedule_.prices();
  for (const Charge& charge : vector->charges) {
    if (evolved_.insert(charge).second) {
      estimate_.setup_seconds += prices.tables(plan_.hamiltonian, {charge}) +
                                 kProductsForBounds * prices.product(plan_.hamiltonian, {charge}, true);
    }
    const double stepping = prices.stepping(charge, time, real) * (1.0 + kShareOfFurtherSum * (stops - 1.0));
    estimate_.seconds += count * stepping;
    const DenseCost cost = prices.dense(charge);
    const double saving = stepping - stops * cost.evolving();
    if (!cost.is_possible() || saving <= 0.0) continue;
    DenseCandidate& candidate = estimate_.dense.try_emplace(charge, DenseCandidate{cost}).first->second;
    candidate.saving += count * saving;
  }
}

double SizeDynamics::applying(std::size_t op, Vector vector) {
  const auto [found, added] = applying_.try_emplace({op, vector});
  if (!added) return found->second;
  // The kernel passes over a sector once for each other one that the operator leads to.
  const Prices& prices = schedule_.prices();
  const double ways = vector->charges.empty()
                          ? 0.0
                          : static_cast<double>(charges_reached(plan_.operators[op], plan_.charges,
                                                                {vector->charges[vector->charges.size() / 2]})
                                                    .size());
  estimate_.setup_seconds += ways * prices.tables(plan_.operators[op], vector->charges);
  return found->second =
             kShareOfBareProduct * ways * prices.product(plan_.operators[op], vector->charges, false);
}

double SizeDynamics::polynomials(std::size_t op, double frequency) {
  const auto [found, added] = basis_sizes_.try_emplace({op, frequency});
  if (added) found->second = PolynomialBasis(schedule_.spectra()[op], frequency).size();
  return static_cast<double>(found->second);
}

// The ket spreads over ever more charge sectors on the way, and mostly over every second one.
double SizeDynamics::series_seconds(Vector from, std::size_t op, double frequency) {
  const Vector any = after_any_kick(from, op, frequency);
  const double share = std::max(from->amplitudes / std::max(any->amplitudes, 1.0), 0.5);
  return (polynomials(op, frequency) - 1.0) * share * (applying(op, any) + Prices::pass(any->amplitudes));
}

const KetSize* SizeDynamics::named(const std::vector<Charge>& charges, bool real) {
  const auto [found, added] = known_.try_emplace({charges, real}, KetSize{charges, real});
  for (const Charge& charge : added ? charges : std::vector<Charge>{}) {
    const double states = dimension(plan_.space, plan_.charges, charge);
    found->second.amplitudes += states;
    estimate_.largest_sector = std::max(estimate_.largest_sector, states);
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
                               from->real && polynomial.is_real());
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
  return found->second = named(charges, from->real && plan_.operators[op].is_real());
}

}  // namespace qprobe
