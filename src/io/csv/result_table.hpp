// The estimates of a result file as one table.
#pragma once

#include "base/archive.hpp"
#include "io/csv/csv.hpp"

namespace qprobe::tables {

// A row for each estimate, with its errors and whatever labels its axes. Throws InputError if too long.
void result_table(Archive result, const RowSink& sink);

}  // namespace qprobe::tables
