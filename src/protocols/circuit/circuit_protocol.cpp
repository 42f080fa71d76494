#include "protocols/circuit/circuit_protocol.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>

#include "experiment/estimation/jackknife.hpp"

namespace qprobe {
namespace {

// The digits of `index` in base 4 stand for 1, X, Y and Z.
std::string pauli_text(std::size_t index, int qubits) {
  std::string text;
  for (int qubit = 0; qubit < qubits; ++qubit) {
    const std::size_t digit = (index >> (2 * (qubits - 1 - qubit))) % 4;
    if (digit != 0) text += fmt::format("{}{}({})", text.empty() ? "" : "*", "XYZ"[digit - 1], qubit);
  }
  return text;
}

void reconstruct_circuit(const Experiment& experiment, Reconstruction& out) {
  const Series& series = readout_series(experiment);
  Array<double> error = density_matrix_variances(series);
  const std::vector<double> scatter = typicality_variance(
      experiment, [](const Experiment& part) { return density_matrices(part.series[0]).values; });
  for (std::size_t i = 0; i < error.size(); ++i)
    error.values[i] = std::sqrt(error.values[i] + (scatter.empty() ? 0.0 : scatter[i]));
  out.result.put("/circuit/times", Array<double>::list(series.times.values), {"sample"});
  out.result.put("/circuit/rho", density_matrices(series), {"sample", "row", "column"});
  out.result.put("/circuit/rho_error", std::move(error), {"sample", "row", "column"});
}

void add_exact_states(const Experiment& exact, Archive& into) {
  into.put("/circuit/rho", density_matrices(exact.series.front()), {"sample", "row", "column"});
}

// The density matrix at each time, and its copy for the file.
double exact_state_bytes(const Series& series) {
  return 2.0 * sizeof(Complex) * static_cast<double>((series.settings.size() + 1) * series.samples());
}

}  // namespace

Experiment design_circuit(const std::vector<ProbeOperator>& operators, Circuit& circuit) {
  const int qubits = std::countr_zero(circuit.prepare.size());
  const std::size_t products = circuit.prepare.size() * circuit.prepare.size();
  check_read_times(circuit, products);
  circuit.readouts.clear();
  for (std::size_t index = 1; index < products; ++index)
    circuit.readouts.push_back(pauli_text(index, qubits));
  return readout_experiment(circuit_protocol(), operators, circuit);
}

const Protocol& circuit_protocol() {
  static const Protocol protocol{.name = "circuit",
                                 .number = 4,
                                 .form = SeriesForm::Readouts,
                                 .names = {.groups = {"/circuit"},
                                           .datasets = {"rho"},
                                           .estimates = {"rho"},
                                           .columns = {"row", "column"}},
                                 .reconstruct = reconstruct_circuit,
                                 .exact_results = {{"/circuit/rho"}, add_exact_states, exact_state_bytes}};
  return protocol;
}

}  // namespace qprobe
