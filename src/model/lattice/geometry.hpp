// Where the sites are, in Cartesian coordinates, and how far apart across periodic boundaries.
#pragma once

#include <span>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

using Point = std::vector<double>;

double dot(std::span<const double> left, std::span<const double> right);
Point plus_multiple(std::span<const double> point, double factor, std::span<const double> step);

// The vectors d with dot(d[i], vectors[j]) = 1 for i = j and 0 otherwise, within the span of the given ones.
// Empty if those are not independent.
std::vector<Point> dual_vectors(const std::vector<Point>& vectors);

// Whole multiples of some independent vectors. There are at most three, unless they are orthogonal.
class Translations {
 public:
  Translations() = default;
  explicit Translations(std::vector<Point> vectors);

  // Translates the point to where it is nearest to the origin. It stays where it is unless that is farther.
  void shorten(std::span<double> point) const;

 private:
  std::vector<Point> steps_;  // among them, those to all neighbouring Wigner-Seitz cells
};

struct Geometry {
  int sites = 0;
  Array<double> positions;  // (site, direction); empty if a graph gives none
  Translations periods;

  std::size_t directions() const { return positions.extent(1); }
  double distance(int from, int to) const;  // between the nearest images
};

}  // namespace qprobe
