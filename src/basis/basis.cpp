#include "basis/basis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "base/threads.hpp"

namespace qprobe {

int owners_of(double dimension, int ranks, std::int64_t least_share) {
  return static_cast<int>(std::clamp(dimension / static_cast<double>(least_share), 1.0, 1.0 * ranks));
}

std::vector<RowRange> pieces_of(const std::vector<RowRange>& ranges) {
  constexpr std::int64_t kFewestRows = 16;
  std::vector<RowRange> pieces;
  for (const RowRange& range : ranges) {
    const std::int64_t most = std::max(kFewestRows, kLeastForThreads / range.block->width);
    for (std::int64_t done = 0; done < range.count; done += most)
      pieces.push_back({range.block, range.first + done, std::min(most, range.count - done)});
  }
  return pieces;
}

Basis::Basis(std::vector<Block> blocks, int ranks, std::int64_t least_share) : blocks_(std::move(blocks)) {
  std::int64_t dimension = 0;
  for (Block& block : blocks_) {
    numbers_.try_emplace({block.rows->charge(), block.boundary}, numbers_.size());
    block.offset = dimension;
    dimension += block.rows->size() * block.width;
  }
  const int owners = owners_of(static_cast<double>(dimension), ranks, least_share);
  starts_.push_back(0);
  for (int rank = 1; rank < owners; ++rank) {
    const std::int64_t ideal = dimension / owners * rank + dimension % owners * rank / owners;
    const Block& block = block_at(ideal);
    starts_.push_back(block.offset + (ideal - block.offset + block.width / 2) / block.width * block.width);
  }
  starts_.push_back(dimension);
}

const Block* Basis::block_with(const Charge& left, int boundary) const {
  const auto found = numbers_.find({left, boundary});
  return found == numbers_.end() ? nullptr : &blocks_[found->second];
}

const Block& Basis::block_at(std::int64_t amplitude) const {
  return *(std::ranges::upper_bound(blocks_, amplitude, {}, &Block::offset) - 1);
}

int Basis::owner(std::int64_t amplitude) const {
  return static_cast<int>(std::ranges::upper_bound(starts_, amplitude) - starts_.begin()) - 1;
}

std::vector<RowRange> Basis::rows_of(int rank) const {
  std::vector<RowRange> ranges;
  for (const Block& block : blocks_) {
    const auto row_at = [&](std::int64_t amplitude) {
      return std::clamp<std::int64_t>((amplitude - block.offset) / block.width, 0, block.rows->size());
    };
    const std::int64_t first = row_at(start(rank));
    const std::int64_t end = row_at(start(rank + 1));
    if (end > first) ranges.push_back({&block, first, end - first});
  }
  return ranges;
}

bool evolves_by_parts(const Basis& basis) {
  constexpr std::int64_t kLargeShare = 1 << 23;
  constexpr std::int64_t kLongRow = 64;
  std::int64_t rows = 0;
  for (const Block& block : basis.blocks()) rows += block.rows->size();
  return basis.dimension() >= kLargeShare * basis.owners() && basis.dimension() >= kLongRow * rows;
}

const Basis& Layout::basis(const Charge& charge) {
  if (const auto known = bases_.find(charge); known != bases_.end()) return known->second;
  const auto half = [&](auto& cache, auto count, const Charge& part, int boundary) {
    auto found = cache.find({part, boundary});
    if (found == cache.end())
      found = cache.try_emplace({part, boundary}, (cut_.*count)(part, boundary)).first;
    return &found->second;
  };
  std::vector<Block> blocks;
  double dimension = 0.0;
  for (const BlockShape& shape : block_shapes(cut_, charge)) {
    dimension += shape.rows * shape.width;
    if (dimension > 0x1p53) {
      throw InputError(fmt::format(
          "a charge sector has over {:.1e} states, more than any machine holds; use fewer sites", 0x1p53));
    }
    blocks.push_back({half(left_, &Cut::rows, shape.left, shape.boundary),
                      half(right_, &Cut::columns, shape.right, shape.boundary), 0, std::llround(shape.width),
                      shape.boundary});
  }
  return bases_.try_emplace(charge, std::move(blocks), ranks_, least_share_).first->second;
}

const std::vector<Configuration>& Layout::columns(const Block& block) {
  std::vector<Configuration>& columns = columns_[block.columns];
  if (columns.empty()) {
    columns.resize(block.width);
    for_each_index(
        columns.size(),
        [&](std::size_t column) {
          block.columns->decode(static_cast<std::int64_t>(column), columns[column]);
        },
        256);
  }
  return columns;
}

}  // namespace qprobe
