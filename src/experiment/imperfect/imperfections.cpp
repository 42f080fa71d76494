#include "experiment/imperfect/imperfections.hpp"

#include <fmt/core.h>

#include "base/errors.hpp"

namespace qprobe {
namespace {

constexpr const char* kPreparationErrorPath = "/probe/preparation_error";
constexpr const char* kReadoutErrorPath = "/probe/readout_error";
constexpr const char* kT1Path = "/probe/T1";
constexpr const char* kT2Path = "/probe/T2";

// A smaller contrast would take over a million million times the shots.
constexpr double kLeastContrast = 1e-6;

void check_readout_errors(const QubitErrors& errors) {
  const char* key = "probe.readout_error";
  for (const double chance : errors.readout) {
    if (!(chance >= 0.0 && chance <= 1.0))
      throw InputError(fmt::format("{} is no probability; give one such as 0.02 for 2%", chance), key);
  }
  if (errors.contrast() >= kLeastContrast) return;
  throw InputError(
      fmt::format("with the errors {} and {} the readout {}; they must add up to less than 1, and are the "
                  "chances of a wrong outcome, not the fidelities",
                  errors.readout[0], errors.readout[1],
                  errors.contrast() > -kLeastContrast ? "tells nothing" : "is wrong more often than right"),
      key);
}

}  // namespace

Imperfections Imperfections::of_first(int count) const {
  Imperfections first{qubits};
  first.qubits.resize(count);
  if (std::ranges::count(first.qubits, QubitErrors{}) == count) return {};
  return first;
}

void check_qubit_errors(const QubitErrors& errors) {
  if (!(errors.preparation >= 0.0 && errors.polarisation() >= kLeastContrast)) {
    throw InputError(fmt::format("{} is out of range; give the chance of a wrong state, from 0 to below 0.5, "
                                 "where nothing is left of the prepared one",
                                 errors.preparation),
                     "probe.preparation_error");
  }
  check_readout_errors(errors);
  if (!(errors.t1 > 0.0)) throw InputError("T1 must be a positive time", "probe.T1");
  if (!(errors.t2 > 0.0)) throw InputError("T2 must be a positive time", "probe.T2");
  if (errors.t2 > 2.0 * errors.t1 * (1.0 + 1e-12)) {
    throw InputError(fmt::format("T2 = {} exceeds 2 T1 = {}, which no qubit can do, since relaxation alone "
                                 "dephases it that fast; correct one of the two",
                                 errors.t2, 2.0 * errors.t1),
                     "probe.T2");
  }
}

void put_imperfections(const Imperfections& probe, Archive& archive) {
  if (!probe.any()) return;
  const auto put = [&](const char* path, double QubitErrors::*member) {
    Array<double> values({probe.qubits.size()});
    std::ranges::transform(probe.qubits, values.values.begin(), member);
    archive.put(path, std::move(values), {"qubit"});
  };
  put(kPreparationErrorPath, &QubitErrors::preparation);
  put(kT1Path, &QubitErrors::t1);
  put(kT2Path, &QubitErrors::t2);
  Array<double> readout({probe.qubits.size(), 2});
  for (std::size_t qubit = 0; qubit < probe.qubits.size(); ++qubit)
    std::ranges::copy(probe.qubits[qubit].readout, readout.row(qubit).begin());
  archive.put(kReadoutErrorPath, std::move(readout), {"qubit", "outcome"});
}

Imperfections take_imperfections(Archive& archive) {
  constexpr std::array kPaths{kPreparationErrorPath, kReadoutErrorPath, kT1Path, kT2Path};
  if (std::ranges::none_of(kPaths, [&](const char* path) { return archive.contains(path); })) return {};
  const Array<double>& preparation = archive.get<double>(kPreparationErrorPath);
  const Array<double>& readout = archive.get<double>(kReadoutErrorPath);
  const Array<double>& t1 = archive.get<double>(kT1Path);
  const Array<double>& t2 = archive.get<double>(kT2Path);
  const std::size_t count = preparation.size();
  if (readout.shape != std::vector<std::size_t>{count, 2} || t1.size() != count || t2.size() != count)
    throw InputError("the datasets of /probe need one entry for each qubit");
  Imperfections probe;
  probe.qubits.reserve(count);
  for (std::size_t qubit = 0; qubit < count; ++qubit) {
    check_qubit_errors(probe.qubits.emplace_back(QubitErrors{preparation.values[qubit],
                                                             {readout(qubit, 0), readout(qubit, 1)},
                                                             t1.values[qubit],
                                                             t2.values[qubit]}));
  }
  for (const char* path : kPaths) archive.datasets.erase(path);
  return probe;
}

}  // namespace qprobe
