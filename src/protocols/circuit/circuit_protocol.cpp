#include "protocols/circuit/circuit_protocol.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <set>

#include "base/errors.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "experiment/probes/pauli_product.hpp"

namespace qprobe {
namespace {

// rho = (1 + sum of <P> P) / 2^qubits, by (sample, row, column). An element is NaN unless every product P
// that flips its row into its column was read. Sums part(sample, setting, entry of the readout / states) over
// the readouts, onto `diagonal` / states.
template <class T, class Part>
Array<T> sum_over_readouts(const Series& series, double diagonal, const Part& part) {
  if (series.settings.empty()) throw InputError("the group /" + series.group + " has no settings");
  const std::size_t states = series.settings.front().prepare.size();
  const double scale = 1.0 / static_cast<double>(states);
  Array<T> sums({series.samples(), states, states});
  std::vector<std::set<std::size_t>> signs_by_flips(states);
  signs_by_flips[0].insert(0);
  for (std::size_t setting = 0; setting < series.settings.size(); ++setting) {
    const auto product =
        PauliProduct::parse(series.settings[setting].readout, series.settings.front().qubits());
    if (!signs_by_flips[product.flips].insert(product.signs).second) continue;
    for (std::size_t sample = 0; sample < series.samples(); ++sample) {
      for (std::size_t column = 0; column < states; ++column) {
        sums(sample, column ^ product.flips, column) += part(sample, setting, scale * product.entry(column));
      }
    }
  }
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    for (std::size_t row = 0; row < states; ++row) {
      sums(sample, row, row) += diagonal * scale;
      for (std::size_t column = 0; column < states; ++column) {
        if (signs_by_flips[row ^ column].size() < states) sums(sample, row, column) *= kNaN;
      }
    }
  }
  return sums;
}

Array<Complex> density_matrices(const Series& series) {
  return sum_over_readouts<Complex>(series, 1.0, [&](std::size_t sample, std::size_t setting, Complex entry) {
    return entry * series.readings.signal(sample, 0, setting);
  });
}

// From shots alone.
Array<double> density_matrix_variances(const Series& series) {
  const Readings& readings = series.readings;
  return sum_over_readouts<double>(series, 0.0, [&](std::size_t sample, std::size_t setting, Complex entry) {
    if (std::isnan(readings.signal(sample, 0, setting))) return kNaN;
    return readings.error.empty() ? 0.0 : std::norm(entry * readings.error(sample, 0, setting));
  });
}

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
