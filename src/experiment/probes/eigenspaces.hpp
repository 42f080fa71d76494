// The distinct eigenvalues of a channel, each with its projector.
#pragma once

#include <vector>

#include "numerics/matrix.hpp"

namespace qprobe {

struct ChannelEigenspace {
  double value = 0.0;
  Matrix projector;
};

// By ascending value.
std::vector<ChannelEigenspace> eigenspaces_of(const Matrix& channel);

}  // namespace qprobe
