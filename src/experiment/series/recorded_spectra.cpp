// The operators' spectra in an experiment's description: all that reconstruction knows of the matter.
#include <algorithm>
#include <cmath>

#include "base/errors.hpp"
#include "experiment/series/series_design.hpp"

namespace qprobe {
namespace {

constexpr const char* kLowest = "/operator_spectra/lowest";
constexpr const char* kHighest = "/operator_spectra/highest";
constexpr const char* kEigenvalues = "/operator_spectra/eigenvalues";  // each row filled up with NaN

void require_sound_spectra(bool condition) {
  if (condition) return;
  throw InputError(
      "/operator_spectra does not fit /operators; write the file again with qprobe sweep or import");
}

}  // namespace

Experiment experiment_on(const Protocol& protocol, const std::vector<ProbeOperator>& operators) {
  Experiment experiment{.protocol = &protocol};
  std::vector<OperatorSpectrum> spectra;
  std::size_t width = 1;
  for (const ProbeOperator& each : operators) {
    experiment.operators.push_back(each.text);
    spectra.push_back(spectrum_of(each.op));
    width = std::max(width, spectra.back().eigenvalues.size());
  }
  Array<double> lowest({operators.size()});
  Array<double> highest({operators.size()});
  Array<double> eigenvalues({operators.size(), width}, kNaN);
  for (std::size_t op = 0; op < spectra.size(); ++op) {
    lowest(op) = spectra[op].lowest;
    highest(op) = spectra[op].highest;
    std::ranges::copy(spectra[op].eigenvalues, eigenvalues.row(op).begin());
  }
  experiment.description.put(kLowest, std::move(lowest), {"operator"});
  experiment.description.put(kHighest, std::move(highest), {"operator"});
  experiment.description.put(kEigenvalues, std::move(eigenvalues), {"operator", "eigenvalue"});
  return experiment;
}

std::vector<OperatorSpectrum> operator_spectra(const Experiment& experiment) {
  const Array<double>& lowest = experiment.description.get<double>(kLowest);
  const Array<double>& highest = experiment.description.get<double>(kHighest);
  const Array<double>& eigenvalues = experiment.description.get<double>(kEigenvalues);
  const std::size_t count = experiment.operators.size();
  require_sound_spectra(lowest.size() == count && highest.size() == count && eigenvalues.shape.size() == 2 &&
                        eigenvalues.extent(0) == count && eigenvalues.extent(1) <= 64);
  std::vector<OperatorSpectrum> spectra(count);
  for (std::size_t op = 0; op < count; ++op) {
    spectra[op] = {lowest.values[op], highest.values[op], {}};
    require_sound_spectra(std::isfinite(highest.values[op] - lowest.values[op]) &&
                          lowest.values[op] <= highest.values[op]);
    for (const double value : eigenvalues.row(op)) {
      if (std::isfinite(value)) spectra[op].eigenvalues.push_back(value);
    }
  }
  return spectra;
}

}  // namespace qprobe
