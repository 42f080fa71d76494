#include "kernel.hpp"

#include "kernel_tile.hpp"
#include "kernel_writer.hpp"

namespace qprobe {
namespace {

using namespace simd;

constexpr std::int64_t kNear = 16384;  // doubles; so close a row is in the cache

// What the next row will read from main memory, in pieces of half its length. The processor cannot foresee
// it.
class Lookahead {
 public:
  void restart(std::int64_t row_length) {
    piece_ = row_length / 2;
    count_ = 0;
  }
  void want(const double* from, std::int64_t length) {
    for (std::int64_t at = 0; at + piece_ / 4 < length && count_ < pieces_.size(); at += piece_) {
      pieces_[count_++] = from + at;
    }
  }
  std::span<const double* const> pieces() const { return {pieces_.data(), count_}; }

 private:
  std::array<const double*, 16> pieces_{};
  std::size_t count_ = 0;
  std::int64_t piece_ = 0;
};

template <class T, bool kComplex>
class BandKernel {
 public:
  BandKernel(const Tables& tables, const Band& band, const Update<T>& update, const T* halo, double* scratch)
      : tables_(tables),
        band_(band),
        inner_(tables.inner[band.block]),
        sources_{doubles(update.x), doubles(halo)},
        tile_(scratch),
        partial_{scratch + band.width * kTileDoubles, copied_width((band.width + 1) * kParts)},
        writer_(update, tables.has_diagonal) {}

  [[gnu::always_inline]] Moments run() {
    for (std::int64_t first = 0; first < band_.rows; first += kRows) {
      const std::int64_t rows = std::min<std::int64_t>(kRows, band_.rows - first);
      if (!inner_.lengths.empty()) multiply_inner(first, rows);
      for (std::int64_t r = 0; r < rows; ++r)
        complete_row(first + r, partial_[inner_.lengths.empty() ? 0 : r]);
    }
    return writer_.moments();
  }

 private:
  static constexpr int kParts = kDoubles<T>;
  static constexpr int kRows = kTileDoubles / kParts;

  std::int64_t offset(std::int64_t row) const { return (band_.offset + row * band_.width) * kParts; }

  [[gnu::always_inline]] void multiply_inner(std::int64_t first, std::int64_t rows) {
    if (rows <= 2) {
      for (std::int64_t r = 0; r < rows; ++r) {
        multiply_row<kParts, kComplex>(inner_, sources_.own + offset(first + r), partial_[r]);
      }
      return;
    }
    transpose_tile<kParts>(sources_.own + offset(first), rows, band_.width, tile_);
    multiply_tile<kParts, kComplex>(inner_, tile_, partial_,
                                    {sources_.own + offset(first + rows), writer_.z_at(offset(first))});
  }

  // Adds the crossings, hops and diagonal to what the inner matrix left in `partial`.
  [[gnu::always_inline]] void complete_row(std::int64_t row, double* partial) {
    const Row& own = tables_.rows[band_.first_row + row];
    const Row& next = tables_.rows[band_.first_row + row + 1];
    bool started = !inner_.lengths.empty();
    for (std::int64_t i = own.crossings; i < next.crossings; ++i) {
      if (!started) std::fill_n(partial, band_.width * kParts, 0.0);
      started = true;
      const Crossing& crossing = tables_.crossings[i];
      add_crossing<kParts, kComplex>(tables_.maps[crossing.map], crossing.value, sources_[crossing.source],
                                     partial);
    }
    RowSum<kParts> sum{
        .sources = sources_,
        .hops = {tables_.hops.data() + own.hops, tables_.hops.data() + next.hops},
        .profiles = {tables_.profiles.data() + own.profiles, tables_.profiles.data() + next.profiles},
        .profile_values = tables_.profile_values.data(),
        .constant = own.constant,
        .partial = started ? partial : nullptr,
        .out = partial};
    if (band_.width * kParts >= 64 && row + 1 < band_.rows) sum.ahead = look_ahead(row + 1);
    writer_.aim(sum, offset(row));
    if (sum.constant != 0.0 || !sum.profiles.empty()) sum.x = sources_.own + offset(row);
    sum_row<kComplex>(sum, band_.width);
    writer_.finish(offset(row), band_.width, partial);
  }

  [[gnu::always_inline]] std::span<const double* const> look_ahead(std::int64_t row) {
    const Row& own = tables_.rows[band_.first_row + row];
    const Row& next = tables_.rows[band_.first_row + row + 1];
    ahead_.restart(band_.width * kParts);
    if (const double* series = writer_.series_at(offset(row - 1)); series != nullptr)
      ahead_.want(series, 2 * band_.width);
    for (std::int64_t i = own.crossings; i < next.crossings; ++i) {
      const Crossing& crossing = tables_.crossings[i];
      const ColumnMap& map = tables_.maps[crossing.map];
      if (crossing.source < 0 || std::abs(crossing.source * kParts - offset(row)) < kNear) continue;
      ahead_.want(sources_[crossing.source] + map.first_source * kParts,
                  (map.end_source - map.first_source) * kParts);
    }
    return ahead_.pieces();
  }

  const Tables& tables_;
  const Band band_;
  const InnerMatrix& inner_;
  const Sources<kParts> sources_;
  double* const tile_;
  const Rows partial_;
  RowWriter<T> writer_;
  Lookahead ahead_;
};

template <bool kComplex, class T>
[[gnu::always_inline]] inline void sum_cluster(const FarHops& far, const FarHops::Cluster& cluster,
                                               const Update<T>& update, double* copy) {
  constexpr int kParts = kDoubles<T>;
  const std::int64_t length = cluster.width * kParts;
  const std::int64_t stride = copied_width(cluster.width) * kParts;
  const FarHops::Member* members = &far.members[cluster.first_member];
  const auto start = [&](std::int64_t m) {
    return members[std::min(m, cluster.members - 1)].offset * kParts;
  };
  for (std::int64_t m = 0; m < cluster.members; ++m) {
    const double* from = doubles(update.x) + start(m);
    const double* ahead = doubles(update.x) + start(m + 1);
    for_each_vector<T>(cluster.width, [=]<class V>(const V&, std::int64_t at) {
      prefetch<1>(ahead + at);
      store(copy + m * stride + at, load<V>(from + at));
    });
  }
  RowWriter<T> writer({update.x, update.y, update.alpha, 0.0, update.gamma, update.z}, false);
  double* product = copy + cluster.members * stride;
  Lookahead ahead;
  for (std::int64_t m = 0; m < cluster.members; ++m) {
    ahead.restart(length);
    ahead.want(writer.z_at(start(m + 1)), length);
    RowSum<kParts> sum{.sources = {copy},
                       .hops = {far.hops.data() + members[m].hops, far.hops.data() + members[m + 1].hops},
                       .out = product,
                       .ahead = ahead.pieces()};
    writer.aim(sum, start(m));
    sum_row<kComplex>(sum, cluster.width);
    writer.finish(start(m), cluster.width, product);
  }
}

// Runs work(std::bool_constant<whether the tables are complex>) with the best instructions.
template <class T, class Work>
auto dispatch(const Tables& tables, const Work& work) {
  if constexpr (kDoubles<T> == 2) {
    if (!tables.is_real) return vectorised([&] { return work(std::true_type()); });
  }
  return vectorised([&] { return work(std::false_type()); });
}

}  // namespace

std::size_t scratch_size(const Tables& tables) {
  const std::int64_t row = copied_width(tables.widest + 1) + 16;
  return std::max(2 * kTileDoubles * row, 2 * (tables.far.largest + row));
}

template <class T>
void apply_band(const Tables& tables, const Band& band, const Update<T>& update, const T* halo,
                double* scratch, Moments& moments) {
  const Moments found = dispatch<T>(tables, [&](auto complex) {
    return BandKernel<T, complex>(tables, band, update, halo, scratch).run();
  });
  moments.overlap += found.overlap;
  moments.squared_norm += found.squared_norm;
}

template <class T>
void apply_cluster(const Tables& tables, const FarHops::Cluster& cluster, const Update<T>& update,
                   double* scratch) {
  dispatch<T>(tables, [&](auto complex) { sum_cluster<complex>(tables.far, cluster, update, scratch); });
}

template void apply_band(const Tables&, const Band&, const Update<double>&, const double*, double*, Moments&);
template void apply_band(const Tables&, const Band&, const Update<Complex>&, const Complex*, double*,
                         Moments&);
template void apply_cluster(const Tables&, const FarHops::Cluster&, const Update<double>&, double*);
template void apply_cluster(const Tables&, const FarHops::Cluster&, const Update<Complex>&, double*);

}  // namespace qprobe
