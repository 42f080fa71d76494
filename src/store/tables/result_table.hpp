// The estimates of a result file as one table.
#pragma once

#include <string>

#include "qprobe/base/archive.hpp"

namespace qprobe::tables {

// A row for each estimate, with its errors and whatever labels its axes. Throws InputError if too long.
std::string result_table(Archive result);

}  // namespace qprobe::tables
