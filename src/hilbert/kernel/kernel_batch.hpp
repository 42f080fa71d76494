// The kernel on a band of rows, slab by slab. Tiles and short runs add up in a row of partial sums, which
// then joins the hops, the pieces and the diagonal. W is the widest vector, and kComplex tells whether the
// tables are complex.
#pragma once

#include <utility>

#include "hilbert/kernel/kernel_tile.hpp"
#include "hilbert/kernel/kernel_writer.hpp"

namespace qprobe::simd {

template <class T, class W, bool kComplex>
class BandKernel {
 public:
  BandKernel(const Tables& tables, const Band& band, const Update<T>& update, const T* halo,
             KernelScratch& scratch)
      : tables_(tables),
        band_(band),
        block_(tables.blocks[band.block]),
        rows_(&tables.rows[band.first_row]),
        x_(doubles(update.x)),
        halo_(doubles(halo)),
        scratch_(scratch),
        stride_(copied_width((band.width + 1) * kParts)),
        slab_(block_.has_tiled_maps ? kSlabTiles * kRows : kRows),
        is_tiled_(block_.has_tiled_maps || !block_.inner.empty()),
        writer_(update) {}

  [[gnu::always_inline]] Moments run() {
    if (band_.width == 1) {
      for (std::int64_t first = 0; first < band_.rows; first += kSingleAmplitudes)
        sum_single_amplitudes(first, std::min(kSingleAmplitudes, band_.rows - first));
      return writer_.moments();
    }
    file_pieces(0);
    for (std::int64_t first = 0; first < band_.rows; first += slab_) {
      const std::int64_t rows = std::min(slab_, band_.rows - first);
      if (is_tiled_) multiply_inner(first, rows);
      if (block_.has_tiled_maps) add_tiled_crossings(first, rows);
      for (std::int64_t r = 0; r < rows; ++r) complete_row(first + r, partial(is_tiled_ ? r : 0));
    }
    return writer_.moments();
  }

 private:
  static constexpr int kParts = kDoubles<T>;
  static constexpr int kRows = kTileDoubles / kParts;
  static constexpr std::int64_t kNearDoubles = 1 << 14;  // a row within this distance is still in the cache

  std::int64_t offset(std::int64_t row) const { return (band_.offset + row * band_.width) * kParts; }
  const double* source(std::int64_t place) const {
    return place >= 0 ? x_ + place * kParts : halo_ + ~place * kParts;
  }
  template <class Entry>
  std::span<const Entry> of_row(const std::vector<Entry>& entries, std::int64_t Row::*first,
                                std::int64_t row) const {
    return {entries.data() + rows_[row].*first, entries.data() + rows_[row + 1].*first};
  }
  std::span<const Hop> hops(std::int64_t row) const { return of_row(tables_.hops, &Row::hops, row); }
  std::span<const Crossing> crossings(std::int64_t row) const {
    return of_row(tables_.crossings, &Row::crossings, row);
  }

  // The scratch memory holds the slab's partial sums, a spare row, and a tile.
  double* partial(std::int64_t row) const { return scratch_.numbers.data() + row * stride_; }
  double* spare() const { return partial(slab_); }
  double* tile() const { return partial(slab_ + 1); }

  [[gnu::always_inline]] void multiply_inner(std::int64_t first, std::int64_t rows) {
    if (block_.inner.empty()) {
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
          block_.inner, group, band_.width, tile(), spare(),
          {x_ + offset(first + done + group.count), writer_.z_at(offset(first + done))});
    }
  }

  // Rows wait until enough of them share a map; the second round takes those left over.
  [[gnu::always_inline]] void add_tiled_crossings(std::int64_t first, std::int64_t rows) {
    for (const bool collecting : {true, false}) {
      for (std::int64_t r = 0; r < rows; ++r) {
        for (const Crossing& crossing : crossings(first + r)) {
          const ColumnMap& map = tables_.maps[crossing.map];
          if (map.matrix.empty()) continue;
          TileRows& group = scratch_.waiting[crossing.map];
          if (collecting) {
            group.from[group.count] = source(crossing.source) + map.first_source * kParts;
            group.to[group.count] = partial(r);
            group.weights[group.count] = crossing.value;
            if (++group.count < kRows) continue;
          }
          multiply_rows<W, kParts, kComplex, true>(map.matrix, group, map.end_source - map.first_source,
                                                   tile(), spare());
          group.count = 0;
        }
      }
    }
  }

  // A row's pieces are filed one row early, so that they can be fetched meanwhile.
  [[gnu::always_inline]] void file_pieces(std::int64_t row) {
    if (block_.most_pieces == 0) return;
    Pieces& pieces = scratch_.pieces[row & 1];
    std::uint32_t* const counts = pieces.counts.data();
    Stream* const streams = pieces.streams.data();
    const std::int64_t places = block_.most_pieces;
    std::fill_n(counts, block_.segment_ends.size(), 0);
    if (row == band_.rows) return;
    for (const Crossing& crossing : crossings(row)) {
      const double* from = source(crossing.source);
      const double factor = writer_.scale() * crossing.value;
      for (const ColumnMap::Piece& piece : tables_.maps[crossing.map].pieces) {
        streams[piece.segment * places + counts[piece.segment]++] = {
            from + std::int64_t{piece.source} * kParts, factor * piece.value};
      }
    }
  }

  std::span<const Stream> pieces_of(std::int64_t row, std::size_t segment) const {
    if (block_.most_pieces == 0) return {};
    const Pieces& pieces = scratch_.pieces[row & 1];
    return {&pieces.streams[segment * block_.most_pieces], pieces.counts[segment]};
  }

  // The row's part of each series, in stretches of the row's length, and the distant hops of the next row.
  [[gnu::always_inline]] std::span<const double* const> streams_ahead(std::int64_t row) {
    std::size_t count = 0;
    for (const SeriesTerms& terms : writer_.series()) {
      for (int half = 0; half < 2 / kParts && count < ahead_.size(); ++half)
        ahead_[count++] = doubles(terms.sum) + offset(row) * (2 / kParts) + half * band_.width;
    }
    for (const Hop& hop : row + 1 < band_.rows ? hops(row + 1) : std::span<const Hop>()) {
      if (count < ahead_.size() && std::abs(hop.source * kParts - offset(row)) >= kNearDoubles)
        ahead_[count++] = source(hop.source);
    }
    return {ahead_.data(), count};
  }

  [[gnu::always_inline]] void complete_row(std::int64_t row, double* partial) {
    bool started = is_tiled_;
    for (const Crossing& crossing : crossings(row)) {
      const ColumnMap& map = tables_.maps[crossing.map];
      if (!map.has_runs) continue;
      if (!std::exchange(started, true)) std::fill_n(partial, band_.width * kParts, 0.0);
      add_runs<W, kParts, kComplex>(map, crossing.value, source(crossing.source), partial);
    }
    const double scale = writer_.scale();
    StreamLists<kComplex> streams(scratch_);
    for (const Hop& hop : hops(row)) streams.add(source(hop.source), scale * hop.value);
    if (started) streams.add(partial, scale);
    SegmentSum sum{.constant = scale * rows_[row].constant,
                   .profile_scale = scale,
                   .profiles = of_row(tables_.profiles, &Row::profiles, row),
                   .profile_values = tables_.profile_values.data()};
    writer_.aim(sum, streams, offset(row), partial);
    if (band_.width * kParts >= 64) sum.streams_ahead = streams_ahead(row);
    file_pieces(row + 1);
    for (std::size_t segment = 0; segment < block_.segment_ends.size(); ++segment) {
      sum.begin = std::exchange(sum.end, std::int64_t{block_.segment_ends[segment]} * kParts);
      sum.pieces = pieces_of(row, segment);
      sum.pieces_ahead = pieces_of(row + 1, segment);
      sum_segment<W, kParts, kComplex>(sum);
    }
    writer_.finish(offset(row), band_.width, sum.out);
  }

  // Rows of one amplitude are an ordinary sparse matrix. Their products are then finished like one row.
  [[gnu::always_inline]] void sum_single_amplitudes(std::int64_t first, std::int64_t count) {
    using One = Amplitude<kParts>;
    double* const products = partial(0);
    for (std::int64_t row = first; row < first + count; ++row) {
      One sum{};
      if (tables_.has_diagonal) sum = rows_[row].constant * load<One>(x_ + offset(row));
      for (const Hop& hop : hops(row))
        sum = add_product<kComplex>(sum, hop.value, load<One>(source(hop.source)));
      store(products + (row - first) * kParts, sum);
    }
    StreamLists<false> streams(scratch_);
    streams.add(products, writer_.scale());
    SegmentSum sum{.end = count * kParts};
    writer_.aim(sum, streams, offset(first), products);
    sum_segment<W, kParts, false>(sum);
    writer_.finish(offset(first), count, sum.out);
  }

  const Tables& tables_;
  const Band band_;
  const BlockTables& block_;
  const Row* const rows_;
  const double* const x_;
  const double* const halo_;
  KernelScratch& scratch_;
  const std::int64_t stride_;
  const std::int64_t slab_;
  const bool is_tiled_;
  RowWriter<T, W> writer_;
  std::array<const double*, 16> ahead_{};
};

}  // namespace qprobe::simd
