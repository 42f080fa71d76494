#include "numerics/eigenbasis.hpp"

#include <algorithm>

#include "base/errors.hpp"
#include "numerics/blas.hpp"

// Complex numbers go as pairs of doubles. The last arguments are the lengths that Fortran passes with
// strings. NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dsyevd_(const char* job, const char* triangle, const int* n, double* a, const int* lda, double* w,
             double* work, const int* lwork, int* iwork, const int* liwork, int* info, std::size_t,
             std::size_t);
void zheevd_(const char* job, const char* triangle, const int* n, double* a, const int* lda, double* w,
             double* work, const int* lwork, double* rwork, const int* lrwork, int* iwork, const int* liwork,
             int* info, std::size_t, std::size_t);
void dgemv_(const char* transposes, const int* m, const int* n, const double* alpha, const double* a,
            const int* lda, const double* x, const int* incx, const double* beta, double* y, const int* incy,
            std::size_t);
void zgemv_(const char* transposes, const int* m, const int* n, const double* alpha, const double* a,
            const int* lda, const double* x, const int* incx, const double* beta, double* y, const int* incy,
            std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace qprobe {
namespace {

constexpr std::size_t kPanelDoubles = 1 << 15;  // stay in the cache between the way there and the way back

// y += A x, or with "C" the adjoint of A, for complex x and y. A is `rows` by `columns`, column after column.
void add_product(const char* how, bool is_real, const double* a, int rows, int columns, const Complex* x,
                 Complex* y) {
  constexpr double kOne[] = {1.0, 0.0};  // NOLINT(*-avoid-c-arrays)
  const auto* from = reinterpret_cast<const double*>(x);
  auto* to = reinterpret_cast<double*>(y);
  const int step = is_real ? 2 : 1;
  if (!is_real) return zgemv_(how, &rows, &columns, kOne, a, &rows, from, &step, kOne, to, &step, 1);
  for (int part = 0; part < 2; ++part)
    dgemv_(how, &rows, &columns, kOne, a, &rows, from + part, &step, kOne, to + part, &step, 1);
}

}  // namespace

Eigenbasis::Eigenbasis(std::size_t size, bool is_real, const Column& fill)
    : is_real_(is_real), energies_(size) {
  vectors_.reserve(size * size * (is_real ? 1 : 2));
  std::vector<Complex> column(size);
  for (std::size_t index = 0; index < size; ++index) {
    std::ranges::fill(column, 0.0);
    fill(index, column);
    for (const Complex element : column) {
      vectors_.push_back(element.real());
      if (!is_real) vectors_.push_back(element.imag());
    }
  }
  diagonalise();
}

// The sizes of the work spaces are LAPACK's documented least, with room for its blocked back-transformation.
void Eigenbasis::diagonalise() {
  reserve_blas_buffer();
  const auto n = static_cast<int>(energies_.size());
  const int reals = 1 + 6 * n + 2 * n * n;
  const int complexes = 66 * n + n * n + 4160;
  const int integers = 3 + 5 * n;
  std::vector<double> real_work(reals);
  std::vector<int> integer_work(integers);
  int failure = 0;
  if (is_real_) {
    dsyevd_("V", "L", &n, vectors_.data(), &n, energies_.data(), real_work.data(), &reals,
            integer_work.data(), &integers, &failure, 1, 1);
  } else {
    std::vector<double> complex_work(2 * static_cast<std::size_t>(complexes));
    zheevd_("V", "L", &n, vectors_.data(), &n, energies_.data(), complex_work.data(), &complexes,
            real_work.data(), &reals, integer_work.data(), &integers, &failure, 1, 1);
  }
  if (failure != 0) throw ConvergenceError("a dense eigenvalue problem did not converge");
}

void Eigenbasis::evolve(std::span<Complex> vector, double time) const {
  const std::size_t size = energies_.size();
  const std::size_t length = size * (is_real_ ? 1 : 2);
  const std::size_t panel = std::max<std::size_t>(kPanelDoubles / length / 4 * 4, 8);
  const std::vector<Complex> start(vector.begin(), vector.end());
  std::ranges::fill(vector, 0.0);
  std::vector<Complex> weights;  // with one to spare, since OpenBLAS 0.3.21's zgemv reads beyond its vector
  for (std::size_t first = 0; first < size; first += panel) {
    const std::size_t columns = std::min(panel, size - first);
    weights.assign(columns + 1, 0.0);
    const auto multiply = [&](const char* how, const Complex* x, Complex* y) {
      add_product(how, is_real_, &vectors_[first * length], static_cast<int>(size), static_cast<int>(columns),
                  x, y);
    };
    multiply("C", start.data(), weights.data());
    for (std::size_t i = 0; i < columns; ++i) weights[i] *= std::polar(1.0, -energies_[first + i] * time);
    multiply("N", weights.data(), vector.data());
  }
}

}  // namespace qprobe
