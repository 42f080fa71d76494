#include "experiment/estimation/derivative_bias.hpp"

#include <algorithm>
#include <cmath>

#include "experiment/estimation/bias.hpp"

namespace qprobe {
namespace {

constexpr double kSignalRoundOff = 4e-16;
constexpr double kDecayedRoundOff = 1e-14;  // of signal and control tensor, which undoing the decay magnifies
constexpr double kHarmless = 1e-12;         // round-off below this share of a derivative's bound is ignored
// A step is the difference between fits of neighbouring degree. The bias is at most kStepMargin times the
// setup's own step, or times kSharedStep of the largest step of any setup if that is more.
constexpr double kSharedStep = 0.3;
constexpr double kStepMargin = 2.0;
// Past this share of the largest derivative the fits have not begun to converge, so steps bound nothing.
constexpr double kLargestStep = 0.1;

}  // namespace

DerivativeBiases::DerivativeBiases(const SeriesModel& series, const TupleModel& model, double mean_square)
    : model_(model),
      order_(series.series().slots()),
      weak_(series.series().weak),
      decays_(series.series().probe.decays()),
      mean_square_(mean_square),
      steps_(series.setups()) {}

void DerivativeBiases::add(const SectorMap& map, std::span<const double> signals,
                           std::span<const double> variances) {
  for (std::size_t setup = 0; setup < steps_.size(); ++setup) {
    Evidence& evidence = evidence_.emplace_back();
    const std::optional<Derivative>& derivative = map.derivatives[setup];
    if (derivative && decays_) evidence.least = kDecayedRoundOff * derivative->value.length();
    if (!derivative || weak_) continue;
    const double bound = model_.bound(setup);
    // The error is added, since noise may have made the value smaller.
    const auto size_of = [&](const LinearForm& form) {
      return (std::abs(form(signals)) + std::fmax(std::sqrt(form.variance(variances)), 0.0)) / bound;
    };
    seen_ = std::max(seen_, size_of(derivative->value));
    evidence.worst = derivative->worst_bias / bound;
    // With Gaussian tails, <A^(k+2m)> is at most ((k + m) <A^2>)^m <A^k>, and m rungs leave that term.
    const double fraction = std::sqrt(static_cast<double>(order_ + derivative->rungs) * mean_square_);
    if (fraction < 1.0 && derivative->rungs > 0) {
      evidence.range = std::pow(fraction, order_);
      evidence.worst = derivative->worst_share_within(fraction);
    }
    const double round_off = kSignalRoundOff * derivative->value.length();
    if (round_off > kHarmless * bound) evidence.least = std::max(evidence.least, round_off);

    const LinearForm& difference = derivative->difference;
    evidence.has_neighbour = !difference.entries.empty();
    steps_[setup] = std::max(steps_[setup], size_of(difference));
    // No matter can make a step this large, so the signals have errors although they are given as exact.
    const double step = std::abs(difference(signals));
    if (step > 2.0 * derivative->worst_difference && difference.variance(variances) == 0.0)
      evidence.least += step;
  }
}

std::vector<double> DerivativeBiases::at(std::size_t sample) const {
  const double largest_step = std::ranges::max(steps_);
  std::vector<double> biases(steps_.size());
  for (std::size_t setup = 0; setup < biases.size(); ++setup) {
    const Evidence& evidence = evidence_[sample * steps_.size() + setup];
    double bias = evidence.worst > 0.0
                      ? evidence.range * likely_bias(evidence.worst, seen_ / evidence.range, order_)
                      : 0.0;
    if (evidence.has_neighbour && largest_step < kLargestStep * seen_)
      bias = std::min(bias, kStepMargin * std::max(steps_[setup], kSharedStep * largest_step));
    biases[setup] = bias * model_.bound(setup) + evidence.least;
  }
  return biases;
}

}  // namespace qprobe
