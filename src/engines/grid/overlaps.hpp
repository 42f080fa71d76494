// The matrix <stored output | streamed output> of a GridLayout, summed from the rows of two PathWalks.
//
// A block of stored rows stays in memory. Streamed rows gather in a batch, and one matrix product gives all
// their dot products with the block. Those are then folded with the rows' coefficients, first on the streamed
// side and then on the stored one. Every stage is linear, so each rank sums its own amplitudes, and they meet
// only at the end.
#pragma once

#include <map>
#include <vector>

#include "engines/grid/grid_layout.hpp"
#include "engines/grid/path_walk.hpp"
#include "hilbert/buffer.hpp"

namespace qprobe {

inline constexpr std::size_t kMostBatchRows = 64;  // and never more than are stored
inline constexpr double kUnfoldedBytes = 4e6;      // of the dot products that wait to be folded

class Overlaps {
 public:
  // The block may take `capacity` bytes on all ranks together, or more if one output needs that. It is
  // expected to spread over so many charge sectors.
  Overlaps(const Hilbert& hilbert, const GridLayout& layout, PathSeries& series, OrbitSample& sample,
           double capacity, std::size_t sectors);

  void store(const RowLabel& label, const RealAmplitudes& amplitudes);
  double stored_bytes() const { return stored_bytes_; }
  void stream(const RowLabel& label, const RealAmplitudes& amplitudes);
  void finish_block();  // once all rows have streamed past it

  // By stored output. Collective; only the first rank gets the sums.
  std::span<const Complex> values();
  // False if what was saved is damaged, or is too large for the capacity.
  bool transfer(Snapshot& snapshot);

 private:
  struct Panel {
    Buffer<double> numbers;
    std::size_t rows = 0;
    std::size_t room = 0;
  };
  // All that belongs to one charge sector.
  struct SectorRows {
    const OrbitSample::Sector* states = nullptr;
    std::size_t stride = 0;
    std::vector<Panel> panels;
    std::vector<RowLabel> stored;
    Panel batch;
    std::vector<RowLabel> streamed;  // that are not yet folded; the last ones are those of the batch
    std::vector<double> products;    // (streamed row, stored row)
    std::vector<double> folded;      // (streamed output, real or imaginary part, stored row)
  };

  double* add_row(const Charge& charge, const RowLabel& label);
  Panel panel(const SectorRows& block, std::size_t rows) const;
  void multiply(SectorRows& block);
  void fold_streamed(SectorRows& block);
  void fold_stored(SectorRows& block);

  const Hilbert& hilbert_;
  const GridLayout& layout_;
  PathSeries& series_;
  OrbitSample& sample_;
  double capacity_;
  double sectors_;
  double stored_bytes_ = 0.0;
  std::map<Charge, SectorRows> blocks_;
  std::vector<Complex> values_;
};

}  // namespace qprobe
