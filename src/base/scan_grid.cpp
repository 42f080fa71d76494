#include "base/scan_grid.hpp"

#include <fmt/core.h>

#include "base/digest.hpp"

namespace qprobe {
namespace {

std::vector<double> values_at(const ScanGrid& grid, std::size_t point) {
  std::vector<double> values(grid.axes.size());
  for (std::size_t axis = values.size(); axis-- > 0; point /= grid.axes[axis].values.size())
    values[axis] = grid.axes[axis].values[point % grid.axes[axis].values.size()];
  return values;
}

}  // namespace

std::vector<std::size_t> ScanGrid::shape() const {
  std::vector<std::size_t> extents;
  extents.reserve(axes.size());
  for (const ScanAxis& axis : axes) extents.push_back(axis.values.size());
  return extents;
}

std::size_t ScanGrid::size() const {
  std::size_t count = 1;
  for (const ScanAxis& axis : axes) count *= axis.values.size();
  return count;
}

std::vector<std::string> ScanGrid::assignments(std::size_t point) const {
  std::vector<std::string> texts;
  for (const double value : values_at(*this, point))
    texts.push_back(fmt::format("{}={}", axes[texts.size()].key(), value));
  return texts;
}

std::string ScanGrid::describe(std::size_t point) const {
  const std::vector<double> values = values_at(*this, point);
  std::string text;
  for (std::size_t axis = 0; axis < axes.size(); ++axis)
    text += fmt::format("{}{} = {:.{}g}", axis == 0 ? "" : ", ", axes[axis].key(), values[axis],
                        axes[axis].is_seed ? 16 : 12);
  return text;
}

std::uint64_t ScanGrid::seed_at(std::uint64_t seed, std::size_t point) const {
  return Digest().add(seed).add(describe(point)).value() >> 16;
}

}  // namespace qprobe
