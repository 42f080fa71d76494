#include "model/symmetry/permutations.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <set>
#include <utility>

namespace qprobe {
namespace {

// So many random elements all lie in a given proper subgroup with a chance of at most 2^-16.
constexpr std::size_t kRandomElements = 16;
constexpr int kMixingSteps = 200;
constexpr std::size_t kMostStoredNumbers = 10'000'000;
constexpr int kMostOversizedSubgroups = 6;

void follow_by(std::span<int> points, const Permutation& next) {
  for (int& point : points) point = next[point];
}

Permutation random_product(const std::vector<Permutation>& factors, std::mt19937& random) {
  Permutation product = identity_permutation(factors.front().size());
  for (const Permutation& factor : factors) {
    if (random() % 2 == 0) follow_by(product, factor);
  }
  return product;
}

// For transpositions that connect all points, this is one cycle through them.
Permutation product_of_all(const std::vector<Permutation>& factors) {
  Permutation product = identity_permutation(factors.front().size());
  for (const Permutation& factor : factors) follow_by(product, factor);
  return product;
}

// The product replacement algorithm. Its steps never change the group that the elements generate.
std::vector<Permutation> mixed(std::vector<Permutation> elements, std::mt19937& random) {
  if (elements.empty()) return elements;
  elements.resize(std::max(elements.size(), kRandomElements), identity_permutation(elements.front().size()));
  for (int step = 0; step < kMixingSteps; ++step) {
    const std::size_t target = step % elements.size();
    const std::size_t other = (target + 1 + random() % (elements.size() - 1)) % elements.size();
    follow_by(elements[target], elements[other]);
  }
  return elements;
}

std::optional<std::set<Permutation>> closure_of(const std::vector<Permutation>& generators,
                                                std::size_t most) {
  std::set<Permutation> elements{identity_permutation(generators.front().size())};
  std::vector<const Permutation*> unvisited{&*elements.begin()};
  while (!unvisited.empty()) {
    const Permutation& element = *unvisited.back();
    unvisited.pop_back();
    for (const Permutation& generator : generators) {
      Permutation product = element;
      follow_by(product, generator);
      if (const auto [place, added] = elements.insert(std::move(product)); added)
        unvisited.push_back(&*place);
      if (elements.size() > most) return std::nullopt;
    }
  }
  return elements;
}

}  // namespace

Permutation identity_permutation(std::size_t points) {
  Permutation identity(points);
  std::iota(identity.begin(), identity.end(), 0);
  return identity;
}

std::vector<Permutation> few_generators(const std::vector<Permutation>& generators) {
  if (generators.size() <= kRandomElements) return generators;
  std::mt19937 random;  // NOLINT(bugprone-random-generator-seed)
  std::vector<Permutation> few{product_of_all(generators)};
  while (few.size() < kRandomElements) few.push_back(random_product(generators, random));
  return few;
}

// A subgroup is of most use if its elements move many points, so it starts from a product of all generators.
// A poor start soon leads to the whole group, so the generators are multiplied in a few orders.
std::vector<Permutation> subgroup_elements(const std::vector<Permutation>& generators, std::size_t points,
                                           std::size_t most) {
  constexpr std::size_t kMostStarts = 6;
  std::set<Permutation> best{identity_permutation(points)};
  std::vector<Permutation> order = generators;
  for (std::size_t start = 0; start < std::min(kMostStarts, order.size()) && 2 * best.size() <= most;
       ++start) {
    std::set<Permutation> elements{identity_permutation(points)};
    std::vector<Permutation> chosen;
    int oversized = 0;
    const auto offer = [&](const Permutation& element) {
      if (oversized == kMostOversizedSubgroups || elements.contains(element)) return;
      chosen.push_back(element);
      if (auto closure = closure_of(chosen, most)) {
        elements = std::move(*closure);
      } else {
        chosen.pop_back();
        ++oversized;
      }
    };
    std::swap(order.front(), order[start]);
    offer(product_of_all(order));
    std::for_each(generators.rbegin(), generators.rend(), offer);
    if (elements.size() > best.size()) best = std::move(elements);
    if (oversized == 0) break;
  }
  return {best.begin(), best.end()};
}

TupleOrbits::TupleOrbits(const std::vector<Permutation>& generators, std::size_t points) : points_(points) {
  add_subgroup({});
  add_subgroup(mixed(generators, random_));
}

void TupleOrbits::make_canonical(std::span<int> points, std::size_t length) {
  Subgroup* group = &subgroups_[1];
  for (std::size_t place = 0; place < length && !group->elements.empty(); ++place) {
    while (group->step[points[place]] >= 0)
      follow_by(points.subspan(place), group->elements[group->step[points[place]]]);
    if (place + 1 == length) break;
    Subgroup*& next = group->stabiliser[points[place]];
    if (next == nullptr) next = &stabiliser_of(*group, points[place]);
    group = next;
  }
}

TupleOrbits::Subgroup& TupleOrbits::add_subgroup(std::vector<Permutation> elements) {
  std::erase(elements, identity_permutation(points_));
  std::ranges::sort(elements);
  elements.erase(std::unique(elements.begin(), elements.end()), elements.end());
  Subgroup& group = subgroups_.emplace_back(Subgroup{std::move(elements)});
  if (group.elements.empty()) return group;
  stored_ += (group.elements.size() + 4) * points_;

  std::vector<Permutation> inverses(group.elements.size(), Permutation(points_));
  for (std::size_t element = 0; element < inverses.size(); ++element) {
    for (std::size_t point = 0; point < points_; ++point)
      inverses[element][group.elements[element][point]] = static_cast<int>(point);
  }
  constexpr int kUnreached = -2;
  group.step.assign(points_, kUnreached);
  group.orbit_size.resize(points_);
  group.stabiliser.resize(points_);
  std::vector<int> orbit;
  for (int root = 0; root < std::ssize(group.step); ++root) {
    if (group.step[root] != kUnreached) continue;
    group.step[root] = -1;
    orbit.assign(1, root);
    for (std::size_t next = 0; next < orbit.size(); ++next) {
      for (int element = 0; element < std::ssize(inverses); ++element) {
        const int point = inverses[element][orbit[next]];
        if (group.step[point] != kUnreached) continue;
        group.step[point] = element;
        orbit.push_back(point);
      }
    }
    group.orbit_size[root] = static_cast<int>(orbit.size());
  }
  return group;
}

TupleOrbits::Subgroup& TupleOrbits::stabiliser_of(Subgroup& group, int root) {
  if (group.orbit_size[root] == 1) return group;
  if (stored_ > kMostStoredNumbers) return subgroups_.front();
  // Another root's stabiliser is this one's too, if it keeps this root and has the same index.
  const auto keeps_root = [&](const Permutation& element) { return element[root] == root; };
  for (const int other : group.solved_roots) {
    if (group.orbit_size[other] == group.orbit_size[root] &&
        std::ranges::all_of(group.stabiliser[other]->elements, keeps_root))
      return *group.stabiliser[other];
  }
  // A random element, followed by the way back to the root, is a random element of the stabiliser.
  std::vector<Permutation> elements(kRandomElements);
  for (Permutation& element : elements) {
    element = random_product(group.elements, random_);
    while (element[root] != root) follow_by(element, group.elements[group.step[element[root]]]);
  }
  group.solved_roots.push_back(root);
  return add_subgroup(std::move(elements));
}

}  // namespace qprobe
