// Dense complex matrices of hundreds of rows or more, for which BLAS and LAPACK are many times quicker than
// matrix.hpp. Small ones do without those.
#pragma once

#include "numerics/matrix.hpp"

namespace qprobe {

inline constexpr std::size_t kLargeMatrix = 48;

// sum += rows x rows^dagger.
void add_gram_matrix(const Matrix& rows, Matrix& sum);

Eigensystem large_eigensystem(const Matrix& hermitian);
std::vector<double> large_eigenvalues(Matrix hermitian);

}  // namespace qprobe
