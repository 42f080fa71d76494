// The part of correlators_protocol.hpp that reconstructs the groups /orderK of RESULT.h5.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "experiment/estimation/bias.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "experiment/estimation/sectors.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/pointers/pointer_sectors.hpp"
#include "experiment/series/series_design.hpp"
#include "protocols/correlators/connected.hpp"
#include "protocols/correlators/correlators_protocol.hpp"

namespace qprobe {
namespace {

// The slots of a string from left to right, counted from 0.
std::vector<std::size_t> slots_of_string(std::size_t string, std::size_t order) {
  std::vector<std::size_t> slots{0};
  for (std::size_t slot = 1; slot < order; ++slot) {
    const bool left = ((string >> (order - 1 - slot)) & 1U) != 0;
    slots.insert(left ? slots.begin() : slots.end(), slot);
  }
  return slots;
}

// Over (sample, tuple, sector); NaN for a tuple whose permutations were not measured.
struct SlotSectors {
  Array<Complex> values;
  Array<double> bias;
};

// Another form of the sectors, which keeps the operators in place and permutes only their times. Each of
// its strings is a string of a permuted tuple (docs/explanation/physics.md).
SlotSectors slot_sectors(const Series& series, const SeriesEstimate& estimate) {
  const std::size_t order = series.slots();
  const std::size_t count = sector_count(order);
  std::map<std::vector<std::int64_t>, std::size_t> index;
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    index.try_emplace({series.tuples.row(tuple).begin(), series.tuples.row(tuple).end()}, tuple);
  }
  std::vector<std::vector<std::size_t>> slots(count);
  for (std::size_t string = 0; string < count; ++string) slots[string] = slots_of_string(string, order);

  SlotSectors result{Array<Complex>(estimate.sectors.shape, {kNaN, kNaN}),
                     Array<double>(estimate.sectors.shape, kNaN)};
  std::vector<std::int64_t> permuted(order);
  for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple) {
    std::vector<std::size_t> sources;  // by string
    for (std::size_t string = 0; string < count; ++string) {
      for (std::size_t place = 0; place < order; ++place)
        permuted[slots[string][place]] = series.tuples(tuple, place);
      const auto found = index.find(permuted);
      if (found == index.end()) break;
      sources.push_back(found->second);
    }
    if (sources.size() < count) continue;
    // With one operator throughout the two forms agree, even where only some sectors are resolved.
    const bool uniform = std::ranges::count(permuted, permuted.front()) == std::ssize(permuted);
    for (std::size_t sample = 0; sample < series.samples(); ++sample) {
      const std::span<Complex> row = result.values.row(sample, tuple);
      if (uniform) {
        std::ranges::copy(estimate.sectors.row(sample, tuple), row.begin());
        std::ranges::copy(estimate.bias.row(sample, tuple), result.bias.row(sample, tuple).begin());
        continue;
      }
      double bias = 0.0;
      for (std::size_t i = 0; i < count; ++i) {
        row[i] = estimate.strings(sample, sources[i], i) / static_cast<double>(count);
        bias += estimate.strings_bias(sample, sources[i], i) / static_cast<double>(count);
      }
      walsh_hadamard(row);
      std::ranges::fill(result.bias.row(sample, tuple), bias);
    }
  }
  return result;
}

// The bias of a connected sector that vanishes, as in free matter, is compared with this share of its sector.
constexpr double kVanishingCumulant = 1e-3;

// The connected sectors of each series, or none if they were not asked for.
template <class Estimate>
std::vector<SectorEstimate> connect(const Experiment& experiment, const std::vector<Estimate>& estimates) {
  if (!experiment.description.contains(kConnectedRequested)) return {};
  std::vector<SectorEstimate> connected(estimates.size());
  std::vector<MeasuredOrder> orders;
  while (true) {
    const auto next =
        std::ranges::find(experiment.series, fmt::format("order{}", orders.size() + 1), &Series::group);
    if (next == experiment.series.end()) return connected;
    const auto i = next - experiment.series.begin();
    orders.push_back({&*next, &estimates[i]});
    connected[i] = connected_sectors(orders);
  }
}

void add_typicality_errors(const Experiment& experiment, std::vector<SeriesEstimate>& estimates,
                           std::vector<SectorEstimate>& connected) {
  const std::vector<double> variances = typicality_variance(experiment, [](const Experiment& reduced) {
    std::vector<SectorEstimate> all;
    for (const Series& series : reduced.series)
      all.push_back(measures_sectors(series) ? estimate_sectors(reduced, series) : SectorEstimate{});
    std::ranges::move(connect(reduced, all), std::back_inserter(all));
    std::vector<Complex> values;
    for (const SectorEstimate& each : all) std::ranges::copy(each.sectors.values, std::back_inserter(values));
    return values;
  });
  if (variances.empty()) return;
  auto variance = variances.begin();
  const auto widen = [&](SectorEstimate& estimate) {
    for (double& error : estimate.error.values) error = std::sqrt(error * error + *variance++);
  };
  std::ranges::for_each(estimates, widen);
  std::ranges::for_each(connected, widen);
}

// Returns the rank.
std::size_t put_control(const SeriesModel& model, Archive& result) {
  const Series& series = model.series();
  const std::size_t sectors = sector_count(series.slots());
  Array<Complex> control({series.settings.size(), sectors});
  Array<double> distinct({0, sectors});  // a real row for each setup, however many couplings it has
  std::vector<const Control*> seen;
  for (std::size_t setting = 0; setting < series.settings.size(); ++setting) {
    const Control& own = model.control_of(setting);
    std::copy_n(own.tensor.begin(), sectors, control.row(setting).begin());
    if (std::find(seen.rbegin(), seen.rend(), &own) != seen.rend()) continue;
    seen.push_back(&own);
    for (std::size_t sector = 0; sector < sectors; ++sector)
      distinct.values.push_back(own.sensitivity(sector));
  }
  distinct.shape[0] = seen.size();
  const RankAnalysis analysis = analyse_rank(distinct);
  Array<Complex> null_space(analysis.null_space.shape);
  for (std::size_t i = 0; i < null_space.size(); ++i) {
    null_space.values[i] = analysis.null_space.values[i] * sector_phase(i % sectors);
  }
  const std::string group = "/" + series.group;
  result.put(group + "/control", std::move(control), {"setting", "sector"});
  result.put(group + "/null_space", std::move(null_space), {"null_vector", "sector"});
  result.attributes[group + "/control"] = {{"rank", static_cast<std::int64_t>(analysis.rank)},
                                           {"condition_number", analysis.condition_number}};
  return analysis.rank;
}

void warn_of_bias(const Experiment& experiment, const Series& series, const SeriesEstimate& estimate,
                  const SectorEstimate* connected, std::vector<std::string>& warnings) {
  const std::vector<OperatorSpectrum> spectra = operator_spectra(experiment);
  BiasCheck sectors(kNotableShareOfSectors);
  BiasCheck strings;
  BiasCheck cumulants;
  for (std::size_t i = 0; i < estimate.sectors.size(); ++i) {
    const std::size_t tuple = i / sector_count(series.slots()) % series.tuple_count();
    const double norm = tuple_norm(spectra, series.tuples.row(tuple));
    const double size = std::abs(estimate.sectors.values[i]);
    sectors.add(norm, size, estimate.error.values[i], estimate.bias.values[i]);
    // Strings need a judgement of their own only where they are resolved and the sectors are not.
    if (std::isnan(size))
      strings.add(norm, std::abs(estimate.strings.values[i]), 0.0, estimate.strings_bias.values[i]);
    if (connected == nullptr) continue;
    cumulants.add(norm, std::max(std::abs(connected->sectors.values[i]), kVanishingCumulant * size),
                  connected->error.values[i], connected->bias.values[i]);
  }
  const auto warn = [&](const BiasCheck& check, const char* what, const char* dataset) {
    check.warn(fmt::format("the {} of order {}", what, series.slots()), "/" + series.group + dataset,
               warnings);
  };
  warn(sectors, "sectors", "/bias");
  warn(strings, "strings", "/strings_bias");
  if (series.slots() > 1) warn(cumulants, "connected sectors", "/connected_bias");
}

void warn_of_gaps(const SeriesModel& model, const SeriesEstimate& estimate, std::size_t rank,
                  std::vector<std::string>& warnings) {
  const Series& series = model.series();
  const auto warn = [&](const std::string& text) {
    warnings.push_back(fmt::format("order {}: {}", series.slots(), text));
  };
  if (const auto& fault = model.fault()) warn("some settings go unused: " + *fault);
  if (!estimate.isolates_order)
    warn("the couplings of some settings cannot isolate this order, so they go unused");
  if (rank < sector_count(series.slots())) {
    warn(fmt::format("the control tensor has rank {} of {}; sectors that it does not resolve are NaN", rank,
                     sector_count(series.slots())));
  }
  const auto& signals = series.readings.signal.values;
  if (const auto missing =
          std::ranges::count_if(signals, [](double signal) { return !std::isfinite(signal); })) {
    warn(fmt::format("{} of {} signals are missing; what needs them is NaN", missing, signals.size()));
  }
  if (estimate.faded > 0) {
    warn(fmt::format(
        "at {} of {} samples and tuples the probe's decay has erased a sector or mixed it with one "
        "that is not measured, so it is NaN; give shorter delays{}",
        estimate.faded, estimate.residual.size(),
        rank < sector_count(series.slots()) ? ", or use probes = \"product\"" : ""));
  }
  if (estimate.contradictions > 0) {
    warn(fmt::format(
        "redundant settings are inconsistent at {} of {} samples and tuples (/{}/residual); check "
        "their signals and couplings",
        estimate.contradictions, estimate.residual.size(), series.group));
  }
}

void put_estimate(const Series& series, SeriesEstimate estimate, Archive& result) {
  const std::string group = "/" + series.group;
  const std::vector<std::string> axes{"sample", "tuple", "sector"};
  result.put(group + "/times", series.times, {"sample", "slot"});
  result.put(group + "/tuples", series.tuples, {"tuple", "slot"});
  SlotSectors permuted = slot_sectors(series, estimate);
  result.put(group + "/slot_sectors", std::move(permuted.values), axes);
  result.put(group + "/slot_sectors_bias", std::move(permuted.bias), axes);
  result.put(group + "/sectors", std::move(estimate.sectors), axes);
  result.put(group + "/strings", std::move(estimate.strings), axes);
  result.put(group + "/strings_bias", std::move(estimate.strings_bias), axes);
  result.put(group + "/error", std::move(estimate.error), axes);
  result.put(group + "/bias", std::move(estimate.bias), axes);
  const auto put_if_any = [&](const std::string& name, Array<double>& values) {
    if (std::ranges::all_of(values.values, [](double value) { return std::isnan(value); })) return;
    result.put(group + name, std::move(values), {"sample", "tuple"});
  };
  put_if_any("/residual", estimate.residual);
  put_if_any("/chi_squared", estimate.chi_squared);
}

void put_connected(const Series& series, SectorEstimate connected, Archive& result) {
  const std::string name = "/" + series.group + "/connected";
  const std::vector<std::string> axes{"sample", "tuple", "sector"};
  result.put(name, std::move(connected.sectors), axes);
  result.put(name + "_error", std::move(connected.error), axes);
  result.put(name + "_bias", std::move(connected.bias), axes);
}

}  // namespace

void reconstruct_correlators(const Experiment& experiment, Reconstruction& out) {
  std::vector<SeriesEstimate> estimates;
  for (const Series& series : experiment.series) {
    if (series.detector == Detector::Pointers) {
      estimates.push_back(measures_sectors(series) ? estimate_by_pointers(experiment, series)
                                                   : SeriesEstimate{});
      if (std::ranges::any_of(estimates.back().error.values, [](double error) { return std::isnan(error); }))
        out.warnings.push_back(
            fmt::format("order {}: signals are missing; what needs them is NaN", series.slots()));
      continue;
    }
    const SeriesModel model(experiment, series);
    estimates.push_back(estimate_series(model));
    warn_of_gaps(model, estimates.back(), put_control(model, out.result), out.warnings);
  }
  std::vector<SectorEstimate> connected = connect(experiment, estimates);
  add_typicality_errors(experiment, estimates, connected);
  for (std::size_t i = 0; i < estimates.size(); ++i) {
    const Series& series = experiment.series[i];
    if (series.group == kPilotGroup) continue;
    const bool connects = i < connected.size() && !connected[i].sectors.empty();
    warn_of_bias(experiment, series, estimates[i], connects ? &connected[i] : nullptr, out.warnings);
    put_estimate(series, std::move(estimates[i]), out.result);
    if (connects) put_connected(series, std::move(connected[i]), out.result);
  }
  for (const auto& [path, dataset] : experiment.description.datasets) {
    if (path.starts_with(kDelayAxis)) out.result.insert(path, dataset);
  }
  reconstruct_spectrum(experiment, out);
}

}  // namespace qprobe
