#include "numerics/matrix.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/unitary.hpp"

using namespace qprobe;

BOOST_AUTO_TEST_CASE(a_pauli_rotation_has_its_closed_form) {
  const Matrix y(2, 2, {0.0, Complex(0, -1), Complex(0, 1), 0.0});
  const Matrix generator = kron(y, Matrix(2, 2, {1.0, 0.0, 0.0, -1.0}));
  const Matrix expected =
      Complex(std::cos(0.3)) * Matrix::identity(4) - Complex(0, std::sin(0.3)) * generator;
  BOOST_TEST((unitary(generator, 0.3) - expected).norm() < 1e-14);
  BOOST_TEST((inverse(expected) - expected.adjoint()).norm() < 1e-14);
}
