#include "experiment/pointers/pointer_ladder.hpp"

#include <bit>
#include <cmath>

#include "base/errors.hpp"
#include "experiment/pointers/pointer_design.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostRungsInRule = 3;

// Lagrange's weights at no back-action; none unless the rungs differ.
std::vector<double> extrapolating(const std::vector<PointerLadder::Rung>& rungs, std::size_t first,
                                  std::size_t count) {
  std::vector<double> weights(rungs.size());
  for (std::size_t i = first; i < first + count; ++i) {
    weights[i] = 1.0;
    for (std::size_t j = first; j < first + count; ++j) {
      if (j != i) weights[i] *= rungs[j].back_action / (rungs[j].back_action - rungs[i].back_action);
    }
    if (!std::isfinite(weights[i])) return {};
  }
  return weights;
}

}  // namespace

OperatorSpreads::OperatorSpreads(const Experiment& experiment)
    : spectra(operator_spectra(experiment)),
      prior(experiment.description.get<double>(kPriorVariancePath).values),
      variance(prior),
      mean_square(prior) {
  if (prior.size() != spectra.size() || !std::ranges::all_of(prior, [](double value) { return value > 0.0; }))
    throw unsound_data("/operator_spectra/prior_variance needs a positive number for each operator");
  const Series& pilot = experiment.series.front();
  const Readings& readings = pilot.readings;
  if (pilot.group != kPilotGroup || readings.signal.empty()) return;
  if (pilot.settings.size() != 2) throw unsound_data("/pilot needs two settings");
  for (std::size_t tuple = 0; tuple < pilot.tuple_count(); ++tuple) {
    const auto op = static_cast<std::size_t>(pilot.tuples(tuple, 0));
    const double gain = std::pow(pilot.settings[0].coupling(0, op), 2);
    double widest = kNaN;
    double largest = kNaN;
    for (std::size_t sample = 0; sample < pilot.samples(); ++sample) {
      const double margin = readings.error.empty() ? 0.0 : readings.error(sample, tuple, 1);
      const double square = readings.signal(sample, tuple, 1) + margin - kPointerVariance;
      largest = std::fmax(largest, square / gain);
      widest = std::fmax(widest, (square - std::pow(readings.signal(sample, tuple, 0), 2)) / gain);
    }
    if (std::isnan(widest)) continue;
    variance[op] = std::max(widest, 1e-6 * prior[op]);
    mean_square[op] = std::max(largest, variance[op]);
  }
}

PointerLadder::PointerLadder(const Series& series, const OperatorSpreads& spreads, std::size_t tuple,
                             std::size_t sector) {
  double scale = 1.0;  // about the largest that the sector can be
  for (std::size_t setting = 0; setting < series.settings.size(); ++setting) {
    if (sector_read_by(series.settings[setting]) != sector) continue;
    // Each commutator's pointer reads -i g times its bracket.
    Rung rung{setting, std::popcount(sector) % 4 < 2 ? 1.0 : -1.0, 0.0, 1.0, 1.0};
    scale = 1.0;
    for (std::size_t slot = 0; slot < series.slots() && !series.weak; ++slot) {
      const auto op = static_cast<std::size_t>(series.tuples(tuple, slot));
      const double g = series.settings[setting].coupling(slot, op);
      const bool commutator = (sector >> (series.slots() - 1 - slot) & 1U) != 0;
      // Earlier kicks can widen what the pilot saw as narrow.
      const double least = slot + 1 < series.slots() ? spreads.prior[op] : 0.0;
      const double mean_square = std::max(spreads.mean_square[op], least);
      scale *= std::sqrt(mean_square);
      rung.gain *= g;
      rung.spread *= std::sqrt(kPointerVariance + (commutator ? 0.0 : g * g * mean_square));
      if (squares_to_number(spreads.spectra[op])) {
        if (commutator) rung.gain *= std::exp(-std::pow(g * spreads.spectra[op].highest, 2));
      } else if (slot > 0) {
        const double back_action = g * g * std::max(spreads.variance[op], least);
        rung.back_action += back_action;
        rung.kept *= std::pow(1.0 + back_action, -1.5);
      }
    }
    rung.spread /= std::abs(rung.gain);
    rungs_.push_back(rung);
  }
  for (std::size_t count = 1; count <= kMostRungsInRule; ++count) {
    for (std::size_t first = 0; first + count <= rungs_.size(); ++first) {
      Rule rule{extrapolating(rungs_, first, count), 0.0};
      if (rule.weights.empty()) continue;
      for (std::size_t i = 0; i < rungs_.size(); ++i)
        rule.bias += scale * rule.weights[i] * (1.0 - rungs_[i].kept);
      rule.bias = std::abs(rule.bias);
      rules_.push_back(std::move(rule));
    }
  }
}

template <class Variance>
PointerLadder::Rule PointerLadder::best(const Variance& variance_of) const {
  Rule found;
  double least = HUGE_VAL;
  for (const Rule& rule : rules_) {
    const double cost = rule.bias * rule.bias + variance_of(rule.weights);
    if (!(cost < least)) continue;
    least = cost;
    found = rule;
  }
  return found;
}

PointerLadder::Rule PointerLadder::for_errors(std::span<const double> errors) const {
  return best([&](const std::vector<double>& weights) {
    double variance = 0.0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (weights[i] != 0.0) variance += std::pow(weights[i] * errors[i] / rungs_[i].gain, 2);
    }
    return variance;
  });
}

PointerLadder::Rule PointerLadder::for_shots(double shots) const {
  return best([&](const std::vector<double>& weights) {
    double spread = 0.0;
    for (std::size_t i = 0; i < weights.size(); ++i) {
      if (weights[i] != 0.0) spread += std::abs(weights[i]) * rungs_[i].spread;
    }
    return spread * spread / shots;
  });
}

}  // namespace qprobe
