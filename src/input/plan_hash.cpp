// The hash of a plan: every value that changes the signals or what is made of them, and no text as typed.
#include <cmath>
#include <type_traits>

#include "experiment/protocol.hpp"
#include "input/sections/sections.hpp"
#include "input/spectrum_change.hpp"

namespace qprobe::run_file {
namespace {

void add(Digest& digest, const Operator& op) {
  digest.add(op.terms().size());
  for (const Term& term : op.terms()) {
    digest.add(term.coefficient).add(term.factors.size());
    for (const Factor& factor : term.factors) digest.add(factor.mode).add(factor.shift).add(factor.power);
  }
}

template <class T>
void add(Digest& digest, const Array<T>& array) {
  digest.add_all(array.shape);
  if constexpr (!std::is_same_v<T, std::string>) digest.add_all(array.values);
}

void add(Digest& digest, const StateRequest& state) {
  digest.add(static_cast<int>(state.kind))
      .add(state.mix_degenerate)
      .add(state.beta)
      .add(state.vectors)
      .add(state.dataset);
  if (state.quench) add(digest, state.hamiltonian);
  for (const auto& [form, value] : state.sector.conditions)
    digest.add_all(form.weights).add(form.modulus).add(value);
  if (state.sector.flip != 0) digest.add(state.sector.flip);
  if (state.kind == StateRequest::Kind::Excited) digest.add(state.level).add(state.energy.value_or(0.0));
  for (const std::vector<Complex>& mode : state.product) digest.add_all(mode);
}

void add_without_spaces(Digest& digest, std::string text) {
  std::erase(text, ' ');
  digest.add(text);
}

void add(Digest& digest, const Series& series) {
  digest.add(series.group).add(series.settings.size());
  add(digest, series.times);
  add(digest, series.tuples);
  if (series.window) digest.add(static_cast<int>(series.window->shape)).add(series.window->width);
  if (series.weak) digest.add(std::string("weak"));
  for (const QubitErrors& errors : series.probe.qubits)
    digest.add(errors.preparation).add_all(errors.readout).add(1.0 / errors.t1).add(1.0 / errors.t2);
  for (const Setting& setting : series.settings) {
    digest.add_all(setting.prepare);
    for (const std::string& channel : setting.channels) add_without_spaces(digest, channel);
    add_without_spaces(digest, setting.readout);
    digest.add_all(setting.coupling.shape).add_all(setting.coupling.values);
  }
}

// A bound of an operator's spectrum that should be 0, as for a projector, is whatever the eigensolver left.
Archive without_round_off_in_bounds(Archive description) {
  constexpr double kNegligibleShare = 1e-13;
  if (!description.contains("/operator_spectra/lowest")) return description;
  const auto bounds = [&](const char* path) -> std::vector<double>& {
    return std::get<Array<double>>(description.datasets.at(path).values).values;
  };
  std::vector<double>& lowest = bounds("/operator_spectra/lowest");
  std::vector<double>& highest = bounds("/operator_spectra/highest");
  for (std::size_t op = 0; op < lowest.size(); ++op) {
    const double negligible = kNegligibleShare * (highest[op] - lowest[op]);
    for (double* bound : {&lowest[op], &highest[op]}) {
      if (std::abs(*bound) <= negligible) *bound = 0.0;
    }
  }
  return description;
}

Digest digest_before_description(const Plan& plan, const Digest& extras) {
  Digest digest = extras;
  plan.space.add_to(digest);
  add(digest, plan.hamiltonian);
  for (const DrivenTerm& term : plan.drive) add(digest, term.op);
  add(digest, plan.state);
  digest.add(plan.experiment.protocol->number).add_all(plan.region);
  for (const Operator& op : plan.operators) add(digest, op);
  for (const Series& series : plan.experiment.series) add(digest, series);
  if (plan.trajectories > 0) digest.add(plan.trajectories);
  return digest;
}

std::string finished(Digest digest, const Archive& description, const Plan& plan) {
  for (const auto& [path, dataset] : description.datasets) {
    digest.add(path);
    std::visit([&](const auto& array) { add(digest, array); }, dataset.values);
  }
  if (plan.circuit) {
    for (const Circuit::Kick& kick : plan.circuit->kicks)
      digest.add(kick.time).add_all(kick.generator.values());
  }
  return digest.add(plan.noise.shots)
      .add(plan.noise.total_shots)
      .add(plan.noise.seed)
      .add(plan.tolerance)
      .hex();
}

}  // namespace

void set_hashes(Plan& plan, const Digest& extras) {
  const Digest start = plan.start_of_hash = digest_before_description(plan, extras);
  plan.hash = finished(start, plan.experiment.description, plan);
  plan.portable_hash = finished(start, without_round_off_in_bounds(plan.experiment.description), plan);
}

}  // namespace qprobe::run_file

std::string qprobe::hash_with_spectrum(const Plan& plan, const Archive& other) {
  Archive description = plan.experiment.description;
  copy_spectrum(other, description);
  return run_file::finished(plan.start_of_hash, description, plan);
}
