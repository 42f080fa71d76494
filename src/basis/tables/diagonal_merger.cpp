#include "basis/tables/diagonal_merger.hpp"

#include <algorithm>

namespace qprobe {
namespace {

constexpr std::int64_t kTermsInGroup = 4;
constexpr std::size_t kMostSumsInGroup = 16;  // all that so many terms of two values each can form
constexpr double kRowsToRepayGroup = 128.0;

}  // namespace

DiagonalMerger::DiagonalMerger(const Block& block, std::int64_t first_place, std::int64_t end_place)
    : width_(block.width), first_place_(first_place) {
  const std::int64_t terms = (end_place - first_place) / width_;
  // A term that every row has adds no further sums.
  const std::int64_t groups = (terms + kTermsInGroup - 2) / kTermsInGroup;
  sums_.resize(groups > 1 && block.rows->count() >= kRowsToRepayGroup * static_cast<double>(groups) ? groups
                                                                                                    : 1);
  group_length_ = (terms + std::ssize(sums_) - 1) / std::ssize(sums_) * width_;
}

std::int64_t DiagonalMerger::place_of_sum(std::span<const DiagonalTerm> parts, std::vector<double>& values) {
  std::vector<StoredSum>& known = sums_[group_of(parts.front())];
  const auto found =
      std::ranges::find_if(known, [&](const StoredSum& sum) { return std::ranges::equal(sum.parts, parts); });
  if (found != known.end()) return found->place;
  if (known.size() == kMostSumsInGroup) return -1;
  const std::int64_t place = std::ssize(values);
  known.push_back({{parts.begin(), parts.end()}, place});
  values.resize(place + width_);
  for (const DiagonalTerm& part : parts) {
    for (std::int64_t c = 0; c < width_; ++c) values[place + c] += part.value * values[part.place + c];
  }
  return place;
}

void DiagonalMerger::merge(std::int64_t first, Tables& tables) {
  std::vector<DiagonalTerm>& terms = tables.diagonals;
  auto kept = terms.begin() + first;
  if (terms.end() - kept < 2) return;
  std::sort(kept, terms.end(),
            [](const DiagonalTerm& a, const DiagonalTerm& b) { return a.place < b.place; });
  for (auto start = kept, end = kept; start != terms.end(); start = end) {
    end = std::find_if(start, terms.end(),
                       [&](const DiagonalTerm& term) { return group_of(term) != group_of(*start); });
    const std::int64_t place = end - start < 2 ? -1 : place_of_sum({start, end}, tables.diagonal_values);
    if (place >= 0) *kept++ = {place, 1.0};
    for (; place < 0 && start != end; ++start) *kept++ = *start;
  }
  terms.erase(kept, terms.end());
}

}  // namespace qprobe
