#include "experiment/probes/eigenspaces.hpp"

#include <algorithm>
#include <cmath>

namespace qprobe {
namespace {

// Removes the round-off from values such as 0 and 1, so that equal channels share their branches.
double snapped(double value, double scale) {
  const double near = std::round(value * 1024.0) / 1024.0;
  return std::abs(near - value) < 1e-13 * scale ? near : value;
}

}  // namespace

std::vector<ChannelEigenspace> eigenspaces_of(const Matrix& channel) {
  const Eigensystem system = eigensystem(channel);
  const std::size_t size = channel.rows();
  const double scale = std::max(std::abs(system.values.front()), std::abs(system.values.back()));
  std::vector<ChannelEigenspace> spaces;
  for (std::size_t first = 0, last = 0; first < size; first = last) {
    while (last < size && system.values[last] - system.values[first] <= 1e-13 * scale) ++last;
    Matrix vectors(size, last - first);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = first; j < last; ++j) vectors(i, j - first) = system.vectors(i, j);
    }
    spaces.push_back({snapped(system.values[first], scale), vectors * vectors.adjoint()});
  }
  return spaces;
}

}  // namespace qprobe
