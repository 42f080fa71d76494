#include "engines/cost/element_cost.hpp"

#include <algorithm>
#include <map>

namespace qprobe {
namespace {

constexpr std::size_t kPricedTuples = 6;  // of a task; they stand for the rest
constexpr double kSecondsPerOperator = 4e-7;
constexpr double kSecondsPerDot = 4e-8;  // besides its pass

double pairs_of(double kets) {
  return kets * (kets + 1.0) / 2.0;
}

// The operator is applied to each ket, but only towards the charge sectors in which a bra lies.
double applied_seconds(CostEstimator& estimator, std::size_t op, const std::map<const KetSize*, double>& kets,
                       const std::map<Charge, double>& holders) {
  const Prices& prices = estimator.schedule.prices();
  double seconds = kSecondsPerOperator;
  for (const auto& [ket, count] : kets) {
    const KetSize* image = estimator.sizes.after(ket, {0.0, op, {KickFunction::Kind::Operator}});
    double wanted = 0.0;
    for (const Charge& charge : image->charges) {
      const auto bras = holders.find(charge);
      if (bras == holders.end()) continue;
      wanted += prices.states(charge) / image->amplitudes;
      seconds += count * (bras->second + 1.0) / 2.0 * (kSecondsPerDot + Prices::pass(prices.states(charge)));
    }
    if (wanted > 0.0) seconds += count * wanted * estimator.sizes.applying(op, ket);
  }
  return seconds;
}

}  // namespace

double element_seconds(CostEstimator& estimator, const Series& series, const Task& task,
                       std::span<const KetSize* const> kets, double frequency) {
  const Prices& prices = estimator.schedule.prices();
  SizeDynamics& sizes = estimator.sizes;
  std::map<const KetSize*, double> alike;
  std::map<Charge, double> holders;  // the number of kets in each charge sector
  for (const KetSize* ket : kets) {
    alike[ket] += 1.0;
    for (const Charge& charge : ket->charges) holders[charge] += 1.0;
  }
  double states = 0.0;
  double dots = 0.0;  // the seconds for the overlaps of all pairs
  for (const auto& [charge, count] : holders) {
    states += prices.states(charge);
    dots += pairs_of(count) * (kSecondsPerDot + Prices::pass(prices.states(charge)));
  }

  const std::size_t priced = std::min(task.tuples.size(), kPricedTuples);
  const double weight = static_cast<double>(task.tuples.size()) / static_cast<double>(priced);
  double seconds = 0.0;
  double diagonal_terms = 0.0;
  for (std::size_t i = 0; i < priced; ++i) {
    const auto op = static_cast<std::size_t>(series.tuples(task.tuples[i * task.tuples.size() / priced], 0));
    const Operator& latest = estimator.plan.operators[op];
    const double polynomials = series.weak ? 1.0 : sizes.polynomials(op, frequency) - 1.0;
    if (!series.weak && !sizes.is_written(op)) {
      seconds += weight * polynomials * dots;
      for (const auto& [ket, count] : alike)
        seconds += weight * count * sizes.series_seconds(ket, op, frequency);
    } else if (latest.is_diagonal() && states > kSmallKet) {
      diagonal_terms += weight * polynomials * static_cast<double>(latest.terms().size());
    } else {
      seconds += weight * polynomials * applied_seconds(estimator, op, alike, holders);
    }
  }
  if (!series.weak) diagonal_terms += 1.0;  // the identity
  if (states <= kSmallKet) return seconds + dots * 2.0 + kSecondsPerOperator * (4.0 + kets.size());
  for (const auto& [charge, count] : holders) {
    if (diagonal_terms > 0.0) seconds += prices.diagonal_elements(diagonal_terms, {charge}, pairs_of(count));
  }
  return seconds;
}

}  // namespace qprobe
