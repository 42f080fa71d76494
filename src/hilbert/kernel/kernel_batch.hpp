// The kernel on a batch of rows. Right terms, and cross terms in tiles or short runs, add up in a row of
// partial sums. That is then summed with the left terms, the aligned runs and the diagonal. W is the widest
// vector, and kComplex tells whether the tables are complex.
#pragma once

#include <utility>

#include "hilbert/kernel/kernel_tile.hpp"
#include "hilbert/kernel/kernel_writer.hpp"

namespace qprobe::simd {

template <class T, class W, bool kComplex>
class BatchKernel {
 public:
  BatchKernel(const Tables& tables, const RowBatch& batch, const Update<T>& update, const T* halo,
              KernelScratch& scratch)
      : tables_(tables),
        batch_(batch),
        block_(tables.blocks[batch.block]),
        rows_(&tables.rows[batch.first_row]),
        x_(doubles(update.x)),
        halo_(doubles(halo)),
        scratch_(scratch),
        stride_(copied_width((batch.width + 1) * kParts)),
        slab_(block_.has_tiled_maps ? kSlabTiles * kRows : kRows),
        is_tiled_(block_.has_tiled_maps || !block_.right_terms.empty()),
        prefetches_(batch.width * kParts >= 64 && tables.batches.back().offset * kParts >= kCachedVector),
        writer_(update) {}

  [[gnu::always_inline]] Moments run() {
    if (batch_.width == 1) {
      for (std::int64_t first = 0; first < batch_.rows; first += kSingleAmplitudes)
        sum_single_amplitudes(first, std::min(kSingleAmplitudes, batch_.rows - first));
      return writer_.moments();
    }
    list_aligned(0);
    for (std::int64_t first = 0; first < batch_.rows; first += slab_) {
      const std::int64_t rows = std::min(slab_, batch_.rows - first);
      if (is_tiled_) multiply_right_terms(first, rows);
      if (block_.has_tiled_maps) add_tiled_cross_terms(first, rows);
      for (std::int64_t r = 0; r < rows; ++r) complete_row(first + r, partial(is_tiled_ ? r : 0));
    }
    return writer_.moments();
  }

 private:
  static constexpr int kParts = kDoubles<T>;
  static constexpr int kRows = kTileDoubles / kParts;
  // The cache holds the rows so many doubles ahead, and those so many behind, which have been gone through.
  static constexpr std::int64_t kCachedAhead = 1 << 14;
  static constexpr std::int64_t kCachedBehind = 1 << 18;
  static constexpr std::int64_t kCachedVector = 1 << 17;  // and all of a vector of up to so many

  std::int64_t offset(std::int64_t row) const { return (batch_.offset + row * batch_.width) * kParts; }
  const double* source(std::int64_t place) const {
    return place >= 0 ? x_ + place * kParts : halo_ + ~place * kParts;
  }
  template <class Item>
  std::span<const Item> of_row(const std::vector<Item>& entries, std::int64_t RowStart::*first,
                               std::int64_t row) const {
    return {entries.data() + rows_[row].*first, entries.data() + rows_[row + 1].*first};
  }
  std::span<const LeftTerm> left_terms(std::int64_t row) const {
    return of_row(tables_.left_terms, &RowStart::left_terms, row);
  }
  std::span<const CrossTerm> cross_terms(std::int64_t row) const {
    return of_row(tables_.cross_terms, &RowStart::cross_terms, row);
  }

  // The scratch memory holds the slab's partial sums, a spare row, and a tile.
  double* partial(std::int64_t row) const { return scratch_.numbers.data() + row * stride_; }
  double* spare() const { return partial(slab_); }
  double* tile() const { return partial(slab_ + 1); }

  [[gnu::always_inline]] void multiply_right_terms(std::int64_t first, std::int64_t rows) {
    if (block_.right_terms.empty()) {
      std::fill(partial(0), partial(rows), 0.0);
      return;
    }
    for (std::int64_t done = 0; done < rows; done += kRows) {
      TileRows group;
      group.count = static_cast<int>(std::min<std::int64_t>(kRows, rows - done));
      for (int r = 0; r < group.count; ++r) {
        group.from[r] = x_ + offset(first + done + r);
        group.to[r] = partial(done + r);
      }
      multiply_rows<W, kParts, kComplex, false>(
          block_.right_terms, group, batch_.width, tile(), spare(),
          {x_ + offset(first + done + group.count), writer_.z_at(offset(first + done))});
    }
  }

  // Rows wait until a tile of them shares a map. A second pass applies the tiles that did not fill up.
  [[gnu::always_inline]] void add_tiled_cross_terms(std::int64_t first, std::int64_t rows) {
    for (const bool collecting : {true, false}) {
      for (std::int64_t r = 0; r < rows; ++r) {
        for (const CrossTerm& term : cross_terms(first + r)) {
          const ColumnMap& map = tables_.maps[term.map];
          if (map.matrix.empty()) continue;
          TileRows& group = scratch_.waiting[term.map];
          if (collecting) {
            group.from[group.count] = source(term.source) + map.first_source * kParts;
            group.to[group.count] = partial(r);
            group.weights[group.count] = term.value;
            if (++group.count < kRows) continue;
          }
          multiply_rows<W, kParts, kComplex, true>(map.matrix, group, map.end_source - map.first_source,
                                                   tile(), spare());
          group.count = 0;
        }
      }
    }
  }

  // A row's aligned runs are listed one row early, so that they can be prefetched.
  [[gnu::always_inline]] void list_aligned(std::int64_t row) {
    if (block_.most_aligned == 0) return;
    AlignedStreams& aligned = scratch_.aligned[row & 1];
    std::uint32_t* const counts = aligned.counts.data();
    Stream* const streams = aligned.streams.data();
    const std::int64_t places = block_.most_aligned;
    std::fill_n(counts, block_.segment_ends.size(), 0);
    if (row == batch_.rows) return;
    for (const CrossTerm& term : cross_terms(row)) {
      const double* from = source(term.source);
      const double factor = writer_.scale() * term.value;
      for (const ColumnMap::AlignedRun& run : tables_.maps[term.map].aligned) {
        streams[run.segment * places + counts[run.segment]++] = {from + std::int64_t{run.source} * kParts,
                                                                 factor * run.value};
      }
    }
  }

  std::span<const Stream> aligned_of(std::int64_t row, std::size_t segment) const {
    if (block_.most_aligned == 0) return {};
    const AlignedStreams& aligned = scratch_.aligned[row & 1];
    return {&aligned.streams[segment * block_.most_aligned], aligned.counts[segment]};
  }

  // What to prefetch, in lengths of a row: the next row of `found` and of every series, and its distant
  // sources.
  [[gnu::always_inline]] std::span<const double* const> streams_ahead(std::int64_t row) {
    std::size_t count = 0;
    if (const double* found = writer_.found_at(offset(row + 1))) ahead_[count++] = found;
    for (const SeriesTerms& terms : writer_.series()) {
      for (int half = 0; half < 2 / kParts && count < ahead_.size(); ++half)
        ahead_[count++] = doubles(terms.sum) + offset(row + 1) * (2 / kParts) + half * batch_.width;
    }
    for (const LeftTerm& term : row + 1 < batch_.rows ? left_terms(row + 1) : std::span<const LeftTerm>()) {
      const std::int64_t distance = term.source * kParts - offset(row);
      const bool cached = term.source >= 0 && -kCachedBehind < distance && distance < kCachedAhead;
      if (!cached && count < ahead_.size()) ahead_[count++] = source(term.source);
    }
    return {ahead_.data(), count};
  }

  [[gnu::always_inline]] void complete_row(std::int64_t row, double* partial) {
    bool started = is_tiled_;
    for (const CrossTerm& term : cross_terms(row)) {
      const ColumnMap& map = tables_.maps[term.map];
      if (!map.has_runs) continue;
      if (!std::exchange(started, true)) std::fill_n(partial, batch_.width * kParts, 0.0);
      add_runs<W, kParts, kComplex>(map, term.value, source(term.source), partial);
    }
    const double scale = writer_.scale();
    StreamLists<kComplex> streams(scratch_);
    for (const LeftTerm& term : left_terms(row)) streams.add(source(term.source), scale * term.value);
    if (started) streams.add(partial, scale);
    SegmentSum sum{.constant = scale * rows_[row].constant,
                   .diagonal_scale = scale,
                   .diagonals = of_row(tables_.diagonals, &RowStart::diagonals, row),
                   .diagonal_values = tables_.diagonal_values.data()};
    writer_.prepare(sum, streams, offset(row), partial);
    if (prefetches_) sum.streams_ahead = streams_ahead(row);
    list_aligned(row + 1);
    for (std::size_t segment = 0; segment < block_.segment_ends.size(); ++segment) {
      sum.begin = std::exchange(sum.end, std::int64_t{block_.segment_ends[segment]} * kParts);
      sum.aligned = aligned_of(row, segment);
      sum.aligned_ahead = aligned_of(row + 1, segment);
      sum_segment<W, kParts, kComplex>(sum);
    }
    writer_.finish(offset(row), batch_.width, sum.out);
  }

  // Rows of one amplitude are an ordinary sparse matrix. Their products are then finished like one row.
  [[gnu::always_inline]] void sum_single_amplitudes(std::int64_t first, std::int64_t count) {
    using One = Amplitude<kParts>;
    double* const products = partial(0);
    for (std::int64_t row = first; row < first + count; ++row) {
      One sum{};
      if (tables_.has_diagonal) sum = rows_[row].constant * load<One>(x_ + offset(row));
      for (const LeftTerm& term : left_terms(row))
        sum = add_product<kComplex>(sum, term.value, load<One>(source(term.source)));
      store(products + (row - first) * kParts, sum);
    }
    StreamLists<false> streams(scratch_);
    streams.add(products, writer_.scale());
    SegmentSum sum{.end = count * kParts};
    writer_.prepare(sum, streams, offset(first), products);
    sum_segment<W, kParts, false>(sum);
    writer_.finish(offset(first), count, sum.out);
  }

  const Tables& tables_;
  const RowBatch batch_;
  const BlockTables& block_;
  const RowStart* const rows_;
  const double* const x_;
  const double* const halo_;
  KernelScratch& scratch_;
  const std::int64_t stride_;
  const std::int64_t slab_;
  const bool is_tiled_;
  const bool prefetches_;  // short rows would not repay it, and small vectors are in the cache
  RowWriter<T, W> writer_;
  std::array<const double*, 16> ahead_{};
};

}  // namespace qprobe::simd
