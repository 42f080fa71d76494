// The part of judgement.hpp that makes all estimates of one region at one time.
#include <cmath>

#include "protocols/entropy/estimators/noise_correction.hpp"
#include "protocols/entropy/judgement.hpp"

namespace qprobe {
namespace {

void add_linear(const std::string& name, double value, const std::vector<double>& slope, double bias,
                const FieldMoments& moments, Finding& finding) {
  finding.values[name] = {value};
  finding.scatter.variance[name] = {moments.variance_along(slope)};
  finding.bias[name] = {bias};
  std::vector<double>& draws = finding.scatter.draws[name] =
      std::vector<double>(moments.is_noisy() ? moments.draws : 0);
  for (std::size_t draw = 0; draw < draws.size(); ++draw)
    draws[draw] = std::inner_product(slope.begin(), slope.end(), moments.deviation(draw).begin(), 0.0);
}

void add_fit(const MonomialBasis& basis, const std::vector<SparseMatrix>& matrices,
             const FieldMoments& moments, Finding& finding) {
  const MaxentFit& fit = finding.fit.emplace(
      fit_maxent(matrices, std::lround(basis.fields.states()), moments, top_level_projector(basis.fields)));
  add_linear("maxent", fit.entropy, fit.slope, fit.bias, moments, finding);
  double bias = 0.0;
  for (std::size_t a = 0; a < fit.renyi2_slope.size(); ++a)
    bias += std::abs(fit.renyi2_slope[a]) * moments.bias[a];
  add_linear("renyi2", fit.renyi2, fit.renyi2_slope, bias, moments, finding);
}

void keep_uncorrected(const std::string& name, Finding& finding) {
  for (Estimates* each : {&finding.values, &finding.scatter.variance, &finding.scatter.draws})
    (*each)[name] = std::vector(each->at(uncorrected(name)));
  finding.swamped.insert({name, uncorrected(name)});
}

void add_corrected(const std::string& name, const CorrectedEntropy& corrected, Finding& finding) {
  finding.bias[name] = finding.bias.at(uncorrected(name));
  if (corrected.is_swamped) return keep_uncorrected(name, finding);
  finding.values[name] = {corrected.value};
  finding.scatter.variance[name] = {variance_of(corrected.draws)};
  finding.scatter.draws[name] = corrected.draws;
  finding.corrected[name] = corrected.fits_no_state;
}

// The expansions keep their distance from `gaussian`.
void correct_gaussian_in_place(const CorrectedEntropy& corrected, Finding& finding) {
  for (const char* name : {"second_order", "local", "maxent", "gaussian"}) {
    if (!finding.values.contains(name) || (finding.fit && name == std::string("maxent"))) continue;
    CorrectedEntropy own = corrected;
    own.value += finding.values.at(name)[0] - finding.values.at("gaussian")[0];
    for (std::size_t draw = 0; draw < own.draws.size(); ++draw)
      own.draws[draw] += finding.scatter.draws.at(name)[draw] - finding.scatter.draws.at("gaussian")[draw];
    add_corrected(name, own, finding);
  }
}

}  // namespace

std::string uncorrected(const std::string& name) {
  return name.substr(0, name.rfind("_corrected"));
}

double variance_of(const std::vector<double>& draws) {
  const auto count = static_cast<double>(draws.size());
  const double mean = std::reduce(draws.begin(), draws.end()) / count;
  double squares = 0.0;
  for (const double draw : draws) squares += (draw - mean) * (draw - mean);
  return draws.empty() ? 0.0 : squares / (count - 1.0);
}

Finding find_entropies(const MonomialBasis& basis, const std::vector<SparseMatrix>& matrices,
                       const FieldMoments& moments, ShotUse shots) {
  Finding finding;
  finding.fermionic = basis.fields.fermionic();
  finding.resolution = occupation_resolution(basis, moments);
  finding.noise = occupation_noise(basis, moments);
  finding.values = estimate_from(basis, moments.value, finding.resolution);
  finding.bias = coupling_bias(basis, moments, finding.values);
  finding.scatter = shot_scatter(basis, moments, finding.values);
  if (!matrices.empty()) add_fit(basis, matrices, moments, finding);
  if (shots == ShotUse::None) return finding;

  // Results from separate shots were released with their shift, so there the corrected ones stand beside
  // them.
  const bool in_place = shots == ShotUse::Shared;
  const auto is_known = [&](const char* name) {
    return moments.is_noisy() && std::isfinite(finding.values.at(name)[0]);
  };
  if (basis.fields.has_gaussian_states() && (!in_place || is_known("gaussian"))) {
    const CorrectedEntropy corrected =
        is_known("gaussian") ? corrected_gaussian(basis, moments) : CorrectedEntropy{};
    in_place ? correct_gaussian_in_place(corrected, finding)
             : add_corrected("gaussian_corrected", corrected, finding);
  }
  if (!finding.fit && finding.swamped.contains("gaussian")) finding.swamped.insert("maxent");
  if (finding.fit && basis.is_complete()) {
    const auto [entropy, renyi2] =
        is_known("maxent") ? corrected_tomography(matrices, std::lround(basis.fields.states()), moments)
                           : std::pair<CorrectedEntropy, CorrectedEntropy>();
    add_corrected(in_place ? "maxent" : "maxent_corrected", entropy, finding);
    add_corrected("renyi2", renyi2, finding);
  }
  return finding;
}

}  // namespace qprobe
