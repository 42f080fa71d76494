#include "protocols/entropy/estimators/maxent.hpp"

#include <Eigen/Cholesky>
#include <cmath>

#include "protocols/entropy/estimators/gaussian.hpp"

namespace qprobe {
namespace {

using Eigen::VectorXd;

constexpr int kMaxSteps = 300;
constexpr double kFirstSlack = 1e-1;
constexpr double kLastSlack = 1e-14;
// Only data that fit no state drive a multiplier this far; the fit is then the nearest state.
constexpr double kLargestMultiplier = 1e6;
constexpr double kMisfit = 1e-6;  // less is the simulation's own inaccuracy
constexpr double kVanishing = 1e-9;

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

// The states exp(sum_a lambda_a A_a) / Z on a small space, with the derivatives of ln Z.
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

// The dual ln Z - lambda . target + 1/2 sum (variance + slack) lambda^2, on the constraints in use.
class Dual {
 public:
  Dual(std::size_t states, std::vector<const SparseMatrix*> operators, VectorXd target, VectorXd variance)
      : operators_(std::move(operators)),
        family_(states, operators_),
        target_(std::move(target)),
        variance_(std::move(variance)),
        lambda_(VectorXd::Zero(target_.size())),
        state_(family_.at(lambda_)) {}

  // Follows the minimum as the slack shrinks, which keeps Newton's steps short where levels are empty.
  MaxentFit minimise() {
    for (int step = 0; step < kMaxSteps; ++step) {
      differentiate();
      while (slack_ > kLastSlack && decrement() < 10.0 * slack_ + round_off() &&
             lambda_.lpNorm<Eigen::Infinity>() < kLargestMultiplier) {
        slack_ = std::max(0.1 * slack_, kLastSlack);
        solve();
      }
      if (decrement() < 1e-12 + round_off()) return result(true);
      if (!descend()) return result(decrement() < 1e-8);
    }
    differentiate();
    return result(false);
  }

  const VectorXd& multipliers() const { return lambda_; }

  VectorXd means(const std::vector<const SparseMatrix*>& operators) const {
    return family_.means(state_, operators);
  }

 private:
  VectorXd softness() const { return variance_.array() + slack_; }
  double decrement() const { return -gradient_.dot(step_); }
  double round_off() const { return 1e-15 * lambda_.cwiseProduct(target_).lpNorm<1>(); }
  double value(const GibbsFamily::GibbsState& state, const VectorXd& lambda) const {
    return state.log_partition - lambda.dot(target_) + 0.5 * lambda.cwiseAbs2().dot(softness());
  }

  void differentiate() {
    means_ = means(operators_);
    covariance_ = family_.covariance(state_, means_);
    solve();
  }

  void solve() {
    gradient_ = means_ - target_ + softness().cwiseProduct(lambda_);
    // Round-off can leave the Hessian of a pure state just short of positive.
    for (double shift = 0.0; shift < 1.0; shift = std::max(10.0 * shift, kLastSlack)) {
      Eigen::MatrixXd hessian = covariance_;
      hessian.diagonal().array() += softness().array() + shift;
      if (factors_.compute(hessian).info() == Eigen::Success) break;
    }
    step_ = -factors_.solve(gradient_);
  }

  bool descend() {
    const double start = value(state_, lambda_);
    for (int halvings = 0; halvings < 40; ++halvings) {
      const double length = std::ldexp(1.0, -halvings);
      const VectorXd lambda = lambda_ + length * step_;
      GibbsFamily::GibbsState state = family_.at(lambda);
      if (!(value(state, lambda) < start - 0.2 * length * decrement())) continue;
      lambda_ = lambda;
      state_ = std::move(state);
      return true;
    }
    return false;
  }

  MaxentFit result(bool converged) const {
    const VectorXd pull = covariance_.selfadjointView<Eigen::Lower>() * lambda_;  // -dS/dlambda
    const VectorXd slope = -factors_.solve(pull);
    const double last_step = converged ? -pull.dot(step_) : 0.0;
    return {std::max(0.0, state_.entropy + last_step),
            0.0,
            {slope.begin(), slope.end()},
            converged,
            state_.log_partition < lambda_.dot(target_) &&
                (means_ - target_).lpNorm<Eigen::Infinity>() > kMisfit};
  }

  std::vector<const SparseMatrix*> operators_;
  GibbsFamily family_;
  VectorXd target_, variance_, lambda_;
  GibbsFamily::GibbsState state_;
  double slack_ = kFirstSlack;
  VectorXd means_, gradient_, step_;
  Eigen::MatrixXd covariance_;
  Eigen::LLT<Eigen::MatrixXd> factors_;
};

Dual dual_on(const std::vector<std::size_t>& used, const std::vector<SparseMatrix>& matrices,
             std::size_t states, const FieldMoments& moments) {
  std::vector<const SparseMatrix*> operators;
  VectorXd target(used.size());
  VectorXd variance(used.size());
  for (std::size_t k = 0; k < used.size(); ++k) {
    operators.push_back(&matrices[used[k]]);
    target(k) = moments.value[used[k]];
    variance(k) = std::pow(moments.error[used[k]], 2) + std::pow(moments.bias[used[k]], 2);
  }
  return {states, std::move(operators), std::move(target), std::move(variance)};
}

// From the bias of one moment. Its multiplier is the entropy's slope, and the fit also lets the moment slip
// by the multiplier times bias^2. A large bias leaves no multiplier, so the curvature at infinite temperature
// counts.
double entropy_bias(double bias, double multiplier, const SparseMatrix& matrix, std::size_t states) {
  double mean_square = 0.0;
  for (const SparseEntry& entry : matrix) mean_square += std::norm(entry.value) / static_cast<double>(states);
  const double shift = std::abs(multiplier) * bias;
  return shift + shift * shift + (mean_square > 0.0 ? 0.5 * bias * bias / mean_square : 0.0);
}

}  // namespace

// Moments that vanish mostly do so by a symmetry, which the fit inherits. So they are left out until the fit
// misses them, and the problem falls into smaller blocks.
MaxentFit fit_maxent(const std::vector<SparseMatrix>& matrices, std::size_t states,
                     const FieldMoments& moments, const SparseMatrix& top_level) {
  if (std::ranges::any_of(moments.value, [](double value) { return !std::isfinite(value); })) return {};
  std::vector<const SparseMatrix*> all;
  std::vector<std::size_t> used;
  std::vector<std::size_t> unused;
  for (std::size_t a = 0; a < matrices.size(); ++a) {
    all.push_back(&matrices[a]);
    const bool vanishes = a > 0 && moments.error[a] == 0.0 && std::abs(moments.value[a]) < kVanishing;
    (vanishes ? unused : used).push_back(a);
  }
  while (true) {
    Dual dual = dual_on(used, matrices, states, moments);
    MaxentFit fit = dual.minimise();
    const VectorXd means = dual.means(all);
    const auto missed = std::partition(unused.begin(), unused.end(),
                                       [&](auto a) { return std::abs(means(a)) < 10.0 * kVanishing; });
    if (missed == unused.end()) {
      std::vector<double> slope(matrices.size());
      for (std::size_t k = 0; k < used.size(); ++k) {
        slope[used[k]] = fit.slope[k];
        fit.bias += entropy_bias(moments.bias[used[k]], dual.multipliers()(k), matrices[used[k]], states);
      }
      fit.bias = std::min(fit.bias, std::log(static_cast<double>(states)));
      fit.slope = std::move(slope);
      fit.top_level = dual.means({&top_level})(0);
      return fit;
    }
    used.insert(used.end(), missed, unused.end());
    unused.erase(missed, unused.end());
  }
}

}  // namespace qprobe
