// Joins the datasets of a scan's points into one archive, in which the scan's axes come first, and takes them
// apart again without loss (docs/reference/formats.md).
#pragma once

#include <functional>

#include "base/archive.hpp"
#include "base/scan_grid.hpp"

namespace qprobe {

// Whether a dataset gets the scan's axes even if it is the same at all points.
using AlwaysStacked = std::function<bool(const std::string& path, const Dataset& dataset)>;

// `points` is null where a point has no datasets. What is missing is NaN, 0 or empty text.
Archive stack_points(const ScanGrid& grid, const std::vector<const Archive*>& points,
                     const AlwaysStacked& always);

// Adds a dataset with one value for each point.
void put_by_point(const ScanGrid& grid, const std::string& path, Dataset values, Archive& archive);

// An axis that yields its name in any group then does so in all, so that a name means one thing in a table.
Archive with_uniform_scan_axes(Archive stacked);

// The datasets of one point that has any, apart from those under /scan and /shard. Throws InputError.
Archive unstack_point(const ScanGrid& grid, const Archive& stacked, std::size_t point);

}  // namespace qprobe
