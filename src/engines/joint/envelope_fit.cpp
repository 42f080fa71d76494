#include "engines/joint/envelope_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/errors.hpp"
#include "experiment/series/circuit.hpp"
#include "numerics/quadrature.hpp"

namespace qprobe::joint {
namespace {

constexpr std::size_t kNodes = 16;
constexpr double kLargestPhase = 4.0;  // of one step; a Taylor series loses e^phase in round-off
constexpr double kEndShare = 0.02;     // the part of a step that lies outside its outermost nodes
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

using ByDegree = std::array<double, kNodes>;

[[noreturn]] void refuse_envelope(double time) {
  throw InputError(fmt::format("an envelope is infinite, undefined or too fast to follow near t = {:.6g}; "
                               "give one that is finite from the start to the last readout",
                               time),
                   "protocol");
}

struct FitPoint {
  double x = 0.0;
  double weight = 0.0;
  std::vector<double> polynomials;
};

// The Gauss nodes, then a point of weight 0 just inside each end, at which the fit is checked.
const std::vector<FitPoint>& fit_points() {
  static const std::vector<FitPoint> table = [] {
    std::vector<FitPoint> points;
    for (const QuadratureNode& node : gauss_legendre(kNodes)) points.push_back({node.x, node.weight});
    points.push_back({-1.0 + 1e-6});
    points.push_back({1.0 - 1e-6});
    for (FitPoint& point : points) point.polynomials = legendre(kNodes - 1, point.x);
    return points;
  }();
  return table;
}

void add(double factor, const Matrix& term, Matrix& sum) {
  for (std::size_t i = 0; i < sum.values().size(); ++i) sum.values()[i] += factor * term.values()[i];
}

// The Legendre series of the envelopes times the step's length.
struct LegendreExpansion {
  std::vector<std::vector<Matrix>> coefficients;  // (drive, degree)
  ByDegree norms{};     // times the norms of the matter's operators; round-off counts as 0
  double misfit = 0.0;  // of the series, at the ends of the step
};

void expand(const Drive& drive, double from, double length, LegendreExpansion& expansion) {
  std::vector<Matrix>& series = expansion.coefficients.emplace_back();
  double misfit = 0.0;
  for (const FitPoint& point : fit_points()) {
    Matrix value = length * value_at(*drive.envelope, from + length * (1.0 + point.x) / 2.0);
    if (series.empty()) series.assign(kNodes, Matrix(value.rows(), value.columns()));
    for (std::size_t m = 0; m < kNodes; ++m) {
      if (point.weight > 0.0) {
        add((m + 0.5) * point.weight * point.polynomials[m], value, series[m]);
      } else {
        add(-point.polynomials[m], series[m], value);
      }
    }
    if (point.weight == 0.0) misfit = std::max(misfit, norm_bound(value));
  }
  ByDegree norms{};
  std::ranges::transform(series, norms.begin(), norm_bound);
  // Late in a run, rounding the time itself blurs a narrow pulse, and no shorter step would help.
  const double noise =
      16.0 * kEpsilon * (norms[0] + (std::abs(from) / length + 1.0) * (norms[1] + 3.0 * norms[2]));
  for (std::size_t m = 0; m < kNodes; ++m) {
    if (m <= 2 || norms[m] > noise) expansion.norms[m] += drive.matter.norm * norms[m];
  }
  expansion.misfit += drive.matter.norm * std::max(misfit - 4.0 * noise, 0.0);
}

// By degree, the error from leaving that term out. P_m is orthogonal to all lower powers, so the error comes
// from the power x^m of the evolution that it multiplies. The solution of w' = norm(x) w bounds that power.
ByDegree errors_by_degree(const LegendreExpansion& expansion, double phase) {
  ByDegree leading{1.0};  // the coefficient of x^m in P_m
  ByDegree growth{1.0};
  ByDegree errors{expansion.norms[0]};
  for (std::size_t m = 1; m < kNodes; ++m) {
    leading[m] = leading[m - 1] * (2.0 * m - 1.0) / m;
    growth[m] = phase * growth[m - 1] / m;
    for (std::size_t j = 0; j < m; ++j) growth[m] += expansion.norms[j] * leading[j] * growth[m - 1 - j] / m;
    errors[m] = expansion.norms[m] * std::min(1.0, 2.0 * growth[m] / (leading[m] * (2.0 * m + 1.0)));
  }
  return errors;
}

// From Legendre polynomials to powers of the step's fraction s.
// P_m(2s - 1) is the sum over j of (-1)^(m - j) binomial(m, j) binomial(m + j, j) s^j.
std::vector<Matrix> powers_of(const std::vector<Matrix>& series, std::size_t degree) {
  std::vector<Matrix> powers(degree + 1, Matrix(series[0].rows(), series[0].columns()));
  for (std::size_t m = 0; m <= degree; ++m) {
    double factor = m % 2 == 0 ? 1.0 : -1.0;
    for (std::size_t j = 0; j <= m; ++j) {
      add(factor, series[m], powers[j]);
      factor = -factor * (m - j) * (m + j + 1.0) / ((j + 1.0) * (j + 1.0));
    }
  }
  return powers;
}

// The logarithm of a bound on the sum of the Taylor terms' norms, the rest of the Hamiltonian aside.
double phase_of(const LegendreExpansion& expansion) {
  // The integrals of P_m(2s + 1) from 0 to 1.
  constexpr std::array<double, kEnvelopeDegree + 1> kIntegrals{1.0, 2.0, 6.0, 22.0, 90.0, 394.0};
  double phase = 0.0;
  for (std::size_t m = 0; m <= kEnvelopeDegree; ++m) phase += kIntegrals[m] * expansion.norms[m];
  return phase;
}

}  // namespace

Matrix value_at(const Envelope& envelope, double time) {
  Matrix value = envelope.at(time);
  if (!std::isfinite(value.norm())) refuse_envelope(time);
  return value;
}

Fit fit_step(std::span<const Drive> drives, double rate, double from, double to, double allowance) {
  // Equal shares of what remains leave no sliver at the end.
  for (double shares = std::max(1.0, std::ceil((to - from) * rate * 1.1 / kLargestPhase));;) {
    Fit fit{shares == 1.0 ? to : from + (to - from) / shares, {}};
    const double length = fit.end - from;
    if (length <= 0.0 || shares > 1e30) refuse_envelope(from);
    LegendreExpansion expansion;
    for (const Drive& drive : drives) expand(drive, from, length, expansion);

    const ByDegree errors = errors_by_degree(expansion, rate * length);
    double error = kEndShare * expansion.misfit;
    for (std::size_t m = kEnvelopeDegree + 1; m < kNodes; ++m) error += errors[m];
    const double excess = std::max(std::pow(error / allowance, 1.0 / (2 * kEnvelopeDegree + 3)),
                                   (rate * length + phase_of(expansion)) / kLargestPhase);
    if (excess > 1.0) {
      shares = std::ceil(shares * std::min(1.1 * excess, 8.0));
      continue;
    }
    std::size_t degree = kEnvelopeDegree;
    while (degree > 0 && errors[degree] < 1e-3 * allowance) --degree;
    for (const std::vector<Matrix>& series : expansion.coefficients)
      fit.powers.push_back(powers_of(series, degree));
    return fit;
  }
}

}  // namespace qprobe::joint
