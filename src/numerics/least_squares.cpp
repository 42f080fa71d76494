#include "numerics/least_squares.hpp"

#include <Eigen/SVD>
#include <cmath>

namespace qprobe {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using RealRows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

constexpr double kRankThreshold = 1e-12;
constexpr double kLargestResidual = 1e-10;

MatrixXd to_matrix(const Array<double>& array) {
  return Eigen::Map<const RealRows>(array.values.data(), Index(array.extent(0)), Index(array.extent(1)));
}

Array<double> to_array(const MatrixXd& matrix) {
  Array<double> array({std::size_t(matrix.rows()), std::size_t(matrix.cols())});
  Eigen::Map<RealRows>(array.values.data(), matrix.rows(), matrix.cols()) = matrix;
  return array;
}

// The decomposition cut to its rank.
struct Decomposition {
  MatrixXd left;
  VectorXd values;
  MatrixXd right;
  MatrixXd null_space;

  Decomposition(const MatrixXd& matrix, double threshold) {
    const Eigen::JacobiSVD<MatrixXd> svd(matrix, Eigen::ComputeThinU | Eigen::ComputeFullV);
    const VectorXd& all = svd.singularValues();
    const Index rank = (all.array() > threshold * all(0)).count();
    left = svd.matrixU().leftCols(rank);
    values = all.head(rank);
    right = svd.matrixV().leftCols(rank);
    null_space = svd.matrixV().rightCols(matrix.cols() - rank);
  }

  // The shortest w with matrix^T w = target, a column for each. Dividing before the last product keeps the
  // residual at round-off however small the singular values.
  MatrixXd shortest(const MatrixXd& targets) const {
    const MatrixXd scaled = values.cwiseInverse().asDiagonal() * MatrixXd(right.transpose() * targets);
    return left * scaled;
  }
};

// With one unknown the fit is a weighted mean, and the checks are the differences of neighbouring rows.
Combinations weighted_mean(const Array<double>& design, std::span<const double> variances,
                           const Array<double>& targets) {
  const std::size_t rows = design.size();
  double information = 0.0;
  for (std::size_t row = 0; row < rows; ++row)
    information += design(row, 0) * design(row, 0) / variances[row];
  Combinations result{Array<double>({targets.size(), rows}),
                      std::vector<bool>(targets.size(), information > 0.0),
                      Array<double>({information > 0.0 ? rows - 1 : 0, rows})};
  if (information == 0.0) return result;
  for (std::size_t target = 0; target < targets.size(); ++target) {
    for (std::size_t row = 0; row < rows; ++row) {
      result.weights(target, row) = targets(target, 0) * design(row, 0) / variances[row] / information;
    }
  }
  for (std::size_t row = 0; row + 1 < rows; ++row) {
    const bool blind = design(row, 0) == 0.0;
    result.checks(row, row) = blind ? 1.0 : design(row + 1, 0);
    result.checks(row, row + 1) = -design(row, 0);
  }
  return result;
}

// The combinations of rows that give the fit's residuals. A row that is always fitted exactly has none.
MatrixXd residual_rows(const MatrixXd& range) {
  const Index rows = range.rows();
  if (range.cols() == rows) return MatrixXd::Zero(0, rows);
  MatrixXd residuals = MatrixXd::Identity(rows, rows) - range * range.transpose();
  residuals = (residuals.array().abs() < 1e-14).select(0.0, residuals);
  Index kept = 0;
  for (Index row = 0; row < rows; ++row) {
    if (residuals.row(row).norm() > 1e-4) residuals.row(kept++) = residuals.row(row).eval();
  }
  return residuals.topRows(kept);
}

}  // namespace

Combinations least_variance(const Array<double>& design, std::span<const double> variances,
                            const Array<double>& targets) {
  const std::size_t rows = design.extent(0);
  if (rows == 0) {
    return {Array<double>({targets.extent(0), 0}), std::vector<bool>(targets.extent(0)),
            Array<double>({0, 0})};
  }
  if (design.extent(1) == 1) return weighted_mean(design, variances, targets);

  // The rank must not depend on the variances, so it is found from rows of unit length.
  MatrixXd unit = to_matrix(design);
  VectorXd scales = unit.rowwise().norm();
  scales = (scales.array() > 0.0).select(scales.cwiseInverse(), 1.0);
  unit = scales.asDiagonal() * unit;
  const Decomposition plain(unit, kRankThreshold);
  const MatrixXd sought = to_matrix(targets).transpose();
  MatrixXd weights = plain.shortest(sought);
  if (plain.left.cols() > 0 && plain.left.cols() < unit.rows()) {
    VectorXd trust(unit.rows());
    for (Index row = 0; row < trust.size(); ++row)
      trust(row) = 1.0 / (scales(row) * std::sqrt(variances[row]));
    trust = (trust / trust.maxCoeff()).cwiseMax(1e-6);
    const Decomposition weighted(trust.asDiagonal() * plain.left, 0.0);
    const MatrixXd within_range = plain.left.transpose() * weights;
    weights = trust.asDiagonal() * weighted.shortest(within_range);
    weights += plain.left * MatrixXd(within_range - plain.left.transpose() * weights);  // one refinement
  }

  Combinations result;
  const MatrixXd residuals = unit.transpose() * weights - sought;
  for (Index target = 0; target < sought.cols(); ++target) {
    auto column = weights.col(target);
    result.reached.push_back(residuals.col(target).norm() <= kLargestResidual * sought.col(target).norm());
    // Weights that are round-off alone would tie a target to rows that it does not need.
    const double negligible = 1e-14 * column.norm();
    for (double& weight : column)
      weight = result.reached.back() && std::abs(weight) > negligible ? weight : 0.0;
  }
  result.weights = to_array(weights.transpose() * scales.asDiagonal());
  result.checks = to_array(residual_rows(plain.left) * scales.asDiagonal());
  return result;
}

RankAnalysis analyse_rank(const Array<double>& design) {
  const Decomposition svd(to_matrix(design), kRankThreshold);
  const Index rank = svd.values.size();
  return {std::size_t(rank), rank > 0 ? svd.values(0) / svd.values(rank - 1) : kNaN,
          to_array(svd.null_space.transpose())};
}

}  // namespace qprobe
