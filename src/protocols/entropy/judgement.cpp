#include "protocols/entropy/judgement.hpp"

#include <fmt/core.h>

#include <cmath>

#include "experiment/estimation/bias.hpp"
#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

constexpr double kNearlyPure = 1e-3;
constexpr double kSmallCorrection = 0.1;   // of the Gaussian entropy
constexpr double kNegligible = 1e-7;       // nats
constexpr double kNegligibleShift = 1e-4;  // nats, of a bias
constexpr double kNoticeableTopLevel = 1e-4;

// In the order of the warnings.
enum class Reason {
  Missing,
  Swamped,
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
  if (finding.swamped.contains(name)) {
    doubts[Reason::Swamped] =
        "the noise is as large as the correlators, so neither the value nor its error means much; take more "
        "shots";
    if (name != uncorrected(name)) return doubts;
  }
  const double value = finding.values.at(name)[0];
  const double error = std::sqrt(finding.scatter.variance.at(name)[0]);
  const double bias = finding.bias.at(name)[0];
  if (bias_matters(bias, std::abs(value), error, kNegligibleShift)) {
    doubts[Reason::Biased] =
        fmt::format("the couplings may bias its value {:.3g} by {:.2g} (/entropy/{}_bias); {}", value, bias,
                    name, kBiasRemedy);
  }
  if (const auto corrected = finding.corrected.find(name); corrected != finding.corrected.end()) {
    if (corrected->second)
      doubts[Reason::Unphysical] =
          "the correlators fit no state within their errors; check the signals, and the values under [probe]";
    if (name == "second_order" || name == "local") doubt_expansion(name, finding, doubts);
    return doubts;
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
    doubts[Reason::NoiseShift] = fmt::format(
        "shot noise may shift it by about {:.2g}, over twice its error; take more shots, or read "
        "gaussian_corrected",
        shift);
  }
  return doubts;
}

}  // namespace

bool is_trusted(const std::string& name, const Finding& finding) {
  return doubts_about(name, finding).empty();
}

void warn_of_doubts(const std::string& name, const std::vector<Finding>& findings,
                    std::vector<std::string>& warnings) {
  struct DoubtCount {
    std::string first;
    double time = 0.0;
    int count = 0;
  };
  std::map<Reason, DoubtCount> counts;
  for (const Finding& finding : findings) {
    const Doubts doubts = doubts_about(name, finding);
    for (const auto& [reason, text] : doubts) {
      ++counts.try_emplace(reason, DoubtCount{text, finding.time}).first->second.count;
    }
  }
  for (const auto& [reason, doubt] : counts) {
    const std::string others =
        doubt.count > 1 ? fmt::format(" and {} more of the times", doubt.count - 1) : "";
    warnings.push_back(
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

}  // namespace qprobe
