#include "experiment/imperfect/consequences.hpp"

#include <fmt/core.h>

#include <numeric>

#include "experiment/estimation/series_model.hpp"
#include "experiment/imperfect/decay_rule.hpp"
#include "experiment/imperfect/imperfect_readouts.hpp"
#include "experiment/protocol.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

// From the preparation to the readout, apart from the reach of any windows.
double span_of(const Experiment& experiment, const Series& series, std::size_t sample) {
  const bool from_zero = experiment.protocol->form == SeriesForm::Readouts;
  return series.times(sample, 0) - (from_zero ? 0.0 : series.times(sample, series.slots() - 1));
}

double summed_variance(const SeriesModel& model, std::size_t sample) {
  const std::vector<double> by_setup = model.magnification(sample);
  const double sum = std::reduce(by_setup.begin(), by_setup.end());
  return sum > 0.0 ? sum : HUGE_VAL;
}

ShotFactors shot_factors_in(const Experiment& experiment, const Series& series) {
  std::array<std::size_t, 2> extremes{};
  const auto span = [&](std::size_t sample) { return span_of(experiment, series, sample); };
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    if (span(sample) < span(extremes[0])) extremes[0] = sample;
    if (span(sample) > span(extremes[1])) extremes[1] = sample;
  }
  if (experiment.protocol->form == SeriesForm::Readouts)
    return {readout_shot_factor(experiment, span(extremes[0])),
            readout_shot_factor(experiment, span(extremes[1]))};
  if (series.keeps_records()) {
    const auto gain = [](const QubitErrors& errors) { return errors.polarisation() * errors.contrast(); };
    const auto qubits =
        static_cast<double>(std::min(experiment.protocol->order(experiment, series), series.slots()));
    const double factor = std::pow(gain(std::ranges::min(series.probe.qubits, {}, gain)), -2.0 * qubits);
    return {factor, factor};
  }
  if (!measures_sectors(series)) {
    // The coupling turns the qubit away from its axis for about half of the time.
    const QubitErrors& errors = series.probe.qubits.front();
    const double factor =
        std::exp(span(0) / errors.t2) / std::pow(errors.polarisation() * errors.contrast(), 2);
    return {factor, factor};
  }
  const Series perfect{series.group,    series.times,  series.tuples,
                       series.settings, series.window, series.weak};
  const double least = summed_variance(SeriesModel(experiment, perfect), 0);
  const SeriesModel model(experiment, series);
  return {summed_variance(model, extremes[0]) / least, summed_variance(model, extremes[1]) / least};
}

}  // namespace

const Imperfections& imperfections_of(const Experiment& experiment) {
  return std::ranges::max_element(experiment.series, {},
                                  [](const Series& series) { return series.probe.qubits.size(); })
      ->probe;
}

std::vector<std::string> imperfection_warnings(const Experiment& experiment) {
  for (const Series& series : experiment.series) {
    if (!series.probe.decays()) continue;
    if (experiment.protocol->form == SeriesForm::Readouts) {
      if (experiment.description.contains(kDecayIsFactor)) return {};
      return {
          "the probe's own decay (T1 and T2) is not removed from the result, since it does not commute with "
          "the "
          "couplings and pulses; only errors of preparation and readout are. To tell it from the matter's "
          "effect, repeat the sequence without the coupling"};
    }
    if (!series.window || decay_rule(series.probe, distinct_setups(series)).is_exact) continue;
    double fastest = 0.0;
    for (const QubitErrors& errors : series.probe.qubits)
      fastest = std::max({fastest, 1.0 / errors.t1, 1.0 / errors.t2});
    const double spread = series.window->width * (series.window->shape == Window::Shape::Box ? 0.5 : 1.0);
    return {fmt::format(
        "the probe's decay within a window is not removed exactly, but as if the window were a kick at its "
        "centre. That can leave about {:.1g} of the largest value in the others; narrower windows leave less",
        std::min(fastest * spread, 1.0))};
  }
  return {};
}

ShotFactors shot_factors(const Experiment& experiment) {
  ShotFactors most;
  for (const Series& series : experiment.series) {
    if (!series.probe.any()) continue;
    const ShotFactors own = shot_factors_in(experiment, series);
    most = {std::fmax(most.shortest, own.shortest), std::fmax(most.longest, own.longest)};
  }
  return most;
}

}  // namespace qprobe
