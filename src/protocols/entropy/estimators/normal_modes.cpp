// The normal modes of a covariance matrix, and the entropy of its Gaussian state.
#include <cmath>

#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

constexpr Complex kI{0.0, 1.0};
// Noise can leave a boson covariance matrix without a square root; such a direction becomes a pure mode.
constexpr double kLeastVariance = 1e-9;

Matrix matrix_of(const Array<double>& square) {
  return {square.extent(0), square.extent(1), {square.values.begin(), square.values.end()}};
}

Matrix power(const Eigensystem& system, double exponent) {
  Matrix scaled = system.vectors;
  for (std::size_t j = 0; j < scaled.columns(); ++j) {
    const double factor = std::pow(std::max(system.values[j], kLeastVariance), exponent);
    for (std::size_t i = 0; i < scaled.rows(); ++i) scaled(i, j) *= factor;
  }
  return scaled * system.vectors.adjoint();
}

// z = scale sum_a forward(a, column) x_a, where `backward` is the inverse of `forward`'s adjoint.
Ladder ladder_of(double before, double after, double scale, const Matrix& forward, const Matrix& backward,
                 std::size_t column) {
  Ladder ladder{before, after, {}, {}};
  for (std::size_t field = 0; field < forward.rows(); ++field) {
    ladder.from_fields.push_back(scale * forward(field, column));
    ladder.in_fields.push_back(std::conj(backward(field, column)) / scale);
  }
  return ladder;
}

// <x_a x_b> = 1 - i covariance. No pairing of z with its adjoint is needed, so modes may be degenerate.
std::vector<Ladder> fermion_ladders(const Array<double>& covariance) {
  const Eigensystem system = eigensystem(-kI * matrix_of(covariance));
  std::vector<Ladder> ladders;
  for (std::size_t k = 0; k < system.values.size(); ++k) {
    const double half = 0.5 * system.values[k];
    ladders.push_back(ladder_of(0.5 + half, 0.5 - half, std::sqrt(0.5), system.vectors, system.vectors, k));
  }
  return ladders;
}

// <x_a x_b> = covariance + [x_a, x_b]/2. Measured in units of the covariance, the commutator has the
// eigenvalues +-1/nu, with nu the symplectic eigenvalues.
std::vector<Ladder> boson_ladders(const Array<double>& covariance) {
  const std::size_t size = covariance.extent(0);
  Matrix commutator(size, size);
  for (std::size_t q = 0; q < size; q += 2) {
    commutator(q, q + 1) = kI;
    commutator(q + 1, q) = -kI;
  }
  const Eigensystem variances = eigensystem(matrix_of(covariance));
  const Matrix whiten = power(variances, -0.5);
  const Eigensystem system = eigensystem(whiten * commutator * whiten);
  const Matrix forward = whiten * system.vectors;
  const Matrix backward = power(variances, 0.5) * system.vectors;
  std::vector<Ladder> ladders;
  for (std::size_t k = 0; k < size; ++k) {
    const double nu = 1.0 / std::abs(system.values[k]);
    const double half = std::copysign(0.5, system.values[k]);
    ladders.push_back(ladder_of(nu + half, nu - half, std::sqrt(nu), forward, backward, k));
  }
  return ladders;
}

}  // namespace

Array<double> covariance_of(const MonomialBasis& basis, std::span<const double> cumulants) {
  const auto size = static_cast<std::size_t>(basis.fields.count());
  Array<double> covariance({size, size});
  for (std::size_t index = 0; index < basis.size(); ++index) {
    const FieldMonomial& pair = basis.monomials[index];
    if (pair.size() != 2) continue;
    covariance(pair[1], pair[0]) = basis.fields.fermionic() ? -cumulants[index] : cumulants[index];
    covariance(pair[0], pair[1]) = cumulants[index];
  }
  return covariance;
}

NormalModes normal_modes(const Array<double>& covariance, bool fermionic, double resolution) {
  std::vector<Ladder> ladders = fermionic ? fermion_ladders(covariance) : boson_ladders(covariance);
  NormalModes modes{{}, {}, resolution};
  // The first half are the annihilators; the creators follow in the opposite order.
  for (std::size_t k = 0; k < ladders.size() / 2; ++k) {
    modes.occupations.push_back(ladders[k].before);
    Ladder& partner = ladders[ladders.size() - 1 - k];
    if (std::min(ladders[k].before, partner.after) <= resolution) continue;
    modes.ladders.push_back(std::move(ladders[k]));
    modes.ladders.push_back(std::move(partner));
  }
  return modes;
}

double gaussian_entropy(std::span<const double> occupations, bool fermionic) {
  const double sign = fermionic ? -1.0 : 1.0;
  double entropy = 0.0;
  for (const double n : occupations) {
    if (n > 0.0) entropy += (sign + n) * std::log1p(sign * n) - n * std::log(n);
  }
  return entropy;
}

double gaussian_renyi2(std::span<const double> occupations, bool fermionic) {
  double entropy = 0.0;
  for (const double n : occupations)
    entropy += fermionic ? -std::log1p(2.0 * n * (n - 1.0)) : std::log1p(2.0 * n);
  return entropy;
}

}  // namespace qprobe
