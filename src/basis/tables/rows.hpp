// The entries of the tables, row by row.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// The ranges ascend. Sources are left as offsets in the whole charge sector.
void add_rows(const SplitOperator& op, Layout& layout, const Basis& source,
              const std::vector<RowRange>& ranges, Tables& tables);

}  // namespace qprobe
