#include "kernel.hpp"

#include "kernel_row.hpp"
#include "kernel_tile.hpp"

namespace qprobe {
namespace {

using namespace simd;

// An odd number of cache lines, so that the rows of a tile fall into different cache sets.
std::int64_t padded(std::int64_t doubles) {
  return ((doubles + 2 + 7) / 8 | 1) * 8;
}

template <class T>
class BandKernel {
 public:
  BandKernel(const Tables& tables, const Band& band, const Update<T>& update, const T* halo, double* scratch)
      : tables_(tables),
        band_(band),
        update_(update),
        sources_{doubles(update.x), doubles(halo)},
        tile_(scratch),
        stride_(padded(band.width * kParts)),
        parts_(static_cast<int>(tables.parts.size())),
        direct_(parts_ == 1 && !update.measure && update.series == nullptr && update.alpha != 0.0 &&
                update.alpha.imag() == 0.0 && update.beta.imag() == 0.0 && update.gamma.imag() == 0.0) {}

  [[gnu::always_inline]] Moments run() {
    for (std::int64_t first = 0; first < band_.rows; first += kRows) {
      const std::int64_t rows = std::min<std::int64_t>(kRows, band_.rows - first);
      multiply_inner(first, rows);
      for (std::int64_t r = 0; r < rows; ++r) {
        for (int part = 0; part < parts_; ++part) complete_row(part, first + r, partial(part)[r]);
        if (!direct_) combine(offset(first + r), partial(0)[r], partial(1)[r]);
      }
    }
    return {total(overlap_), total(squared_norm_)};
  }

 private:
  static constexpr int kParts = kDoubles<T>;
  static constexpr int kRows = kTileDoubles / kParts;

  std::int64_t offset(std::int64_t row) const { return (band_.offset + row * band_.width) * kParts; }
  const InnerMatrix& inner(int part) const { return tables_.parts[part].inner[band_.block]; }
  Rows partial(int part) const {
    return {tile_ + band_.width * kTileDoubles + part * kRows * stride_, stride_};
  }

  [[gnu::always_inline]] void multiply_inner(std::int64_t first, std::int64_t rows) {
    bool transposed = false;
    for (int part = 0; part < parts_; ++part) {
      if (inner(part).lengths.empty()) continue;
      if (rows <= 2) {
        for (std::int64_t r = 0; r < rows; ++r) {
          multiply_row<kParts>(inner(part), sources_.own + offset(first + r), partial(part)[r]);
        }
        continue;
      }
      if (!transposed) transpose_tile<kParts>(sources_.own + offset(first), rows, band_.width, tile_);
      transposed = true;
      multiply_tile<kParts>(inner(part), tile_, partial(part));
    }
  }

  // Adds the rest to the inner product, leaving the sum in `partial` unless it can go directly into y.
  [[gnu::always_inline]] void complete_row(int part, std::int64_t row, double* partial) {
    const RealTables& table = tables_.parts[part];
    const RealTables::Row& own = table.rows[band_.first_row + row];
    const RealTables::Row& next = table.rows[band_.first_row + row + 1];
    bool started = !inner(part).lengths.empty();
    for (std::int64_t i = own.crossings; i < next.crossings; ++i) {
      if (!started) std::fill_n(partial, band_.width * kParts, 0.0);
      started = true;
      const Crossing& crossing = table.crossings[i];
      add_crossing<kParts>(table.maps[crossing.map], crossing.value, sources_[crossing.source], partial);
    }
    RowSum<kParts> sum{
        .sources = sources_,
        .hops = {table.hops.data() + own.hops, table.hops.data() + next.hops},
        .profiles = {table.profiles.data() + own.profiles, table.profiles.data() + next.profiles},
        .profile_values = table.profile_values.data(),
        .constant = own.constant,
        .partial = started ? partial : nullptr,
        .out = partial};
    if (direct_) {
      sum.constant += shift_;
      sum.alpha = update_.alpha.real();
      sum.gamma = update_.gamma.real();
      sum.out = doubles(update_.y) + offset(row);
      if (sum.gamma != 0.0) sum.z = doubles(update_.z) + offset(row);
    }
    if (sum.constant != 0.0 || !sum.profiles.empty()) sum.x = sources_.own + offset(row);
    sum_row(sum, band_.width);
  }

  template <class V>
  [[gnu::always_inline]] static V scaled(Complex factor, const V& value) {
    if constexpr (kParts == 2) {
      return times(factor, value);
    } else {
      return factor.real() * value;
    }
  }

  // The whole update from a row of op x, whose imaginary tables gave `imaginary`.
  [[gnu::always_inline]] void combine(std::int64_t start, const double* real, const double* imaginary) {
    const Update<T> u = update_;
    const double* xs = tables_.has_diagonal ? sources_.own + start : real;
    const double* zs = u.gamma != 0.0 ? doubles(u.z) + start : real;
    double* ys = doubles(u.y) + start;
    const bool has_imaginary = parts_ == 2;
    Quad overlap{};
    Quad squared_norm{};
    for_each_vector<T>(band_.width, [&]<class V>(const V&, std::int64_t at) {
      V product = load<V>(real + at);
      if constexpr (kParts == 2) {
        if (has_imaginary) product += times_i(load<V>(imaginary + at));
      }
      const V x = load<V>(xs + at);
      const V z = load<V>(zs + at);
      const V y = scaled(u.alpha, product) + scaled(u.beta, x) + scaled(u.gamma, z);
      store(ys + at, y);
      accumulate(overlap, x * y);
      accumulate(squared_norm, y * y);
      if (u.series == nullptr) return;
      const auto& [of_z, of_x, of_y] = u.weights;
      add_to_series(doubles(u.series) + (start + at) * (2 / kParts),
                    of_z.real() * z + of_x.real() * x + of_y.real() * y,
                    of_z.imag() * z + of_x.imag() * x + of_y.imag() * y);
    });
    overlap_ += overlap;
    squared_norm_ += squared_norm;
  }

  // series += real + i imaginary
  template <class V>
  [[gnu::always_inline]] static void add_to_series(double* series, const V& real, const V& imaginary) {
    if constexpr (kParts == 2) {
      store(series, load<V>(series) + real + times_i(imaginary));
    } else if constexpr (kDoubles<V> == 4) {
      store(series, load<Quad>(series) + shuffle<0, 4, 1, 5>(real, imaginary));
      store(series + 4, load<Quad>(series + 4) + shuffle<2, 6, 3, 7>(real, imaginary));
    } else if constexpr (kDoubles<V> == 2) {
      store(series, load<Quad>(series) + Quad{real[0], imaginary[0], real[1], imaginary[1]});
    } else {
      store(series, load<Pair>(series) + Pair{real, imaginary});
    }
  }

  const Tables& tables_;
  const Band band_;
  const Update<T> update_;
  const Sources<kParts> sources_;
  double* const tile_;
  const std::int64_t stride_;
  const int parts_;
  const bool direct_;  // the factors are real and nothing else is asked, so the row sums write y
  const double shift_ = direct_ ? update_.beta.real() / update_.alpha.real() : 0.0;
  Quad overlap_{};
  Quad squared_norm_{};
};

}  // namespace

std::size_t scratch_size(const Tables& tables) {
  return tables.widest * kTileDoubles + 2 * kTileDoubles * (padded(tables.widest) + 8);
}

template <class T>
void apply_band(const Tables& tables, const Band& band, const Update<T>& update, const T* halo,
                double* scratch, Moments& moments) {
  const Moments found = vectorised([&] { return BandKernel<T>(tables, band, update, halo, scratch).run(); });
  moments.overlap += found.overlap;
  moments.squared_norm += found.squared_norm;
}

template void apply_band(const Tables&, const Band&, const Update<double>&, const double*, double*, Moments&);
template void apply_band(const Tables&, const Band&, const Update<Complex>&, const Complex*, double*,
                         Moments&);

}  // namespace qprobe
