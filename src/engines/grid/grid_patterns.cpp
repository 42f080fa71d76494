#include "engines/grid/grid_patterns.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace qprobe {
namespace {

// Tells apart those members of each group that differ in `value`, and returns the first member of each new
// group.
template <class Value>
std::vector<std::size_t> refine_groups(std::vector<std::uint32_t>& group_of, const Value& value) {
  std::map<std::pair<std::uint32_t, decltype(value(0))>, std::uint32_t> groups;
  std::vector<std::size_t> firsts;
  for (std::size_t i = 0; i < group_of.size(); ++i) {
    const auto [found, added] = groups.try_emplace({group_of[i], value(i)}, firsts.size());
    if (added) firsts.push_back(i);
    group_of[i] = found->second;
  }
  return firsts;
}

}  // namespace

// Times are sums of delays, so one delay of a grid comes back with many different round-offs. Lengths that
// differ by no more than the times are rounded count as one.
const std::vector<double>& GridPatterns::delay(std::size_t from, std::size_t to) {
  const auto [found, added] = delays_.try_emplace({from, to});
  if (!added) return found->second;
  for (const std::size_t sample : task_.samples) {
    const double start = series_.times(sample, from);
    const double end = series_.times(sample, to);
    const double blur =
        4.0 * std::numeric_limits<double>::epsilon() * std::max(std::abs(start), std::abs(end));
    auto length = lengths_.lower_bound(std::abs(end - start) - blur);
    if (length == lengths_.end() || *length > std::abs(end - start) + blur)
      length = lengths_.insert(length, std::abs(end - start));
    found->second.push_back((end < start) && (*length > 0.0) ? -*length : *length);
  }
  return found->second;
}

const DelayPattern& GridPatterns::delays(const Slots& slots) {
  const auto [found, added] = delay_patterns_.try_emplace(slots);
  DelayPattern& pattern = found->second;
  if (!added) return pattern;
  std::vector<const std::vector<double>*> columns;
  pattern.waits.resize(slots.size());
  for (std::size_t i = 1; i < slots.size(); ++i) {
    const std::vector<double>& column = delay(slots[i - 1], slots[i]);
    pattern.waits[i] = std::ranges::any_of(column, [](double length) { return length != 0.0; });
    if (pattern.waits[i]) columns.push_back(&column);
  }
  pattern.last_of = columns.empty() ? std::vector<double>(task_.samples.size()) : *columns.back();
  if (!columns.empty()) columns.pop_back();
  pattern.group_of.resize(task_.samples.size());
  std::vector<std::size_t> firsts{0};
  for (const std::vector<double>* column : columns)
    firsts = refine_groups(pattern.group_of, [&](std::size_t i) { return (*column)[i]; });
  for (const std::size_t first : firsts) {
    DelayPattern::Group& group = pattern.groups.emplace_back();
    for (const std::vector<double>* column : columns) group.earlier.push_back((*column)[first]);
  }
  std::vector<std::uint32_t> rows = pattern.group_of;
  for (const std::size_t first : refine_groups(rows, [&](std::size_t i) { return pattern.last_of[i]; }))
    pattern.groups[pattern.group_of[first]].last.push_back(pattern.last_of[first]);
  return pattern;
}

const OperatorPattern& GridPatterns::operators(const Slots& slots) {
  const auto [found, added] = operator_patterns_.try_emplace(slots);
  OperatorPattern& pattern = found->second;
  if (!added) return pattern;
  pattern.group_of.resize(task_.tuples.size());
  std::vector<std::size_t> firsts{0};
  for (const std::size_t slot : slots)
    firsts = refine_groups(pattern.group_of, [&](std::size_t i) -> std::int64_t {
      return series_.tuples(task_.tuples[i], slot);
    });
  for (const std::size_t first : firsts) pattern.examples.push_back(task_.tuples[first]);
  return pattern;
}

}  // namespace qprobe
