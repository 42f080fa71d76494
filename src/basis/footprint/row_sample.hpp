// The kernel's tables for a sample of rows, evenly spread over some ranks, from which memory and traffic are
// extrapolated. The rows that they read are named by their offsets in the whole charge sector.
#pragma once

#include <cmath>
#include <numbers>

#include "basis/tables/table_steps.hpp"
#include "basis/tables/transposition.hpp"

namespace qprobe {

inline std::vector<int> evenly_spread_ranks(int ranks, int most) {
  std::vector<int> chosen(std::min(ranks, most));
  for (std::int64_t i = 0; i < std::ssize(chosen); ++i)
    chosen[i] = static_cast<int>((2 * i + 1) * ranks / (2 * std::ssize(chosen)));
  return chosen;
}

struct RowSample {
  RowSample(const SplitOperator& op, Layout& layout, const Basis& basis,
            const std::vector<int>& sampled_ranks, int rows_per_rank) {
    for (const int rank : sampled_ranks) {
      for (int part = 0; part < rows_per_rank && basis.share(rank) > 0; ++part) {
        // An even stride would keep the last modes at the same levels.
        const double within = std::fmod(std::numbers::phi * static_cast<double>(rows.size()), 1.0);
        const double fraction = (part + 0.999 * within) / rows_per_rank;
        const auto amplitude =
            basis.start(rank) + static_cast<std::int64_t>(fraction * static_cast<double>(basis.share(rank)));
        const Block& block = basis.block_at(amplitude);
        rows.push_back({&block, (amplitude - block.offset) / block.width, 1});
      }
    }
    add_rows(op, layout, basis, rows, tables);
    count_loads(basis);
  }

  // Leaves out the terms that are applied by transposing.
  void transpose(const Transposition& way, const Cut& cut, const Basis& basis) {
    tables.transposed = take_transposed_terms(way, cut, basis, rows, tables);
    count_loads(basis);
  }

  void count_loads(const Basis& basis) {
    remote_load.clear();
    for (std::int64_t r = 0; r < std::ssize(rows); ++r) {
      std::int64_t amplitudes = 0;
      for (const RemoteRow& read : remote_reads(tables, r, r + 1, basis, basis.owner(rows[r].offset()))) {
        amplitudes += read.end - read.first;
      }
      remote_load.push_back(static_cast<double>(amplitudes) / static_cast<double>(rows[r].block->width));
    }
  }

  std::vector<RowRange> rows;
  std::vector<double> remote_load;  // by row, the remote amplitudes that it reads for each of its own
  Tables tables{.has_diagonal = true};
};

}  // namespace qprobe
