// rho = (1 + sum of <P> P) / 2^qubits. An element needs every product that flips its row into its column.
#include <cmath>
#include <set>

#include "base/errors.hpp"
#include "experiment/probes/pauli_product.hpp"
#include "protocols/circuit/circuit_protocol.hpp"

namespace qprobe {
namespace {

// Sums part(sample, setting, entry of the readout / states) over the readouts, onto `diagonal` / states.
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

}  // namespace

Array<Complex> density_matrices(const Series& series) {
  return sum_over_readouts<Complex>(series, 1.0, [&](std::size_t sample, std::size_t setting, Complex entry) {
    return entry * series.readings.signal(sample, 0, setting);
  });
}

Array<double> density_matrix_variances(const Series& series) {
  const Readings& readings = series.readings;
  return sum_over_readouts<double>(series, 0.0, [&](std::size_t sample, std::size_t setting, Complex entry) {
    if (std::isnan(readings.signal(sample, 0, setting))) return kNaN;
    return readings.error.empty() ? 0.0 : std::norm(entry * readings.error(sample, 0, setting));
  });
}

}  // namespace qprobe
