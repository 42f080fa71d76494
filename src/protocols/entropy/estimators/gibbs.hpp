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
  // tr(rho^power A) for any operators, which at the power 1 is the gradient of ln Z.
  Eigen::VectorXd means(const GibbsState& state, const std::vector<const SparseMatrix*>& operators,
                        double power = 1.0) const;
  // The lower triangle of its Hessian: the Kubo-Mori covariance of the family's operators. A rough one is
  // summed over a selection of a large block's levels, and is good to about a tenth.
  Eigen::MatrixXd covariance(const GibbsState& state, const Eigen::VectorXd& means, bool rough) const;
  bool is_large() const;  // so that a rough covariance saves much

 private:
  template <class Scalar>
  void add_covariance(std::size_t block, const Eigensystem& system, const Eigen::VectorXd& means, bool rough,
                      Eigen::MatrixXd& sum) const;

  std::vector<const SparseMatrix*> operators_;
  // No operator joins two blocks.
  std::vector<std::size_t> block_of_;
  std::vector<std::size_t> place_in_block_;
  std::vector<std::size_t> block_sizes_;
};

}  // namespace qprobe
