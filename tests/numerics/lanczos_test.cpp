#include "numerics/lanczos.hpp"

#include <boost/test/unit_test.hpp>
#include <numbers>
#include <random>

using namespace qprobe;

namespace {

// The recurrence for a dense matrix, on columns that are all kept.
struct DenseLanczos {
  DenseLanczos(Matrix matrix, const Matrix& start, std::size_t steps) : h(std::move(matrix)), vectors{start} {
    tridiagonal.start_norm = start.norm();
    while (tridiagonal.size() < steps) step();
  }

  void step() {
    const std::size_t j = vectors.size() - 1;
    Matrix next;
    const auto multiply = [&](const RecurrenceStep& by, bool measure) {
      next = by.alpha * (h * vectors[j]) + by.beta * vectors[j] + by.gamma * vectors[j == 0 ? 0 : j - 1];
      return measure ? (vectors[j].adjoint() * next)(0, 0).real() : kNaN;
    };
    lanczos_step(tridiagonal, j, multiply,
                 [&](double factor) { return (next += factor * vectors[j]).norm(); });
    vectors.push_back(next);
  }

  Matrix sum(const std::vector<double>& weights) const {
    Matrix total(h.rows(), 1);
    for (std::size_t j = 0; j < weights.size(); ++j) total += weights[j] / tridiagonal.length(j) * vectors[j];
    return total;
  }

  Matrix h;
  std::vector<Matrix> vectors;
  LanczosMatrix tridiagonal;
};

DenseLanczos random_lanczos(unsigned seed, std::size_t steps) {
  constexpr std::size_t kSize = 60;
  std::mt19937 random(seed);
  const auto filled = [&](std::size_t columns) {
    Matrix matrix(kSize, columns);
    for (Complex& value : matrix.values()) value = {random() * 0x1p-32 - 0.5, random() * 0x1p-32 - 0.5};
    return matrix;
  };
  const Matrix half = filled(kSize);
  return {half + half.adjoint(), filled(1), steps};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(lanczos)

BOOST_AUTO_TEST_CASE(an_open_chain_has_its_cosine_band) {
  constexpr std::size_t kSites = 9;
  Matrix chain(kSites, kSites);
  for (std::size_t i = 1; i < kSites; ++i) chain(i, i - 1) = chain(i - 1, i) = -1.0;
  Matrix end(kSites, 1);
  end(0, 0) = 3.0;
  BOOST_TEST(!DenseLanczos(chain, end, kSites - 1).tridiagonal.exhausted());
  const LanczosMatrix matrix = DenseLanczos(chain, end, kSites).tridiagonal;
  BOOST_TEST(matrix.exhausted());
  for (std::size_t k = 0; k < kSites; ++k) {
    const double exact = -2.0 * std::cos(std::numbers::pi * (k + 1) / (kSites + 1));
    BOOST_TEST(std::abs(matrix.eigenvalue(k) - exact) < 1e-14);
    BOOST_TEST(std::abs(matrix.ritz_pairs().values[k] - exact) < 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(the_extreme_levels_are_those_of_the_dense_matrix) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    const DenseLanczos run = random_lanczos(seed, 55);
    const std::vector<double> exact = eigenvalues(run.h);
    BOOST_TEST(std::abs(run.tridiagonal.eigenvalue(0) - exact.front()) < 1e-12);
    BOOST_TEST(std::abs(run.tridiagonal.highest() - exact.back()) < 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(the_ritz_vector_has_the_stated_residual_and_partial_sums_build_it) {
  const DenseLanczos run = random_lanczos(7, 14);
  const double lowest = run.tridiagonal.eigenvalue(0);
  const std::vector<double> weights = run.tridiagonal.eigenvector(lowest);
  const Matrix ritz = run.sum(weights);
  BOOST_TEST(std::abs((run.h * ritz - lowest * ritz).norm() - run.tridiagonal.residual(lowest)) < 1e-12);

  Matrix current = run.sum({weights[0]});
  Matrix previous = current;
  for (std::size_t last = 0; last + 1 < weights.size(); ++last) {
    const auto [alpha, beta, gamma] = run.tridiagonal.partial_sum_step(lowest, weights, last);
    previous = alpha * (run.h * current) + beta * current + gamma * previous;
    std::swap(current, previous);
  }
  BOOST_TEST((current - ritz).norm() < 1e-11);
  BOOST_TEST(std::abs(run.tridiagonal.left_by_partial_sums(lowest, weights, lowest) - 1.0) < 1e-11);
}

BOOST_AUTO_TEST_CASE(a_second_run_repeats_the_vectors_exactly) {
  const DenseLanczos first = random_lanczos(8, 30);
  DenseLanczos second = first;
  second.vectors.resize(1);
  while (second.vectors.size() < first.vectors.size()) second.step();
  BOOST_TEST(second.tridiagonal.diagonal == first.tridiagonal.diagonal);
  BOOST_TEST((second.vectors.back() - first.vectors.back()).norm() == 0.0);
}

BOOST_AUTO_TEST_CASE(only_weight_that_is_absent_is_excluded) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    const DenseLanczos run = random_lanczos(seed, 8);
    const Eigensystem exact = eigensystem(run.h);
    const double weight = std::norm((exact.vectors.adjoint() * run.vectors[0])(0, 0) / run.vectors[0].norm());
    BOOST_TEST(!run.tridiagonal.excludes(exact.values[0], weight));
    BOOST_TEST(run.tridiagonal.excludes(2.0 * exact.values[0], 1e-6));
  }
}

BOOST_AUTO_TEST_SUITE_END()
