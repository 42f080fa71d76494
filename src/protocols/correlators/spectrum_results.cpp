// The part of correlators_protocol.hpp that reconstructs the group /spectrum of RESULT.h5.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "experiment/estimation/bias.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "experiment/estimation/series_model.hpp"
#include "experiment/series/series_design.hpp"
#include "protocols/correlators/correlators_protocol.hpp"
#include "protocols/correlators/spectral_transforms.hpp"

namespace qprobe {
namespace {

// A smaller ratio, as at infinite temperature, is judged as if it had this size.
constexpr double kVanishingRatio = 0.01;

// A spectrum that does not apply to the design is empty.
struct Spectra {
  Spectrum<Complex> sectors;
  Spectrum<double> structure;  // S(q, omega), or under tunnelling probes A(k, omega)
  Spectrum<double> removal;
  RatioSpectrum ratio;
};

Spectra spectra_of(const SpectrumDesign& design, const SectorEstimate& estimate) {
  Spectra spectra{transform_sectors(design, estimate)};
  const bool tunnels = !design.shares.empty();
  if (!design.fields.empty())
    spectra.structure = momentum_spectrum(design, estimate, tunnels ? kSpectralFunction : kStructureFactor);
  if (tunnels) spectra.removal = momentum_spectrum(design, estimate, kRemoval);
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
    for (const Array<double>* part : {&again.structure.values, &again.removal.values, &again.ratio.values}) {
      values.insert(values.end(), part->values.begin(), part->values.end());
    }
    return values;
  });
  if (variances.empty()) return;
  auto next = variances.begin();
  for (Array<double>* part : {&spectra.sectors.variance, &spectra.structure.variance,
                              &spectra.removal.variance, &spectra.ratio.variance}) {
    for (double& variance : part->values) variance += *next++;
  }
}

// `norms` are by the leading axis.
template <class T>
BiasCheck bias_check_of(const Spectrum<T>& spectrum, std::span<const double> norms) {
  BiasCheck check;
  for (std::size_t i = 0; i < spectrum.values.size(); ++i) {
    check.add(norms[i / (spectrum.values.size() / norms.size())], std::abs(spectrum.values.values[i]),
              std::sqrt(spectrum.variance.values[i]), spectrum.bias.values[i]);
  }
  return check;
}

// Beta says nothing where the spectrum has no weight, so it is judged by the dissipation that it implies.
Spectrum<double> dissipation_of(const RatioSpectrum& ratio) {
  Spectrum<double> dissipation{ratio.values, ratio.variance, ratio.bias};
  for (std::size_t i = 0; i < ratio.values.size(); ++i) {
    const double weight = ratio.fluctuation.values[i];
    dissipation.values.values[i] = weight * std::max(std::abs(ratio.values.values[i]), kVanishingRatio);
    dissipation.variance.values[i] *= weight * weight;
    dissipation.bias.values[i] *= weight;
  }
  return dissipation;
}

std::string name_over_momenta(const SpectrumDesign& design) {
  return design.shares.empty() ? "structure_factor" : "spectral_function";
}

void warn_of_spectral_bias(const Experiment& experiment, const SpectrumDesign& design, const Spectra& spectra,
                           std::vector<std::string>& warnings) {
  const std::vector<OperatorSpectrum> operators = operator_spectra(experiment);
  std::vector<double> by_tuple(design.series->tuple_count());
  for (std::size_t tuple = 0; tuple < by_tuple.size(); ++tuple)
    by_tuple[tuple] = tuple_norm(operators, design.series->tuples.row(tuple));
  std::vector<double> by_field(design.fields.size());
  std::ranges::transform(design.fields, by_field.begin(), [&](const FieldPairs& field) {
    return field.pairs.empty() ? 0.0 : by_tuple[field.pairs.front().tuple];
  });
  bias_check_of(spectra.sectors, by_tuple).warn("the sectors' spectra", "/spectrum/sectors_bias", warnings);
  bias_check_of(spectra.structure, by_field)
      .warn(design.shares.empty() ? "S(q, omega)" : "A(k, omega)",
            "/spectrum/" + name_over_momenta(design) + "_bias", warnings);
  bias_check_of(dissipation_of(spectra.ratio), by_tuple)
      .warn("the dissipation, and with it beta,", "/spectrum/beta_bias", warnings);
}

// The bias of atanh(ratio). It is infinite if the ratio may lie on either side of 1.
double atanh_bias(double ratio, double bias) {
  const double size = std::abs(ratio);
  if (bias == 0.0 || size - bias >= 1.0) return 0.0;
  if (size + bias >= 1.0) return std::numeric_limits<double>::infinity();
  return std::atanh(size + bias) - std::atanh(size);
}

// A ratio of 1 or more is that of a ground state, or of no temperature at all: beta is infinite.
Spectrum<double> temperature(const SpectrumDesign& design, Spectrum<double> ratio) {
  for (std::size_t i = 0; i < ratio.values.size(); ++i) {
    const double omega = ratio_frequency(design, design.omega[i % design.omega.size()]);
    const double value = std::clamp(ratio.values.values[i], -1.0, 1.0);
    ratio.bias.values[i] = 2.0 * atanh_bias(ratio.values.values[i], ratio.bias.values[i]) / std::abs(omega);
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
  result.put("/spectrum/" + name + "_bias", std::move(spectrum.bias), axes);
}

std::vector<std::string> frequency_axes(const SpectrumDesign& design) {
  std::vector<std::string> axes;
  for (std::size_t gap = 0; gap < design.gaps.size(); ++gap) {
    if (design.gaps[gap].count > 1) axes.push_back(fmt::format("omega{}", gap + 1));
  }
  if (axes.size() == 1) axes[0] = "omega";
  return axes;
}

// A path may pass one wave vector twice, so those cannot label its axis.
void put_wave_vectors(const Archive& description, const Array<double>& wave_vectors, Archive& result) {
  result.put("/spectrum/wave_vectors", wave_vectors, {"q", "direction"});
  for (const char* path : kPathDatasets) {
    if (description.contains(path)) result.insert(path, description.datasets.at(path));
  }
  if (wave_vectors.extent(1) == 1 && !description.contains(kPathDatasets[0]))
    result.put("/spectrum/q", Array<double>::list(wave_vectors.values), {"q"});
}

}  // namespace

void reconstruct_spectrum(const Experiment& experiment, Reconstruction& out) {
  const std::optional<SpectrumDesign> design = spectrum_design(experiment);
  if (!design) return;
  const SectorEstimate estimate = estimate_sectors(experiment, *design->series);
  warn_of_aliasing(*design, estimate, out.warnings);
  Spectra spectra = spectra_of(*design, estimate);
  add_typicality_variance(experiment, *design, spectra);
  warn_of_spectral_bias(experiment, *design, spectra, out.warnings);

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
  put(result, name_over_momenta(*design), std::move(spectra.structure), {"field", "q", "omega"});
  if (!design->shares.empty()) put(result, "removal", std::move(spectra.removal), {"field", "q", "omega"});
  put_wave_vectors(experiment.description, design->wave_vectors, result);
}

}  // namespace qprobe
