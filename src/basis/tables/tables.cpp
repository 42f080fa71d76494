#include "basis/tables/tables.hpp"

#include <algorithm>

#include "basis/tables/table_steps.hpp"
#include "basis/tables/transposition.hpp"

namespace qprobe {
namespace {

constexpr double kBatchAmplitudes = 8192;     // the work between two calls of MPI, which keep the halo moving
constexpr double kMostBatchesInRound = 2048;  // several for each thread of a large node

// Reserves room for what a sample of the rows suggests. A growing vector would hold its entries twice for a
// moment, and with few particles the tables are larger than the states.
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
  tables.diagonals.reserve(sample.diagonals.size() * kWithMargin);
  tables.left_terms.reserve(sample.left_terms.size() * kWithMargin);
  tables.cross_terms.reserve(sample.cross_terms.size() * kWithMargin);
}

}  // namespace

double round_amplitudes(const SplitOperator& op, double share) {
  return std::max(kBatchAmplitudes, share / static_cast<double>(2 * op.row_moves() + 2));
}

void divide_into_rounds(const std::vector<RowRange>& ranges, double round_amplitudes, Tables& tables) {
  const auto batch_amplitudes =
      static_cast<std::int64_t>(std::max(kBatchAmplitudes, round_amplitudes / kMostBatchesInRound));
  RowBatch batch;
  std::int64_t round_start = 0;
  for (const RowRange& range : ranges) {
    batch.width = range.block->width;
    tables.widest = std::max(tables.widest, batch.width);
    const std::int64_t most =
        std::max<std::int64_t>(1, batch_amplitudes / batch.width / kTileRows) * kTileRows;
    for (std::int64_t done = 0; done < range.count; done += most) {
      batch.rows = std::min(most, range.count - done);
      tables.batches.push_back(batch);
      batch.first_row += batch.rows;
      batch.offset += batch.rows * batch.width;
      if (static_cast<double>(batch.offset - round_start) < round_amplitudes) continue;
      tables.rounds.push_back({tables.batches.size(), {}});
      round_start = batch.offset;
    }
    ++batch.block;
  }
  if (batch.offset > round_start) tables.rounds.push_back({tables.batches.size(), {}});
}

Tables build_tables(const SplitOperator& op, Layout& layout, const Basis& source, const Basis& target,
                    int rank) {
  const std::vector<RowRange> ranges = target.rows_of(rank);
  Tables tables{.is_real = op.is_real, .has_diagonal = &source == &target};
  divide_into_rounds(ranges, round_amplitudes(op, static_cast<double>(target.share(rank))), tables);
  reserve_entries(op, layout, source, ranges, tables);
  add_rows(op, layout, source, ranges, tables);
  if (tables.has_diagonal)
    tables.transposed =
        take_transposed_terms(choose_transposition(op, layout, source), layout.cut(), source, ranges, tables);
  std::int64_t first_row = 0;
  for (Round& round : tables.rounds) {
    const RowBatch& last = tables.batches[round.end_batch - 1];
    if (source.owners() > 1 || rank > 0) {
      round.halo = localise(tables, first_row, last.first_row + last.rows, source, rank);
    }
    first_row = last.first_row + last.rows;
  }
  if (tables.has_diagonal) tables.far = take_far_terms(tables, ranges);
  return tables;
}

}  // namespace qprobe
