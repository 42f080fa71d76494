// The group /spectrum of RESULT.h5.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "qprobe/reconstruct/jackknife.hpp"
#include "qprobe/reconstruct/reconstruct.hpp"
#include "spectra.hpp"

namespace qprobe {
namespace {

// Those that do not apply are empty.
struct Spectra {
  Spectrum<Complex> sectors;
  Spectrum<double> structure;
  Spectrum<double> ratio;
};

Spectra spectra_of(const SpectrumDesign& design, const SectorEstimate& estimate) {
  Spectra spectra{transform_sectors(design, estimate)};
  if (!design.fields.empty()) spectra.structure = structure_factor(design, estimate);
  if (design.gaps.size() == 1) spectra.ratio = dissipation_over_fluctuation(design, estimate);
  return spectra;
}

// The design knows only the frequencies asked for; the signals show those that the matter has.
void warn_of_aliasing(const SpectrumDesign& design, const SectorEstimate& estimate,
                      std::vector<std::string>& warnings) {
  for (std::size_t gap = 0; gap < design.gaps.size(); ++gap) {
    if (power_near_nyquist(design, estimate, gap) < 0.01) continue;
    warnings.push_back(fmt::format(
        "the step {:.3g} of the delays is too coarse for this matter: its signals oscillate about as fast as "
        "the steps can follow, and faster parts would show as false peaks; halve the step and compare",
        design.gaps[gap].step));
  }
}

void add_typicality_variance(const Experiment& experiment, const SpectrumDesign& design, Spectra& spectra) {
  const auto series = design.series - experiment.series.data();
  const std::vector<double> variances = typicality_variance(experiment, [&](const Experiment& resampled) {
    const Spectra again = spectra_of(design, estimate_sectors(resampled, resampled.series[series]));
    std::vector<Complex> values = again.sectors.values.values;
    for (const Array<double>* part : {&again.structure.values, &again.ratio.values}) {
      values.insert(values.end(), part->values.begin(), part->values.end());
    }
    return values;
  });
  if (variances.empty()) return;
  auto next = variances.begin();
  for (Array<double>* part :
       {&spectra.sectors.variance, &spectra.structure.variance, &spectra.ratio.variance}) {
    for (double& variance : part->values) variance += *next++;
  }
}

// A ratio of 1 or more is that of a ground state, or of no temperature at all: beta is infinite.
Spectrum<double> temperature(const SpectrumDesign& design, Spectrum<double> ratio) {
  for (std::size_t i = 0; i < ratio.values.size(); ++i) {
    const double omega = ratio_frequency(design, design.omega[i % design.omega.size()]);
    const double value = std::clamp(ratio.values.values[i], -1.0, 1.0);
    ratio.values.values[i] = 2.0 * std::atanh(value) / omega;
    double& variance = ratio.variance.values[i];
    if (variance > 0.0) variance *= std::pow(2.0 / (omega * (1.0 - value * value)), 2);
  }
  return ratio;
}

template <class T>
void put(Archive& result, const std::string& name, Spectrum<T> spectrum,
         const std::vector<std::string>& axes) {
  for (double& variance : spectrum.variance.values) variance = std::sqrt(std::max(variance, 0.0));
  result.put("/spectrum/" + name, std::move(spectrum.values), axes);
  result.put("/spectrum/" + name + "_error", std::move(spectrum.variance), axes);
}

std::vector<std::string> frequency_axes(const SpectrumDesign& design) {
  std::vector<std::string> axes;
  for (std::size_t gap = 0; gap < design.gaps.size(); ++gap) {
    if (design.gaps[gap].count > 1) axes.push_back(fmt::format("omega{}", gap + 1));
  }
  if (axes.size() == 1) axes[0] = "omega";
  return axes;
}

void put_wave_vectors(Archive& result, const Array<double>& wave_vectors) {
  result.put("/spectrum/wave_vectors", wave_vectors, {"q", "direction"});
  if (wave_vectors.extent(1) == 1) result.put("/spectrum/q", Array<double>::list(wave_vectors.values), {"q"});
}

}  // namespace

void reconstruct_spectrum(const Experiment& experiment, Reconstruction& out) {
  const std::optional<SpectrumDesign> design = spectrum_design(experiment);
  if (!design) return;
  for (std::string& warning : spectrum_warnings(experiment)) out.warnings.push_back(std::move(warning));
  const SectorEstimate estimate = estimate_sectors(experiment, *design->series);
  warn_of_aliasing(*design, estimate, out.warnings);
  Spectra spectra = spectra_of(*design, estimate);
  add_typicality_variance(experiment, *design, spectra);

  Archive& result = out.result;
  std::vector<std::string> axes{"tuple", "sector"};
  for (const std::string& axis : frequency_axes(*design)) {
    result.put("/spectrum/" + axis, Array<double>::list(design->omega), {axis});
    axes.push_back(axis);
  }
  result.put_scalar("/spectrum/broadening", design->broadening);
  put(result, "sectors", std::move(spectra.sectors), axes);
  if (!spectra.ratio.values.empty())
    put(result, "beta", temperature(*design, std::move(spectra.ratio)), {"tuple", "omega"});
  if (spectra.structure.values.empty()) return;
  put(result, "structure_factor", std::move(spectra.structure), {"field", "q", "omega"});
  put_wave_vectors(result, design->wave_vectors);
}

}  // namespace qprobe
