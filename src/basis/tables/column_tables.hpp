// The tables of a sum of right monomials on the columns of one block.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

using Columns = std::vector<Configuration>;

// A sparse matrix by the column that it leads to, and within that by source.
struct ColumnEntry {
  std::int32_t column = 0;
  std::int32_t source = 0;
  Complex value;
};
using ColumnEntries = std::vector<ColumnEntry>;

ColumnEntries column_entries(const RightSum& sum, const Columns& columns, const Configurations& sources);
void append_profile(const RightSum& diagonal, const Columns& columns, std::vector<double>& values);
TileMatrix tile_matrix(const ColumnEntries& entries, std::int64_t width, std::int64_t first_source);

// Sorts the hops from `first` on by source, and adds up those that share one.
void merge_hops(std::vector<Hop>& hops, std::size_t first);

}  // namespace qprobe
