#include "hilbert/kernel/kernel_scratch.hpp"

#include <algorithm>

namespace qprobe {

void KernelScratch::make_room(const Tables& tables, const std::shared_ptr<BufferPool>& pool) {
  const auto grow = [](auto& values, std::size_t size) {
    if (values.size() < size) values.resize(size);
  };
  std::int64_t tiles = 2;  // one transposed, and the sums
  for (const BlockTables& block : tables.blocks) {
    for (Pieces& row : pieces) {
      grow(row.streams, block.segment_ends.size() * block.most_pieces);
      grow(row.counts, block.segment_ends.size());
    }
    if (!block.has_tiled_maps) continue;
    tiles = 1 + kSlabTiles;
    grow(waiting, tables.maps.size());
  }
  for (std::vector<Stream>& list : streams) grow(list, tables.most_hops + 2);
  const std::int64_t row = copied_width(tables.widest + 1) + 16;
  const auto size = static_cast<std::size_t>(
      std::max({(tiles * kTileRows + 2) * row, 2 * (tables.far.largest + row), 2 * kSingleAmplitudes}));
  if (numbers.span().size() < size) numbers = {pool, size};
}

}  // namespace qprobe
