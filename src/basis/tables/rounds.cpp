#include "basis/tables/rounds.hpp"

#include <algorithm>

namespace qprobe {
namespace {

constexpr double kBandAmplitudes = 8192;  // between two looks at the network
constexpr double kMostBandsInRound = 256;

}  // namespace

double round_amplitudes(const SplitOperator& op, double share) {
  return std::max(kBandAmplitudes, share / static_cast<double>(2 * op.row_moves() + 2));
}

void schedule(const std::vector<RowRange>& ranges, double round_amplitudes, Tables& tables) {
  const auto band_amplitudes =
      static_cast<std::int64_t>(std::max(kBandAmplitudes, round_amplitudes / kMostBandsInRound));
  Band band;
  std::int64_t round_start = 0;
  for (const RowRange& range : ranges) {
    band.width = range.block->width;
    tables.widest = std::max(tables.widest, band.width);
    const std::int64_t most = std::max<std::int64_t>(1, band_amplitudes / band.width / kTileRows) * kTileRows;
    for (std::int64_t done = 0; done < range.count; done += most) {
      band.rows = std::min(most, range.count - done);
      tables.bands.push_back(band);
      band.first_row += band.rows;
      band.offset += band.rows * band.width;
      if (static_cast<double>(band.offset - round_start) < round_amplitudes) continue;
      tables.rounds.push_back({tables.bands.size(), {}});
      round_start = band.offset;
    }
    ++band.block;
  }
  if (band.offset > round_start) tables.rounds.push_back({tables.bands.size(), {}});
}

}  // namespace qprobe
