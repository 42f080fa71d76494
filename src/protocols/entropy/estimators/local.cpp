// The kernel between on-site quartic operators is the integral over modular time of their Wick
// contractions: 4! G^4 for :q^4:, and the determinant of G between the sites' four Majorana fields for
// :n_up n_down:, which also holds with pairing or spin flips.
#include <cmath>

#include "numerics/quadrature.hpp"
#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

// Enough for the steepest integrand, exp(-92 tau), of four modes at the least resolved occupation.
constexpr std::size_t kNodes = 40;
constexpr double kSingular = 1e-13;

std::vector<Monomial> on_site_quartics(const RegionFields& fields) {
  std::vector<Monomial> quartics;
  for (int first = 0; first < fields.count(); first += fields.per_site()) {
    quartics.push_back(fields.fermionic() ? Monomial{first, first + 1, first + 2, first + 3}
                                          : Monomial(4, first));
  }
  return quartics;
}

// G(a, b) = <x_a(tau) x_b> in the Gaussian state.
Matrix modular_propagator(const std::vector<Ladder>& ladders, std::size_t fields, double tau) {
  Matrix right(ladders.size(), fields);
  for (std::size_t k = 0; k < ladders.size(); ++k) {
    const double root = std::sqrt(std::pow(ladders[k].before, 1.0 - tau) * std::pow(ladders[k].after, tau));
    for (std::size_t field = 0; field < fields; ++field) right(k, field) = root * ladders[k].in_fields[field];
  }
  return right.adjoint() * right;
}

Matrix kernel_between(const std::vector<Monomial>& quartics, const RegionFields& fields,
                      const std::vector<Ladder>& ladders) {
  static const std::vector<QuadratureNode> rule = gauss_legendre(kNodes);
  Matrix kernel(quartics.size(), quartics.size());
  for (const QuadratureNode& node : rule) {
    const Matrix propagator = modular_propagator(ladders, fields.count(), (1.0 + node.x) / 2.0);
    for_each_permutation(4, fields.fermionic(), [&](const auto& order, double sign) {
      for (std::size_t i = 0; i < quartics.size(); ++i) {
        for (std::size_t j = 0; j < quartics.size(); ++j) {
          Complex term = sign * node.weight / 2.0;
          for (std::size_t k = 0; k < 4; ++k) term *= propagator(quartics[i][k], quartics[j][order[k]]);
          kernel(i, j) += term.real();
        }
      }
    });
  }
  return kernel;
}

}  // namespace

double local_correction(const MonomialBasis& basis, std::span<const double> cumulants,
                        const NormalModes& modes) {
  const std::vector<Monomial> quartics = on_site_quartics(basis.fields);
  std::vector<Complex> kappa;
  for (const Monomial& quartic : quartics) {
    kappa.emplace_back(cumulants[basis.index(quartic)]);
    if (std::isnan(kappa.back().real())) return kNaN;
  }
  if (modes.ladders.empty()) return 0.0;
  const Eigensystem kernel = eigensystem(kernel_between(quartics, basis.fields, modes.ladders));
  const std::vector<Complex> turned = kernel.vectors.adjoint() * kappa;
  // Mixed modes give at least the square of an occupation; below that the operator lies on pure modes.
  const double least = std::max(kSingular * kernel.values.back(), modes.resolution * modes.resolution);
  double sum = 0.0;
  for (std::size_t k = 0; k < turned.size(); ++k) {
    if (kernel.values[k] > least && std::abs(turned[k]) >= kNegligibleCumulant) {
      sum += std::norm(turned[k]) / kernel.values[k];
    }
  }
  return -0.5 * sum;
}

}  // namespace qprobe
