// A range of consecutive units of work, and its division among those who share it.
#pragma once

#include <algorithm>
#include <cstdint>

namespace qprobe {

struct UnitRange {
  std::uint64_t first = 0;
  std::uint64_t last = 0;  // one past the end
  std::uint64_t size() const { return last - first; }
};

// Part `index` of `count` nearly equal ones.
inline UnitRange part_of(const UnitRange& range, std::uint64_t index, std::uint64_t count) {
  const auto edge = [&](std::uint64_t part) {
    return range.first + part * (range.size() / count) + std::min(part, range.size() % count);
  };
  return {edge(index), edge(index + 1)};
}

}  // namespace qprobe
