#include "protocols/correlators/sublattices.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <valarray>

namespace qprobe {
namespace {

using Position = std::valarray<double>;

constexpr double kPositionTolerance = 0.03;  // of the nearest distance, for positions that were typed as 0.87
constexpr std::size_t kNearestTried = 200;   // neighbours of one site, as the ends of a translation
constexpr double kLeastOverlap = 0.25;       // of the sites
constexpr int kHullSteps = 2000;

double inner(const Position& left, const Position& right) {
  return std::inner_product(std::begin(left), std::end(left), std::begin(right), 0.0);
}

double squared_distance(const Position& left, const Position& right) {
  double sum = 0.0;
  for (std::size_t i = 0; i < left.size(); ++i) sum += (left[i] - right[i]) * (left[i] - right[i]);
  return sum;
}

const Position& nearest_site(const std::vector<Position>& sites, const Position& place) {
  return *std::ranges::min_element(sites, {},
                                   [&](const Position& site) { return squared_distance(site, place); });
}

// Gilbert's algorithm walks within the convex hull towards the place, until it arrives or a plane parts them.
bool lies_among(const std::vector<Position>& sites, const Position& place, double tolerance) {
  Position gap = nearest_site(sites, place) - place;
  for (int step = 0; step < kHullSteps && inner(gap, gap) > tolerance * tolerance; ++step) {
    const Position corner =
        *std::ranges::min_element(sites, {}, [&](const Position& site) { return inner(site, gap); }) - place;
    if (inner(corner, gap) > 0.5 * tolerance * std::sqrt(inner(gap, gap))) return false;
    const Position edge = corner - gap;
    gap += std::clamp(-inner(gap, edge) / inner(edge, edge), 0.0, 1.0) * edge;
  }
  return true;
}

bool is_translation(const std::vector<Position>& sites, const Position& vector, double tolerance) {
  double matches = 0.0;
  for (const Position& site : sites) {
    for (const double sign : {1.0, -1.0}) {
      const Position image = site + sign * vector;
      if (squared_distance(nearest_site(sites, image), image) <= tolerance * tolerance) {
        matches += 0.5;
      } else if (lies_among(sites, image, tolerance)) {
        return false;
      }
    }
  }
  return matches >= kLeastOverlap * static_cast<double>(sites.size());
}

// The whole multiples and sums of some independent vectors.
class Translations {
 public:
  // The part of a vector that is perpendicular to them all.
  Position across(Position vector) const {
    for (const Position& normal : normals_) vector -= inner(vector, normal) / inner(normal, normal) * normal;
    return vector;
  }

  void add(const Position& vector) {
    normals_.push_back(across(vector));
    vectors_.push_back(vector);
  }

  // By Babai's nearest plane. Each step adds the rounding of typed positions once more.
  bool contains(Position vector, double tolerance) const {
    double steps = 1.0;
    for (std::size_t i = vectors_.size(); i-- > 0;) {
      const double multiple = std::round(inner(vector, normals_[i]) / inner(normals_[i], normals_[i]));
      vector -= multiple * vectors_[i];
      steps += std::abs(multiple);
    }
    return std::sqrt(inner(vector, vector)) <= tolerance * std::min(steps, 10.0);
  }

 private:
  std::vector<Position> vectors_;
  std::vector<Position> normals_;  // their Gram-Schmidt vectors
};

// From the most central site to the others, shortest first.
std::vector<Position> neighbour_vectors(const std::vector<Position>& sites) {
  Position centre(sites.front().size());
  for (const Position& site : sites) centre += site / static_cast<double>(sites.size());
  const Position& origin = nearest_site(sites, centre);
  std::vector<Position> vectors;
  for (const Position& site : sites) {
    if (squared_distance(site, origin) > 0.0) vectors.emplace_back(site - origin);
  }
  std::ranges::stable_sort(vectors, {}, [](const Position& vector) { return inner(vector, vector); });
  vectors.resize(std::min(vectors.size(), kNearestTried));
  return vectors;
}

}  // namespace

std::vector<std::size_t> sublattices_of(const Array<double>& positions) {
  std::vector<Position> sites;
  for (std::size_t site = 0; site < positions.extent(0); ++site)
    sites.emplace_back(positions.row(site).data(), positions.extent(1));
  std::vector<std::size_t> first(sites.size());
  const std::vector<Position> candidates = sites.empty() ? sites : neighbour_vectors(sites);
  if (candidates.empty()) return first;

  const double tolerance = kPositionTolerance * std::sqrt(inner(candidates.front(), candidates.front()));
  Translations translations;
  for (const Position& vector : candidates) {
    const Position across = translations.across(vector);
    const bool independent =
        inner(across, across) > kPositionTolerance * kPositionTolerance * inner(vector, vector);
    if (independent && is_translation(sites, vector, tolerance)) translations.add(vector);
  }
  std::vector<std::size_t> leaders;
  for (std::size_t site = 0; site < sites.size(); ++site) {
    const auto leader = std::ranges::find_if(leaders, [&](std::size_t other) {
      return translations.contains(sites[site] - sites[other], tolerance);
    });
    first[site] = leader == leaders.end() ? leaders.emplace_back(site) : *leader;
  }
  return first;
}

}  // namespace qprobe
