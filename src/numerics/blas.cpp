#include "numerics/blas.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <limits>
#include <stdexcept>
#include <vector>

#include "base/threads.hpp"

// The last two arguments are the lengths that Fortran passes with its strings.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void dgemm_(const char* transposes_a, const char* transposes_b, const int* m, const int* n,
                       const int* k, const double* alpha, const double* a, const int* lda, const double* b,
                       const int* ldb, const double* beta, double* c, const int* ldc, std::size_t,
                       std::size_t);

namespace qprobe {
namespace {

constexpr std::size_t kMostForBlas = std::numeric_limits<int>::max();

// BLAS counts by columns, and so sees the transpose of each matrix.
void call_dgemm(StridedRows<const double> left, StridedRows<const double> right, std::size_t length,
                StridedRows<double> sums) {
  const auto m = static_cast<int>(right.count);
  const auto n = static_cast<int>(left.count);
  const auto k = static_cast<int>(length);
  const auto lda = static_cast<int>(right.stride);
  const auto ldb = static_cast<int>(left.stride);
  const auto ldc = static_cast<int>(sums.stride);
  const double one = 1.0;
  dgemm_("T", "N", &m, &n, &k, &one, right.data, &lda, left.data, &ldb, &one, sums.data, &ldc, 1, 1);
}

// Long rows are cut into stretches with sums of their own, and many short ones are shared out.
void multiply_in_threads(StridedRows<const double> left, StridedRows<const double> right, std::size_t length,
                         StridedRows<double> sums) {
  constexpr std::size_t kLeastProducts = std::size_t{1} << 19;
  constexpr std::size_t kShortestStretch = 1024;
  const std::size_t parts =
      std::min<std::size_t>(thread_count(), left.count * right.count * length / kLeastProducts);
  if (parts < 2) return call_dgemm(left, right, length, sums);
  if (length < parts * kShortestStretch) {
    const auto on_rows = [&](std::size_t first, std::size_t count) {
      call_dgemm(left, {right.data + first * right.stride, count, right.stride}, length,
                 {sums.data + first, sums.count, sums.stride});
    };
    return in_stretches(right.count, on_rows, (right.count + parts - 1) / parts);
  }
  const std::size_t stretch = (length + parts - 1) / parts;
  std::vector<std::vector<double>> partial(parts);
  const auto on_stretch = [&](std::size_t first, std::size_t count) {
    std::vector<double>& own = partial[first / stretch];
    own.resize(left.count * right.count);
    call_dgemm({left.data + first, left.count, left.stride}, {right.data + first, right.count, right.stride},
               count, {own.data(), left.count, right.count});
  };
  in_stretches(length, on_stretch, stretch);
  for (const std::vector<double>& own : partial) {
    for (std::size_t i = 0; i < own.size() / right.count; ++i) {
      for (std::size_t j = 0; j < right.count; ++j)
        sums.data[i * sums.stride + j] += own[i * right.count + j];
    }
  }
}

}  // namespace

void add_dot_products(StridedRows<const double> left, StridedRows<const double> right, std::size_t length,
                      StridedRows<double> sums) {
  if (left.count == 0 || right.count == 0 || length == 0) return;
  reserve_blas_buffer();
  if (std::max(left.stride, right.stride) <= kMostForBlas)
    return multiply_in_threads(left, right, length, sums);
  for (std::size_t first = 0; first < length; first += kMostForBlas) {
    const std::size_t part = std::min(length - first, kMostForBlas);
    for (std::size_t i = 0; i < left.count; ++i) {
      for (std::size_t j = 0; j < right.count; ++j) {
        call_dgemm({left.data + i * left.stride + first, 1, part},
                   {right.data + j * right.stride + first, 1, part}, part,
                   {sums.data + i * sums.stride + j, 1, 1});
      }
    }
  }
}

void reserve_blas_buffer() {
  static std::atomic<bool> reserved = false;
  if (reserved) return;
  void* trial = ::mmap(nullptr, kBlasBufferBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED)
    throw std::runtime_error(
        "BLAS needs 136 MiB of address space, which is more than is left; raise ulimit -v");
  ::munmap(trial, kBlasBufferBytes);
  constexpr std::size_t kSize = 128;  // a smaller product may do without the buffer
  const std::vector<double> zeros(kSize * kSize);
  std::vector<double> sums(kSize * kSize);
  call_dgemm({zeros.data(), kSize, kSize}, {zeros.data(), kSize, kSize}, kSize, {sums.data(), kSize, kSize});
  reserved = true;
}

}  // namespace qprobe
