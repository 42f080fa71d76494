#include "basis/tables/tables.hpp"

#include "basis/tables/far_terms.hpp"
#include "basis/tables/remote_rows.hpp"
#include "basis/tables/rounds.hpp"
#include "basis/tables/rows.hpp"

namespace qprobe {
namespace {

// A vector that doubles holds its entries twice for a moment, and few particles have tables larger than
// states.
void reserve_entries(const SplitOperator& op, Layout& layout, const Basis& source,
                     const std::vector<RowRange>& ranges, Tables& tables) {
  constexpr std::int64_t kManyRows = 1 << 16;
  constexpr std::size_t kManyTerms = 1000;
  constexpr std::int64_t kStride = 251;  // a prime, so that the last modes vary too
  std::int64_t rows = 0;
  for (const RowRange& range : ranges) rows += range.count;
  tables.rows.reserve(rows + 1);
  const bool long_rows = op.left.size() >= kManyTerms && rows >= 4 * kStride;
  if (rows < kManyRows && !long_rows) return;
  std::vector<RowRange> sampled;
  for (const RowRange& range : ranges) {
    for (std::int64_t r = kStride / 2; r < range.count; r += kStride)
      sampled.push_back({range.block, range.first + r, 1});
  }
  Tables sample{.has_diagonal = tables.has_diagonal};
  add_rows(op, layout, source, sampled, sample);
  constexpr std::size_t kWithMargin = kStride * 5 / 4;  // untouched pages cost nothing
  tables.profiles.reserve(sample.profiles.size() * kWithMargin);
  tables.hops.reserve(sample.hops.size() * kWithMargin);
  tables.crossings.reserve(sample.crossings.size() * kWithMargin);
}

}  // namespace

Tables build_tables(const SplitOperator& op, Layout& layout, const Basis& source, const Basis& target,
                    int rank) {
  const std::vector<RowRange> ranges = target.rows_of(rank);
  Tables tables{.is_real = op.is_real, .has_diagonal = &source == &target};
  schedule(ranges, round_amplitudes(op, static_cast<double>(target.share(rank))), tables);
  reserve_entries(op, layout, source, ranges, tables);
  add_rows(op, layout, source, ranges, tables);
  std::int64_t first_row = 0;
  for (Round& round : tables.rounds) {
    const Band& last = tables.bands[round.end_band - 1];
    if (source.owners() > 1 || rank > 0) {
      round.halo = localise(tables, first_row, last.first_row + last.rows, source, rank);
    }
    first_row = last.first_row + last.rows;
  }
  if (tables.has_diagonal) tables.far = take_far_hops(tables, ranges);
  return tables;
}

}  // namespace qprobe
