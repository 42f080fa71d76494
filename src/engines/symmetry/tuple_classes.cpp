#include "engines/symmetry/tuple_classes.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <span>

#include "engines/task.hpp"
#include "experiment/imperfect/imperfect_probe.hpp"
#include "experiment/probes/control.hpp"
#include "experiment/series/series_design.hpp"
#include "model/symmetry/colour_refinement.hpp"

namespace qprobe {
namespace {

// Couplings follow from an operator's eigenvalues, which may differ by round-off from those of its image.
constexpr double kSameCoupling = 1e-14;

bool has_negative_images(const OperatorOrbits& group) {
  const auto negates = [](const Permutation& generator) {
    for (std::size_t point = 0; point < generator.size(); point += 3) {
      if (OperatorOrbits::is_negative(generator[point])) return true;
    }
    return false;
  };
  return std::ranges::any_of(group.point, OperatorOrbits::is_negative) ||
         std::ranges::any_of(group.generators, negates);
}

// The slots in which the negative of an operator gives the negative of every signal.
std::vector<bool> odd_slots(const Series& series) {
  std::vector<bool> odd(series.slots(), true);
  if (series.weak || series.detector == Detector::Pointers) return odd;
  const auto clashes = [](const SlotControl& slot) { return !slot.clashes.empty(); };
  for (const Control& control : controls_in(series, distinct_setups(series))) {
    // A control takes the slots to act in their order, but the tails of windows overlap.
    const bool in_order = !series.window || std::ranges::none_of(control.slots, clashes);
    for (std::size_t slot = 0; slot < odd.size(); ++slot)
      odd[slot] = odd[slot] && (!control.slots[slot].kicks || (in_order && control.slots[slot].odd));
  }
  return odd;
}

// By slot and operator: the first operator of its orbit that has the same coupling in every setting.
Array<std::size_t> first_coupled_alike(const Series& series, const OperatorOrbits& group) {
  Array<std::size_t> first({series.slots(), group.point.size()});
  for (std::size_t slot = 0; slot < series.slots() && !series.weak; ++slot) {
    std::map<int, std::vector<std::size_t>> by_orbit;
    for (std::size_t op = 0; op < group.point.size(); ++op) {
      if (group.point[op] == OperatorOrbits::kUnlisted) continue;
      std::vector<std::size_t>& distinct = by_orbit[group.orbit[op]];
      const auto alike = std::ranges::find_if(distinct, [&](std::size_t other) {
        return std::ranges::all_of(series.settings, [&](const Setting& setting) {
          const double coupling = setting.coupling(slot, op);
          return std::abs(coupling - setting.coupling(slot, other)) <= kSameCoupling * std::abs(coupling);
        });
      });
      first(slot, op) = alike != distinct.end() ? *alike : distinct.emplace_back(op);
    }
  }
  return first;
}

// Classes the tuples that are given to it by their canonical images under one group.
class TupleSorter {
 public:
  TupleSorter(const Series& series, const OperatorOrbits& group, const std::vector<bool>& odd)
      : series_(series),
        group_(group),
        odd_(odd.begin(), odd.end()),
        orbits_(group.generators, group.points),
        coupled_as_(first_coupled_alike(series, group)),
        images_({series.tuple_count(), series.slots()}),
        table_(std::bit_ceil(2 * series.tuple_count()), kFree) {}

  bool can_sort(std::size_t tuple) const {
    return std::ranges::none_of(series_.tuples.row(tuple), [&](std::int64_t op) {
      return group_.point[op] == OperatorOrbits::kUnlisted;
    });
  }

  // Returns the first tuple of its class. The sign is that between its signal and its canonical image's. A
  // tuple that maps to minus itself may get either, and rightly, since its signal is 0.
  std::size_t sort(std::size_t tuple, signed char& sign) {
    const std::size_t slots = series_.slots();
    points_.resize(slots);
    for (std::size_t slot = 0; slot < slots; ++slot) {
      const int point = group_.point[series_.tuples(tuple, slot)];
      points_[slot] = odd_[slot] ? OperatorOrbits::with_either_sign(point) : point;
      if (odd_[slot]) points_.push_back(point);  // goes along, to show the sign
    }
    orbits_.make_canonical(points_, slots);
    sign = std::ranges::count_if(std::span(points_).subspan(slots), OperatorOrbits::is_negative) % 2 == 0
               ? 1
               : -1;

    std::uint64_t hash = 0;
    for (std::size_t slot = 0; slot < slots; ++slot)
      hash = hash_of_pair(hash, images_(tuple, slot) = points_[slot]);
    for (;; ++hash) {
      std::uint32_t& first = table_[hash & (table_.size() - 1)];
      if (first == kFree) first = static_cast<std::uint32_t>(tuple);
      if (are_equivalent(first, tuple)) return first;
    }
  }

 private:
  static constexpr std::uint32_t kFree = std::numeric_limits<std::uint32_t>::max();

  bool are_equivalent(std::size_t one, std::size_t other) const {
    for (std::size_t slot = 0; slot < series_.slots(); ++slot) {
      if (images_(one, slot) != images_(other, slot) ||
          coupled_as_(slot, series_.tuples(one, slot)) != coupled_as_(slot, series_.tuples(other, slot)))
        return false;
    }
    return true;
  }

  const Series& series_;
  const OperatorOrbits& group_;
  std::vector<char> odd_;
  TupleOrbits orbits_;
  Array<std::size_t> coupled_as_;
  Array<int> images_;                 // (tuple, slot)
  std::vector<std::uint32_t> table_;  // of first tuples; flat, since there may be millions
  std::vector<int> points_;
};

}  // namespace

TupleClasses tuple_classes(const Series& series, const std::vector<OperatorOrbits>& groups) {
  const std::size_t count = series.tuple_count();
  if (count < 2 || series.keeps_records() || series.group == kPilotGroup) return {};
  const std::vector<bool> odd = std::ranges::any_of(groups, has_negative_images)
                                    ? odd_slots(series)
                                    : std::vector<bool>(series.slots());
  TupleClasses classes{counting(count), std::vector<signed char>(count, 1)};
  std::vector<bool> sorted(count);
  bool any_equivalent = false;
  for (const OperatorOrbits& group : groups) {
    TupleSorter sorter(series, group, odd);
    for (std::size_t tuple = 0; tuple < count; ++tuple) {
      if (sorted[tuple] || !sorter.can_sort(tuple)) continue;
      sorted[tuple] = true;
      classes.first[tuple] = sorter.sort(tuple, classes.sign[tuple]);
      any_equivalent = any_equivalent || classes.first[tuple] != tuple;
    }
  }
  if (!any_equivalent) return {};
  // Backwards, so that the sign of a class's first tuple is the last to change.
  for (std::size_t tuple = count; tuple-- > 0;)
    classes.sign[tuple] = classes.sign[tuple] == classes.sign[classes.first[tuple]] ? 1 : -1;
  return classes;
}

}  // namespace qprobe
