#include "engines/branching/branching_engine.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>

#include "base/heap_bytes.hpp"
#include "engines/branching/kick_tasks.hpp"
#include "engines/branching/task_signals.hpp"
#include "engines/branching/weak_signals.hpp"
#include "engines/cost/element_cost.hpp"

namespace qprobe {
namespace {

class BranchingRunner : public TaskRunner {
 public:
  explicit BranchingRunner(TaskContext& context)
      : context_(context), weights_(context.schedule().spectra()) {}

  void run(const Series& series, const Task& task) override {
    ImperfectWeights* imperfect =
        series.probe.any()
            ? &imperfect_.try_emplace(task.series, series, context_.schedule().spectra()).first->second
            : nullptr;
    if (!series.weak)
      return run_with(series, task,
                      TaskSignals(context_.group(), context_.schedule(), task, weights_, imperfect));
    std::vector<std::vector<Complex>>& weights = weak_weights_[task.series];
    while (weights.size() < series.settings.size())
      weights.push_back(weak_weights(series.settings[weights.size()], channels_));
    run_with(series, task, WeakSignals(context_.group().plan, task, weights, imperfect));
  }

 private:
  template <class Signals>
  void run_with(const Series& series, const Task& task, Signals signals) {
    const double per_sample = static_cast<double>(task.signals()) / task.samples.size();
    context_.dynamics().pause = [this, per_sample](double fraction) {
      context_.pause(fraction * per_sample);
    };
    for (std::size_t done = 0; done < task.samples.size(); ++done) {
      if (context_.are_saved(task.samples.subspan(done, 1))) continue;
      const std::vector<Branches::Handle> tree =
          context_.branches().tree_at(series, task, task.samples.subspan(done));
      std::vector<const Ket*> kets(tree.size());
      std::ranges::transform(tree, kets.begin(),
                             [](const Branches::Handle& branch) { return &branch->vector; });
      if (done + 1 == task.samples.size()) watch_if_latest(series, task, tree);
      context_.record(signals.at(task.samples[done], kets));
      context_.finish(per_sample);
    }
  }

  // The watch on the bosons' top level looks only now and then, but must see the last time of all.
  void watch_if_latest(const Series& series, const Task& task, const std::vector<Branches::Handle>& tree) {
    KetDynamics& dynamics = context_.dynamics();
    double& latest = latest_watched_.try_emplace(dynamics.member(), -HUGE_VAL).first->second;
    if (tree.front()->time <= latest) return;
    latest = tree.front()->time;
    for (std::size_t i = 0; i < tree.size(); ++i)
      dynamics.show(tree[i]->vector, history_of(series, task, task.tree->branch(i)));
  }

  TaskContext& context_;
  ProbeWeights weights_;
  std::map<std::size_t, ImperfectWeights> imperfect_;  // by series
  Channels channels_;
  std::map<std::size_t, std::vector<std::vector<Complex>>> weak_weights_;  // by series and setting
  std::map<std::size_t, double> latest_watched_;                           // by vector of the initial state
};

// The latest operators whose Chebyshev series lead out of a branch's charge sectors, each with its frequency.
std::map<std::size_t, double> latest_series(const Series& series, const Task& task,
                                            const CostEstimator& estimator) {
  const Plan& plan = estimator.plan;
  std::map<std::size_t, double> frequencies;
  if (series.weak) return frequencies;
  for (const std::size_t tuple : task.tuples) {
    const auto op = static_cast<std::size_t>(series.tuples(tuple, 0));
    const auto kept = [&](const ChargeForm& form) { return conserves(plan.operators[op], form); };
    if (estimator.sizes.is_written(op) || std::ranges::all_of(plan.charges.forms, kept)) continue;
    for (const std::size_t setting : task.tree->settings)
      frequencies[op] = std::max(frequencies[op], 2.0 * std::abs(series.settings[setting].coupling(0, op)));
  }
  return frequencies;
}

void note_tables(const Series& series, const Task& task,
                 const std::vector<BranchCache<SizeDynamics>::Handle>& tree, CostEstimator& estimator) {
  std::set<Charge> charges;
  for (const auto& branch : tree)
    charges.insert(branch->vector->charges.begin(), branch->vector->charges.end());
  estimator.tables.add_task(series, task, charges);
  estimator.estimate.kick_table_bytes = estimator.tables.kick_bytes();
  estimator.estimate.element_table_bytes = estimator.tables.element_bytes();
}

// What a task takes at each of its samples, once the branches are there.
struct SampleSeconds {
  double elements = 0.0;
  double signals = 0.0;  // to contract the elements with the probe's weights, and to journal the results
};

SampleSeconds sample_seconds(const Series& series, const Task& task,
                             const std::vector<BranchCache<SizeDynamics>::Handle>& tree,
                             CostEstimator& estimator) {
  constexpr double kPerRecord = 4e-6;
  constexpr double kPerBranch = 4e-7;  // to find it in the cache
  constexpr double kPerSignal = 6e-8;
  constexpr double kPerWeight = 3e-9;
  constexpr double kPerTuple = 3e-6;  // to expand its operator, once for all samples
  std::vector<const KetSize*> kets(tree.size());
  std::ranges::transform(tree, kets.begin(), [](const auto& branch) { return branch->vector; });
  const auto branches = static_cast<double>(kets.size());
  const auto signals = static_cast<double>(task.tuples.size() * task.tree->settings.size());
  SampleSeconds seconds{0.0, kPerRecord + kPerBranch * branches};
  // The weights of a decaying probe are new at each sample.
  if (series.probe.decays())
    seconds.signals += static_cast<double>(task.tree->settings.size()) *
                       (2e-6 + (series.weak ? 1e-6 : 2e-7) * branches * branches);
  if (series.weak) {
    std::map<std::array<const KetSize*, 2>, double> pairs;
    for (std::size_t place = 0; 2 * place < kets.size(); ++place)
      pairs[{kets[place], kets[kets.size() - 1 - place]}] += 1.0;
    for (const auto& [pair, count] : pairs) {
      seconds.elements += count * element_seconds(estimator, series, task,
                                                  std::span(pair).first(kets.size() > 1 ? 2 : 1), 0.0);
    }
    seconds.signals += signals * branches * kPerWeight;
    return seconds;
  }
  const auto op = static_cast<std::size_t>(series.tuples(task.tuples.front(), 0));
  const double frequency = 2.0 * std::abs(series.settings[task.tree->settings.back()].coupling(0, op));
  const double weights = estimator.sizes.polynomials(op, frequency) * branches * branches;
  seconds.elements = element_seconds(estimator, series, task, kets, frequency);
  seconds.signals +=
      signals * (kPerSignal + kPerWeight * weights) +
      kPerTuple * static_cast<double>(task.tuples.size()) / static_cast<double>(task.samples.size());
  return seconds;
}

class BranchingEngine : public Engine {
 public:
  std::string name() const override { return "fast"; }

  std::string obstacle(const Plan& plan, const Series& series) const override {
    if (series.detector != Detector::Qubits) return kNeedsQubits;
    return plan.circuit || series.window ? "instantaneous kicks, and this protocol couples for a finite time"
                                         : "";
  }

  void add_tasks(const Plan& plan, std::size_t series, const std::vector<OperatorSpectrum>& spectra,
                 TaskList& list) const override {
    add_kick_tasks(plan.experiment.series[series], series, spectra, list);
  }

  std::size_t estimate(const Series& series, const Task& task, CostEstimator& estimator) const override {
    SizeDynamics& sizes = estimator.sizes;
    const auto needs_series = [&](std::size_t tuple) { return !sizes.is_written(series.tuples(tuple, 0)); };
    // The Chebyshev series of a latest operator holds two kets beside the branches.
    const double spare_kets = !series.weak && std::ranges::any_of(task.tuples, needs_series) ? 2.0 : 0.0;
    const auto series_operators = latest_series(series, task, estimator);
    SampleSeconds per_sample;
    std::size_t samples = 0;
    for (; samples < task.samples.size() && !estimator.over_budget(); ++samples) {
      double largest = 0.0;
      const auto tree = estimator.branches.tree_at(series, task, task.samples.subspan(samples));
      if (samples == 0) {
        note_tables(series, task, tree, estimator);
        per_sample = sample_seconds(series, task, tree, estimator);
      }
      estimator.estimate.seconds += per_sample.elements;
      estimator.count_unshared(per_sample.signals);
      for (const auto& branch : tree) {
        largest = std::max(largest, branch->vector->amplitudes);
        // A term of the series is an even or an odd polynomial, and so reaches what a cosine or a sine does.
        for (const auto& [op, frequency] : series_operators) {
          for (const auto kind : {KickFunction::Kind::Cosine, KickFunction::Kind::Sine})
            largest =
                std::max(largest, sizes.after(branch->vector, {0.0, op, {kind, frequency}})->amplitudes);
        }
      }
      estimator.note_peak(0.0, spare_kets * largest);
      estimator.spend(task.tree->evolved());
    }
    return task.signals() / task.samples.size() * samples;
  }

  // The probe's weights for each setting, and the matrix elements and signals of one task at one time.
  double kept_bytes(const Plan& plan, const Schedule& schedule) const override {
    constexpr double kUsualPolynomials = 16.0;
    constexpr double kJournalValueBytes = 48.0;  // a signal, and its copy in a record
    std::set<const Tree*> trees;
    double weights = 0.0;
    double largest_task = 0.0;
    for (const Task& task : schedule.tasks()) {
      const Series& series = plan.experiment.series[task.series];
      if (&schedule.engine_of(task) != this) continue;
      const auto branches = series.weak ? 2.0 : static_cast<double>(task.tree->branches());
      const auto settings = static_cast<double>(task.tree->settings.size());
      const double matrix = sizeof(Matrix) + heap_block(branches * branches * sizeof(Complex));
      if (trees.insert(task.tree).second) {
        weights += settings * (series.probe.any() ? 3.0 : 1.0) * (matrix + 96.0);
        if (series.probe.decays()) weights += 2.0 * matrix * branches * static_cast<double>(series.samples());
      }
      double bytes = 0.0;
      for (const std::size_t tuple : task.tuples) {
        const std::vector<double>& eigenvalues = schedule.spectra()[series.tuples(tuple, 0)].eigenvalues;
        const double polynomials = series.weak           ? 1.0
                                   : eigenvalues.empty() ? kUsualPolynomials
                                                         : static_cast<double>(eigenvalues.size());
        bytes += polynomials * matrix + settings * kJournalValueBytes;
      }
      largest_task = std::max(largest_task, bytes);
    }
    return std::min(weights, kMostKeptWeights * 1.0 * sizeof(Complex)) + largest_task;
  }

  bool evolves_trees() const override { return true; }

  std::unique_ptr<TaskRunner> start(TaskContext& context) const override {
    return std::make_unique<BranchingRunner>(context);
  }
};

}  // namespace

const Engine& branching_engine() {
  static const BranchingEngine engine;
  return engine;
}

}  // namespace qprobe
