#include "model/lattice/momenta.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

namespace qprobe {
namespace {

constexpr double kWholeTurn = 2.0 * std::numbers::pi;
constexpr double kFittingPhase = 1e-6;  // in turns

std::vector<Point> reciprocal_of(const std::vector<Point>& vectors) {
  std::vector<Point> duals = dual_vectors(vectors);
  for (Point& dual : duals) {
    for (double& part : dual) part *= kWholeTurn;
  }
  return duals;
}

// So that equal wave vectors compare equal.
std::vector<long long> rounded_turns(const Point& q, const std::vector<Point>& vectors) {
  std::vector<long long> turns;
  turns.reserve(vectors.size());
  for (const Point& vector : vectors) turns.push_back(std::llround(dot(q, vector) / kWholeTurn));
  return turns;
}

}  // namespace

std::map<std::string, Point> symmetry_points(const UnitCell& cell) {
  const std::vector<Point>& a = cell.vectors;
  const std::vector<Point> reciprocal = reciprocal_of(a);
  const auto at = [&](const std::vector<double>& fractions) {
    Point q(cell.sites[0].size());
    for (std::size_t k = 0; k < fractions.size(); ++k) q = plus_multiple(q, fractions[k], reciprocal[k]);
    for (double& part : q) part = std::abs(part) < 1e-14 * std::sqrt(dot(q, q)) ? 0.0 : part;
    return q;
  };
  const auto has_cosine = [&](std::size_t i, std::size_t j, double cosine) {
    return std::abs(dot(a[i], a[j]) / std::sqrt(dot(a[i], a[i]) * dot(a[j], a[j])) - cosine) <
           kTypedPrecision;
  };
  std::map<std::string, Point> points{{"G", at({})}};
  if (a.size() == 1) points["X"] = at({0.5});
  const bool has_third = a.size() == 3 && has_cosine(0, 2, 0.0) && has_cosine(1, 2, 0.0);
  if (a.size() != 2 && !has_third) return points;
  if (has_third) points["Z"] = at({0.0, 0.0, 0.5});
  const bool equal = std::abs(dot(a[0], a[0]) / dot(a[1], a[1]) - 1.0) < 2.0 * kTypedPrecision;
  if (has_cosine(0, 1, 0.0)) {
    points.insert({{"X", at({0.5})}, {"Y", at({0.0, 0.5})}, {"M", at({0.5, 0.5})}});
    if (has_third) points["R"] = at({0.5, 0.5, 0.5});
  } else if (equal && has_cosine(0, 1, 0.5)) {
    points.insert({{"K", at({2.0 / 3.0, 1.0 / 3.0})}, {"M", at({0.5, 0.5})}});
  } else if (equal && has_cosine(0, 1, -0.5)) {
    points.insert({{"K", at({1.0 / 3.0, 1.0 / 3.0})}, {"M", at({0.5, 0.0})}});
  }
  return points;
}

// The momenta form a group, which the reciprocal vectors of the cluster's sides generate. Each is named by
// its phases across the cell's vectors, in units of a turn over the number of cells.
std::vector<Point> allowed_momenta(const Lattice& lattice) {
  const std::vector<Point> generators = reciprocal_of(lattice.sides());
  const Translations zones(reciprocal_of(lattice.cell().vectors));
  const long long cells = lattice.sites() / std::ssize(lattice.cell().sites);
  std::vector<Point> stretched;
  for (const Point& vector : lattice.cell().vectors)
    stretched.push_back(plus_multiple(vector, static_cast<double>(cells - 1), vector));
  std::vector<Point> found{Point(lattice.geometry().directions())};
  std::set<std::vector<long long>> known{std::vector<long long>(stretched.size())};
  for (std::size_t i = 0; i < found.size(); ++i) {
    for (const Point& generator : generators) {
      Point q = plus_multiple(found[i], 1.0, generator);
      zones.shorten(q);
      std::vector<long long> name = rounded_turns(q, stretched);
      for (long long& phase : name) phase = (phase % cells + cells) % cells;
      if (known.insert(name).second) found.push_back(std::move(q));
    }
  }
  std::ranges::sort(found, {}, [&](const Point& q) { return rounded_turns(q, lattice.sides()); });
  for (Point& q : found) {
    const std::vector<long long> turns = rounded_turns(q, lattice.sides());
    std::ranges::fill(q, 0.0);  // afresh, without the round-off of the walk
    for (std::size_t k = 0; k < turns.size(); ++k)
      q = plus_multiple(q, static_cast<double>(turns[k]), generators[k]);
  }
  return found;
}

std::vector<double> allowed_fractions(const Lattice& lattice, const Point& from, const Point& to,
                                      Budget& budget) {
  const Point way = plus_multiple(to, -1.0, from);
  const auto turns_at = [&](double fraction, const Point& side) {
    return (dot(from, side) + fraction * dot(way, side)) / kWholeTurn;
  };
  const Point steepest =
      std::ranges::max(lattice.sides(), {}, [&](const Point& side) { return std::abs(dot(way, side)); });
  const double first = turns_at(0.0, steepest);
  const double span = turns_at(1.0, steepest) - first;
  std::vector<double> fractions{0.0, 1.0};
  if (std::abs(span) > kFittingPhase) {
    budget.spend(static_cast<std::size_t>(std::min(20.0 * std::abs(span), 1e18)));
    fractions.clear();
    const double lowest = std::ceil(std::min(first, first + span) - kFittingPhase);
    for (int step = 0; step <= std::max(first, first + span) + kFittingPhase - lowest; ++step) {
      const double fraction = (lowest + step - first) / span;
      const double end = std::round(fraction);
      fractions.push_back(std::abs((fraction - end) * span) <= kFittingPhase ? end + 0.0 : fraction);
    }
    std::ranges::sort(fractions);
  }
  std::erase_if(fractions, [&](double fraction) {
    return std::ranges::any_of(lattice.sides(), [&](const Point& side) {
      return std::abs(std::remainder(turns_at(fraction, side), 1.0)) > kFittingPhase;
    });
  });
  return fractions;
}

}  // namespace qprobe
