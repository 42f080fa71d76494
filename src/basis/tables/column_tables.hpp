// The tables that act on the columns of one block: the right half's part of each kind of term.
#pragma once

#include "basis/tables/tables.hpp"

namespace qprobe {

// A sparse matrix, sorted by the column that it leads to, and within that by source.
using ColumnEntries = std::vector<ColumnEntry>;

// Of the sum plus a multiple of the identity, without what would come from excluded configurations.
ColumnEntries column_entries(const RightSum& sum, Complex identity, const std::vector<Configuration>& columns,
                             const Configurations& sources);
void append_diagonal(const RightSum& diagonal, const std::vector<Configuration>& columns,
                     std::vector<double>& values);
TileMatrix tile_matrix(const ColumnEntries& entries, std::int64_t width, std::int64_t first_source);

// Appends a ColumnMap in the cheapest form for each matrix, none of them empty, and cuts the rows of the last
// block into segments to suit.
void add_column_maps(const std::vector<ColumnEntries>& matrices, std::int64_t width, Tables& tables);

// Sorts the terms from `first` on by source, and adds up those that share one.
void merge_terms(std::vector<LeftTerm>& terms, std::size_t first);

}  // namespace qprobe
