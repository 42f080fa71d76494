#include "model/lattice/unit_cell.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

namespace qprobe {
namespace {

constexpr double kSamePlace = 1e-9;  // of the size of the cell

double length_of(const Point& vector) {
  return std::sqrt(dot(vector, vector));
}

// Calls visit(step, miss) for each step whose vector misses `centre` by at most `radius`.
template <class Visit>
void for_each_step(const UnitCell& cell, const Point& centre, double radius, Budget& budget,
                   const Visit& visit) {
  const std::vector<Point> duals = dual_vectors(cell.vectors);
  LatticeStep step{.cells = std::vector<int>(duals.size())};
  std::vector<int> least(duals.size());
  std::vector<int> most(duals.size());
  for (step.from = 0; step.from < std::ssize(cell.sites); ++step.from) {
    const Point aim = plus_multiple(centre, 1.0, cell.sites[step.from]);
    for (step.to = 0; step.to < std::ssize(cell.sites); ++step.to) {
      double count = 1.0;
      for (std::size_t k = 0; k < duals.size(); ++k) {
        const double middle = dot(aim, duals[k]) - dot(cell.sites[step.to], duals[k]);
        const double reach = radius * length_of(duals[k]);
        least[k] = static_cast<int>(std::clamp(std::ceil(middle - reach), -1e9, 1e9));
        most[k] = static_cast<int>(std::clamp(std::floor(middle + reach), -1e9, 1e9));
        count *= most[k] - least[k] + 1.0;
      }
      budget.spend(static_cast<std::size_t>(std::min(1.0 + 3.0 * count, 1e18)));
      step.cells = least;
      for (auto left = static_cast<std::size_t>(count); left > 0; --left) {
        const Point miss = plus_multiple(cell.vector_of(step), -1.0, centre);
        if (length_of(miss) <= radius) visit(step, miss);
        for (std::size_t k = 0; k < duals.size() && ++step.cells[k] > most[k]; ++k) step.cells[k] = least[k];
      }
    }
  }
}

double size_of(const UnitCell& cell) {
  double size = 0.0;
  for (const Point& site : cell.sites)
    size = std::max(size, length_of(plus_multiple(site, -1.0, cell.sites[0])));
  for (const Point& vector : cell.vectors) size = std::max(size, length_of(vector));
  return size;
}

// The shortest length of each of the first shells, as far as they end within the radius.
std::vector<double> shell_lengths(const UnitCell& cell, double radius, std::size_t most, Budget& budget) {
  std::set<double> lengths;
  for_each_step(cell, Point(cell.sites[0].size()), radius, budget,
                [&](const LatticeStep&, const Point& vector) { lengths.insert(length_of(vector)); });
  std::vector<double> shells{0.0};
  const double least = kSamePlace * size_of(cell);
  for (const double length : lengths) {
    if (length > std::max(least, shells.back() * (1.0 + kTypedPrecision)) && shells.size() < most)
      shells.push_back(length);
  }
  return shells;
}

}  // namespace

UnitCell UnitCell::hypercubic(std::size_t directions) {
  UnitCell cell{std::vector(directions, Point(directions)), {Point(directions)}};
  for (std::size_t k = 0; k < directions; ++k) cell.vectors[k][k] = 1.0;
  return cell;
}

Point UnitCell::vector_of(const LatticeStep& step) const {
  Point vector = plus_multiple(sites[step.to], -1.0, sites[step.from]);
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    for (std::size_t i = 0; i < vector.size(); ++i) vector[i] += step.cells[k] * vectors[k][i];
  }
  return vector;
}

std::vector<LatticeStep> UnitCell::shell(int n, Budget& budget) const {
  const double size = size_of(*this);
  std::vector<double> lengths{0.0};
  for (double radius = (vectors.empty() ? 2.1 : 1.1) * size; std::ssize(lengths) <= n; radius *= 1.5) {
    lengths = shell_lengths(*this, radius, n + 1, budget);
    if (vectors.empty() && std::ssize(lengths) <= n) return {};
  }
  const double reach = std::max(lengths[n] * (1.0 + kTypedPrecision), kSamePlace * size);
  std::vector<LatticeStep> steps;
  for_each_step(*this, Point(sites[0].size()), reach, budget,
                [&](const LatticeStep& step, const Point& vector) {
                  if (length_of(vector) < lengths[n]) return;
                  const auto is_nonzero = [&](double part) {
                    return n > 0 && std::abs(part) > kTypedPrecision * reach;
                  };
                  const auto last = std::find_if(vector.rbegin(), vector.rend(), is_nonzero);
                  if (last == vector.rend() ? step.from < step.to : *last > 0.0) steps.push_back(step);
                });
  return steps;
}

std::vector<LatticeStep> UnitCell::steps_along(const Point& vector, Budget& budget) const {
  std::vector<LatticeStep> steps;
  const double size = size_of(*this);
  const double radius = std::max(kTypedPrecision * std::min(length_of(vector), size), kSamePlace * size);
  for_each_step(*this, vector, radius, budget,
                [&](const LatticeStep& step, const Point&) { steps.push_back(step); });
  return steps;
}

const std::map<std::string, UnitCell>& named_cells() {
  constexpr double kRoot = std::numbers::sqrt3;
  static const std::map<std::string, UnitCell> cells{
      {"chain", UnitCell::hypercubic(1)},
      {"square", UnitCell::hypercubic(2)},
      {"cubic", UnitCell::hypercubic(3)},
      {"triangular", {{{1.0, 0.0}, {0.5, kRoot / 2}}, {{0.0, 0.0}}}},
      {"honeycomb",
       {{{kRoot, 0.0}, {kRoot / 2, 1.5}},
        {{0.0, 0.0}, {kRoot / 2, 0.5}},
        {{"x", {kRoot / 2, 0.5}}, {"y", {-kRoot / 2, 0.5}}, {"z", {0.0, -1.0}}}}},
      {"kagome", {{{2.0, 0.0}, {1.0, kRoot}}, {{0.0, 0.0}, {1.0, 0.0}, {0.5, kRoot / 2}}}}};
  return cells;
}

}  // namespace qprobe
