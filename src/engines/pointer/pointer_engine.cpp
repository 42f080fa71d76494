#include "engines/pointer/pointer_engine.hpp"

#include <cmath>

#include "engines/cost/cost_estimator.hpp"
#include "engines/pointer/pointer_signals.hpp"
#include "engines/pointer/spectral_split.hpp"
#include "experiment/pointers/pointer_design.hpp"

namespace qprobe {
namespace {

// The runs of rows that agree in all but the latest slot.
template <class T>
std::vector<std::span<const std::size_t>> sharing_earlier_slots(const Array<T>& rows, TaskList& list) {
  std::vector<std::span<const std::size_t>> runs;
  for (std::span<const std::size_t> rest = list.indices.emplace_back(earliest_first(rows)); !rest.empty();) {
    const auto differs = [&](std::size_t row) {
      return !std::ranges::equal(rows.row(row).subspan(1), rows.row(rest.front()).subspan(1));
    };
    rest = rest.subspan(runs.emplace_back(rest.begin(), std::ranges::find_if(rest, differs)).size());
  }
  return runs;
}

class PointerRunner : public TaskRunner {
 public:
  explicit PointerRunner(TaskContext& context) : context_(context), evolution_(context.group()) {}

  void run(const Series& series, const Task& task) override {
    context_.dynamics().pause = [this](double) { context_.pause(0.0); };
    const std::span<const double> times = series.times.row(task.samples.front());
    now_ = times.back();
    parts_ = {context_.branches().unkicked_at(now_)->vector};
    std::vector<PartLevel> levels(series.slots() - 1);
    for (std::size_t slot = levels.size(); slot > 0; --slot) {
      evolve_to(times[slot]);
      levels[slot - 1] = split(series, slot, series.tuples(task.tuples.front(), slot));
    }
    for (std::size_t done = 0; done < task.samples.size(); ++done) {
      if (context_.are_saved(task.samples.subspan(done, 1))) continue;
      evolve_to(series.times(task.samples[done], 0));
      context_.group().top_level.look(parts_, levels.empty() ? 0 : 1);
      std::vector<SignalValue> values;
      for (const std::size_t tuple : task.tuples) {
        PointerSignals signals(context_.group(), series, tuple, levels, parts_);
        for (const std::size_t setting : task.tree->settings) {
          const auto [mean, square] = signals.moments(series.settings[setting]);
          values.push_back({signal_index(series, task.samples[done], tuple, setting), mean, square});
        }
      }
      const auto count = static_cast<double>(values.size());
      context_.record(std::move(values));
      context_.finish(count);
    }
    parts_.clear();
  }

 private:
  void evolve_to(double time) {
    for (Ket& part : parts_) {
      evolution_.evolve(part, now_, time);
      context_.pause(0.0);
    }
    now_ = time;
  }

  // Only shots use the strongest coupling, so it needs fewer digits. Each weaker one has more.
  PartLevel split(const Series& series, std::size_t slot, std::size_t op) {
    GroupContext& group = context_.group();
    double strongest = 0.0;
    for (const Setting& setting : series.settings)
      strongest = std::max(strongest, setting.coupling(slot, op));
    PartLevel level{.parent_count = parts_.size()};
    std::vector<Ket> parents = std::exchange(parts_, {});
    for (std::size_t parent = 0; parent < parents.size(); ++parent) {
      const Ket whole = std::move(parents[parent]);
      for (SpectralPart& part :
           spectral_split(group.action(op), whole, series.weak ? 1 : 2,
                          strongest * std::sqrt(kPointerVariance), std::sqrt(group.plan.tolerance))) {
        level.values.push_back(part.value);
        level.parents.push_back(parent);
        parts_.push_back(std::move(part.ket));
      }
    }
    return level;
  }

  TaskContext& context_;
  MatterEvolution evolution_;
  std::vector<Ket> parts_;
  double now_ = 0.0;
};

class PointerEngine : public Engine {
 public:
  std::string name() const override { return "pointer"; }
  std::string obstacle(const Plan& /*plan*/, const Series& series) const override {
    return series.detector == Detector::Pointers ? "" : "correlators with probes = \"pointer\"";
  }

  void add_tasks(const Plan& plan, std::size_t index, const std::vector<OperatorSpectrum>& /*spectra*/,
                 TaskList& list) const override {
    const Series& series = plan.experiment.series[index];
    Tree& all = list.trees.emplace_back(1).front();
    all.settings = counting(series.settings.size());
    const auto tuple_runs = sharing_earlier_slots(series.tuples, list);
    for (const auto samples : sharing_earlier_slots(series.times, list)) {
      for (const auto tuples : tuple_runs) list.tasks.push_back({index, samples, tuples, &all});
    }
  }

  // How many parts a ket falls into depends on its variance, which is taken to be about the prior's.
  std::size_t estimate(const Series& series, const Task& task, CostEstimator& estimator) const override {
    const double usual_parts = series.weak ? 2.0 : series.slots() <= 3 ? 10.0 : 8.0;
    const std::span<const double> times = series.times.row(task.samples.back());
    SizeDynamics& sizes = estimator.sizes;
    const KetSize* size =
        estimator.branches.unkicked_at(series.times.row(task.samples.front()).back())->vector;
    const auto samples = static_cast<double>(task.samples.size());
    double parts = 1.0;
    for (std::size_t slot = series.slots() - 1; slot > 0; --slot) {
      const auto op = static_cast<std::size_t>(series.tuples(task.tuples.front(), slot));
      const auto eigenvalues = static_cast<double>(estimator.schedule.spectra()[op].eigenvalues.size());
      const double each = eigenvalues > 0.0 ? std::min(eigenvalues, usual_parts) : usual_parts;
      parts *= each;
      size = sizes.after_any_kick(size, op, 1.0);
      estimator.estimate.seconds +=
          parts * (sizes.applying(op, size) + 3.0 * each * (1e-6 + Prices::pass(4.0 * size->amplitudes)));
      const double stops = slot == 1 ? samples : 1.0;
      sizes.count_evolutions(size, parts * stops, (times[slot - 1] - times[slot]) / stops);
    }
    const double reads = samples * static_cast<double>(task.tuples.size());
    estimator.estimate.seconds += reads * parts *
                                  (sizes.applying(series.tuples(task.tuples.front(), 0), size) +
                                   Prices::pass(4.0 * parts * size->amplitudes));
    estimator.count_unshared(
        reads * (2e-5 + 1e-6 * static_cast<double>(series.settings.size()) + 5e-7 * parts * parts));
    double& matrix_bytes = estimator.estimate.probe_matrix_bytes;
    matrix_bytes = std::max(matrix_bytes, 12.0 * parts * parts * sizeof(Complex));
    estimator.note_peak(parts * size->amplitudes, (2.0 * parts + 1.0) * size->amplitudes);
    estimator.spend(10);
    return task.signals();
  }

  std::unique_ptr<TaskRunner> start(TaskContext& context) const override {
    return std::make_unique<PointerRunner>(context);
  }
};

}  // namespace

const Engine& pointer_engine() {
  static const PointerEngine engine;
  return engine;
}

}  // namespace qprobe
