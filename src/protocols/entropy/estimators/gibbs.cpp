#include "protocols/entropy/estimators/gibbs.hpp"

#include <cmath>

#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

// A pair of levels that both weigh less adds nothing to the covariance.
constexpr double kLogOfNothing = -40.0;

// For each basis state the lowest one that the operators connect it to.
std::vector<std::size_t> lowest_connected(std::size_t dimension,
                                          const std::vector<const SparseMatrix*>& operators) {
  std::vector<std::size_t> lowest(dimension);
  std::iota(lowest.begin(), lowest.end(), 0);
  for (const SparseMatrix* op : operators) {
    for (const SparseEntry& entry : *op) {
      const auto [low, high] = std::minmax({lowest[entry.row], lowest[entry.column]});
      if (low != high) std::ranges::replace(lowest, high, low);
    }
  }
  return lowest;
}

// The square root of each pair's weight in the Kubo-Mori product, for i <= j and j from `first` on.
std::vector<double> pair_weights(const std::vector<double>& logs, std::size_t first) {
  std::vector<double> weights;
  for (std::size_t j = first; j < logs.size(); ++j) {
    for (std::size_t i = 0; i <= j; ++i) {
      weights.push_back(std::sqrt((i == j ? 1.0 : 2.0) * logarithmic_mean(logs[i], logs[j])));
    }
  }
  return weights;
}

template <class Scalar>
Scalar narrow(Complex value) {
  if constexpr (std::is_same_v<Scalar, Complex>) {
    return value;
  } else {
    return value.real();
  }
}

}  // namespace

GibbsFamily::GibbsFamily(std::size_t dimension, const std::vector<const SparseMatrix*>& operators)
    : operators_(operators), block_of_(dimension), place_in_block_(dimension) {
  const std::vector<std::size_t> lowest = lowest_connected(dimension, operators);
  for (std::size_t state = 0; state < dimension; ++state) {
    block_of_[state] = lowest[state] == state ? block_sizes_.size() : block_of_[lowest[state]];
    if (lowest[state] == state) block_sizes_.push_back(0);
    place_in_block_[state] = block_sizes_[block_of_[state]]++;
  }
}

GibbsFamily::GibbsState GibbsFamily::at(const Eigen::VectorXd& lambda) const {
  std::vector<Matrix> exponents;
  exponents.reserve(block_sizes_.size());
  for (const std::size_t size : block_sizes_) exponents.emplace_back(size, size);
  for (std::size_t a = 0; a < operators_.size(); ++a) {
    for (const auto& [row, column, value] : *operators_[a]) {
      exponents[block_of_[row]](place_in_block_[row], place_in_block_[column]) += lambda(a) * value;
    }
  }
  GibbsState state;
  double highest = -std::numeric_limits<double>::infinity();
  for (const Matrix& exponent : exponents) {
    highest = std::max(highest, state.blocks.emplace_back(eigensystem(exponent)).values.back());
  }
  double sum = 0.0;
  for (const Eigensystem& block : state.blocks) {
    for (const double value : block.values) sum += std::exp(value - highest);
  }
  state.log_partition = highest + std::log(sum);
  for (Eigensystem& block : state.blocks) {
    for (double& value : block.values) {
      value = (value - highest) - std::log(sum);
      state.entropy -= std::exp(value) * value;
    }
  }
  return state;
}

Eigen::VectorXd GibbsFamily::means(const GibbsState& state,
                                   const std::vector<const SparseMatrix*>& operators) const {
  std::vector<Matrix> rho;
  for (const Eigensystem& block : state.blocks) {
    Matrix weighted = block.vectors;
    for (std::size_t j = 0; j < weighted.columns(); ++j) {
      const double weight = block.values[j] > 2.0 * kLogOfNothing ? std::exp(block.values[j]) : 0.0;
      for (std::size_t i = 0; i < weighted.rows(); ++i) weighted(i, j) *= weight;
    }
    rho.push_back(weighted * block.vectors.adjoint());
  }
  Eigen::VectorXd result = Eigen::VectorXd::Zero(std::ssize(operators));
  for (std::size_t a = 0; a < operators.size(); ++a) {
    for (const auto& [row, column, value] : *operators[a]) {
      if (block_of_[row] != block_of_[column]) continue;
      result(a) += (value * rho[block_of_[row]](place_in_block_[column], place_in_block_[row])).real();
    }
  }
  return result;
}

// The covariance is sum_ij L(p_i, p_j) A_ij B_ji for centred A and B in the eigenbasis: a Gram matrix.
template <class Scalar>
void GibbsFamily::add_covariance(std::size_t block, const Eigensystem& system, const Eigen::VectorXd& means,
                                 Eigen::MatrixXd& sum) const {
  using Dense = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  constexpr bool kComplex = std::is_same_v<Scalar, Complex>;
  const Eigen::Index size = std::ssize(system.values);
  const Eigen::Index first = std::ranges::lower_bound(system.values, kLogOfNothing) - system.values.begin();
  if (first == size) return;
  const std::vector<double> weights = pair_weights(system.values, first);
  Dense vectors(size, size);
  std::ranges::transform(system.vectors.values(), vectors.data(), narrow<Scalar>);

  Eigen::MatrixXd columns(kComplex ? size * size - first * first : std::ssize(weights), operators_.size());
  for (std::size_t a = 0; a < operators_.size(); ++a) {
    Dense applied = Dense::Zero(size, size - first);
    for (const auto& [row, column, value] : *operators_[a]) {
      if (block_of_[row] != block) continue;
      applied.row(place_in_block_[row]) +=
          narrow<Scalar>(value) * vectors.row(place_in_block_[column]).tail(size - first);
    }
    const Dense turned = applied.adjoint() * vectors;
    double* out = &columns(0, a);
    const double* weight = weights.data();
    for (Eigen::Index j = first; j < size; ++j) {
      for (Eigen::Index i = 0; i < j; ++i, ++weight) {
        *out++ = *weight * std::real(turned(j - first, i));
        if constexpr (kComplex) *out++ = *weight * std::imag(turned(j - first, i));
      }
      *out++ = *weight++ * (std::real(turned(j - first, j)) - means(a));
    }
  }
  sum.selfadjointView<Eigen::Lower>().rankUpdate(columns.transpose());
}

Eigen::MatrixXd GibbsFamily::covariance(const GibbsState& state, const Eigen::VectorXd& means) const {
  const bool real = std::ranges::all_of(operators_, [](const SparseMatrix* op) {
    return std::ranges::all_of(*op, [](const SparseEntry& entry) { return entry.value.imag() == 0.0; });
  });
  Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(means.size(), means.size());
  for (std::size_t block = 0; block < state.blocks.size(); ++block) {
    if (real) {
      add_covariance<double>(block, state.blocks[block], means, sum);
    } else {
      add_covariance<Complex>(block, state.blocks[block], means, sum);
    }
  }
  return sum;
}

}  // namespace qprobe
