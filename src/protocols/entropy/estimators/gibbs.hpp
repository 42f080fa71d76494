// The states exp(sum_a lambda_a A_a) / Z on a small space, with the derivatives of ln Z.
#pragma once

#include <Eigen/Core>

#include "protocols/entropy/estimators/maxent.hpp"

namespace qprobe {

class GibbsFamily {
 public:
  struct GibbsState {
    double log_partition = 0.0;
    double entropy = 0.0;
    std::vector<Eigensystem> blocks;  // of ln rho
  };

  GibbsFamily(std::size_t dimension, const std::vector<const SparseMatrix*>& operators);

  GibbsState at(const Eigen::VectorXd& lambda) const;
  // The gradient of ln Z, for any operators.
  Eigen::VectorXd means(const GibbsState& state, const std::vector<const SparseMatrix*>& operators) const;
  // The lower triangle of its Hessian: the Kubo-Mori covariance of the family's operators.
  Eigen::MatrixXd covariance(const GibbsState& state, const Eigen::VectorXd& means) const;

 private:
  template <class Scalar>
  void add_covariance(std::size_t block, const Eigensystem& system, const Eigen::VectorXd& means,
                      Eigen::MatrixXd& sum) const;

  std::vector<const SparseMatrix*> operators_;
  // No operator joins two blocks.
  std::vector<std::size_t> block_of_;
  std::vector<std::size_t> place_in_block_;
  std::vector<std::size_t> block_sizes_;
};

}  // namespace qprobe
