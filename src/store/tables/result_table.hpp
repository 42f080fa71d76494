// The estimates of a result file as one table.
#pragma once

#include "csv.hpp"
#include "qprobe/base/archive.hpp"

namespace qprobe::tables {

// A row for each estimate, with its errors and whatever labels its axes. Throws InputError if too long.
void result_table(Archive result, const RowSink& sink);

}  // namespace qprobe::tables
