// Large real matrix products, by the system's BLAS.
#pragma once

#include <cstddef>

namespace qprobe {

// Rows of numbers that lie `stride` apart.
template <class T>
struct StridedRows {
  T* data = nullptr;
  std::size_t count = 0;
  std::size_t stride = 0;
};

// sums[i][j] += the dot product of the first `length` numbers of left[i] and right[j].
void add_dot_products(StridedRows<const double> left, StridedRows<const double> right, std::size_t length,
                      StridedRows<double> sums);

// OpenBLAS maps a buffer on its first use, and if `ulimit -v` forbids that it retries for ever. This makes it
// take the buffer now, or throws std::runtime_error if there is no room. Call it before any other use of
// BLAS.
void reserve_blas_buffer();

inline constexpr std::size_t kBlasBufferBytes = std::size_t{136}
                                                << 20U;  // of address space, mostly untouched

}  // namespace qprobe
