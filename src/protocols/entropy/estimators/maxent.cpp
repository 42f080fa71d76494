#include "protocols/entropy/estimators/maxent.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <utility>

#include "protocols/entropy/estimators/gibbs.hpp"

namespace qprobe {
namespace {

using Eigen::VectorXd;

constexpr int kMaxSteps = 300;
constexpr int kMostRoughSteps = 120;  // with a rough Hessian, which changes the way but not the minimum
// A rough Hessian is updated for so many steps before it is computed anew: more once the decrement is small.
constexpr int kStaleSteps = 2;
constexpr int kStaleWhenSettled = 12;
constexpr double kSettled = 1e-3;
constexpr double kFirstSlack = 1e-1;
constexpr double kSlackOfRefit = 1e-8;
constexpr double kLastSlack = 1e-14;
// Only data that fit no state drive a multiplier this far; the fit is then the nearest state.
constexpr double kLargestMultiplier = 1e6;
constexpr double kMisfit = 1e-6;  // less is the simulation's own inaccuracy
constexpr double kVanishing = 1e-9;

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
      rough_ = rough_ && step < kMostRoughSteps;
      const bool is_fresh =
          step > 0 && stale_steps_ < (decrement() < kSettled ? kStaleWhenSettled : kStaleSteps);
      (rough_ && is_fresh) ? update() : differentiate();
      while (slack_ > kLastSlack && decrement() < 10.0 * slack_ + round_off() &&
             lambda_.lpNorm<Eigen::Infinity>() < kLargestMultiplier) {
        slack_ = std::max(0.1 * slack_, kLastSlack);
        solve();
      }
      if (decrement() < 1e-12 + round_off()) return result(true);
      if (descend()) continue;
      if (stale_steps_ == 0 && !std::exchange(rough_, false)) return result(decrement() < 1e-8);
      stale_steps_ = kStaleWhenSettled;
    }
    differentiate();
    return result(false);
  }

  // From a fit to the first few of the operators, which has come most of the way.
  void start_at(const VectorXd& multipliers) {
    lambda_.head(multipliers.size()) = multipliers;
    state_ = family_.at(lambda_);
    slack_ = kSlackOfRefit;
  }

  bool is_large() const { return family_.is_large(); }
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

  // The last step shows the true curvature along itself (Broyden, Fletcher, Goldfarb and Shanno).
  void update() {
    const VectorXd before = std::exchange(means_, means(operators_));
    const VectorXd change = means_ - before;
    const VectorXd expected = covariance_.selfadjointView<Eigen::Lower>() * taken_;
    if (!(change.dot(taken_) > 0.0 && expected.dot(taken_) > 0.0)) return differentiate();
    covariance_ += change * change.transpose() / change.dot(taken_) -
                   expected * expected.transpose() / expected.dot(taken_);
    ++stale_steps_;
    solve();
  }

  void differentiate() {
    stale_steps_ = 0;
    means_ = means(operators_);
    covariance_ = family_.covariance(state_, means_, rough_);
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
      taken_ = length * step_;
      lambda_ = lambda;
      state_ = std::move(state);
      return true;
    }
    return false;
  }

  MaxentFit result(bool converged) const {
    const VectorXd pull = covariance_.selfadjointView<Eigen::Lower>() * lambda_;  // -dS/dlambda
    const VectorXd slope = -factors_.solve(pull);
    const double last_step = converged ? lambda_.dot(gradient_ + softness().cwiseProduct(step_)) : 0.0;
    double purity = 0.0;
    for (const Eigensystem& block : state_.blocks) {
      for (const double log : block.values) purity += std::exp(2.0 * log);
    }
    const VectorXd renyi2_pull = 2.0 * (means_ - family_.means(state_, operators_, 2.0) / purity);
    const VectorXd renyi2_slope = factors_.solve(renyi2_pull);
    return {
        std::max(0.0, state_.entropy + last_step),
        0.0,
        {slope.begin(), slope.end()},
        converged,
        state_.log_partition < lambda_.dot(target_) && (means_ - target_).lpNorm<Eigen::Infinity>() > kMisfit,
        0.0,
        std::max(0.0, -std::log(purity) + (converged ? renyi2_pull.dot(step_) : 0.0)),
        {renyi2_slope.begin(), renyi2_slope.end()}};
  }

  std::vector<const SparseMatrix*> operators_;
  GibbsFamily family_;
  VectorXd target_, variance_, lambda_;
  GibbsFamily::GibbsState state_;
  double slack_ = kFirstSlack;
  bool rough_ = family_.is_large();
  int stale_steps_ = 0;
  VectorXd means_, gradient_, step_, taken_;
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
  for (VectorXd earlier;;) {
    Dual dual = dual_on(used, matrices, states, moments);
    if (earlier.size() > 0 && dual.is_large()) dual.start_at(earlier);
    MaxentFit fit = dual.minimise();
    const VectorXd means = dual.means(all);
    const auto missed = std::partition(unused.begin(), unused.end(),
                                       [&](auto a) { return std::abs(means(a)) < 10.0 * kVanishing; });
    if (missed == unused.end()) {
      std::vector<double> slope(matrices.size());
      std::vector<double> renyi2_slope(matrices.size());
      for (std::size_t k = 0; k < used.size(); ++k) {
        slope[used[k]] = fit.slope[k];
        renyi2_slope[used[k]] = fit.renyi2_slope[k];
        fit.bias += entropy_bias(moments.bias[used[k]], dual.multipliers()(k), matrices[used[k]], states);
      }
      fit.bias = std::min(fit.bias, std::log(static_cast<double>(states)));
      fit.slope = std::move(slope);
      fit.renyi2_slope = std::move(renyi2_slope);
      fit.top_level = dual.means({&top_level})(0);
      return fit;
    }
    earlier = dual.multipliers();
    used.insert(used.end(), missed, unused.end());
    unused.erase(missed, unused.end());
  }
}

}  // namespace qprobe
