#include "protocols/entropy/commuting_groups.hpp"

#include <algorithm>
#include <set>

#include "base/random.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostRandomGroups = 2048;
constexpr std::size_t kMostRandomSignals = 1 << 18;

// The Majorana fields, and the fields of each spin.
struct SortedFields {
  std::vector<int> majoranas;
  std::vector<std::vector<int>> spins;

  explicit SortedFields(const RegionFields& fields) {
    for (int field = 0; field < fields.count(); ++field) {
      if (!fields.is_majorana(field) && (field == 0 || fields.place_of(field) != fields.place_of(field - 1)))
        spins.emplace_back();
      (fields.is_majorana(field) ? majoranas : spins.back()).push_back(field);
    }
  }
};

// A group as far as it has been chosen.
class PartialGroup {
 public:
  explicit PartialGroup(const RegionFields& fields)
      : fields_(fields), partners_(fields.count(), -1), chosen_(fields.space.sites(), -1) {}

  // Does nothing unless the monomial fits.
  bool add(const FieldMonomial& monomial) {
    const auto clashes = [&](int field) {
      if (fields_.is_majorana(field))
        return partners_[field] >= 0 && std::ranges::count(monomial, partners_[field]) == 0;
      return chosen_[fields_.place_of(field)] >= 0 && chosen_[fields_.place_of(field)] != field;
    };
    if (std::ranges::any_of(monomial, clashes)) return false;
    int waiting = -1;
    for (const int field : monomial) {
      if (!fields_.is_majorana(field)) chosen_[fields_.place_of(field)] = field;
      if (!fields_.is_majorana(field) || partners_[field] >= 0) continue;
      if (waiting >= 0) partners_[partners_[field] = waiting] = field;
      waiting = waiting >= 0 ? -1 : field;
    }
    return true;
  }

  CommutingGroup slots() const {
    CommutingGroup group;
    for (int field = 0; field < fields_.count(); ++field) {
      if (chosen_[fields_.place_of(field)] == field) group.push_back({field});
      if (partners_[field] > field) group.push_back({field, partners_[field]});
    }
    return group;
  }

 private:
  const RegionFields& fields_;
  std::vector<int> partners_;  // by field
  std::vector<int> chosen_;    // by place
};

// As in a round-robin tournament, 2n - 1 rounds bring every two of 2n fields together once.
void add_round(const std::vector<int>& majoranas, std::size_t round, PartialGroup& group) {
  const std::size_t circle = majoranas.size() - 1;
  group.add({majoranas[round], majoranas.back()});
  for (std::size_t step = 1; 2 * step < circle; ++step)
    group.add({majoranas[(round + step) % circle], majoranas[(round + circle - step) % circle]});
}

}  // namespace

std::size_t group_size(const RegionFields& fields) {
  const SortedFields sorted(fields);
  return sorted.spins.size() + sorted.majoranas.size() / 2;
}

bool holds(const RegionFields& fields, const CommutingGroup& group, const FieldMonomial& monomial) {
  PartialGroup whole(fields);
  for (const FieldMonomial& slot : group) whole.add(slot);
  return whole.add(monomial);
}

// Each group takes whatever still fits, from the highest degree down.
std::vector<CommutingGroup> covering_groups(const RegionFields& fields) {
  const SortedFields sorted(fields);
  std::vector<FieldMonomial> left = monomials_of(fields);
  std::ranges::reverse(left);
  std::vector<CommutingGroup> groups;
  while (!left.empty()) {
    PartialGroup group(fields);
    if (groups.size() + 1 < sorted.majoranas.size()) add_round(sorted.majoranas, groups.size(), group);
    std::erase_if(left, [&](const FieldMonomial& monomial) { return group.add(monomial); });
    group.add(sorted.majoranas);
    for (std::size_t spin = 0; spin < sorted.spins.size(); ++spin)
      group.add({sorted.spins[spin][(groups.size() + spin) % sorted.spins[spin].size()]});
    groups.push_back(group.slots());
  }
  return groups;
}

std::vector<CommutingGroup> random_groups(const RegionFields& fields) {
  SortedFields sorted(fields);
  const std::vector<CommutingGroup> cover = covering_groups(fields);
  std::set groups(cover.begin(), cover.end());
  const std::size_t most =
      std::max(4 * cover.size(), std::min(kMostRandomGroups, kMostRandomSignals >> group_size(fields)));
  std::uint64_t draws = 0;
  const auto below = [&](std::size_t count) {
    return static_cast<std::size_t>(uniforms(0, Purpose::Bases, {draws++, 0, 0, 0})[0] *
                                    static_cast<double>(count));
  };
  for (std::size_t repeats = 0; groups.size() < most && repeats < 30 * groups.size();) {
    PartialGroup group(fields);
    for (std::size_t count = sorted.majoranas.size(); count > 1; --count)
      std::swap(sorted.majoranas[count - 1], sorted.majoranas[below(count)]);
    group.add(sorted.majoranas);
    for (const std::vector<int>& spin : sorted.spins) group.add({spin[below(spin.size())]});
    repeats = groups.insert(group.slots()).second ? 0 : repeats + 1;
  }
  return {groups.begin(), groups.end()};
}

}  // namespace qprobe
