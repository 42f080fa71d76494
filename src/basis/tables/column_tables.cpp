#include "basis/tables/column_tables.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "base/threads.hpp"

namespace qprobe {
namespace {

constexpr std::int32_t kShortestAligned = 32;  // shorter ones would not repay the start of a segment
constexpr std::int64_t kShortestMeanSegment = 64;
constexpr std::size_t kColumnsInStretch = 256;

struct DiagonalRun {
  ColumnEntry first;
  std::int32_t length = 0;
  std::int32_t end() const { return first.column + length; }
};

// The longest runs of equal values along the diagonals, by their first column.
std::vector<DiagonalRun> diagonals_of(ColumnEntries entries) {
  std::ranges::stable_sort(entries, {}, [](const ColumnEntry& e) { return e.source - e.column; });
  std::vector<DiagonalRun> runs;
  for (const ColumnEntry& entry : entries) {
    const bool extends = !runs.empty() && entry.column == runs.back().end() &&
                         entry.source == runs.back().first.source + runs.back().length &&
                         entry.value == runs.back().first.value;
    if (!extends) runs.push_back({entry});
    ++runs.back().length;
  }
  std::ranges::stable_sort(runs, {}, [](const DiagonalRun& run) { return run.first.column; });
  return runs;
}

// Tiles pay if the short runs have more entries than there are amplitudes to transpose, there and back.
bool suits_tiles(const std::vector<DiagonalRun>& runs, std::int64_t transposed) {
  std::int64_t in_short_runs = 0;
  for (const DiagonalRun& run : runs) in_short_runs += run.length < kShortestAligned ? run.length : 0;
  return in_short_runs > transposed;
}

// Cuts the row into segments at the ends of the longest runs, as long as the segments stay long on average.
std::vector<std::int32_t> segment_ends(const std::vector<std::vector<DiagonalRun>>& maps,
                                       std::int64_t width) {
  std::vector<DiagonalRun> runs;
  for (const std::vector<DiagonalRun>& map : maps) runs.insert(runs.end(), map.begin(), map.end());
  std::ranges::stable_sort(runs, std::greater(), &DiagonalRun::length);
  std::set<std::int32_t> edges{0, static_cast<std::int32_t>(width)};
  for (const DiagonalRun& run : runs) {
    if (run.length < kShortestAligned || std::ssize(edges) * kShortestMeanSegment > width) break;
    edges.insert({run.first.column, run.end()});
  }
  return {std::next(edges.begin()), edges.end()};
}

// A part of the run that fills a segment becomes an aligned run, and the rest short runs.
void add_diagonal(const DiagonalRun& run, const std::vector<std::int32_t>& ends, ColumnMap& map) {
  auto [column, source, value] = run.first;
  while (column < run.end()) {
    const auto end = std::ranges::upper_bound(ends, column);
    std::int32_t length = std::min(*end, run.end()) - column;
    if (length == *end - (end == ends.begin() ? 0 : *(end - 1))) {
      map.aligned.push_back({static_cast<std::int32_t>(end - ends.begin()), source, value});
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

void merge_terms(std::vector<LeftTerm>& terms, std::size_t first) {
  std::sort(terms.begin() + static_cast<std::ptrdiff_t>(first), terms.end(),
            [](const LeftTerm& a, const LeftTerm& b) { return a.source < b.source; });
  std::size_t end = first;
  for (std::size_t i = first; i < terms.size(); ++i) {
    if (end > first && terms[end - 1].source == terms[i].source) {
      terms[end - 1].value += terms[i].value;
    } else {
      terms[end++] = terms[i];
    }
  }
  terms.resize(end);
}

void append_diagonal(const RightSum& diagonal, const std::vector<Configuration>& columns,
                     std::vector<double>& values) {
  const std::size_t first = values.size();
  values.resize(first + columns.size());
  const auto add_column = [&](std::size_t column) {
    double value = 0.0;
    diagonal.monomials.for_each_into(columns[column], [&](int number, double weight) {
      value += weight * diagonal.coefficients[number].real();
    });
    values[first + column] = value;
  };
  for_each_index(columns.size(), add_column, kColumnsInStretch);
}

ColumnEntries column_entries(const RightSum& sum, Complex identity, const std::vector<Configuration>& columns,
                             const Configurations& sources) {
  const std::size_t stretch = thread_count() > 1 ? kColumnsInStretch : columns.size() + 1;
  std::vector<ColumnEntries> parts(columns.size() / stretch + 1);
  const auto list_columns = [&](std::size_t first, std::size_t count) {
    ColumnEntries entries;
    std::vector<LeftTerm> terms;
    for (auto column = static_cast<std::int32_t>(first); std::cmp_less(column, first + count); ++column) {
      terms.clear();
      if (identity != 0.0) terms.push_back({sources.index_of(columns[column]), identity});
      sum.monomials.for_each_into(columns[column], [&](int number, double weight) {
        const Monomial::Preimage source = sum.monomials[number].source(columns[column], sources);
        terms.push_back({source.index, source.sign * weight * sum.coefficients[number]});
      });
      std::erase_if(terms, [](const LeftTerm& term) { return term.source < 0; });
      merge_terms(terms, 0);
      for (const LeftTerm& term : terms)
        entries.push_back({column, static_cast<std::int32_t>(term.source), term.value});
    }
    parts[first / stretch] = std::move(entries);
  };
  in_stretches(columns.size(), list_columns, stretch);
  for (const ColumnEntries& part : std::span(parts).subspan(1))
    parts[0].insert(parts[0].end(), part.begin(), part.end());
  return std::move(parts[0]);
}

TileMatrix tile_matrix(const ColumnEntries& entries, std::int64_t width, std::int64_t first_source) {
  TileMatrix matrix;
  if (entries.empty()) return matrix;
  const bool is_real =
      std::ranges::all_of(entries, [](const ColumnEntry& e) { return e.value.imag() == 0.0; });
  auto entry = entries.begin();
  for (std::int64_t pair = 0; pair < width; pair += 2) {
    const std::size_t first = matrix.sources.size();
    for (int side = 0; side < 2; ++side) {
      for (std::size_t i = first; entry != entries.end() && entry->column == pair + side; ++i, ++entry) {
        const auto source = static_cast<std::int32_t>(entry->source - first_source);
        if (i == matrix.sources.size()) {
          matrix.sources.push_back({source, source});  // padding reads what the cache holds anyway
          matrix.real.emplace_back();
          if (!is_real) matrix.imaginary.emplace_back();
        }
        matrix.sources[i][side] = source;
        matrix.real[i][side] = entry->value.real();
        if (!is_real) matrix.imaginary[i][side] = entry->value.imag();
      }
    }
    matrix.lengths.push_back(static_cast<std::int32_t>(matrix.sources.size() - first));
  }
  return matrix;
}

void add_column_maps(const std::vector<ColumnEntries>& matrices, std::int64_t width, Tables& tables) {
  BlockTables& block = tables.blocks.back();
  const std::size_t first = tables.maps.size();
  std::vector<std::vector<DiagonalRun>> runs;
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
  std::vector<std::int64_t> aligned(block.segment_ends.size());
  for (std::size_t m = 0; m < runs.size(); ++m) {
    ColumnMap& map = tables.maps[first + m];
    for (const DiagonalRun& run : runs[m]) add_diagonal(run, block.segment_ends, map);
    for (const ColumnMap::AlignedRun& run : map.aligned) ++aligned[run.segment];
  }
  block.most_aligned = std::ranges::max(aligned);
}

}  // namespace qprobe
