// The kernel's working memory, which all products of a rank share.
#pragma once

#include <vector>

#include "basis/tables/tables.hpp"
#include "hilbert/buffer.hpp"
#include "hilbert/kernel/instruction_set.hpp"

namespace qprobe {

// A multiple of consecutive amplitudes.
struct Stream {
  const double* from = nullptr;
  Complex value;
};

// to[r] gets, or gains, weights[r] times a matrix on from[r].
struct TileRows {
  std::array<const double*, kTileRows> from;
  std::array<double*, kTileRows> to;
  std::array<double, kTileRows> weights;
  int count = 0;
};

// A row's pieces, filed by segment.
struct Pieces {
  std::vector<Stream> streams;  // BlockTables::most_pieces places for each segment
  std::vector<std::uint32_t> counts;
};

inline constexpr std::int64_t kSingleAmplitudes = 512;  // rows of one amplitude that pass for one row
// Crossings through tiles collect their rows from this many tiles' worth, so that most tiles are full.
inline constexpr std::int64_t kSlabTiles = 4;

struct KernelScratch {
  void make_room(const Tables& tables, const std::shared_ptr<BufferPool>& pool);

  simd::Instructions instructions = simd::best_instructions();
  Buffer<double> numbers;
  std::array<std::vector<Stream>, 2> streams;  // of a row: with real values, and with complex ones
  std::array<Pieces, 2> pieces;                // of a row and of the next
  std::vector<TileRows> waiting;               // by map; empty between bands
};

}  // namespace qprobe
