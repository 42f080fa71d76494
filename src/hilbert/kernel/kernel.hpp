// The one kernel: an operator's tables applied to a batch of rows, fused with a three-term recurrence.
// T is Complex, or double when the tables and the factors are real.
#pragma once

#include "basis/tables/tables.hpp"
#include "hilbert/buffer.hpp"
#include "hilbert/kernel/instruction_set.hpp"

namespace qprobe {

// sum += weights[0] z + weights[1] x + weights[2] y, for the vectors of an Update.
struct SeriesTerms {
  Complex* sum = nullptr;
  std::array<Complex, 3> weights{};
};

// y = alpha op x + beta x + gamma z on one rank's amplitudes. z may be y; x may not.
template <class T>
struct Update {
  const T* x = nullptr;
  T* y = nullptr;
  Complex alpha = 1.0;
  Complex beta = 0.0;  // only within one charge sector
  Complex gamma = 0.0;
  const T* z = nullptr;

  // Within one charge sector the same pass can measure y, and add terms to any number of series.
  bool measure = false;
  std::span<const SeriesTerms> series;

  const T* found = nullptr;  // the part of op x that is not in the tables
};

struct Moments {
  double overlap = 0.0;  // Re <x|y>
  double squared_norm = 0.0;
};

// One term of a row's sum: `value` times the consecutive amplitudes at `from`.
struct Stream {
  const double* from = nullptr;
  Complex value;
};

// The rows of one tile. A matrix acts on from[r], and to[r] gets or gains weights[r] times the result.
struct TileRows {
  std::array<const double*, kTileRows> from;
  std::array<double*, kTileRows> to;
  std::array<double, kTileRows> weights;
  int count = 0;
};

// A row's aligned runs, listed by segment.
struct AlignedStreams {
  std::vector<Stream> streams;  // BlockTables::most_aligned places for each segment
  std::vector<std::uint32_t> counts;
};

inline constexpr std::int64_t kSingleAmplitudes = 512;  // so many rows of one amplitude are written as one
// A slab is the rows whose partial sums are held at once. For cross terms it has the rows of so many tiles,
// so that enough of them share a ColumnMap to fill most tiles.
inline constexpr std::int64_t kSlabTiles = 4;

// The kernel's working memory, which all products of a thread share.
struct alignas(128) KernelScratch {
  void make_room(const Tables& tables, const std::shared_ptr<BufferPool>& pool);

  simd::InstructionSet instructions = simd::best_instructions();
  Buffer<double> numbers;
  std::array<std::vector<Stream>, 2> streams;  // of a row: with real values, and with complex ones
  std::array<AlignedStreams, 2> aligned;       // of a row and of the next
  std::vector<TileRows> waiting;               // by ColumnMap; empty between batches
};

template <class T>
Moments apply_batch(const Tables& tables, const RowBatch& batch, const Update<T>& update, const T* halo,
                    KernelScratch& scratch);

// y = alpha (far terms) x + gamma z on the cluster's amplitudes.
template <class T>
void apply_cluster(const Tables& tables, const FarTerms::Cluster& cluster, const Update<T>& update,
                   KernelScratch& scratch);

}  // namespace qprobe
