// Tables for a few rows, from which those of a whole charge sector are estimated.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// Single rows, each drawn from one of equal parts of a rank's amplitudes. Its tables keep the sources as
// offsets in the whole charge sector.
struct RowSample {
  RowSample(const SplitOperator& op, Layout& layout, const Basis& basis,
            const std::vector<int>& sampled_ranks, int rows_per_rank);

  // The remote amplitudes that a row reads for each of its own.
  std::vector<double> remote_load;
  std::vector<RowRange> rows;
  Tables tables{.has_diagonal = true};
};

}  // namespace qprobe
