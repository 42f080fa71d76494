#include <algorithm>
#include <numeric>

#include "basis/tables/table_steps.hpp"

namespace qprobe {
namespace {

constexpr std::int64_t kCacheReach = 1 << 16;  // amplitudes; a row further away comes from main memory
constexpr double kPassCost = 2.0;              // of the extra pass, in such reads for each row
constexpr std::int64_t kShortestMeanRow = 32;
constexpr std::int64_t kLargestCopy = 1 << 16;  // amplitudes
constexpr std::int64_t kNarrowestStrip = 32;

struct RowPlace {
  std::int64_t offset = 0;
  std::int64_t width = 0;
  std::uint64_t cluster = 0;  // a hash of the less significant levels; a collision only joins two clusters
  std::size_t block = 0;
  bool shares_cluster(const RowPlace& other) const {
    return block == other.block && cluster == other.cluster;
  }
};

std::vector<RowPlace> place_rows(const std::vector<RowRange>& ranges) {
  std::vector<RowPlace> rows;
  Configuration row;
  std::int64_t offset = 0;
  for (std::size_t block = 0; block < ranges.size(); ++block) {
    const RowRange& range = ranges[block];
    for (std::int64_t r = 0; r < range.count; ++r, offset += range.block->width) {
      range.block->rows->decode(range.first + r, row);
      std::uint64_t cluster = 0;
      for (std::size_t at = (row.levels.size() + 1) / 2; at < row.levels.size(); ++at) {
        cluster = cluster * 257 + row.levels[at];
      }
      rows.push_back({offset, range.block->width, cluster, block});
    }
  }
  return rows;
}

// For each left term the row that it reads, if that is in the same cluster; otherwise -1.
std::vector<std::int64_t> sources_in_cluster(const Tables& tables, const std::vector<RowPlace>& rows) {
  std::vector<std::int64_t> sources(tables.left_terms.size(), -1);
  for (std::int64_t r = 0; r < std::ssize(rows); ++r) {
    for (std::int64_t i = tables.rows[r].left_terms; i < tables.rows[r + 1].left_terms; ++i) {
      const std::int64_t offset = tables.left_terms[i].source;
      const std::int64_t source = r + (offset - rows[r].offset) / rows[r].width;
      if (offset < 0 || source < 0 || source >= std::ssize(rows)) continue;
      if (rows[source].offset == offset && rows[source].shares_cluster(rows[r])) sources[i] = source;
    }
  }
  return sources;
}

bool pays(const Tables& tables, const std::vector<RowPlace>& rows, const std::vector<std::int64_t>& sources) {
  std::int64_t saved = 0;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    for (std::int64_t i = tables.rows[r].left_terms; i < tables.rows[r + 1].left_terms; ++i) {
      if (sources[i] >= 0 && std::abs(tables.left_terms[i].source - rows[r].offset) >= kCacheReach)
        saved += rows[r].width;
    }
  }
  return static_cast<double>(saved) > kPassCost * static_cast<double>(rows.back().offset);
}

FarTerms cluster_terms(const Tables& tables, const std::vector<RowPlace>& rows,
                       const std::vector<std::int64_t>& sources) {
  std::vector<std::int64_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {},
                           [&](std::int64_t r) { return std::pair(rows[r].block, rows[r].cluster); });
  FarTerms far;
  std::vector<std::int64_t> place_in_copy(rows.size());
  for (std::int64_t first = 0, end = 0; first < std::ssize(order); first = end) {
    const RowPlace& row = rows[order[first]];
    for (; end < std::ssize(order) && rows[order[end]].shares_cluster(row); ++end)
      place_in_copy[order[end]] = end - first;
    far.add_strips(first, end - first, row.width);
  }
  far.terms.reserve(sources.size() - std::ranges::count(sources, -1));
  for (const std::int64_t r : order) {
    far.members.push_back({rows[r].offset, std::ssize(far.terms)});
    for (std::int64_t i = tables.rows[r].left_terms; i < tables.rows[r + 1].left_terms; ++i) {
      if (sources[i] >= 0) far.terms.push_back({place_in_copy[sources[i]], tables.left_terms[i].value});
    }
  }
  far.members.push_back({0, std::ssize(far.terms)});
  return far;
}

void drop_far_terms(Tables& tables, const std::vector<std::int64_t>& sources) {
  std::int64_t kept = 0;
  std::int64_t next = 0;
  for (RowStart& row : tables.rows) {
    for (; next < row.left_terms; ++next) {
      if (sources[next] < 0) tables.left_terms[kept++] = tables.left_terms[next];
    }
    row.left_terms = kept;
  }
  tables.left_terms.resize(kept);
  tables.left_terms.shrink_to_fit();
}

}  // namespace

void FarTerms::add_strips(std::int64_t first_member, std::int64_t count, std::int64_t width) {
  const std::int64_t strips = (count * width - 1) / kLargestCopy + 1;
  const std::int64_t strip = ((width - 1) / strips / kNarrowestStrip + 1) * kNarrowestStrip;
  for (std::int64_t column = 0; column < width; column += strip) {
    clusters.push_back({first_member, count, column, std::min(strip, width - column)});
    largest = std::max(largest, count * copied_width(clusters.back().width));
  }
}

FarTerms take_far_terms(Tables& tables, const std::vector<RowRange>& ranges) {
  std::int64_t amplitudes = 0;
  for (const RowRange& range : ranges) amplitudes += range.count * range.block->width;
  const auto count = std::ssize(tables.rows);
  const bool too_few = static_cast<double>(tables.left_terms.size()) < kPassCost * static_cast<double>(count);
  if (too_few || amplitudes < 4 * kCacheReach || amplitudes < kShortestMeanRow * count) return {};

  const std::vector<RowPlace> rows = place_rows(ranges);
  const std::vector<std::int64_t> sources = sources_in_cluster(tables, rows);
  if (!pays(tables, rows, sources)) return {};
  FarTerms far = cluster_terms(tables, rows, sources);
  drop_far_terms(tables, sources);
  return far;
}

}  // namespace qprobe
