#include "protocols/circuit/circuit_protocol.hpp"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <cmath>
#include <map>

#include "base/errors.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "experiment/imperfect/imperfect_readouts.hpp"
#include "experiment/probes/pauli_product.hpp"

namespace qprobe {
namespace {

// How the readouts 1, X, Y and Z of one qubit enter the elements 00, 01, 10 and 11 of its density matrix.
using QubitDuals = std::array<std::array<Complex, 4>, 4>;

QubitDuals duals_for(const ReadoutGain& gain) {
  const double across = 0.5 / gain.transverse;
  const double along = 0.5 / gain.longitudinal;
  QubitDuals duals{{{0.5, 0.0, 0.0, 0.5},
                    {0.0, across, across, 0.0},
                    {0.0, {0.0, -across}, {0.0, across}, 0.0},
                    {along, 0.0, 0.0, -along}}};
  for (std::size_t pauli = 1; pauli < 4; ++pauli) {
    for (std::size_t element = 0; element < 4; ++element)
      duals[0][element] -= gain.offset * duals[pauli][element];
  }
  return duals;
}

// Turns a digit for each qubit's readout into one for its element. A readout that an element does not need
// may be NaN.
template <class T, class Weight>
void apply_duals(const QubitDuals& duals, std::size_t stride, std::vector<T>& values, const Weight& weight) {
  for (std::size_t first = 0; first < values.size(); ++first) {
    if (first / stride % 4 != 0) continue;
    std::array<T, 4> sums{};
    for (std::size_t pauli = 0; pauli < 4; ++pauli) {
      for (std::size_t element = 0; element < 4; ++element) {
        if (duals[pauli][element] != 0.0)
          sums[element] += weight(duals[pauli][element]) * values[first + pauli * stride];
      }
    }
    for (std::size_t element = 0; element < 4; ++element) values[first + element * stride] = sums[element];
  }
}

// By (sample, row, column). An element is NaN unless every product that it needs was read.
struct ProbeStates {
  Array<Complex> rho;
  Array<double> variance;  // from shots alone
};

ProbeStates density_matrices(const Experiment& experiment) {
  const Series series = over_preparations(experiment);
  const int qubits = series.settings.front().qubits();
  const std::size_t states = series.settings.front().prepare.size();
  std::map<std::size_t, std::pair<std::size_t, double>>
      read;  // the first setting of each product, and its sign
  for (std::size_t setting = 0; setting < series.settings.size(); ++setting) {
    const auto product = PauliProduct::parse(series.settings[setting].readout, qubits);
    std::size_t index = 0;
    for (const char letter : product.letters(qubits))
      index = 4 * index + std::string_view("IXYZ").find(letter);
    if (index > 0) read.try_emplace(index, setting, product.coefficient());
  }
  ProbeStates found{Array<Complex>({series.samples(), states, states})};
  found.variance = Array<double>(found.rho.shape);
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    std::vector<ReadoutGain> gains(qubits);
    double round_off = 0.0;
    for (int qubit = 0; qubit < qubits; ++qubit) {
      gains[qubit] = readout_gain(experiment, qubit, series.times(sample, 0));
      round_off = std::max(round_off, round_off_error(gains[qubit]));
    }
    std::vector<Complex> values(states * states, kNaN);
    std::vector<double> variances(values.size(), kNaN);
    values[0] = 1.0;
    variances[0] = 0.0;
    for (const auto& [index, source] : read) {
      values[index] = source.second * series.readings.signal(sample, 0, source.first);
      const double error =
          series.readings.error.empty() ? 0.0 : series.readings.error(sample, 0, source.first);
      if (!std::isnan(values[index].real())) variances[index] = std::pow(error + round_off, 2);
    }
    for (std::size_t qubit = 0, stride = values.size() / 4; stride > 0; ++qubit, stride /= 4) {
      apply_duals(duals_for(gains[qubit]), stride, values, [](Complex dual) { return dual; });
      apply_duals(duals_for(gains[qubit]), stride, variances, [](Complex dual) { return std::norm(dual); });
    }
    for (std::size_t index = 0; index < values.size(); ++index) {
      std::size_t row = 0;
      std::size_t column = 0;
      for (int bit = 0; bit < qubits; ++bit) {
        row |= (index >> (2 * bit + 1) & 1U) << bit;
        column |= (index >> (2 * bit) & 1U) << bit;
      }
      found.rho(sample, row, column) = values[index];
      found.variance(sample, row, column) = variances[index];
    }
  }
  return found;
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
  auto [rho, error] = density_matrices(experiment);
  const std::vector<double> scatter = typicality_variance(
      experiment, [](const Experiment& part) { return density_matrices(part).rho.values; });
  for (std::size_t i = 0; i < error.size(); ++i)
    error.values[i] = std::sqrt(error.values[i] + (scatter.empty() ? 0.0 : scatter[i]));
  out.result.put("/circuit/times", Array<double>::list(series.times.values), {"sample"});
  out.result.put("/circuit/rho", std::move(rho), {"sample", "row", "column"});
  out.result.put("/circuit/rho_error", std::move(error), {"sample", "row", "column"});
}

void add_exact_states(const Experiment& exact, Archive& into) {
  into.put("/circuit/rho", density_matrices(exact).rho, {"sample", "row", "column"});
}

// The density matrix at each time with its variances, the signals that it is made of, and its copy for the
// file.
double exact_state_bytes(const Series& series) {
  return 2.5 * sizeof(Complex) * static_cast<double>((series.settings.size() + 1) * series.samples());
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
