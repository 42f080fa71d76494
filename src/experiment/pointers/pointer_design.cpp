#include "experiment/pointers/pointer_design.hpp"

#include <fmt/core.h>

#include <cmath>
#include <set>

#include "base/errors.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

// Of g times the operator's spread. The pointer's own noise then adds 3% to the variance.
constexpr double kStrongKick = 4.0;
constexpr int kRungsForShots = 7;             // each with a third of the last one's back-action
constexpr double kFaintestBackAction = 1e-9;  // of one more rung, for exact signals
constexpr std::size_t kMostPilotTimes = 8;

// The mean of a factor's matrix element and of its square, in the state of usual_variance.
std::pair<double, double> usual_elements(const Mode& mode, const Factor& factor) {
  constexpr int kLadderLevels = 100;
  const int levels = mode.truncated ? kLadderLevels : mode.size();
  std::pair<double, double> means;
  for (int level = std::max(-factor.shift, 0); level < levels - std::max(factor.shift, 0); ++level) {
    const double chance = mode.truncated ? 2.0 * std::pow(3.0, -1 - level) : 1.0 / levels;
    const int low = std::min(level, level + factor.shift);
    const double element = mode.weight(levels, low, low + std::abs(factor.shift), factor.power);
    means = {means.first + (factor.shift == 0 ? chance * element : 0.0),
             means.second + chance * element * element};
  }
  return means;
}

bool is_commutator(std::size_t sector, std::size_t slot, std::size_t slots) {
  return (sector >> (slots - 1 - slot) & 1U) != 0;
}

Setting pointer_setting(std::size_t sector, Array<double> couplings) {
  const std::size_t slots = couplings.extent(0);
  std::vector<std::string> channels(slots);
  std::string readout;
  for (std::size_t slot = 0; slot < slots; ++slot) {
    channels[slot] = fmt::format("p({})", slot);
    readout +=
        fmt::format("{}{}({})", slot == 0 ? "" : "*", is_commutator(sector, slot, slots) ? 'p' : 'x', slot);
  }
  return {{1.0}, std::move(channels), readout, std::move(couplings)};
}

// Whether any back-action is more than a known factor.
bool needs_ladder(const Series& series, const std::vector<OperatorSpectrum>& spectra) {
  for (std::size_t entry = 0; entry < series.tuples.size(); ++entry) {
    if (entry % series.slots() > 0 && !squares_to_number(spectra[series.tuples.values[entry]])) return true;
  }
  return false;
}

}  // namespace

// Cross terms are left out, which is near enough for a prior.
double usual_variance(const Operator& op) {
  double variance = 0.0;
  for (const Term& term : op.terms()) {
    double mean = 1.0;
    double square = 1.0;
    for (const Factor& factor : term.factors) {
      const auto [own_mean, own_square] = usual_elements(op.space().mode(factor.mode), factor);
      mean *= own_mean;
      square *= own_square;
    }
    variance += std::norm(term.coefficient) * (square - mean * mean);
  }
  return variance > 0.0 ? variance : 1.0;
}

bool squares_to_number(const OperatorSpectrum& spectrum) {
  return spectrum.eigenvalues.size() == 2 &&
         std::abs(spectrum.lowest + spectrum.highest) <= 1e-13 * spectrum.highest;
}

void give_pointer_settings(const Experiment& experiment, const ProbeRequest& probes,
                           bool only_anticommutators, Series& series) {
  if (series.window)
    throw InputError("pointers take instantaneous kicks; leave out `window`, or use probes of qubits",
                     "protocol.window");
  series.detector = Detector::Pointers;
  const std::vector<OperatorSpectrum> spectra = operator_spectra(experiment);
  const std::size_t slots = series.slots();
  std::vector<double> given = probes.couplings;
  std::ranges::sort(given, std::greater());
  const std::size_t usual_rungs = !series.weak && needs_ladder(series, spectra) ? kRungsForShots + 1 : 1;
  const auto coupling = [&](std::size_t rung, std::size_t slot, std::size_t op, bool commutator) {
    if (series.weak || !given.empty()) return series.weak ? 0.0 : given[rung];
    if (squares_to_number(spectra[op]))
      return (commutator ? std::sqrt(0.5) : kStrongKick) / spectra[op].highest;
    if (slot == 0) return kStrongKick / std::sqrt(probes.variances[op]);
    const double back_action = rung < kRungsForShots ? std::pow(3.0, -static_cast<double>(rung)) /
                                                           std::max(static_cast<double>(slots - 1), 2.0)
                                                     : kFaintestBackAction;
    return std::sqrt(back_action / probes.variances[op]);
  };
  for (std::size_t sector = 0; sector < (only_anticommutators ? 1 : sector_count(slots)); ++sector) {
    for (std::size_t rung = 0; rung < (given.empty() ? usual_rungs : given.size()); ++rung) {
      Array<double> couplings({slots, spectra.size()});
      for (std::size_t i = 0; i < couplings.size(); ++i)
        couplings.values[i] = coupling(rung, i / spectra.size(), i % spectra.size(),
                                       is_commutator(sector, i / spectra.size(), slots));
      series.settings.push_back(pointer_setting(sector, std::move(couplings)));
    }
  }
  check_signal_count(static_cast<double>(series.signal_count()));
}

void add_pilot(const ProbeRequest& probes, Experiment& experiment) {
  experiment.description.put(kPriorVariancePath, Array<double>::list(probes.variances), {"operator"});
  const Series& highest = experiment.series.back();
  if (!probes.takes_pilot || highest.weak || !needs_ladder(highest, operator_spectra(experiment))) return;
  const std::set distinct_times(highest.times.values.begin(), highest.times.values.end());
  const std::vector times(distinct_times.begin(), distinct_times.end());
  const std::set operators(highest.tuples.values.begin(), highest.tuples.values.end());
  Series pilot{.group = kPilotGroup,
               .times = Array<double>({std::min(times.size(), kMostPilotTimes), 1}),
               .tuples = Array<std::int64_t>({operators.size(), 1}),
               .detector = Detector::Pointers};
  for (std::size_t sample = 0; sample < pilot.samples(); ++sample)
    pilot.times(sample, 0) =
        times[sample * (times.size() - 1) / std::max<std::size_t>(pilot.samples() - 1, 1)];
  std::ranges::copy(operators, pilot.tuples.values.begin());
  Array<double> couplings({1, probes.variances.size()});
  std::ranges::transform(probes.variances, couplings.values.begin(),
                         [](double variance) { return kStrongKick / std::sqrt(variance); });
  pilot.settings.assign(2, pointer_setting(0, std::move(couplings)));
  pilot.settings.back().readout += "^2";
  experiment.series.insert(experiment.series.begin(), std::move(pilot));
}

std::size_t sector_read_by(const Setting& setting) {
  std::size_t sector = 0;
  for (const char letter : setting.readout) {
    if (letter == 'x' || letter == 'p') sector = 2 * sector + (letter == 'p' ? 1 : 0);
  }
  const std::size_t slots = setting.channels.size();
  if (sector < sector_count(slots) &&
      setting.readout ==
          pointer_setting(sector, Array<double>({slots, 0})).readout + (reads_square(setting) ? "^2" : ""))
    return sector;
  throw unsound_data(fmt::format("\"{:.40}\" is no readout of {} pointers", setting.readout, slots));
}

}  // namespace qprobe
