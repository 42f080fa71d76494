#include "basis/tables/transposition.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "basis/footprint/row_sample.hpp"

namespace qprobe {
namespace {

constexpr int kFewestToTranspose = 4;  // ranks, and rows that a row reads
constexpr int kRanksToJudge = 32;
constexpr int kRowsToJudge = 32;                 // of each of those
constexpr double kLeastSaving = 0.5;             // in vectors, for the copying and the waiting
constexpr double kShortestTransposedRow = 16.0;  // on average; each row takes some words of tables
// The ranks' boundaries do not follow the modes, so terms a few modes further down cross them too.
constexpr double kTopStatesForRank = 16.0;
constexpr double kClustersInRound = 4.0;  // of a rank, at least
constexpr double kUsualRounds = 8.0;
constexpr double kLargestRound = 0x1p28;  // amplitudes, since MPI counts have 32 bits

std::uint64_t cluster_of(const Configuration& row, int top_modes) {
  std::uint64_t number = 0;
  for (std::size_t at = top_modes; at < row.levels.size(); ++at) number = number * 257 + row.levels[at];
  return number;
}

// Fibonacci hashing spreads even a few clusters evenly.
std::int64_t place_among(std::int64_t places, const Cut& cut, const Configuration& row, int top_modes,
                         std::uint64_t block) {
  std::uint64_t number = block;
  for (std::size_t at = top_modes; at < row.levels.size(); ++at)
    number = number * cut.space.mode(cut.left[at]).size() + row.levels[at];
  return static_cast<std::int64_t>(
      ((number * 0x9e3779b97f4a7c15) >> 32U) * static_cast<std::uint64_t>(places) >> 32U);
}

Transposition candidate(const Cut& cut, const Basis& basis) {
  const double ranks = basis.owners();
  double clusters = 0.0;
  for (const Block& block : basis.blocks()) clusters += block.rows->count();
  if (static_cast<double>(basis.dimension()) < kShortestTransposedRow * clusters) return {};
  Transposition way;
  for (double top_states = 1.0;
       top_states < kTopStatesForRank * ranks && way.top_modes < std::ssize(cut.left); ++way.top_modes) {
    const int levels = cut.space.mode(cut.left[way.top_modes]).size();
    if (clusters / levels < 2.0 * kClustersInRound * ranks) break;
    top_states *= levels;
    clusters /= levels;
  }
  way.rounds = static_cast<int>(std::max(std::clamp(clusters / ranks / kClustersInRound, 1.0, kUsualRounds),
                                         static_cast<double>(basis.share(0)) / kLargestRound));
  return way;
}

double busiest_load(const RowSample& sample) {
  double most = 0.0;
  for (auto first = sample.remote_load.begin(); sample.remote_load.end() - first >= kRowsToJudge;
       first += kRowsToJudge)
    most = std::max(most, std::reduce(first, first + kRowsToJudge) / kRowsToJudge);
  return most;
}

}  // namespace

Transposition choose_transposition(const SplitOperator& op, Layout& layout, const Basis& basis) {
  if (basis.owners() < kFewestToTranspose || op.row_moves() < kFewestToTranspose) return {};
  const Transposition way = candidate(layout.cut(), basis);
  if (way.top_modes == 0) return {};
  RowSample sample(op, layout, basis, evenly_spread_ranks(basis.owners(), kRanksToJudge), kRowsToJudge);
  const double before = busiest_load(sample);
  sample.transpose(way, layout.cut(), basis);
  return busiest_load(sample) + transposed_load(way, basis) + kLeastSaving < before ? way : Transposition{};
}

TransposedRows take_transposed_terms(const Transposition& way, const Cut& cut, const Basis& basis,
                                     const std::vector<RowRange>& ranges, Tables& tables) {
  if (way.top_modes == 0) return {};
  TransposedRows taken{way.rounds};
  Configuration row;
  Configuration source;
  std::int64_t kept = 0;
  auto start = tables.rows.begin();
  for (const RowRange& range : ranges) {
    const Block& block = *range.block;
    const auto number = static_cast<std::uint64_t>(&block - basis.blocks().data());
    const int rank = basis.owner(range.offset());
    const auto is_taken = [&](std::int64_t offset) {
      const bool is_remote = offset < basis.start(rank) || offset >= basis.start(rank + 1);
      if (!is_remote || &basis.block_at(offset) != &block) return false;
      block.rows->decode((offset - block.offset) / block.width, source);
      return std::equal(row.levels.begin() + way.top_modes, row.levels.end(),
                        source.levels.begin() + way.top_modes);
    };
    for (std::int64_t r = 0; r < range.count; ++r, ++start) {
      block.rows->decode(range.first + r, row);
      const std::size_t before = taken.terms.size();
      for (std::int64_t i = std::exchange(start->left_terms, kept); i < (start + 1)->left_terms; ++i) {
        const LeftTerm term = tables.left_terms[i];
        (is_taken(term.source) ? taken.terms.emplace_back() : tables.left_terms[kept++]) = term;
      }
      const std::int64_t place =
          place_among(std::int64_t{basis.owners()} * way.rounds, cut, row, way.top_modes, number);
      taken.rows.push_back({range.offset() + r * block.width, block.width, block.offset,
                            static_cast<std::int64_t>(cluster_of(row, way.top_modes)), place / way.rounds,
                            place % way.rounds, static_cast<std::int64_t>(taken.terms.size() - before)});
    }
  }
  start->left_terms = kept;
  tables.left_terms.resize(kept);
  return taken;
}

}  // namespace qprobe
