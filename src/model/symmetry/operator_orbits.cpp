#include "model/symmetry/operator_orbits.hpp"

#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <utility>

#include "model/symmetry/colour_refinement.hpp"
#include "model/symmetry/term_map.hpp"

namespace qprobe {
namespace {

// The factors that may be mapped, beyond twice those that a list closed under the group would take.
constexpr std::size_t kSpareFactorsPerOrbit = 200'000;
constexpr std::size_t kSpareFactors = 600'000;

std::size_t factors_in(const Operator& op) {
  std::size_t count = 1;
  for (const Term& term : op.terms()) count += term.factors.size();
  return count;
}

struct HashOfOperator {
  std::size_t operator()(const Operator& op) const {
    std::uint64_t hash = 0;
    for (const Term& term : op.terms()) {
      hash = hash_of_pair(hash, hash_without_sign(term.coefficient) + sign_of(term.coefficient));
      for (const Factor& factor : term.factors)
        hash = hash_of_pair(hash, hash_of_pair(factor.mode, hash_of_pair(factor.shift, factor.power)));
    }
    return hash;
  }
};

struct SameOperator {
  bool operator()(const Operator& left, const Operator& right) const {
    return std::ranges::equal(left.terms(), right.terms(), [](const Term& one, const Term& other) {
      return one.coefficient == other.coefficient && one.factors == other.factors;
    });
  }
};

class OrbitLister {
 public:
  OrbitLister(const Space& space, const std::vector<Permutation>& generators, std::size_t factors)
      : images_(generators.size()),
        allowance_(2 * factors * generators.size()),
        left_(allowance_ + kSpareFactors) {
    for (const Permutation& generator : generators) maps_.emplace_back(space, symmetry_of(generator));
  }

  // Lists the operator's orbit if that is new.
  int point_of(const Operator& op) {
    const std::size_t first = listed_.size();
    const int point = find_or_add(op);
    if (listed_.size() == first || list_images(first)) {
      orbits_.resize(listed_.size(), static_cast<int>(first));
      return point;
    }
    // They stay known, so that another operator of this orbit fails at once.
    for (std::size_t each = first; each < listed_.size(); ++each)
      listed_[each]->second = OperatorOrbits::kUnlisted;
    listed_.resize(first);
    for (Permutation& images : images_) images.resize(3 * first);
    return OperatorOrbits::kUnlisted;
  }

  int orbit_of(int point) const { return point == OperatorOrbits::kUnlisted ? point : orbits_[point / 3]; }
  std::size_t points() const { return 3 * listed_.size(); }
  std::vector<Permutation> take_generators() { return std::move(images_); }

 private:
  int find_or_add(Operator op) {
    const bool negative = !op.terms().empty() && sign_of(op.terms().front().coefficient) < 0;
    if (negative) op *= -1.0;
    const auto [place, added] = known_.try_emplace(std::move(op), static_cast<int>(points()));
    if (added) listed_.push_back(&*place);
    return place->second == OperatorOrbits::kUnlisted ? place->second : place->second + (negative ? 1 : 0);
  }

  bool list_images(std::size_t first) {
    std::size_t spent = 0;
    for (std::size_t next = first; next < listed_.size(); ++next) {
      const Operator& op = listed_[next]->first;
      const std::size_t cost = factors_in(op) * maps_.size();
      spent += cost;
      if (cost > left_ || spent > allowance_ + kSpareFactorsPerOrbit) return false;
      left_ -= cost;
      for (std::size_t map = 0; map < maps_.size(); ++map) {
        const int image = find_or_add(maps_[map](op));
        if (image == OperatorOrbits::kUnlisted) return false;
        images_[map].insert(images_[map].end(), {image, image + (OperatorOrbits::is_negative(image) ? -1 : 1),
                                                 OperatorOrbits::with_either_sign(image)});
      }
    }
    return true;
  }

  std::vector<TermMap> maps_;
  std::unordered_map<Operator, int, HashOfOperator, SameOperator> known_;  // with their first points
  std::vector<std::pair<const Operator, int>*> listed_;
  std::vector<int> orbits_;          // of the listed operators
  std::vector<Permutation> images_;  // by generator and point
  std::size_t allowance_;
  std::size_t left_;
};

}  // namespace

OperatorOrbits operator_orbits(const Space& space, const std::vector<Operator>& operators,
                               const std::vector<Permutation>& generators) {
  // Short operators come first, so that long sums cannot use up what those would need.
  std::vector<std::pair<std::size_t, std::size_t>> by_length;
  std::size_t factors = 0;
  for (std::size_t op = 0; op < operators.size(); ++op)
    factors += by_length.emplace_back(factors_in(operators[op]), op).first;
  std::ranges::sort(by_length);

  OrbitLister lister(space, few_generators(generators), factors);
  OperatorOrbits orbits{std::vector<int>(operators.size()), std::vector<int>(operators.size())};
  for (const auto& [length, op] : by_length) {
    orbits.point[op] = lister.point_of(operators[op]);
    orbits.orbit[op] = lister.orbit_of(orbits.point[op]);
  }
  orbits.points = lister.points();
  orbits.generators = lister.take_generators();
  return orbits;
}

}  // namespace qprobe
