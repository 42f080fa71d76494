#include "engines/joint/joint_engine.hpp"

#include <algorithm>
#include <map>

#include "engines/cost/circuit_cost.hpp"
#include "engines/cost/cost_estimator.hpp"
#include "engines/initial_state/sizes.hpp"
#include "engines/joint/circuit_run.hpp"
#include "engines/joint/envelope_fit.hpp"
#include "engines/joint/imperfect_run.hpp"
#include "engines/joint/trajectories.hpp"
#include "engines/joint/weak_circuit.hpp"
#include "experiment/series/slot_circuit.hpp"

namespace qprobe {
namespace {

// Some order in which settings are equal if they differ only in their readout.
bool evolves_before(const Setting& left, const Setting& right) {
  if (left.channels != right.channels) return left.channels.items() < right.channels.items();
  if (left.coupling != right.coupling) return left.coupling.values.items() < right.coupling.values.items();
  const auto parts = [](Complex amplitude) { return std::pair(amplitude.real(), amplitude.imag()); };
  return std::ranges::lexicographical_compare(left.prepare, right.prepare, {}, parts, parts);
}

// Groups of settings that one evolution serves: those that differ only in their readout, or in the weak limit
// all. A readout of the matter is an evolution of its own kind.
std::vector<Tree> evolving_alike(const Series& series) {
  const std::vector<Setting>& settings = series.settings;
  const auto before = [&](std::size_t left, std::size_t right) {
    return !series.weak && evolves_before(settings[left], settings[right]);
  };
  std::map<std::size_t, std::size_t, decltype(before)> group_of(before);
  std::vector<Tree> groups;
  for (std::size_t index = 0; index < settings.size(); ++index) {
    const std::size_t group = settings[index].reads_matter()
                                  ? groups.size()
                                  : group_of.try_emplace(index, groups.size()).first->second;
    if (group == groups.size()) groups.emplace_back();
    groups[group].settings.push_back(index);
  }
  return groups;
}

// The tasks of kicks were cut for the branching engine, so their settings may each need an evolution here.
std::size_t settings_per_run(const Series& series, const Task& task) {
  const bool alike = series.window || (series.weak && !series.settings.front().reads_matter());
  return alike ? task.tree->settings.size() : 1;
}

// The settings of a task have one preparation, and the circuit's readouts. Pulses can take much memory, so
// `own` is filled only if the plan's circuit will not do.
const Circuit& circuit_of_readouts(const Plan& plan, const Series& series, const Task& task, Circuit& own) {
  const std::vector<Complex>& prepare = series.settings[task.tree->settings.front()].prepare;
  if (plan.circuit && !plan.circuit_at && plan.circuit->prepare == prepare) return *plan.circuit;
  own = plan.circuit_at ? plan.circuit_at(task.samples.front()) : plan.circuit.value_or(Circuit{});
  own.prepare = prepare;
  return own;
}

class JointRunner : public TaskRunner {
 public:
  explicit JointRunner(TaskContext& context) : context_(context) {}

  void run(const Series& series, const Task& task) override {
    context_.dynamics().pause = [this](double) { context_.pause(0.0); };
    if (context_.group().plan.circuit) return run_readouts(series, task);
    const std::size_t count = settings_per_run(series, task);
    for (const std::size_t sample : task.samples) {
      for (const std::size_t tuple : task.tuples) {
        const auto is_saved = [&](std::size_t setting) {
          return context_.is_saved(signal_index(series, sample, tuple, setting));
        };
        for (std::size_t first = 0; first < task.tree->settings.size(); first += count) {
          const auto settings = std::span(task.tree->settings).subspan(first, count);
          if (!std::ranges::all_of(settings, is_saved)) run_settings(series, sample, tuple, settings);
        }
      }
    }
  }

 private:
  void run_readouts(const Series& series, const Task& task) {
    const Plan& plan = context_.group().plan;
    Circuit own;
    const Circuit& circuit = circuit_of_readouts(plan, series, task, own);
    const auto on_read = [&](std::size_t read, std::span<const double> means) {
      std::vector<SignalValue> values;
      for (const std::size_t setting : task.tree->settings)
        values.push_back({signal_index(series, plan.circuit_at ? task.samples[0] : read, 0, setting),
                          means[values.size()]});
      context_.record(std::move(values));
    };
    if (!series.probe.any()) return integrate(circuit, 0, task.signals(), on_read);
    joint::ImperfectRun{circuit, series.probe, 0, 0, static_cast<double>(task.signals())}.run(context_,
                                                                                              on_read);
  }

  // One evolution serves all these settings.
  void run_settings(const Series& series, std::size_t sample, std::size_t tuple,
                    std::span<const std::size_t> settings) {
    const bool has_square = series.settings[settings.front()].reads_matter() && !series.weak;
    const auto on_read = [&](std::size_t, std::span<const double> read) {
      std::vector<SignalValue> values(settings.size());
      for (std::size_t i = 0; i < settings.size(); ++i)
        values[i] = {signal_index(series, sample, tuple, settings[i]), read[i], has_square ? read[1] : 1.0};
      context_.record(std::move(values));
    };
    const std::size_t part = signal_index(series, sample, tuple, settings.front());
    if (series.weak) {
      const joint::WeakCircuit weak(series, sample, tuple, settings, context_.schedule().spectra());
      return integrate(weak.circuit(), part, settings.size(), on_read, &weak);
    }
    Circuit circuit = circuit_of(series, sample, tuple, settings.front());
    for (const std::size_t setting : settings.subspan(1))
      circuit.readouts.push_back(series.settings[setting].readout);
    if (!series.probe.any()) return integrate(circuit, part, settings.size(), on_read);
    joint::ImperfectRun{circuit, series.probe, sample, part, static_cast<double>(settings.size())}.run(
        context_, on_read);
  }

  void integrate(const Circuit& circuit, std::size_t part, std::size_t signals,
                 const decltype(JointHooks::record)& on_read, const JointReader* reader = nullptr) {
    JointState state{std::vector(circuit.prepare.size(), Ket(context_.group().hilbert))};
    const TaskCheckpoint checkpoint{part, [&](Snapshot& snapshot) { state.transfer(snapshot); }};
    if (!context_.restore(checkpoint) || has_passed_lost_readout(circuit, state)) {
      state = {};  // first, to free its kets
      state = start_circuit(circuit, context_.branches().unkicked_at(circuit.start)->vector);
    }
    const double length = std::ranges::max(circuit.read_times) - circuit.start;
    const auto between_steps = [&] {
      context_.pause(length > 0.0 ? signals * (state.time - circuit.start) / length : 0.0, checkpoint);
    };
    run_circuit(context_.group(), circuit, state, {on_read, between_steps, reader});
    state = {};
    context_.finish(signals);
  }

  // A damaged journal may have lost readouts that were taken before the checkpoint.
  bool has_passed_lost_readout(const Circuit& circuit, const JointState& state) const {
    const Plan& plan = context_.group().plan;
    for (std::size_t read = 0; plan.circuit && !plan.circuit_at && read < circuit.read_times.size(); ++read) {
      if (circuit.read_times[read] < state.time && !context_.are_saved({&read, 1})) return true;
    }
    return false;
  }

  TaskContext& context_;
};

bool varies(const Circuit::Coupling& coupling, const Circuit& circuit) {
  const double last = *std::ranges::max_element(circuit.read_times);
  double from = circuit.start;
  for (const double to : coupling.probe.edges(circuit.start, last)) {
    if (!coupling.probe.constant_between(from, to)) return true;
    from = to;
  }
  return from < last && !coupling.probe.constant_between(from, last);
}

// How often the joint state is held at the peak: as the sum, and as the terms that the recurrence of Taylor
// or Chebyshev needs. One ket of scratch and the propagator's are extra.
double peak_copies(const Plan& plan, const Circuit& circuit) {
  const bool any_varies =
      !plan.drive.empty() ||
      std::ranges::any_of(circuit.couplings, [&](const auto& each) { return varies(each, circuit); });
  return static_cast<double>(1 + (any_varies ? joint::kEnvelopeDegree + 2 : 2));
}

// The matrices on the probe at the peak, the circuit's own included.
double peak_matrix_bytes(const Circuit& circuit) {
  // An envelope that varies is expanded in 16 polynomials for each step.
  constexpr double kForVarying = 20.0;
  constexpr double kForSteady = 2.0;
  auto matrices = static_cast<double>(circuit.kicks.size());
  for (const Circuit::Coupling& coupling : circuit.couplings)
    matrices += varies(coupling, circuit) ? kForVarying : kForSteady;
  return matrices * static_cast<double>(circuit.prepare.size() * circuit.prepare.size() * sizeof(Complex));
}

// Each ket of the weak limit has charge sectors of its own, and is zero until its latest slot is coupled.
void estimate_weak(const Series& series, const Task& task, CostEstimator& estimator) {
  const std::size_t sample = task.samples.back();
  const std::size_t tuple = task.tuples.front();
  const auto settings = std::span(task.tree->settings).first(settings_per_run(series, task));
  const joint::WeakCircuit weak(series, sample, tuple, settings, estimator.schedule.spectra());
  const Circuit& circuit = weak.circuit();
  double& matrix_bytes = estimator.estimate.probe_matrix_bytes;
  matrix_bytes = std::max(matrix_bytes, peak_matrix_bytes(circuit));

  std::vector<const KetSize*> sizes(circuit.prepare.size());
  std::vector<double> starts(sizes.size(), circuit.start);
  sizes[0] = estimator.branches.unkicked_at(circuit.start)->vector;
  for (const auto& [slot, from, to] : weak.system().sources) {
    const auto op = static_cast<std::size_t>(series.tuples(tuple, slot));
    const KetSize* size = estimator.sizes.after(sizes[from], {0.0, op, {KickFunction::Kind::Operator}});
    if (sizes[to] == nullptr || size->amplitudes > sizes[to]->amplitudes) sizes[to] = size;
    starts[to] = std::max(starts[from], series.times(sample, slot) - window_reach(series));
  }
  const double runs = static_cast<double>(task.signals()) / static_cast<double>(settings.size());
  CircuitCost cost(estimator, circuit, runs);
  double amplitudes = 0.0;
  double largest = 0.0;
  for (std::size_t ket = 0; ket < sizes.size(); ++ket) {
    if (starts[ket] < circuit.read_times[0]) cost.count_kets(sizes[ket], 1.0, starts[ket]);
    amplitudes += sizes[ket]->amplitudes;
    largest = std::max(largest, sizes[ket]->amplitudes);
  }
  // The even terms of a kick's series hold only the old kets, and the odd terms only the new ones.
  const double copies =
      series.window || !estimator.plan.drive.empty() ? peak_copies(estimator.plan, circuit) : 2.0;
  estimator.note_peak(amplitudes, copies * amplitudes + largest);
  estimator.spend(40 + sizes.size() * settings.size());
}

class JointEngine : public Engine {
 public:
  std::string name() const override { return "joint"; }
  std::string obstacle(const Plan& plan, const Series& series) const override {
    if (series.detector != Detector::Qubits) return kNeedsQubits;
    if (plan.circuit || series.window) return "";
    if (series.weak && series.probe.any()) return "a perfect probe in the weak limit";
    return series.probe.decays() ? "a probe that does not decay between instantaneous kicks" : "";
  }

  // A circuit is one task for each preparation. With windows, a task is one sample and tuple, for settings
  // that evolve alike.
  void add_tasks(const Plan& plan, std::size_t index, const std::vector<OperatorSpectrum>& /*spectra*/,
                 TaskList& list) const override {
    const Series& series = plan.experiment.series[index];
    const std::span<const std::size_t> samples = list.indices.emplace_back(earliest_first(series.times));
    const std::span<const std::size_t> tuples = list.indices.emplace_back(counting(series.tuple_count()));
    const std::vector<Tree>& groups = list.trees.emplace_back(evolving_alike(series));
    if (plan.circuit && !plan.circuit_at) {
      for (const Tree& group : groups) list.tasks.push_back({index, samples, tuples, &group});
      return;
    }
    list.tasks.reserve(list.tasks.size() + samples.size() * tuples.size() * groups.size());
    for (std::size_t sample = 0; sample < samples.size(); ++sample) {
      for (std::size_t tuple = 0; tuple < tuples.size(); ++tuple) {
        for (const Tree& group : groups)
          list.tasks.push_back({index, samples.subspan(sample, 1), tuples.subspan(tuple, 1), &group});
      }
    }
  }

  std::size_t estimate(const Series& series, const Task& task, CostEstimator& estimator) const override {
    if (series.weak) {
      estimate_weak(series, task, estimator);
      return task.signals();
    }
    const Plan& plan = estimator.plan;
    Circuit own = plan.circuit ? Circuit{}
                               : circuit_of(series, task.samples.back(), task.tuples.front(),
                                            task.tree->settings.back());
    const Circuit& perfect = plan.circuit ? circuit_of_readouts(plan, series, task, own) : own;
    double runs = plan.circuit || series.window ? 1.0 : static_cast<double>(task.signals());
    if (series.probe.any()) {
      const joint::Trajectories trajectories(plan, series.probe, perfect, 1.0 / initial_vectors(plan), {});
      runs *= static_cast<double>(trajectories.count());
      own = trajectories.damped(perfect);
    }
    const Circuit& circuit = series.probe.any() ? own : perfect;
    double& matrix_bytes = estimator.estimate.probe_matrix_bytes;
    matrix_bytes = std::max(matrix_bytes, peak_matrix_bytes(circuit));
    const KetSize* size = estimator.branches.unkicked_at(circuit.start)->vector;
    for (const Circuit::Kick& kick : circuit.kicks) {
      if (kick.matter) size = estimator.sizes.after_any_kick(size, *kick.matter, 1.0);
    }
    for (const Circuit::Coupling& coupling : circuit.couplings) {
      if (coupling.matter) size = estimator.sizes.after_any_kick(size, *coupling.matter, 1.0);
    }
    const auto components = static_cast<double>(circuit.prepare.size());
    CircuitCost(estimator, circuit, runs).count_kets(size, components, circuit.start);
    estimator.note_peak(components * size->amplitudes,
                        (peak_copies(estimator.plan, circuit) * components + 1.0) * size->amplitudes);
    estimator.spend(10);  // building a circuit takes about as long as ten branches do
    return task.signals();
  }

  std::unique_ptr<TaskRunner> start(TaskContext& context) const override {
    return std::make_unique<JointRunner>(context);
  }
};

}  // namespace

const Engine& joint_engine() {
  static const JointEngine engine;
  return engine;
}

}  // namespace qprobe
