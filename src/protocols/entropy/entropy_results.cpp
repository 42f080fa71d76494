// From the signals of an entropy experiment to the group /entropy of the result
// (docs/explanation/entropy.md).

#include <cmath>

#include "experiment/estimation/jackknife.hpp"
#include "protocols/entropy/entropy_protocol.hpp"
#include "protocols/entropy/estimators/gaussian.hpp"
#include "protocols/entropy/judgement.hpp"

namespace qprobe {
namespace {

constexpr std::array kEntropyNames{"gaussian", "second_order", "local", "maxent"};

Finding examine(const MonomialBasis& basis, const std::vector<SparseMatrix>& matrices,
                const FieldMoments& moments, std::size_t sample) {
  Finding finding;
  finding.fermionic = basis.fields.fermionic();
  finding.resolution = occupation_resolution(basis, moments);
  finding.noise = occupation_noise(basis, moments);
  finding.values = estimate_from(basis, moments.value, finding.resolution);
  finding.bias = coupling_bias(basis, moments, finding.values);
  finding.scatter = shot_scatter(basis, moments, finding.values, sample);
  if (matrices.empty()) return finding;
  const MaxentFit fit =
      fit_maxent(matrices, std::lround(basis.fields.states()), moments, top_level_projector(basis.fields));
  double variance = fit.slope.empty() ? kNaN : 0.0;
  for (std::size_t a = 0; a < fit.slope.size(); ++a) variance += std::pow(fit.slope[a] * moments.error[a], 2);
  finding.values["maxent"] = {fit.entropy};
  finding.scatter.variance["maxent"] = {variance};
  finding.bias["maxent"] = {fit.bias};
  finding.fit = fit;
  return finding;
}

// A fit for each vector left out would be slow, so maxent enters through its slope.
void add_typicality(const Experiment& experiment, const MonomialBasis& basis,
                    std::vector<Finding>& findings) {
  const std::vector<double> variance = typicality_variance(experiment, [&](const Experiment& subset) {
    const std::vector<FieldMoments> moments = measure_moments(subset, basis);
    std::vector<Complex> flat;
    for (std::size_t sample = 0; sample < findings.size(); ++sample) {
      const std::vector<double>& means = moments[sample].value;
      Estimates estimates = estimate_from(basis, means, findings[sample].resolution);
      if (const auto& fit = findings[sample].fit) {
        estimates["maxent"] = {std::inner_product(fit->slope.begin(), fit->slope.end(), means.begin(), 0.0)};
      }
      for (const auto& [name, values] : estimates) flat.insert(flat.end(), values.begin(), values.end());
    }
    return flat;
  });
  if (variance.empty()) return;
  auto next = variance.begin();
  for (Finding& finding : findings) {
    for (auto& [name, values] : finding.scatter.variance) {
      for (double& value : values) value += *next++;
    }
  }
}

void put_labels(const MonomialBasis& basis, Archive& result) {
  const RegionFields& fields = basis.fields;
  Array<std::string> texts({static_cast<std::size_t>(fields.count())});
  for (int field = 0; field < fields.count(); ++field) texts(field) = fields.text(field);
  result.put("/entropy/field", std::move(texts), {"field"});
  Array<std::int64_t> monomials({basis.size(), basis.monomials.back().size()}, -1);
  for (std::size_t a = 0; a < basis.size(); ++a)
    std::ranges::copy(basis.monomials[a], monomials.row(a).begin());
  result.put("/entropy/monomials", std::move(monomials), {"monomial", "factor"});
  record_region_fields(fields, result);
}

// Stacks one quantity over the samples, with its error and bias.
void put_quantity(const std::string& name, const std::vector<std::string>& inner_axes,
                  std::vector<std::size_t> shape, const std::vector<Finding>& findings, Archive& result) {
  if (!findings.front().values.contains(name)) return;
  shape.insert(shape.begin(), findings.size());
  std::vector<std::string> axes{"sample"};
  axes.insert(axes.end(), inner_axes.begin(), inner_axes.end());
  Array<double> values(shape);
  Array<double> errors(shape);
  Array<double> biases(shape);
  auto bias = biases.values.begin();
  auto value = values.values.begin();
  auto error = errors.values.begin();
  for (const Finding& finding : findings) {
    value = std::ranges::copy(finding.values.at(name), value).out;
    bias = std::ranges::copy(finding.bias.at(name), bias).out;
    for (const double variance : finding.scatter.variance.at(name)) *error++ = std::sqrt(variance);
  }
  result.put("/entropy/" + name, std::move(values), axes);
  result.put("/entropy/" + name + "_error", std::move(errors), axes);
  result.put("/entropy/" + name + "_bias", std::move(biases), axes);
}

}  // namespace

void reconstruct_entropy(const Experiment& experiment, Reconstruction& out) {
  const MonomialBasis basis(recorded_region_fields(experiment.description));
  const std::vector<FieldMoments> moments = measure_moments(experiment, basis);
  const std::vector<SparseMatrix> matrices = maxent_method(basis.fields) == MaxentMethod::Fit
                                                 ? monomial_matrices(basis)
                                                 : std::vector<SparseMatrix>{};
  std::vector<Finding> findings;
  Array<double> times({moments.size()});
  for (std::size_t sample = 0; sample < moments.size(); ++sample) {
    findings.push_back(examine(basis, matrices, moments[sample], sample));
    findings.back().time = times(sample) = experiment.series.front().times(sample, 0);
  }
  add_typicality(experiment, basis, findings);

  const auto fields = static_cast<std::size_t>(basis.fields.count());
  out.result.put("/entropy/times", std::move(times), {"sample"});
  put_labels(basis, out.result);
  for (const char* name : kEntropyNames) put_quantity(name, {}, {}, findings, out.result);
  put_quantity("covariance", {"row", "column"}, {fields, fields}, findings, out.result);
  put_quantity("mode_spectrum", {"mode"}, {fields / 2}, findings, out.result);
  put_quantity("cumulants", {"monomial"}, {basis.size()}, findings, out.result);
  for (const char* name : kEntropyNames) {
    if (findings.front().values.contains(name)) judge(name, findings, out);
  }
  warn_of_array_bias("covariance", "the covariance matrix", findings, out.warnings);
  warn_of_array_bias("mode_spectrum", "the modes' occupations", findings, out.warnings);
  warn_of_array_bias("cumulants", "the cumulants", findings, out.warnings);
}

}  // namespace qprobe
