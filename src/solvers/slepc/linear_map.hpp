// What a solver of SLEPc needs to know of a matrix, free of PETSc's headers.
#pragma once

#include <mpi.h>

#include <functional>
#include <span>

#include "base/array.hpp"

namespace qprobe {

struct LinearMap {
  MPI_Comm comm = MPI_COMM_NULL;
  std::size_t amplitudes = 0;                                                   // on this rank
  std::function<void(std::span<const Complex> x, std::span<Complex> y)> apply;  // collective
};

}  // namespace qprobe
