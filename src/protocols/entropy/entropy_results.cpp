// From the signals of an entropy experiment to the group /entropy of the result
// (docs/explanation/entropy.md).

#include <cmath>

#include "protocols/entropy/entropy_protocol.hpp"
#include "protocols/entropy/subregions.hpp"

namespace qprobe {
namespace {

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
  RegionFindings all(experiment);
  const SubregionResults subregions(recorded_subregions(experiment.description), all);
  all.examine(out.progress);
  const MonomialBasis& basis = all.basis(RegionFindings::kWhole);
  const std::vector<Finding>& findings = all.findings(RegionFindings::kWhole);
  Array<double> times({findings.size()});
  std::ranges::transform(findings, times.values.begin(), &Finding::time);

  const auto fields = static_cast<std::size_t>(basis.fields.count());
  out.result.put("/entropy/times", std::move(times), {"sample"});
  put_labels(basis, out.result);
  put_quantity("covariance", {"row", "column"}, {fields, fields}, findings, out.result);
  put_quantity("mode_spectrum", {"mode"}, {fields / 2}, findings, out.result);
  put_quantity("cumulants", {"monomial"}, {basis.size()}, findings, out.result);
  for (const std::string name : kEntropyNames) {
    const std::vector<EntropyValue> values = all.values(RegionFindings::kWhole, name);
    if (values.empty()) continue;
    put_entropies("/entropy/" + name, values, {values.size()}, {"sample"}, out.result);
    mark_bound("/entropy", name, basis.is_complete(), out.result);
    if (name != "chain" && name != "renyi2") warn_of_doubts(name, findings, out.warnings);
  }
  subregions.put(all, out);
  warn_of_array_bias("covariance", "the covariance matrix", findings, out.warnings);
  warn_of_array_bias("mode_spectrum", "the modes' occupations", findings, out.warnings);
  warn_of_array_bias("cumulants", "the cumulants", findings, out.warnings);
}

}  // namespace qprobe
