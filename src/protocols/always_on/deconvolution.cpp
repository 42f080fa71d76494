#include "protocols/always_on/deconvolution.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "base/errors.hpp"
#include "base/random.hpp"

namespace qprobe::always_on {
namespace {

constexpr double kRidge = 1e-12;       // beside a unit diagonal
constexpr double kWeightRange = 1e-2;  // keeps the weakest rows far above the ridge
constexpr double kNullShare = 1e-7;

using Cholesky = Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>;

// By unknown, the size of its part in the null space. Powers of ridge / (normal + ridge) keep only that part.
Eigen::VectorXd null_shares(const Cholesky& factor) {
  Eigen::MatrixXd trials(factor.rows(), 4);
  for (Eigen::Index i = 0; i < trials.size(); ++i) {
    trials(i) = normals(0, Purpose::StartVector, {static_cast<std::uint64_t>(i)})[0];
  }
  for (int pass = 0; pass < 4; ++pass) {
    factor.solveInPlace(trials);
    trials *= kRidge;
  }
  return trials.rowwise().norm();
}

}  // namespace

Deconvolution::Deconvolution(Array<double> design, std::span<const double> spreads)
    : estimator_(std::move(design)) {
  const auto rows = static_cast<Eigen::Index>(estimator_.extent(0));
  const auto unknowns = static_cast<Eigen::Index>(estimator_.extent(1));
  if (rows == 0 || unknowns == 0) return;
  Eigen::Map<Eigen::MatrixXd> transposed(estimator_.values.data(), unknowns, rows);
  const double widest = *std::ranges::max_element(spreads);
  Eigen::VectorXd weights(rows);
  for (Eigen::Index row = 0; row < rows; ++row) {
    weights(row) = 1.0 / std::max(spreads[row] / widest, kWeightRange);
    transposed.col(row) *= weights(row);
  }
  const Eigen::VectorXd scales = transposed.rowwise().norm().cwiseMax(1e-100).cwiseInverse();
  transposed.array().colwise() *= scales.array();

  Eigen::MatrixXd normal = kRidge * Eigen::MatrixXd::Identity(unknowns, unknowns);
  normal.selfadjointView<Eigen::Lower>().rankUpdate(transposed);
  const Cholesky factor(normal);
  if (factor.info() != Eigen::Success) throw ConvergenceError("the deconvolution's equations are not finite");
  factor.solveInPlace(transposed);

  const Eigen::VectorXd shares = null_shares(factor);
  for (Eigen::Index row = 0; row < rows; ++row) {
    for (Eigen::Index i = 0; i < unknowns; ++i)
      transposed(i, row) *= shares(i) < kNullShare ? scales(i) * weights(row) : kNaN;
  }
}

std::vector<double> Deconvolution::apply(std::span<const double> rows, bool squared) const {
  std::vector<double> sums(estimator_.extent(1), rows.empty() ? kNaN : 0.0);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += estimator_(row, i) * (squared ? estimator_(row, i) : 1.0) * rows[row];
  }
  return sums;
}

}  // namespace qprobe::always_on
