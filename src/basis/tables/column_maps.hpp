// The choice of a form for the right part of each crossing in a block.
#pragma once

#include "basis/tables/column_tables.hpp"

namespace qprobe {

// Appends a map for each matrix, none of them empty, and cuts the last block's rows into segments to suit.
void add_column_maps(const std::vector<ColumnEntries>& matrices, std::int64_t width, Tables& tables);

}  // namespace qprobe
