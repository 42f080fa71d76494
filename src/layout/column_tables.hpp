// The tables of a sum of right monomials on the columns of one block.
#pragma once

#include "qprobe/layout/tables.hpp"

namespace qprobe {

using Columns = std::vector<Configuration>;

void append_profile(const RightSum& diagonal, const Columns& columns, std::vector<double>& values);
ColumnMap column_map(const RightSum& sum, const Columns& columns, const Configurations& sources);
InnerMatrix inner_matrix(const RightSum& sum, const Columns& columns, const Configurations& sources);

// Sorts the hops from `first` on by source, and adds up those that share one.
void merge_hops(std::vector<Hop>& hops, std::size_t first);

}  // namespace qprobe
