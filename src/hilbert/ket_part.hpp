// The amplitudes of a ket in one charge sector, on one rank.
#pragma once

#include "hilbert/buffer.hpp"
#include "hilbert/ket.hpp"

namespace qprobe {

struct Ket::Part {
  Charge charge;
  Buffer<Complex> amplitudes;
};

}  // namespace qprobe
