// The order of a charge sector's amplitudes, block after block and row after row, and the ranks that own
// them.
//
//   Layout layout(choose_cut(hamiltonian, rule, charge), ranks);
//   const Basis& basis = layout.basis(charge);
#pragma once

#include <map>

#include "basis/configurations.hpp"
#include "basis/cut.hpp"

namespace qprobe {

struct Block {
  const Configurations* rows = nullptr;
  const Configurations* columns = nullptr;
  std::int64_t offset = 0;  // of its first amplitude in the charge sector
  std::int64_t width = 0;
  int boundary = 0;
};

// Consecutive rows of one block.
struct RowRange {
  const Block* block = nullptr;
  std::int64_t first = 0;
  std::int64_t count = 0;
  std::int64_t offset() const { return block->offset + first * block->width; }
};

// The same rows, cut into ranges that are worth a thread's while.
std::vector<RowRange> pieces_of(const std::vector<RowRange>& ranges);

class Basis {
 public:
  // Ranks own consecutive whole rows, balanced by amplitudes. Only as many take part as get `least_share`.
  Basis(std::vector<Block> blocks, int ranks, std::int64_t least_share);

  std::int64_t dimension() const { return starts_.back(); }
  const std::vector<Block>& blocks() const { return blocks_; }
  const Block* block_with(const Charge& left, int boundary) const;  // null if there is none
  const Block& block_at(std::int64_t amplitude) const;

  int owners() const { return static_cast<int>(starts_.size()) - 1; }  // the ranks beyond own nothing
  std::int64_t start(int rank) const { return starts_[std::min(rank, owners())]; }
  std::int64_t share(int rank) const { return start(rank + 1) - start(rank); }
  int owner(std::int64_t amplitude) const;
  std::vector<RowRange> rows_of(int rank) const;

 private:
  std::vector<Block> blocks_;
  std::map<std::pair<Charge, int>, std::size_t> numbers_;  // of the blocks, by left charge and boundary
  std::vector<std::int64_t> starts_;
};

// Below this many amplitudes a rank would spend longer on messages than on arithmetic.
inline constexpr std::int64_t kLeastShare = 8192;

// Likewise for threads, which wait for each other after every pass over a vector.
inline constexpr std::int64_t kLeastForThreads = 16384;

int owners_of(double dimension, int ranks, std::int64_t least_share = kLeastShare);

// Whether a real Hamiltonian evolves a ket's real and imaginary parts one after the other. That saves a
// vector, but reads the tables twice and takes a tenth longer even on long rows, so only the largest kets do
// it.
bool evolves_by_parts(const Basis& basis);

// The bases of one cut, built as they are asked for. References stay valid.
class Layout {
 public:
  Layout(Cut cut, int ranks, std::int64_t least_share = kLeastShare)
      : cut_(std::move(cut)), ranks_(ranks), least_share_(least_share) {}
  Layout(const Layout&) = delete;
  Layout& operator=(const Layout&) = delete;

  const Cut& cut() const { return cut_; }
  const Basis& basis(const Charge& charge);
  const std::vector<Configuration>& columns(const Block& block);

 private:
  Cut cut_;
  int ranks_;
  std::int64_t least_share_;
  std::map<std::pair<Charge, int>, Configurations> left_;  // by charge and boundary
  std::map<std::pair<Charge, int>, Configurations> right_;
  std::map<const Configurations*, std::vector<Configuration>> columns_;
  std::map<Charge, Basis> bases_;
};

}  // namespace qprobe
