#include "protocols/noise/noise_protocol.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>

#include "base/errors.hpp"
#include "experiment/imperfect/imperfect_readouts.hpp"
#include "experiment/series/readout_series.hpp"

namespace qprobe {
namespace {

constexpr const char* kSequencePath = "/noise/sequence";
constexpr const char* kPulsesPath = "/noise/pulses";
constexpr const char* kStrengthPath = "/noise/strength";
constexpr const char* kSpacingsPath = "/noise/spacings";

constexpr std::size_t kMostSpacings = 2000;
constexpr double kWidestBand = 1e6;
constexpr std::size_t kMostSummaryRows = 16;

void check_scan(const NoiseScan& scan) {
  if (!(std::abs(scan.strength) >= 1e-30 && std::abs(scan.strength) <= 1e30)) {
    throw InputError(
        fmt::format("a coupling of {} gives no usable signal; give a strength such as 0.1", scan.strength),
        "protocol.coupling");
  }
  const auto refuse = [](const std::string& why) { throw InputError(why, "protocol.spacings"); };
  if (scan.spacings.empty() || scan.spacings.size() > kMostSpacings)
    refuse(fmt::format("give from 1 to {} spacings", kMostSpacings));
  for (const double spacing : scan.spacings) {
    if (!(spacing >= 1e-30 && spacing <= 1e30))
      refuse(fmt::format("{} cannot be the time between two pulses; give positive spacings", spacing));
  }
  std::vector<double> sorted = scan.spacings;
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end())
    refuse(fmt::format("{} is there twice; give each spacing once", *twice));
  if (sorted.back() > kWidestBand * sorted.front())
    refuse(fmt::format("the longest is over {:g} times the shortest; scan a narrower band", kWidestBand));
}

std::string summarise_noise(const Archive& result, const Archive& /*simulation*/) {
  const std::vector<double>& spacings = result.get<double>(kSpacingsPath).values;
  const std::vector<double>& omega = result.get<double>("/noise/omega").values;
  const auto with_error = [&](const std::string& path, std::size_t index) {
    const double error = result.get<double>(path + "_error").values[index];
    return fmt::format("{: .6g}{}", result.get<double>(path).values[index],
                       error > 0.0 ? fmt::format(" +- {:.1e}", error) : "");
  };
  std::string text = fmt::format("{:<12}{:<26}{:<12}{}\n", "spacing", " gamma", "omega", " S(omega)");
  const std::size_t step = (spacings.size() + kMostSummaryRows - 1) / kMostSummaryRows;
  for (std::size_t sample = 0; sample < spacings.size(); sample += step) {
    const std::size_t place =
        std::ranges::lower_bound(omega, std::numbers::pi / spacings[sample]) - omega.begin();
    text += fmt::format("{:<12.6g}{:<26}{:<12.6g}{}\n", spacings[sample], with_error("/noise/gamma", sample),
                        omega[place], with_error("/noise/spectrum", place));
  }
  return step > 1 ? text + fmt::format("  (one in {} of {} spacings)\n", step, spacings.size()) : text;
}

// Near the main peak of the filter, a flat spectrum gives the decay g^2 T S / 2.
std::string describe_reach(const Experiment& experiment, const ShotNoise& noise) {
  const NoiseScan scan = NoiseScan::recorded_in(experiment);
  const auto [shortest, longest] = std::ranges::minmax(scan.spacings);
  const auto signals = static_cast<double>(experiment.series.front().signal_count());
  const double shots =
      noise.shots > 0 ? static_cast<double>(noise.shots) : static_cast<double>(noise.total_shots) / signals;
  std::string text =
      fmt::format("{} with {} pulses covers omega from {:.4g} to {:.4g}:\n", scan.sequence.name,
                  scan.sequence.times.size(), std::numbers::pi / longest, std::numbers::pi / shortest);
  for (const double spacing : {longest, shortest}) {
    const double time = spacing * scan.sequence.length;
    const double unit = 2.0 / (scan.strength * scan.strength * time);
    text += fmt::format("  at omega = {:.4g} it resolves {:.2g}, and S = {:.2g} gives gamma = -1",
                        std::numbers::pi / spacing, 2.0 * std::numbers::pi / time, unit);
    if (noise.any())
      text += fmt::format("; the shots detect S = {:.2g}",
                          3.0 * unit * std::sqrt(readout_shot_factor(experiment, time) / shots));
    text += '\n';
  }
  return text;
}

// The error of gamma grows as the probe's own coherence shrinks, but a lost spacing must not take all shots.
void favour_long_sequences(const Experiment& experiment, double /*total*/, Array<double>& shares) {
  constexpr double kMostFavour = 10.0;
  const Series& series = experiment.series.front();
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    const double favour = readout_gain(experiment, 0, 0.0).transverse /
                          readout_gain(experiment, 0, series.times(sample, 0)).transverse;
    for (double& share : shares.row(sample, 0)) share *= std::min(favour, kMostFavour);
  }
}

}  // namespace

NoiseScan NoiseScan::recorded_in(const Experiment& experiment) {
  const Archive& description = experiment.description;
  const auto& name = description.get_scalar<std::string>(kSequencePath);
  const std::vector<double>& spacings = description.get<double>(kSpacingsPath).values;
  if (std::ranges::count(PulseSequence::names(), name) == 0 ||
      spacings.size() != readout_series(experiment).samples())
    throw unsound_data("/noise needs a known sequence, and a spacing for each sample");
  NoiseScan scan{PulseSequence::named(name, description.get_scalar<std::int64_t>(kPulsesPath)),
                 description.get_scalar<double>(kStrengthPath), spacings};
  check_scan(scan);
  return scan;
}

Circuit NoiseScan::circuit(double spacing) const {
  const double half = std::sqrt(0.5);
  const double turn = std::numbers::pi / 2.0;
  Circuit circuit{
      .prepare = {half, half}, .read_times = {spacing * sequence.length}, .readouts = {"X(0)", "Y(0)"}};
  for (std::size_t pulse = 0; pulse < sequence.times.size(); ++pulse) {
    const Complex lower = sequence.axes[pulse] == 'X' ? Complex(turn) : Complex(0.0, turn);
    circuit.kicks.push_back(
        {spacing * sequence.times[pulse], Matrix(2, 2, {0.0, std::conj(lower), lower, 0.0})});
  }
  return circuit;
}

Experiment design_noise(const std::vector<ProbeOperator>& operators, const NoiseScan& scan) {
  check_scan(scan);
  Circuit all = scan.circuit(1.0);
  all.read_times = scan.spacings;
  for (double& time : all.read_times) time *= scan.sequence.length;
  Experiment experiment = readout_experiment(noise_protocol(), operators, all);
  experiment.description.put_scalar(kSequencePath, scan.sequence.name);
  experiment.description.put_scalar<std::int64_t>(kPulsesPath, std::ssize(scan.sequence.times));
  experiment.description.put_scalar(kStrengthPath, scan.strength);
  experiment.description.put(kSpacingsPath, Array<double>::list(scan.spacings), {"sample"});
  return experiment;
}

const Protocol& noise_protocol() {
  static const Protocol protocol{
      .name = "noise",
      .number = 5,
      .form = SeriesForm::Readouts,
      .names = {.groups = {"/noise"},
                .datasets = {"sequence", "pulses", "strength", "spacings", "gamma", "gamma_fit", "omega",
                             "spectrum", "frequency", "filter"},
                .estimates = {"gamma", "spectrum"},
                .columns = {"spacings", "gamma_fit", "omega"}},
      .reconstruct = reconstruct_noise,
      .summary = summarise_noise,
      .plan_note = describe_reach,
      .has_one_operator = true,
      .sample_column = {"spacing", kSpacingsPath},
      .adjust_shares = favour_long_sequences};
  return protocol;
}

}  // namespace qprobe
