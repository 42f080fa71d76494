#include "numerics/lanczos.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <utility>

namespace qprobe {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// The pivots of the LDL factors of (matrix - shift) / scale. As many are negative as eigenvalues lie below.
std::vector<double> pivots(const LanczosMatrix& matrix, double shift, double scale) {
  std::vector<double> result(matrix.size());
  double fill = 0.0;
  for (std::size_t j = 0; j < result.size(); ++j) {
    double pivot = (matrix.diagonal[j] - shift) / scale - fill;
    if (std::abs(pivot) < kEpsilon * kEpsilon) pivot = kEpsilon * kEpsilon;
    const double coupling = matrix.coupling[j] / scale;
    fill = coupling * coupling / pivot;
    result[j] = pivot;
  }
  return result;
}

}  // namespace

double LanczosMatrix::norm_bound() const {
  double bound = 0.0;
  for (std::size_t j = 0; j < size(); ++j) {
    bound = std::max(bound, std::abs(diagonal[j]) + coupling[j] + (j > 0 ? coupling[j - 1] : 0.0));
  }
  return bound;
}

bool LanczosMatrix::worth_examining() const {
  const std::size_t spacing = std::max<std::size_t>(1, std::bit_floor(size()) / 32);
  return size() % spacing == 0 || coupling.back() <= 1e-8 * norm_bound();
}

double LanczosMatrix::eigenvalue(std::size_t index) const {
  if (size() == 1) return diagonal[0];
  const double scale = norm_bound();
  double low = -scale;
  double high = scale;
  while (high - low > 2.0 * kEpsilon * scale) {
    const double middle = 0.5 * (low + high);
    const auto below =
        std::ranges::count_if(pivots(*this, middle, scale), [](double pivot) { return pivot < 0.0; });
    (static_cast<std::size_t>(below) > index ? high : low) = middle;
  }
  return low;
}

std::vector<double> LanczosMatrix::eigenvector(double eigenvalue) const {
  // Round-off breeds copies of a converged level. This start picks the true combination of them.
  std::vector<double> vector(size());
  vector[0] = 1.0;
  if (size() == 1) return vector;
  const double scale = norm_bound();
  const std::vector<double> pivot = pivots(*this, eigenvalue - 4.0 * kEpsilon * scale, scale);
  for (int iteration = 0; iteration < 3; ++iteration) {
    for (std::size_t j = 1; j < size(); ++j)
      vector[j] -= coupling[j - 1] / scale / pivot[j - 1] * vector[j - 1];
    vector.back() /= pivot.back();
    for (std::size_t j = size() - 1; j-- > 0;) {
      vector[j] = (vector[j] - coupling[j] / scale * vector[j + 1]) / pivot[j];
    }
    const double norm = std::sqrt(std::inner_product(vector.begin(), vector.end(), vector.begin(), 0.0));
    for (double& value : vector) value /= norm;
  }
  return vector;
}

Eigensystem LanczosMatrix::ritz_pairs() const {
  Matrix dense(size(), size());
  for (std::size_t j = 0; j < size(); ++j) {
    dense(j, j) = diagonal[j];
    if (j > 0) dense(j, j - 1) = dense(j - 1, j) = coupling[j - 1];
  }
  return eigensystem(dense);
}

RecurrenceStep LanczosMatrix::partial_sum_step(double lowest, const std::vector<double>& weights,
                                               std::size_t last) const {
  const double ratio = weights[last + 1] / weights[last];
  const double alpha = ratio / coupling[last];
  return {alpha, 1.0 + ratio * ratio - alpha * lowest, last == 0 ? 0.0 : -ratio * ratio};
}

double LanczosMatrix::left_by_partial_sums(double lowest, const std::vector<double>& weights,
                                           double energy) const {
  double previous = 0.0;
  double current = weights[0] * weights[0];
  for (std::size_t last = 0; last + 1 < weights.size(); ++last) {
    const auto [alpha, beta, gamma] = partial_sum_step(lowest, weights, last);
    previous = std::exchange(current, (alpha * energy + beta) * current + gamma * previous);
  }
  return std::abs(current);
}

bool LanczosMatrix::excludes(double energy, double weight) const {
  double previous = 0.0;
  double polynomial = 1.0;
  double sum = 1.0;
  for (std::size_t j = 0; j < size(); ++j) {
    if (coupling[j] == 0.0) return true;
    const double next = ((energy - diagonal[j]) * polynomial - previous) / coupling[j];
    previous = coupling[j] * polynomial;
    polynomial = next;
    sum += next * next;
    if (sum * weight > 1.0) return true;
  }
  return false;
}

}  // namespace qprobe
