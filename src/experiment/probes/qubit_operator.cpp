#include "experiment/probes/qubit_operator.hpp"

#include <fmt/core.h>

#include "base/errors.hpp"
#include "model/expression/expression.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe {

QubitOperator::QubitOperator(const std::string& text, int qubits) {
  const Operator op = parse_operator(text, Space::qubits(qubits));
  if (op.hermitian_mismatch() > kForgivenMismatch * op.largest_coefficient()) {
    throw InputError(fmt::format("the probe operator \"{}\" is not Hermitian; add its adjoint", text),
                     "protocol.probes");
  }
  const Matrix matrix = dense(op);
  for (std::size_t row = 0; row < matrix.rows(); ++row) {
    for (std::size_t column = 0; column < matrix.columns(); ++column) {
      if (matrix(row, column) != 0.0) entries_.push_back({row, column, matrix(row, column)});
    }
  }
  const OperatorSpectrum spectrum = spectrum_of(op);
  constexpr std::size_t kMaxLevels = 9;  // beyond this, projecting by a polynomial loses too many digits
  has_all_levels_ = !spectrum.eigenvalues.empty() && spectrum.eigenvalues.size() <= kMaxLevels;
  levels_ = has_all_levels_ ? spectrum.eigenvalues : std::vector<double>{spectrum.lowest, spectrum.highest};
  norm_ = std::max(-spectrum.lowest, spectrum.highest);
}

ProbeVector QubitOperator::times(const ProbeVector& vector, Complex shift, Complex factor) const {
  ProbeVector result(vector.size());
  for (const NonZero& entry : entries_) result[entry.row] += entry.value * vector[entry.column];
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = (result[i] - shift * vector[i]) * factor;
  return result;
}

ProbeVector QubitOperator::project(ProbeVector vector, std::size_t level) const {
  for (std::size_t other = 0; other < levels_.size(); ++other) {
    if (other != level) vector = times(vector, levels_[other], 1.0 / (levels_[level] - levels_[other]));
  }
  return vector;
}

}  // namespace qprobe
