// The reconstruction of always_on_protocol.hpp. The term of order k in a signal is a sum over tuples of bins
// and operators: the schedule's control tensor times the sector's integral over the time-ordered part of
// those bins. This file inverts that sum.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/errors.hpp"
#include "experiment/estimation/bias.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/protocol.hpp"
#include "protocols/always_on/always_on_protocol.hpp"
#include "protocols/always_on/axis_schedule.hpp"
#include "protocols/always_on/deconvolution.hpp"

namespace qprobe {
namespace always_on {
namespace {

// The schedules' biases add up in squares, as if independent, and this factor allows for correlations.
constexpr double kCoherence = 1.6;

// Rows of `length` digits below `base` in lexicographic order; if `descending`, only those that never rise.
Array<std::int64_t> digit_rows(std::size_t length, std::size_t base, bool descending) {
  Array<std::int64_t> rows({0, length});
  std::vector<std::int64_t> digits(length, 0);
  for (std::size_t place = length; place > 0;) {
    rows.values.insert(rows.values.end(), digits.begin(), digits.end());
    ++rows.shape[0];
    for (place = length; place > 0; digits[--place] = 0) {
      const auto largest = descending && place > 1 ? digits[place - 2] : static_cast<std::int64_t>(base) - 1;
      if (++digits[place - 1] <= largest) break;
    }
  }
  return rows;
}

// One real number of the result.
struct Unknown {
  std::size_t offset = 0;  // in (sample, tuple, sector)
  std::size_t sector = 0;
  std::vector<std::size_t> slots;  // of the series
  double volume = 1.0;             // of the time-ordered part, in whole bins
};

struct BinGrid {
  std::size_t order = 0;
  std::size_t bins = 0;
  std::size_t operators = 0;
  Array<std::int64_t> samples = digit_rows(order, bins, true);
  Array<std::int64_t> tuples = digit_rows(order, operators, false);

  std::vector<std::size_t> shape() const {
    return {samples.extent(0), tuples.extent(0), sector_count(order)};
  }
  std::size_t slot_of(std::int64_t bin, std::int64_t index) const {
    return (bins - 1 - bin) * operators + index;
  }

  Unknown unknown(std::size_t offset) const {
    const std::size_t cell = offset / sector_count(order);
    const std::span<const std::int64_t> at = samples.row(cell / tuples.extent(0));
    Unknown found{offset, offset % sector_count(order), {}};
    for (std::size_t j = 0; j < order; ++j) {
      found.slots.push_back(slot_of(at[j], tuples(cell % tuples.extent(0), j)));
      found.volume /= static_cast<double>(std::ranges::count(at.first(j + 1), at[j]));
    }
    return found;
  }
};

BinGrid grid_of(const Experiment& experiment) {
  const std::size_t operators = experiment.operators.size();
  const bool whole = experiment.series.size() == 1 && operators > 0 && experiment.series[0].samples() == 1 &&
                     experiment.series[0].tuple_count() == 1 &&
                     experiment.series[0].slots() % operators == 0 &&
                     experiment.description.get<double>(kAlwaysOnNorms).size() == operators;
  if (!whole) {
    throw unsound_data("/always_on needs one sample and one tuple, with a slot for each bin and operator");
  }
  const std::int64_t order = experiment.description.get_scalar<std::int64_t>(kAlwaysOnOrder);
  const std::size_t bins = experiment.series[0].slots() / operators;
  always_on_unknowns(order, static_cast<long>(bins), operators);
  return {static_cast<std::size_t>(order), bins, operators};
}

// A schedule with enough signals.
struct FittedSchedule {
  AxisSchedule schedule;
  Coefficient coefficient;

  double apply(const LinearForm& form, const Readings& readings) const {
    double sum = 0.0;
    for (const auto& [setting, weight] : form.entries)
      sum += weight * (readings.signal.values[setting] - schedule.idle_signal());
    return sum;
  }
};

std::vector<FittedSchedule> rows_of(const Experiment& experiment, std::size_t order) {
  const Series& series = experiment.series[0];
  std::vector<FittedSchedule> rows;
  for (AxisSchedule& schedule :
       schedules_of(series, experiment.description.get<double>(kAlwaysOnNorms).values)) {
    std::optional<Coefficient> coefficient = isolate_order(schedule, series.readings, order);
    if (coefficient) rows.push_back({std::move(schedule), std::move(*coefficient)});
  }
  return rows;
}

// The unknowns on which some signal depends by more than round-off.
std::vector<Unknown> observable_unknowns(const BinGrid& grid, const std::vector<FittedSchedule>& rows) {
  std::vector<Unknown> unknowns;
  for (std::size_t offset = 0, count = Array<char>(grid.shape()).size(); offset < count; ++offset) {
    const Unknown unknown = grid.unknown(offset);
    const auto depends = [&](const FittedSchedule& row) {
      double scale = 1e-9;
      for (const std::size_t slot : unknown.slots) {
        const Axis& axis = row.schedule.axes[slot];
        scale *= std::hypot(axis[0], axis[1], axis[2]);
      }
      return std::abs(row.schedule.sensitivity(unknown.slots, unknown.sector)) > scale;
    };
    if (std::ranges::any_of(rows, depends)) unknowns.push_back(unknown);
  }
  return unknowns;
}

class Inversion {
 public:
  Inversion(const Experiment& experiment, const BinGrid& grid)
      : order_(grid.order),
        shape_(grid.shape()),
        rows_(rows_of(experiment, grid.order)),
        unknowns_(observable_unknowns(grid, rows_)),
        deconvolution_(design(), by_row([](const FittedSchedule& row) {
                         return std::hypot(std::sqrt(row.coefficient.variance), row.coefficient.worst_bias);
                       })) {}

  Array<Complex> sectors(const Readings& readings) const {
    const std::vector<double> values = deconvolution_.solve(
        by_row([&](const FittedSchedule& row) { return row.apply(row.coefficient.value, readings); }));
    Array<Complex> result(shape_, {kNaN, kNaN});
    for (std::size_t i = 0; i < values.size(); ++i)
      result.values[unknowns_[i].offset] = values[i] * sector_phase(unknowns_[i].sector);
    return result;
  }

  Array<double> shot_variances(const Readings& readings) const {
    return placed(deconvolution_.variances(by_row(
        [&](const FittedSchedule& row) { return readings.error.empty() ? 0.0 : row.coefficient.variance; })));
  }

  // Each schedule's likely bias, or twice the change from its coarser fit if that is less. Either can vanish
  // by accident in one schedule, so the largest coefficient and the largest change of all are used.
  Array<double> bias(const Readings& readings) const {
    const double bound = 1.0 / std::tgamma(static_cast<double>(order_) + 1.0);  // on a coefficient
    double seen = 0.0;
    double step = kNaN;  // the largest change, in units of the worst bias
    for (const FittedSchedule& row : rows_) {
      const Coefficient& fit = row.coefficient;
      const double value = row.apply(fit.value, readings);
      seen = std::max(seen, (std::abs(value) + std::sqrt(fit.variance)) / bound);
      if (!fit.coarser.entries.empty())
        step = std::fmax(step, std::abs(value - row.apply(fit.coarser, readings)) / fit.worst_bias);
    }
    Array<double> sizes = placed(deconvolution_.variances(by_row([&](const FittedSchedule& row) {
      const double worst = row.coefficient.worst_bias;
      return std::pow(std::fmin(bound * likely_bias(worst / bound, seen, order_), 2.0 * step * worst), 2);
    })));
    for (double& size : sizes.values) size = kCoherence * std::sqrt(size);
    return sizes;
  }

 private:
  std::vector<double> by_row(const std::function<double(const FittedSchedule&)>& value) const {
    std::vector<double> values(rows_.size());
    std::ranges::transform(rows_, values.begin(), value);
    return values;
  }

  Array<double> design() const {
    Array<double> matrix({rows_.size(), unknowns_.size()});
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      for (std::size_t i = 0; i < unknowns_.size(); ++i) {
        matrix(row, i) =
            unknowns_[i].volume * rows_[row].schedule.sensitivity(unknowns_[i].slots, unknowns_[i].sector);
      }
    }
    return matrix;
  }

  Array<double> placed(const std::vector<double>& values) const {
    Array<double> result(shape_, kNaN);
    for (std::size_t i = 0; i < values.size(); ++i) result.values[unknowns_[i].offset] = values[i];
    return result;
  }

  std::size_t order_;
  std::vector<std::size_t> shape_;
  std::vector<FittedSchedule> rows_;
  std::vector<Unknown> unknowns_;
  Deconvolution deconvolution_;
};

// By (sample, tuple, sector), the product of the operators' norms.
std::vector<double> norms_of_sectors(const Experiment& experiment, const BinGrid& grid) {
  const std::vector<double>& by_operator = experiment.description.get<double>(kAlwaysOnNorms).values;
  std::vector<double> norms(Array<char>(grid.shape()).size(), 1.0);
  for (std::size_t i = 0; i < norms.size(); ++i) {
    for (const std::int64_t op : grid.tuples.row(i / sector_count(grid.order) % grid.tuples.extent(0)))
      norms[i] *= by_operator[op];
  }
  return norms;
}

void warn_of_averages(const Array<Complex>& sectors, const Array<double>& error, const Array<double>& bias,
                      std::span<const double> norms, const std::string& group,
                      std::vector<std::string>& warnings) {
  if (std::ranges::all_of(sectors.values, [](Complex value) { return std::isnan(value.real()); })) {
    warnings.emplace_back(
        "too few always-on signals were measured to resolve any average; measure more schedules");
  }
  BiasCheck check;
  for (std::size_t i = 0; i < sectors.size(); ++i)
    check.add(norms[i], std::abs(sectors.values[i]), error.values[i], bias.values[i]);
  check.warn("the averages", group + "/bias", warnings);
}

// A string is a signed sum of the sectors of its sample and tuple.
Array<double> biases_of_strings(Array<double> bias) {
  for (std::size_t sample = 0; sample < bias.extent(0); ++sample) {
    for (std::size_t tuple = 0; tuple < bias.extent(1); ++tuple) {
      const std::span<double> row = bias.row(sample, tuple);
      std::ranges::fill(row, std::accumulate(row.begin(), row.end(), 0.0));
    }
  }
  return bias;
}

void put_grid(const BinGrid& grid, const Series& series, const std::string& group, Archive& result) {
  Array<double> centres(grid.samples.shape);
  std::ranges::transform(grid.samples.values, centres.values.begin(),
                         [&](std::int64_t bin) { return series.times(0, grid.slot_of(bin, 0)); });
  result.put(group + "/times", std::move(centres), {"sample", "slot"});
  result.put(group + "/bins", grid.samples, {"sample", "slot"});
  result.put(group + "/tuples", grid.tuples, {"tuple", "slot"});
}

}  // namespace
}  // namespace always_on

void reconstruct_always_on(const Experiment& experiment, Reconstruction& out) {
  const always_on::BinGrid grid = always_on::grid_of(experiment);
  const always_on::Inversion inversion(experiment, grid);
  const Readings& readings = experiment.series[0].readings;

  Array<Complex> sectors = inversion.sectors(readings);
  Array<Complex> strings = sectors;
  for (std::size_t first = 0; first < strings.size(); first += sector_count(grid.order)) {
    walsh_hadamard(std::span(strings.values).subspan(first, sector_count(grid.order)));
  }
  Array<double> error = inversion.shot_variances(readings);
  const std::vector<double> scatter = typicality_variance(
      experiment, [&](const Experiment& part) { return inversion.sectors(part.series[0].readings).values; });
  for (std::size_t i = 0; i < error.size(); ++i)
    error.values[i] = std::sqrt(error.values[i] + (scatter.empty() ? 0.0 : scatter[i]));

  Array<double> bias = inversion.bias(readings);
  const std::string group = fmt::format("/order{}", grid.order);
  always_on::warn_of_averages(sectors, error, bias, always_on::norms_of_sectors(experiment, grid), group,
                              out.warnings);
  const std::vector<std::string> axes{"sample", "tuple", "sector"};
  always_on::put_grid(grid, experiment.series[0], group, out.result);
  out.result.put(group + "/sectors", std::move(sectors), axes);
  out.result.put(group + "/strings", std::move(strings), axes);
  out.result.put(group + "/strings_bias", always_on::biases_of_strings(bias), axes);
  out.result.put(group + "/error", std::move(error), axes);
  out.result.put(group + "/bias", std::move(bias), axes);
}

}  // namespace qprobe
