// Places are counted in doubles. The bit that tells real from imaginary parts is transformed like any other,
// and no flip changes it.
#include "hilbert/kernel/flip_transform.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "base/threads.hpp"
#include "hilbert/kernel/simd.hpp"

namespace qprobe {
namespace {

using namespace simd;

constexpr int kBitsInPass = 3;
// A leaf is a stretch that fits the L1 cache, together with its part of the diagonal.
constexpr int kLeafBits = std::bit_width(std::uint64_t{kFewestToTransform}) - 1;
constexpr std::int64_t kLeaf = std::int64_t{1} << kLeafBits;
constexpr int kMostBitsOfThread = 19;  // a thread finishes so large a stretch alone, while it is in the cache

// Transforms between 2^kBits stretches of `count` doubles that lie `stride` apart. `from` may be `to`.
template <class W, int kBits>
[[gnu::always_inline]] inline void butterflies(const double* from, double* to, std::int64_t stride,
                                               std::int64_t count) {
  constexpr int kCount = 1 << kBits;
  for (std::int64_t at = 0; at < count; at += kDoubles<W>) {
    W values[kCount];
#pragma GCC unroll 8
    for (int i = 0; i < kCount; ++i) values[i] = load<W>(from + at + i * stride);
#pragma GCC unroll 3
    for (int bit = 0; bit < kBits; ++bit) {
#pragma GCC unroll 8
      for (int i = 0; i < kCount; ++i) {
        if ((i >> bit & 1) != 0) continue;
        const W low = values[i], high = values[i + (1 << bit)];
        values[i] = low + high;
        values[i + (1 << bit)] = low - high;
      }
    }
#pragma GCC unroll 8
    for (int i = 0; i < kCount; ++i) store(to + at + i * stride, values[i]);
  }
}

[[gnu::always_inline]] inline Quad transform_lanes(Quad v) {
  v = shuffle<2, 3, 0, 1>(v, v) + v * Quad{1, 1, -1, -1};
  return swapped(v) - v * signs<Quad>();
}

[[gnu::always_inline]] inline Oct transform_lanes(Oct v) {
  v = shuffle<4, 5, 6, 7, 0, 1, 2, 3>(v, v) + v * Oct{1, 1, 1, 1, -1, -1, -1, -1};
  v = shuffle<2, 3, 0, 1, 6, 7, 4, 5>(v, v) + v * Oct{1, 1, -1, -1, 1, 1, -1, -1};
  return swapped(v) - v * signs<Oct>();
}

// Transforms the bits of a leaf below kTop, except those that number the lanes of a vector.
template <class W, int kTop = kLeafBits>
[[gnu::always_inline]] inline void transform_vectors(const double* from, double* to) {
  constexpr int kBits = std::min(kBitsInPass, kTop - std::countr_zero(unsigned{kDoubles<W>}));
  if constexpr (kBits > 0) {
    constexpr std::int64_t kStride = std::int64_t{1} << (kTop - kBits);
    for (std::int64_t at = 0; at < kLeaf; at += kStride << kBits)
      butterflies<W, kBits>(from + at, to + at, kStride, kStride);
    transform_vectors<W, kTop - kBits>(to, to);
  }
}

struct FlipPasses {
  const FlipTransform& transform;
  double* y;
  double normalisation;

  // The leaf's higher bits are transformed already, so there a flip only gives a sign. What is left of the
  // flips transforms into the leaf's diagonal.
  void multiply_leaf(const double* from, std::int64_t first) const {
    alignas(64) std::array<double, kLeaf> diagonal{};
    const std::array signed_normalisation{normalisation, -normalisation};
    with_widest_vectors(
        [&]<class W>(const W&) {
          for (const Flip& flip : transform.flips) {
            const std::uint64_t mask = flip.mask * transform.parts;
            diagonal[mask % kLeaf] += signed_normalisation[std::popcount(mask & first) % 2] * flip.value;
          }
          double* const leaf = y + first;
          transform_vectors<W>(diagonal.data(), diagonal.data());
          transform_vectors<W>(from + first, leaf);
          for (std::int64_t at = 0; at < kLeaf; at += kDoubles<W>) {
            store(leaf + at, transform_lanes(transform_lanes(load<W>(leaf + at)) *
                                             transform_lanes(load<W>(diagonal.data() + at))));
          }
          transform_vectors<W>(leaf, leaf);
        },
        transform.instructions);
  }

  // Transforms the bits from `low` to below `high`, on `count` doubles from `first` on and on their partners.
  void pass(const double* from, std::int64_t first, std::int64_t count, int low, int high) const {
    with_widest_vectors(
        [&]<class W>(const W&) {
          with_constant<1, kBitsInPass>(high - low, [&](auto bits) {
            butterflies<W, bits>(from + first, y + first, std::int64_t{1} << low, count);
          });
        },
        transform.instructions);
  }

  // Does all that is left to do within 2^bits doubles. Going depth first keeps each part in some cache.
  void multiply_stretch(const double* from, std::int64_t first, int bits) const {
    if (bits == kLeafBits) return multiply_leaf(from, first);
    const int low = std::max(kLeafBits, bits - kBitsInPass);
    const std::int64_t part = std::int64_t{1} << low;
    pass(from, first, part, low, bits);
    for (int i = 0; i < 1 << (bits - low); ++i) multiply_stretch(y, first + i * part, low);
    pass(y, first, part, low, bits);
  }

  // The same for so many stretches, which cover the vector. Threads share each pass until stretches are many.
  void multiply_all(const double* from, std::int64_t stretches, int bits) const {
    const int low = bits - kBitsInPass;
    if (low < kLeafBits || (bits <= kMostBitsOfThread && stretches >= 4 * thread_count() - 3)) {
      return in_threads(stretches, [&](std::size_t number, int thread) {
        multiply_stretch(from, static_cast<std::int64_t>(number) << bits, bits);
        transform.worked(thread, std::int64_t{1} << bits);
      });
    }
    const std::int64_t piece = std::min<std::int64_t>(std::int64_t{1} << low, kStretchOfNumbers);
    const auto pass_in_threads = [&](const double* source) {
      in_threads((stretches << low) / piece, [&](std::size_t number, int thread) {
        const std::int64_t at = static_cast<std::int64_t>(number) * piece;
        pass(source, (at >> low << bits) + at % (std::int64_t{1} << low), piece, low, bits);
        transform.worked(thread, piece);
      });
    };
    pass_in_threads(from);
    multiply_all(y, stretches << kBitsInPass, low);
    pass_in_threads(y);
  }
};

}  // namespace

void FlipTransform::apply(std::span<const double> x, double* y) const {
  FlipPasses{*this, y, 1.0 / static_cast<double>(x.size())}.multiply_all(x.data(), 1,
                                                                         std::countr_zero(x.size()));
}

}  // namespace qprobe
