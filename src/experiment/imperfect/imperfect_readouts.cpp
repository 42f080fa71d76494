#include "experiment/imperfect/imperfect_readouts.hpp"

#include <fmt/core.h>
#include <utility>

#include "base/errors.hpp"
#include "experiment/imperfect/decay_rule.hpp"
#include "experiment/imperfect/preparations.hpp"
#include "experiment/series/readout_series.hpp"

namespace qprobe {
namespace {

constexpr double kSmallestGain = 1e-100;

// Under a coupling along Z, the part of a qubit that was depolarised never gains a coherence.
bool preparation_only_scales(const Experiment& experiment) {
  const Series& series = experiment.series.front();
  return experiment.description.contains(kDecayIsFactor) && series.settings.front().qubits() == 1 &&
         std::ranges::none_of(series.settings,
                              [](const Setting& setting) { return setting.readout == "Z(0)"; });
}

std::vector<PauliImage> states_to_prepare(const Experiment& experiment) {
  const Series& series = experiment.series.front();
  return pauli_images(series.settings.front().prepare,
                      preparation_only_scales(experiment) ? Imperfections{} : series.probe);
}

}  // namespace

void make_readouts_imperfect(const Imperfections& probe, const Circuit& circuit, Experiment& experiment) {
  Series& series = experiment.series.front();
  series.probe = probe.of_first(series.settings.front().qubits());
  if (!series.probe.any()) return;
  if (decay_rule(series.probe, circuit).is_factor)
    experiment.description.put_scalar(kDecayIsFactor, std::int64_t{1});
  const std::vector<PauliImage> images = states_to_prepare(experiment);
  check_read_times(circuit, images.size() * series.settings.size());
  const std::vector<Setting> readouts = std::exchange(series.settings, {});
  for (const PauliImage& image : images) {
    const SharedList<Complex> state = image.state;
    for (const Setting& setting : readouts) series.settings.emplace_back(setting).prepare = state;
  }
}

Series over_preparations(const Experiment& experiment) {
  const Series& all = readout_series(experiment);
  Series summed{all.group, all.times, all.tuples, all.settings};
  summed.readings = {all.readings.signal, all.readings.error};
  if (!all.probe.is_badly_prepared()) return summed;
  const std::vector<PauliImage> images = states_to_prepare(experiment);
  const std::size_t readouts = all.settings.size() / images.size();
  const auto is_close = [](Complex a, Complex b) { return std::abs(a - b) < 1e-9; };
  for (std::size_t i = 0; i < all.settings.size(); ++i) {
    if (readouts * images.size() == all.settings.size() &&
        all.settings[i].readout == all.settings[i % readouts].readout &&
        std::ranges::equal(all.settings[i].prepare, images[i / readouts].state, is_close))
      continue;
    throw unsound_data(
        fmt::format("/{}/prepare lacks the states that undo /probe/preparation_error", all.group));
  }
  summed.settings.resize(readouts);
  Readings& readings = summed.readings = {Array<double>(summed.signal_shape())};
  if (!all.readings.error.empty()) readings.error = readings.signal;
  for (std::size_t sample = 0; sample < all.samples(); ++sample) {
    for (std::size_t i = 0; i < all.settings.size(); ++i) {
      const double weight = images[i / readouts].undoing;
      readings.signal(sample, 0, i % readouts) += weight * all.readings.signal(sample, 0, i);
      if (readings.error.empty()) continue;
      double& error = readings.error(sample, 0, i % readouts);
      error = std::hypot(error, weight * all.readings.error(sample, 0, i));
    }
  }
  return summed;
}

ReadoutGain readout_gain(const Experiment& experiment, std::size_t qubit, double time) {
  const Imperfections& probe = experiment.series.front().probe;
  if (!probe.any()) return {};
  const QubitErrors& errors = probe.qubits[qubit];
  ReadoutGain gain{errors.contrast(), errors.contrast(), errors.offset()};
  if (preparation_only_scales(experiment)) gain.transverse *= errors.polarisation();
  if (experiment.description.contains(kDecayIsFactor))
    gain.transverse = std::max(gain.transverse * std::exp(-time / errors.t2), kSmallestGain);
  return gain;
}

double round_off_error(const ReadoutGain& gain) {
  return gain.transverse < 1e-6 ? 1e-15 : 0.0;
}

double readout_shot_factor(const Experiment& experiment, double time) {
  const std::vector<PauliImage> images = states_to_prepare(experiment);
  double factor = 0.0;
  for (const PauliImage& image : images)
    factor += std::pow(image.undoing, 2) * static_cast<double>(images.size());
  for (std::size_t qubit = 0; qubit < experiment.series.front().probe.qubits.size(); ++qubit)
    factor /= std::pow(readout_gain(experiment, qubit, time).transverse, 2);
  return factor;
}

}  // namespace qprobe
