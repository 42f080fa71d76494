#include "protocols/entropy/estimators/gibbs.hpp"

#include <cmath>

#include "numerics/blas.hpp"
#include "numerics/large_matrix.hpp"
#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

using Rows = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

constexpr std::size_t kLargeBlock = 100;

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

// A level whose pairs with all lighter ones enter the covariance, and how many levels it stands for.
struct ChosenLevel {
  Eigen::Index level = 0;
  double count = 1.0;
};

// About `wanted` levels, at even steps of the running sum of their weights' fourth roots. The heaviest are
// all taken, and light ones still show the directions that only they curve.
std::vector<ChosenLevel> choose_levels(const std::vector<double>& logs, double wanted) {
  const Eigen::Index first = std::ranges::lower_bound(logs, kLogOfNothing) - logs.begin();
  const auto importance = [&](Eigen::Index level) { return std::exp(logs[level] / 4.0); };
  double left = 0.0;
  for (Eigen::Index level = first; level < std::ssize(logs); ++level) left += importance(level);
  std::vector<ChosenLevel> chosen;
  Eigen::Index level = std::ssize(logs) - 1;
  for (;
       level >= first && (wanted > static_cast<double>(level - first) || wanted * importance(level) >= left);
       --level, --wanted) {
    chosen.push_back({level});
    left -= importance(level);
  }
  for (double running = 0.5; level >= first; --level) {
    const double chance = wanted * importance(level) / left;
    if ((running += chance) < 1.0) continue;
    running -= 1.0;
    chosen.push_back({level, 1.0 / chance});
  }
  return chosen;
}

// out[i][j] += the dot product of two rows. Small matrices need no BLAS.
void add_row_products(const Eigen::Ref<const Rows>& left, const Eigen::Ref<const Rows>& right, Rows& out) {
  if (left.size() + right.size() < 20'000) {
    out.noalias() += left * right.transpose();
    return;
  }
  const std::size_t length = left.cols();
  const std::size_t lefts = left.rows();
  const std::size_t rights = right.rows();
  add_dot_products({left.data(), lefts, length}, {right.data(), rights, length}, length,
                   {out.data(), lefts, rights});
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
    highest = std::max(highest, state.blocks.emplace_back(large_eigensystem(exponent)).values.back());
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

Eigen::VectorXd GibbsFamily::means(const GibbsState& state, const std::vector<const SparseMatrix*>& operators,
                                   double power) const {
  std::vector<Matrix> rho;
  for (const Eigensystem& block : state.blocks) {
    Matrix weighted = block.vectors;
    for (std::size_t j = 0; j < weighted.columns(); ++j) {
      const double weight =
          block.values[j] > 2.0 * kLogOfNothing ? std::exp(power * block.values[j] / 2.0) : 0.0;
      for (std::size_t i = 0; i < weighted.rows(); ++i) weighted(i, j) *= weight;
    }
    add_gram_matrix(weighted, rho.emplace_back(weighted.rows(), weighted.rows()));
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
                                 bool rough, Eigen::MatrixXd& sum) const {
  using Dense = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  constexpr Eigen::Index kParts = std::is_same_v<Scalar, Complex> ? 2 : 1;
  const std::vector<double>& logs = system.values;
  const Eigen::Index size = std::ssize(logs);
  const Eigen::Index count = means.size();
  const double wanted = rough && logs.size() >= kLargeBlock
                            ? std::max(16.0, 12.0 * static_cast<double>(count) / static_cast<double>(size))
                            : HUGE_VAL;
  // Row i holds eigenvector i as real numbers, and for complex ones row i + 1/2 holds i times it.
  Dense turned(kParts * size, size);
  for (Eigen::Index i = 0; i < size * size; ++i) {
    turned(kParts * (i / size), i % size) = narrow<Scalar>(system.vectors(i % size, i / size));
    if constexpr (kParts == 2)
      turned(2 * (i / size) + 1, i % size) = Complex(0.0, 1.0) * system.vectors(i % size, i / size);
  }
  const auto as_reals = [&](const Dense& matrix, Eigen::Index rows) {
    return Rows::Map(reinterpret_cast<const double*>(matrix.data()), rows, kParts * size);
  };
  Rows total = Rows::Zero(count, count);
  Dense applied(count, size);
  for (const auto [level, stands_for] : choose_levels(logs, wanted)) {
    applied.setZero();
    for (Eigen::Index a = 0; a < count; ++a) {
      for (const auto& [row, column, value] : *operators_[a]) {
        if (block_of_[row] == block)
          applied(a, place_in_block_[row]) +=
              narrow<Scalar>(value) * turned(kParts * level, place_in_block_[column]);
      }
    }
    Rows elements = Rows::Zero(count, kParts * (level + 1));
    add_row_products(as_reals(applied, count), as_reals(turned, elements.cols()), elements);
    elements.col(kParts * level) -= means;
    Eigen::VectorXd weights(elements.cols());
    for (Eigen::Index i = 0; i <= level; ++i)
      weights.segment(kParts * i, kParts)
          .setConstant(
              std::sqrt(stands_for * (i == level ? 1.0 : 2.0) * logarithmic_mean(logs[i], logs[level])));
    elements *= weights.asDiagonal();
    add_row_products(elements, elements, total);
  }
  sum += total;
}

bool GibbsFamily::is_large() const {
  return std::ranges::max(block_sizes_) >= kLargeBlock;
}

Eigen::MatrixXd GibbsFamily::covariance(const GibbsState& state, const Eigen::VectorXd& means,
                                        bool rough) const {
  const bool real = std::ranges::all_of(operators_, [](const SparseMatrix* op) {
    return std::ranges::all_of(*op, [](const SparseEntry& entry) { return entry.value.imag() == 0.0; });
  });
  Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(means.size(), means.size());
  for (std::size_t block = 0; block < state.blocks.size(); ++block) {
    if (real) {
      add_covariance<double>(block, state.blocks[block], means, rough, sum);
    } else {
      add_covariance<Complex>(block, state.blocks[block], means, rough, sum);
    }
  }
  return sum;
}

}  // namespace qprobe
