// From the signals of an entropy experiment to the group /entropy of the result: the estimates, their errors,
// and whether they can be trusted (docs/explanation/entropy.md).
#include <fmt/core.h>

#include <cmath>

#include "experiment/estimation/bias.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "protocols/entropy/entropy_protocol.hpp"
#include "protocols/entropy/estimators/estimates.hpp"
#include "protocols/entropy/estimators/gaussian.hpp"
#include "protocols/entropy/estimators/maxent.hpp"

namespace qprobe {
namespace {

constexpr std::array kEntropyNames{"gaussian", "second_order", "local", "maxent"};

// The estimates at one time, with their errors.
struct Finding {
  bool fermionic = false;
  double time = 0.0;
  double resolution = 0.0;  // of the occupations,
  double noise = 0.0;       // and the part of it that shots cause
  Estimates values;
  Scatter scatter;
  Estimates bias;
  std::optional<MaxentFit> fit;  // unless maxent has a closed form or is skipped
};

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

constexpr double kNearlyPure = 1e-3;
constexpr double kSmallCorrection = 0.1;   // of the Gaussian entropy
constexpr double kNegligible = 1e-7;       // nats
constexpr double kNegligibleShift = 1e-4;  // nats, of a bias
constexpr double kNoticeableTopLevel = 1e-4;

// In the order of the warnings.
enum class Reason {
  Missing,
  Biased,
  AtTheCut,
  Unphysical,
  NearlyPure,
  LargeCorrection,
  NoiseShift,
  NoState,
  NotConverged
};
using Doubts = std::map<Reason, std::string>;

void doubt_expansion(const std::string& name, const Finding& finding, Doubts& doubts) {
  const double value = finding.values.at(name)[0];
  const double gaussian = finding.values.at("gaussian")[0];
  const double purest = finding.values.at("mode_spectrum").front();
  if (purest < std::max(kNearlyPure, 2.0 * finding.resolution)) {
    doubts[Reason::NearlyPure] = fmt::format(
        "a normal mode is nearly pure (occupation {:.2g}; second order needs {:.2g}), so the expansion may "
        "diverge; compare with maxent",
        purest, std::max(kNearlyPure, 2.0 * finding.resolution));
  }
  if (gaussian - value > kSmallCorrection * gaussian + kNegligible) {
    doubts[Reason::LargeCorrection] = fmt::format(
        "the correction {:.3g} is not small beside the Gaussian entropy {:.3g} (over {:.0f} %){}, so second "
        "order breaks down; compare with maxent",
        value - gaussian, gaussian, 100.0 * kSmallCorrection,
        value < 0.0 ? " and the result is negative" : "");
  }
}

// How far noise shifts an entropy. Resampling misses what it adds to pure modes, since the data hold that
// already.
double noise_shift(const std::string& name, const Finding& finding) {
  const std::vector<double>& occupations = finding.values.at("mode_spectrum");
  const auto resolved = std::ranges::upper_bound(occupations, finding.noise);
  const double unresolved = gaussian_entropy({occupations.begin(), resolved}, finding.fermionic);
  const double resampled = finding.scatter.shift.at(name)[0];
  return unresolved > std::abs(resampled) ? unresolved : resampled;
}

Doubts doubts_about(const std::string& name, const Finding& finding) {
  if (std::isnan(finding.values.at(name)[0])) {
    return {{Reason::Missing, "signals that it needs are missing, so it is NaN; measure them"}};
  }
  Doubts doubts;
  const double value = finding.values.at(name)[0];
  const double error = std::sqrt(finding.scatter.variance.at(name)[0]);
  const double bias = finding.bias.at(name)[0];
  if (bias_matters(bias, std::abs(value), error, kNegligibleShift)) {
    doubts[Reason::Biased] =
        fmt::format("the couplings may bias its value {:.3g} by {:.2g} (/entropy/{}_bias); {}", value, bias,
                    name, kBiasRemedy);
  }
  if (name == "maxent" && finding.fit) {
    if (finding.fit->fits_no_state) {
      doubts[Reason::NoState] =
          "the correlators fit no state exactly and were fitted within their errors, so it is an estimate, "
          "not an upper bound";
    }
    if (finding.fit->top_level > kNoticeableTopLevel) {
      doubts[Reason::AtTheCut] = fmt::format(
          "the fitted state has a boson at the cut with probability {:.2g}, so it depends on that cut; "
          "raise levels under [matter]",
          finding.fit->top_level);
    }
    if (!finding.fit->converged) doubts[Reason::NotConverged] = "the fit did not converge";
    return doubts;
  }
  const double purest = finding.values.at("mode_spectrum").front();
  // A slight bias can push a pure mode below 0. A large one is no excuse.
  const double excused = std::min(finding.bias.at("mode_spectrum").front(), kNearlyPure);
  if (purest < -3.0 * finding.noise - excused - 1e-6) {
    doubts[Reason::Unphysical] = fmt::format(
        "the covariance matrix fits no state (a mode's occupation is {:.2g}, taken as 0); check the signals, "
        "the coupling and, for bosons, the levels",
        purest);
  }
  if (name == "second_order" || name == "local") doubt_expansion(name, finding, doubts);
  const double shift = noise_shift(name, finding);
  if (error > 0.0 && std::abs(shift) > 2.0 * error + kNegligible) {
    doubts[Reason::NoiseShift] =
        fmt::format("shot noise may shift it by about {:.2g}, over twice its error; take more shots", shift);
  }
  return doubts;
}

// Adds the dataset /entropy/NAME_trusted, and a warning for each reason for doubt.
void judge(const std::string& name, const std::vector<Finding>& findings, Reconstruction& out) {
  struct DoubtCount {
    std::string first;
    double time = 0.0;
    int count = 0;
  };
  std::map<Reason, DoubtCount> counts;
  std::vector<std::int64_t> trusted;
  for (const Finding& finding : findings) {
    const Doubts doubts = doubts_about(name, finding);
    trusted.push_back(doubts.empty() ? 1 : 0);
    for (const auto& [reason, text] : doubts) {
      ++counts.try_emplace(reason, DoubtCount{text, finding.time}).first->second.count;
    }
  }
  out.result.put("/entropy/" + name + "_trusted", Array<std::int64_t>::list(trusted), {"sample"});
  for (const auto& [reason, doubt] : counts) {
    const std::string others =
        doubt.count > 1 ? fmt::format(" and {} more of the times", doubt.count - 1) : "";
    out.warnings.push_back(
        fmt::format("{} cannot be trusted at t = {:g}{}: {}", name, doubt.time, others, doubt.first));
  }
}

void warn_of_array_bias(const std::string& name, const char* what, const std::vector<Finding>& findings,
                        std::vector<std::string>& warnings) {
  if (!findings.front().values.contains(name)) return;
  BiasCheck watch;
  for (const Finding& finding : findings) {
    const std::vector<double>& values = finding.values.at(name);
    const std::vector<double>& variances = finding.scatter.variance.at(name);
    const std::vector<double>& biases = finding.bias.at(name);
    for (std::size_t i = 0; i < values.size(); ++i)
      watch.add(1.0, std::abs(values[i]), std::sqrt(variances[i]), biases[i]);
  }
  watch.warn(what, "/entropy/" + name + "_bias", warnings);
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
