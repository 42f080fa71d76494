#include "basis/tables/column_maps.hpp"

#include <algorithm>
#include <bit>
#include <set>

namespace qprobe {
namespace {

constexpr std::int32_t kShortestPiece = 32;  // shorter ones would not repay the start of a segment

struct Diagonal {
  ColumnEntry first;
  std::int32_t length = 0;
  std::int32_t end() const { return first.column + length; }
};

// The longest runs of equal values along the diagonals, by their first column.
std::vector<Diagonal> diagonals_of(ColumnEntries entries) {
  std::ranges::stable_sort(entries, {}, [](const ColumnEntry& e) { return e.source - e.column; });
  std::vector<Diagonal> runs;
  for (const ColumnEntry& entry : entries) {
    const bool extends = !runs.empty() && entry.column == runs.back().end() &&
                         entry.source == runs.back().first.source + runs.back().length &&
                         entry.value == runs.back().first.value;
    if (!extends) runs.push_back({entry});
    ++runs.back().length;
  }
  std::ranges::stable_sort(runs, {}, [](const Diagonal& run) { return run.first.column; });
  return runs;
}

// Transposing an amplitude there or back costs what the tile saves on one entry of a short run.
bool suits_tiles(const std::vector<Diagonal>& runs, std::int64_t transposed) {
  std::int64_t in_short_runs = 0;
  for (const Diagonal& run : runs) in_short_runs += run.length < kShortestPiece ? run.length : 0;
  return in_short_runs > transposed;
}

// The longest runs cut the row at their ends, for as long as the segments stay long.
std::vector<std::int32_t> segment_ends(const std::vector<std::vector<Diagonal>>& maps, std::int64_t width) {
  std::vector<Diagonal> runs;
  for (const std::vector<Diagonal>& map : maps) runs.insert(runs.end(), map.begin(), map.end());
  std::ranges::stable_sort(runs, std::greater(), &Diagonal::length);
  std::set<std::int32_t> edges{0, static_cast<std::int32_t>(width)};
  for (const Diagonal& run : runs) {
    if (run.length < kShortestPiece || std::ssize(edges) * kShortestPiece > width) break;
    edges.insert({run.first.column, run.end()});
  }
  return {std::next(edges.begin()), edges.end()};
}

void add_diagonal(const Diagonal& run, const std::vector<std::int32_t>& ends, ColumnMap& map) {
  auto [column, source, value] = run.first;
  while (column < run.end()) {
    const auto end = std::ranges::upper_bound(ends, column);
    std::int32_t length = std::min(*end, run.end()) - column;
    if (length == *end - (end == ends.begin() ? 0 : *(end - 1))) {
      map.pieces.push_back({static_cast<std::int32_t>(end - ends.begin()), source, value});
    } else {
      const auto size = std::min<std::size_t>(std::bit_width<unsigned>(length), map.runs.size()) - 1;
      length = 1 << size;
      map.runs[size].push_back({column, source, value});
      map.has_runs = true;
    }
    column += length;
    source += length;
  }
}

}  // namespace

void add_column_maps(const std::vector<ColumnEntries>& matrices, std::int64_t width, Tables& tables) {
  BlockTables& block = tables.blocks.back();
  const std::size_t first = tables.maps.size();
  std::vector<std::vector<Diagonal>> runs;
  for (const ColumnEntries& entries : matrices) {
    const auto [lowest, highest] = std::ranges::minmax(entries, {}, &ColumnEntry::source);
    ColumnMap& map = tables.maps.emplace_back();
    map.first_source = lowest.source;
    map.end_source = highest.source + 1;
    const std::int64_t sources = map.end_source - map.first_source;
    if (!suits_tiles(runs.emplace_back(diagonals_of(entries)), sources + width)) continue;
    runs.back().clear();
    map.matrix = tile_matrix(entries, width, map.first_source);
    tables.widest = std::max(tables.widest, sources);
    block.has_tiled_maps = true;
  }
  block.segment_ends = segment_ends(runs, width);
  std::vector<std::int64_t> pieces(block.segment_ends.size());
  for (std::size_t m = 0; m < runs.size(); ++m) {
    ColumnMap& map = tables.maps[first + m];
    for (const Diagonal& run : runs[m]) add_diagonal(run, block.segment_ends, map);
    for (const ColumnMap::Piece& piece : map.pieces) ++pieces[piece.segment];
  }
  block.most_pieces = std::ranges::max(pieces);
}

}  // namespace qprobe
