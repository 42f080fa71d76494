#include "run/fixed_cost.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "base/heap_bytes.hpp"
#include "basis/footprint/footprint.hpp"
#include "engines/engine.hpp"
#include "engines/initial_state/sizes.hpp"
#include "experiment/protocol.hpp"

namespace qprobe {
namespace {

constexpr double kSharedListBytes = 48.0;  // its vector and count of owners
// The next four are measured.
constexpr double kBytesPerListedValue = 115.0;  // while TOML is parsed
constexpr double kBytesPerSignal = 24.0;        // tally, readings and their copy for the file
constexpr double kBytesPerNoisySignal = 52.0;
constexpr double kWriterBytes = 3e6;  // HDF5's caches, and a chunk on its way through the filters

template <class T>
double unless_shared(const SharedList<T>& list, const SharedList<T>& previous) {
  if (list.shares_with(previous)) return 0.0;
  double bytes = kSharedListBytes + heap_bytes(list.items());
  if constexpr (std::is_same_v<T, std::string>) {
    for (const std::string& text : list) bytes += heap_bytes(text);
  }
  return bytes;
}

// What a copy of the series takes, which shares the parts of its settings.
double series_bytes(const Series& series) {
  double bytes =
      heap_bytes(series.times.values) + heap_bytes(series.tuples.values) + heap_bytes(series.settings);
  for (const Setting& setting : series.settings) bytes += heap_bytes(setting.readout);
  return bytes;
}

double shared_bytes(const Series& series) {
  double bytes = 0.0;
  std::set<const double*> couplings;
  const Setting none;
  const Setting* previous = &none;
  for (const Setting& setting : series.settings) {
    bytes += unless_shared(setting.prepare, previous->prepare) +
             unless_shared(setting.channels, previous->channels);
    if (couplings.insert(setting.coupling.values.items().data()).second)
      bytes += unless_shared(setting.coupling.values, {}) + unless_shared(setting.coupling.shape, {});
    previous = &setting;
  }
  return bytes;
}

// Each probe operator that is applied is split like the Hamiltonian. Few terms take too little to count.
double probe_term_bytes(const Plan& plan, const Cut& cut) {
  constexpr std::size_t kManyTerms = 200;
  std::vector<double> each;
  for (const Operator& op : plan.operators) {
    if (op.terms().size() >= kManyTerms && each.size() < kKeptActions) each.push_back(split_bytes(op, cut));
  }
  return std::reduce(each.begin(), each.end());
}

}  // namespace

FixedCost fixed_cost(const Plan& plan, const Schedule& schedule, double initial_vectors) {
  FixedCost cost{.reading =
                     kBytesPerListedValue * static_cast<double>(std::ranges::count(plan.run_file, ','))};
  cost.terms = term_bytes(plan.hamiltonian) + term_bytes(plan.state.hamiltonian);
  for (const DrivenTerm& term : plan.drive) cost.terms += 2.0 * term_bytes(term.op);
  for (const Operator& op : plan.operators) cost.terms += sizeof(Operator) + term_bytes(op);
  if (const Charge charge = typical_charge(plan);
      dimension(plan.space, plan.charges, charge) <= kMostStatesToSample) {
    const Cut cut = choose_cut(plan.hamiltonian, plan.charges, charge);
    cost.terms += split_bytes(plan.hamiltonian, cut);
    if (plan.state.quench) cost.preparing = split_bytes(plan.state.hamiltonian, cut);
    cost.sweeping = probe_term_bytes(plan, cut);
  }
  for (const Engine* engine : engines()) cost.sweeping += engine->kept_bytes(plan, schedule);

  cost.settings = schedule.bytes();
  cost.gathering = kWriterBytes;
  const double layers = 1.0 + (plan.batches() > 1 ? static_cast<double>(plan.batches()) : plan.state.vectors);
  for (const Series& series : plan.experiment.series) {
    const auto signals = static_cast<double>(series.signal_count());
    cost.settings += series_bytes(series) + shared_bytes(series) + signals * initial_vectors / 8.0;
    const double readings = series.has_variances() ? 2.0 : 1.0;
    cost.gathering += plan.experiment.protocol->exact_results.bytes(series) + series_bytes(series) +
                      heap_bytes(series.times.values) + heap_bytes(series.tuples.values) +
                      signals * (kBytesPerSignal * layers * readings +
                                 (plan.noise.any() ? kBytesPerNoisySignal - kBytesPerSignal : 0.0));
  }
  if (plan.circuit) {
    const auto readouts = static_cast<double>(plan.circuit->readouts.size());
    cost.settings +=
        heap_bytes(plan.circuit->readouts) + readouts * heap_bytes(plan.circuit->readouts.back());
  }
  return cost;
}

}  // namespace qprobe
