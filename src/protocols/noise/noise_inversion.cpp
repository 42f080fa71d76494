#include "protocols/noise/noise_inversion.hpp"
#include "base/errors.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace qprobe {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kReachBeyondBand = 5.0;  // in ln omega; the spectrum is constant from there on
// Weights of the squared curvature of ln S over ln omega. The knee of a Lorentzian has about 3 of that.
constexpr double kStiffest = 1e2;
constexpr int kStiffnesses = 19;  // each a factor sqrt(10) below the last
constexpr double kStiffestBeyondBand = 1.0;
// The powers of omega that are to be expected, within the band and beyond it, and the size of ln S.
constexpr double kUsualSlope = 30.0;
constexpr double kUsualSlopeBeyondBand = 3.0;
constexpr double kUsualLevel = 10.0;
// A bath is never quite Gaussian, nor its spectrum piecewise linear, so the fit may miss such a share.
constexpr std::array kMisfits{1e-3, 1e-2, 1e-1, 0.3};
constexpr double kRoundOffInDecay = 1e-9;
constexpr double kClearlyWorse = 20.0;  // in -2 ln of the evidence

// The spectrum is linear in ln omega between nodes, which are even within the band and spread out beyond it.
struct FrequencyNodes {
  std::vector<double> logs;
  double lowest = 0.0;  // the ends of the band
  double highest = 0.0;

  explicit FrequencyNodes(const NoiseScan& scan)
      : lowest(std::log(std::numbers::pi / std::ranges::max(scan.spacings))),
        highest(std::log(std::numbers::pi / std::ranges::min(scan.spacings))) {
    const double most = std::min(240.0, 4.0 * static_cast<double>(scan.spacings.size()) + 20.0);
    double step = std::max(std::min(0.25 / scan.sequence.length, 0.05), (highest - lowest) / most);
    const double margin = std::max(step - (highest - lowest), 0.0) / 2.0;
    const double width = highest - lowest + 2.0 * margin;
    const int steps = static_cast<int>(std::ceil(width / step));
    for (int node = 0; node <= steps; ++node) logs.push_back(lowest - margin + width * node / steps);
    while (logs.back() < highest + kReachBeyondBand) {
      logs.insert(logs.begin(), logs.front() - step);
      logs.push_back(logs.back() + step);
      step *= 1.2;
    }
  }

  Index size() const { return std::ssize(logs); }
  bool in_band(double log) const { return log > lowest - 1e-9 && log < highest + 1e-9; }

  // Shares a weight between the nodes around ln omega.
  void spread(double log, double weight, MatrixXd& rows, Index row) const {
    const Index upper = std::clamp<Index>(std::ranges::upper_bound(logs, log) - logs.begin(), 1, size() - 1);
    const double share = std::clamp((log - logs[upper - 1]) / (logs[upper] - logs[upper - 1]), 0.0, 1.0);
    rows(row, upper - 1) += weight * (1.0 - share);
    rows(row, upper) += weight * share;
  }
};

// The integral of the filter over z, as weights at ln z. Past twenty harmonics only its mean counts, which
// falls as 1 / z^2, and Parseval's theorem gives how much is left.
std::vector<std::pair<double, double>> filter_quadrature(const PulseSequence& sequence) {
  constexpr double kLastResolved = 40.0 * std::numbers::pi;
  const double finest = std::numbers::pi / (8.0 * sequence.length);
  std::vector<std::pair<double, double>> points;
  double left = std::numbers::pi * sequence.length;
  double z = 0.0;
  while (z < kLastResolved) {
    const double step = std::clamp(0.01 * z, 1e-6, finest);
    left -= points.emplace_back(std::log(z + step / 2.0), step * sequence.filter(z + step / 2.0)).second;
    z += step;
  }
  constexpr double kGrowth = 1.02;
  for (int step = 0; step < 1000; ++step) {
    const double start = std::pow(kGrowth, step);
    points.emplace_back(std::log(z * start * std::sqrt(kGrowth)),
                        std::max(left, 0.0) * (1.0 - 1.0 / kGrowth) / start);
  }
  return points;
}

// (spacing, node): the decay for a unit of the spectrum at a node.
MatrixXd decay_kernel(const NoiseScan& scan, const FrequencyNodes& nodes) {
  const auto points = filter_quadrature(scan.sequence);
  MatrixXd kernel = MatrixXd::Zero(std::ssize(scan.spacings), nodes.size());
  for (Index row = 0; row < kernel.rows(); ++row) {
    const double spacing = scan.spacings[row];
    const double shift = std::log(spacing);
    const double factor = scan.strength * scan.strength * spacing / (2.0 * std::numbers::pi);
    for (const auto& [log, weight] : points) nodes.spread(log - shift, factor * weight, kernel, row);
  }
  return kernel;
}

// The quadratic form in ln S.
MatrixXd penalty_for(const FrequencyNodes& nodes, double stiffness) {
  const std::vector<double>& x = nodes.logs;
  MatrixXd penalty = MatrixXd::Identity(nodes.size(), nodes.size()) /
                     (kUsualLevel * kUsualLevel * static_cast<double>(nodes.size()));
  const auto add_square = [&](Index first, const std::vector<double>& form, double weight) {
    for (Index i = 0; i < std::ssize(form); ++i) {
      for (Index j = 0; j < std::ssize(form); ++j)
        penalty(first + i, first + j) += weight * form[i] * form[j];
    }
  };
  for (Index node = 1; node < nodes.size(); ++node) {
    const double below = x[node] - x[node - 1];
    const double slope = nodes.in_band(x[node] - below / 2.0) ? kUsualSlope : kUsualSlopeBeyondBand;
    add_square(node - 1, {-1.0, 1.0}, 1.0 / (slope * slope * below));
    if (node + 1 == nodes.size()) break;
    const double above = x[node + 1] - x[node];
    add_square(node - 1, {1.0 / below, -1.0 / below - 1.0 / above, 1.0 / above},
               (nodes.in_band(x[node]) ? stiffness : std::min(stiffness, kStiffestBeyondBand)) * 2.0 /
                   (below + above));
  }
  return penalty;
}

struct PenalisedFit {
  VectorXd logs;      // of the spectrum at the nodes
  MatrixXd jacobian;  // of the decays, in units of their errors
  Eigen::LLT<MatrixXd> hessian;
  double score = HUGE_VAL;  // -2 ln of the evidence
};

// Gauss-Newton steps. The rows of `kernel` and the `decays` are in units of their errors.
PenalisedFit fit_from(VectorXd logs, const MatrixXd& kernel, const VectorXd& decays,
                      const MatrixXd& penalty) {
  constexpr int kMostSteps = 100;
  constexpr double kLongestStep = 2.0;
  const auto cost_of = [&](const VectorXd& trial) {
    return (kernel * VectorXd(trial.array().exp()) - decays).squaredNorm() + trial.dot(penalty * trial);
  };
  PenalisedFit fit{std::move(logs)};
  double cost = cost_of(fit.logs);
  double gain = HUGE_VAL;
  for (int steps = 0;; ++steps) {
    fit.jacobian = kernel * fit.logs.array().exp().matrix().asDiagonal();
    fit.hessian.compute(fit.jacobian.transpose() * fit.jacobian + penalty);
    if (fit.hessian.info() != Eigen::Success) return {};
    if (gain < 1e-2 || steps == kMostSteps) break;
    VectorXd step = fit.hessian.solve(
        VectorXd(fit.jacobian.transpose() * (decays - fit.jacobian.rowwise().sum()) - penalty * fit.logs));
    step *= std::min(1.0, kLongestStep / step.cwiseAbs().maxCoeff());
    for (int halvings = 0; halvings < 20 && cost_of(fit.logs + step) > cost; ++halvings) step /= 2.0;
    fit.logs += step;
    gain = cost - cost_of(fit.logs);
    cost -= gain;
  }
  const auto log_determinant = [](const Eigen::LLT<MatrixXd>& factors) {
    return 2.0 * factors.matrixLLT().diagonal().array().log().sum();
  };
  fit.score = cost + log_determinant(fit.hessian) - log_determinant(Eigen::LLT<MatrixXd>(penalty));
  return fit;
}

// Each fit starts from the stiffer one before it.
PenalisedFit likeliest_fit(const FrequencyNodes& nodes, const MatrixXd& kernel, const VectorXd& decays) {
  PenalisedFit best;
  VectorXd start = VectorXd::Zero(nodes.size());
  for (int rung = 0; rung < kStiffnesses; ++rung) {
    PenalisedFit fit =
        fit_from(start, kernel, decays, penalty_for(nodes, kStiffest * std::pow(10.0, -0.5 * rung)));
    if (!std::isfinite(fit.score) || fit.score > best.score + kClearlyWorse) break;
    start = fit.logs;
    if (fit.score < best.score) best = std::move(fit);
  }
  return best;
}

// Whether the spectrum has a peak that is narrower than the filter's.
bool has_sharp_feature(const NoiseScan& scan, const FrequencyNodes& nodes, const VectorXd& logs) {
  constexpr double kSharpFall = 2.0;  // in ln S, to both sides of a peak
  const double half_width = std::log(1.0 + 1.0 / scan.sequence.length);
  for (Index node = 0; node < nodes.size(); ++node) {
    if (!nodes.in_band(nodes.logs[node])) continue;
    MatrixXd sides = MatrixXd::Zero(2, nodes.size());
    nodes.spread(nodes.logs[node] - half_width, 1.0, sides, 0);
    nodes.spread(nodes.logs[node] + half_width, 1.0, sides, 1);
    if (logs(node) > (sides * logs).maxCoeff() + kSharpFall) return true;
  }
  return false;
}

std::vector<double> as_list(const VectorXd& vector) {
  return {vector.begin(), vector.end()};
}

}  // namespace

NoiseSpectrum invert_decays(const NoiseScan& scan, std::span<const double> decays,
                            std::span<const double> errors) {
  const FrequencyNodes nodes(scan);
  const MatrixXd kernel = decay_kernel(scan, nodes);
  const Index count = kernel.rows();
  VectorXd known = VectorXd::Zero(count);
  double level = 0.0;  // the unit of the spectrum: the mean of the flat ones that fit each decay
  const auto used =
      static_cast<double>(std::ranges::count_if(decays, [](double decay) { return !std::isnan(decay); }));
  for (Index row = 0; row < count; ++row) {
    if (std::isnan(decays[row])) continue;
    known(row) = decays[row];
    level += std::max({decays[row], errors[row], kRoundOffInDecay}) / kernel.row(row).sum() / used;
  }
  NoiseSpectrum found;
  PenalisedFit best;
  VectorXd best_weights;
  for (const double misfit : kMisfits) {
    VectorXd weights = VectorXd::Zero(count);
    double spread = 0.0;
    for (Index row = 0; row < count; ++row) {
      if (std::isnan(decays[row])) continue;
      weights(row) = 1.0 / std::hypot(errors[row], misfit * decays[row], kRoundOffInDecay);
      spread -= 2.0 * std::log(weights(row));
    }
    PenalisedFit fit =
        likeliest_fit(nodes, (level * weights).asDiagonal() * kernel, weights.cwiseProduct(known));
    fit.score += spread;
    if (fit.score > best.score + kClearlyWorse) break;
    if (!(fit.score < best.score)) continue;
    best = std::move(fit);
    best_weights = weights;
    found.misfit = misfit;
  }
  if (!std::isfinite(best.score))
    throw ConvergenceError("no spectrum fits the decays; check the signals and their errors");
  const VectorXd spectrum = level * best.logs.array().exp();
  MatrixXd reported = MatrixXd::Zero(count, nodes.size());  // the derivatives of the values by ln S
  for (Index row = 0; row < count; ++row)
    nodes.spread(std::log(std::numbers::pi / scan.spacings[row]), 1.0, reported, row);
  reported *= spectrum.asDiagonal();
  const MatrixXd solved = best.hessian.solve(MatrixXd(reported.transpose()));
  found.values = as_list(reported.rowwise().sum());
  found.errors = as_list(reported.cwiseProduct(solved.transpose()).rowwise().sum().cwiseSqrt());
  found.fitted_decays = as_list(kernel * spectrum);
  const MatrixXd response = best_weights.asDiagonal() * MatrixXd(best.jacobian * solved);  // by columns
  found.response.shape = {decays.size(), decays.size()};
  found.response.values.assign(response.data(), response.data() + response.size());
  found.is_unresolved = has_sharp_feature(scan, nodes, best.logs);
  return found;
}

}  // namespace qprobe
