#include "experiment/records/record_shots.hpp"

#include <cmath>

#include "base/random.hpp"
#include "numerics/quantiles.hpp"

namespace qprobe {
namespace {

constexpr std::uint64_t kOutcomeCounter = 0;
constexpr std::uint64_t kChoiceCounter = 9;  // of a shadow's bases, or of a pilot
constexpr std::int64_t kBudgetOverPilot = 50;
constexpr std::int64_t kLeastPilotShots = 100;  // for each setting

std::int64_t even_part(std::int64_t total, std::size_t index, std::size_t count) {
  const auto parts = static_cast<std::int64_t>(count);
  return total / parts + (static_cast<std::int64_t>(index) < total % parts ? 1 : 0);
}

std::int64_t budget_at(const Series& series, const ShotNoise& noise, std::size_t sample) {
  if (noise.total_shots > 0) return even_part(noise.total_shots, sample, series.samples());
  return series.group == kShadowsGroup
             ? noise.shots
             : std::min(noise.shots, kMaxShots / static_cast<std::int64_t>(series.tuple_count())) *
                   static_cast<std::int64_t>(series.tuple_count());
}

// 0 if there is no choice to make, or no budget to make it with.
std::int64_t pilot_shots(const Series& series, std::int64_t budget) {
  const auto settings = std::ssize(series.settings);
  if (settings == 1 || budget < 4 * kLeastPilotShots * settings) return 0;
  return std::max(budget / kBudgetOverPilot / settings, kLeastPilotShots);
}

// One binomial draw for each outcome, among the shots that are left.
std::vector<std::int64_t> multinomial(std::int64_t shots, std::span<const double> chances, std::uint64_t seed,
                                      Counter counter) {
  std::vector<double> left(chances.size() + 1);
  for (std::size_t i = chances.size(); i-- > 0;) left[i] = left[i + 1] + std::max(chances[i], 0.0);
  std::vector<std::int64_t> counts(chances.size());
  for (std::size_t i = 0; i < chances.size() && shots > 0; ++i) {
    counter.back() = i;
    counts[i] = left[i + 1] == 0.0 ? shots
                                   : binomial_quantile(uniforms(seed, Purpose::Shots, counter)[0], shots,
                                                       std::max(chances[i], 0.0) / left[i]);
    shots -= counts[i];
  }
  return counts;
}

void draw_bits(Series& series, const ShotNoise& noise, std::size_t sample) {
  Readings& readings = series.readings;
  if (series.group == kShadowsGroup) {
    const std::vector<double> even(series.tuple_count(), 1.0);
    std::ranges::copy(
        multinomial(budget_at(series, noise, sample), even, noise.seed, {kChoiceCounter, sample, 0, 0}),
        &readings.shots(sample, 0, 0));
  }
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    const std::span<double> chances = readings.signal.row(sample, tuple);
    std::int64_t& shots = readings.shots(sample, tuple, 0);
    if (std::isnan(chances.front())) shots = 0;
    const std::vector<std::int64_t> counts =
        multinomial(shots, chances, noise.seed, {kOutcomeCounter, sample, tuple, 0});
    for (std::size_t i = 0; i < counts.size(); ++i)
      chances[i] = shots > 0 ? static_cast<double>(counts[i]) / static_cast<double>(shots) : kNaN;
  }
}

// The lower moments are drawn from a normal distribution. The higher ones only give their errors, and keep
// their exact values about the exact mean.
void draw_moments(const Series& series, const OutcomeMoments& layout, std::span<double> values,
                  std::int64_t shots, std::uint64_t seed, Counter counter) {
  if (shots == 0) return static_cast<void>(std::ranges::fill(values, kNaN));
  const std::vector<double> means(values.begin(),
                                  values.begin() + static_cast<std::ptrdiff_t>(series.slots()));
  for (int slot = 0; slot < std::ssize(means); ++slot) layout.shift(values, slot, -means[slot]);
  const Array<double> root = layout.scatter(values);
  for (std::size_t column = 0; column < root.extent(1); ++column) {
    counter.back() = column;
    const double draw =
        normal_quantile(uniforms(seed, Purpose::Shots, counter)[0]) / std::sqrt(static_cast<double>(shots));
    for (std::size_t row = column; row < root.extent(0); ++row) values[row] += root(row, column) * draw;
  }
  for (int slot = 0; slot < std::ssize(means); ++slot) layout.shift(values, slot, means[slot]);
}

void draw_quadratures(Series& series, const OutcomeMoments& layout, const ShotNoise& noise,
                      std::size_t sample) {
  const std::span<std::int64_t> shots = series.readings.shots.row(sample, 0);
  const auto signals = [&](std::size_t setting) {
    return series.readings.signal.row(sample, 0).subspan(setting * series.outcomes, series.outcomes);
  };
  const std::int64_t pilot =
      noise.total_shots > 0 ? pilot_shots(series, budget_at(series, noise, sample)) : 0;
  std::vector<double> areas(pilot > 0 ? shots.size() : 0);
  for (std::size_t setting = 0; setting < areas.size(); ++setting) {
    std::vector<double> seen(signals(setting).begin(), signals(setting).end());
    draw_moments(series, layout, seen, pilot, noise.seed, {kChoiceCounter, sample, setting, 0});
    areas[setting] = blurred_area(series, setting, layout, seen);
  }
  if (pilot > 0) std::swap(shots[shots.size() / 2], shots[std::ranges::min_element(areas) - areas.begin()]);
  for (std::size_t setting = 0; setting < shots.size(); ++setting)
    draw_moments(series, layout, signals(setting), shots[setting], noise.seed,
                 {kOutcomeCounter, sample, setting, 0});
}

}  // namespace

Array<std::int64_t> planned_record_shots(const Series& series, const ShotNoise& noise) {
  Array<std::int64_t> shots(series.run_shape(), noise.shots);
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    const std::int64_t budget = budget_at(series, noise, sample);
    if (series.detector == Detector::Bits) {
      for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple)
        shots(sample, tuple, 0) = even_part(budget, tuple, series.tuple_count());
    } else if (noise.total_shots > 0) {
      const std::span<std::int64_t> row = shots.row(sample, 0);
      std::ranges::fill(row, pilot_shots(series, budget));
      row[row.size() / 2] += budget - row.front() * std::ssize(row);
    }
  }
  return shots;
}

void draw_records(Series& series, const ShotNoise& noise) {
  series.readings.shots = planned_record_shots(series, noise);
  const OutcomeMoments layout(series.slots(), series.detector == Detector::Bits ? 1 : series.outcomes);
  for (std::size_t sample = 0; sample < series.samples(); ++sample)
    series.detector == Detector::Bits ? draw_bits(series, noise, sample)
                                      : draw_quadratures(series, layout, noise, sample);
}

}  // namespace qprobe
