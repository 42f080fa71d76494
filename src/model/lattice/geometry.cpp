#include "model/lattice/geometry.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace qprobe {
namespace {

constexpr double kSameLength = 1e-9;

// True if that made the point shorter.
bool shorten_by(std::span<const double> step, std::span<double> point) {
  const double multiple = dot(point, step) / dot(step, step);
  if (!(std::abs(multiple) > 0.5 + kSameLength && std::abs(multiple) < 1e15)) return false;
  for (std::size_t i = 0; i < point.size(); ++i) point[i] -= std::round(multiple) * step[i];
  return true;
}

// The sums of the vectors with factors of -1, 0 and 1, one of each opposite pair.
std::vector<Point> short_sums(const std::vector<Point>& vectors) {
  std::vector<Point> sums;
  for (const Point& vector : vectors) {
    for (std::size_t i = 0, known = sums.size(); i < known; ++i) {
      for (const double sign : {1.0, -1.0}) sums.push_back(plus_multiple(sums[i], sign, vector));
    }
    sums.push_back(vector);
  }
  return sums;
}

}  // namespace

double dot(std::span<const double> left, std::span<const double> right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

Point plus_multiple(std::span<const double> point, double factor, std::span<const double> step) {
  Point sum(point.begin(), point.end());
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * step[i];
  return sum;
}

// Each new vector's part that is orthogonal to the earlier ones gives its dual, and corrects theirs.
std::vector<Point> dual_vectors(const std::vector<Point>& vectors) {
  std::vector<Point> duals;
  for (const Point& vector : vectors) {
    Point rest = vector;
    for (std::size_t i = 0; i < duals.size(); ++i)
      rest = plus_multiple(rest, -dot(duals[i], vector), vectors[i]);
    const double square = dot(rest, rest);
    if (!(square > 1e-12 * dot(vector, vector)) || !std::isnormal(square)) return {};
    for (double& part : rest) part /= square;
    for (Point& dual : duals) dual = plus_multiple(dual, -dot(dual, vector), rest);
    duals.push_back(std::move(rest));
  }
  return duals;
}

// In up to three dimensions, the short sums of a Minkowski-reduced basis lead to all neighbouring cells.
Translations::Translations(std::vector<Point> vectors) {
  for (bool shortened = vectors.size() <= 3; std::exchange(shortened, false);) {
    for (std::size_t i = 0; i < vectors.size(); ++i) {
      std::vector<Point> others = vectors;
      others.erase(others.begin() + static_cast<std::ptrdiff_t>(i));
      for (const Point& step : short_sums(others)) shortened = shorten_by(step, vectors[i]) || shortened;
    }
  }
  steps_ = vectors.size() <= 3 ? short_sums(vectors) : std::move(vectors);
}

void Translations::shorten(std::span<double> point) const {
  for (bool shortened = true; std::exchange(shortened, false);) {
    for (const Point& step : steps_) shortened = shorten_by(step, point) || shortened;
  }
}

double Geometry::distance(int from, int to) const {
  Point gap = plus_multiple(positions.row(to), -1.0, positions.row(from));
  periods.shorten(gap);
  return std::sqrt(dot(gap, gap));
}

}  // namespace qprobe
