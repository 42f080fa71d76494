#include "engines/grid/grid_runner.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "base/digest.hpp"
#include "engines/grid/grid_cost.hpp"
#include "engines/grid/overlaps.hpp"
#include "parallel/collective.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kSignalsInRecord = 1 << 14;

// All that is the same for a task on each vector of the initial state.
struct PreparedTask {
  PreparedTask(const Series& series, const Task& of, const Schedule& schedule, GridPricer& pricer)
      : task(of),
        choices(GridChoices::decode(of.choices)),
        weights(string_weights(series, of, schedule.spectra())),
        patterns(series, of),
        layout(patterns, weights.forms, choices.cuts),
        cost(pricer.price(layout, choices)) {}

  // Other flags or ranks may give other tasks under the same number, and their checkpoints must not be mixed
  // up.
  std::size_t fingerprint(std::size_t symmetries) const {
    Digest digest;
    digest.add_all(task.samples).add_all(task.tuples).add_all(task.tree->settings).add_all(task.choices);
    digest.add(task.series).add(choices.samples_orbits ? symmetries : 0);
    for (const PathTree* tree : {&layout.stored, &layout.streamed}) {
      for (const Path& path : tree->paths())
        digest.add(path.by_series).add_all(path.times).add(path.endings.size());
    }
    return digest.value();
  }

  const Task& task;
  GridChoices choices;
  StringWeights weights;
  GridPatterns patterns;
  GridLayout layout;
  GridCost cost;
};

// One task on one vector of the initial state, between two steps.
class GridRun {
 public:
  GridRun(TaskContext& context, const PreparedTask& task, PathSeries& series, OrbitSample& sample,
          double capacity)
      : capacity_(capacity),
        overlaps_(context.group().hilbert, task.layout, series, sample, capacity,
                  task.cost.stored.rows.size()),
        stored_(context.group(), context.dynamics(), context.schedule().spectra(), series, task.layout.stored,
                [this](const RowLabel& label, const RealAmplitudes& row) {
                  overlaps_.store(label, row);
                  ++rows_;
                }),
        streamed_(context.group(), context.dynamics(), context.schedule().spectra(), series,
                  task.layout.streamed, [this](const RowLabel& label, const RealAmplitudes& row) {
                    overlaps_.stream(label, row);
                    ++rows_;
                  }) {}

  void begin() { stored_.begin(); }

  // False once it has finished.
  bool step() {
    if (!streamed_.done()) {
      streamed_.step();
      if (streamed_.done()) overlaps_.finish_block();
      return !streamed_.done() || !stored_.done();
    }
    const double before = overlaps_.stored_bytes();
    stored_.step();
    const double after = overlaps_.stored_bytes();
    largest_output_ = std::max(largest_output_, after - before);
    if (after > 0.0 && (stored_.done() || after + largest_output_ > capacity_)) streamed_.begin();
    return !streamed_.done() || !stored_.done();
  }

  bool transfer(Snapshot& snapshot) {
    snapshot.keep(rows_, largest_output_);
    stored_.transfer(snapshot);
    streamed_.transfer(snapshot);
    return overlaps_.transfer(snapshot);
  }

  double rows() const { return static_cast<double>(rows_); }  // made so far
  std::span<const Complex> overlaps() { return overlaps_.values(); }

 private:
  double capacity_;
  Overlaps overlaps_;
  PathWalk stored_;
  PathWalk streamed_;
  std::size_t rows_ = 0;
  double largest_output_ = 0.0;  // in bytes
};

class GridRunner : public TaskRunner {
 public:
  explicit GridRunner(TaskContext& context)
      : context_(context),
        group_(context.schedule().request().symmetries.of_operators),
        pricer_(context.group().plan, context.schedule()),
        samples_{OrbitSample(context.group().hilbert, {}), OrbitSample(context.group().hilbert, group_)} {}

  void run(const Series& series, const Task& task) override {
    context_.branches().clear();
    if (!prepared_ || &prepared_->task != &task)
      prepared_.emplace(series, task, context_.schedule(), pricer_);
    const PreparedTask& prepared = *prepared_;
    const GridCost& cost = prepared.cost;
    // The series may turn out longer than they were priced, and should then still fit in one block.
    const double capacity = std::min(context_.branches().limits().stored_bytes, 2.0 * cost.stored_bytes);
    const double signals_per_row =
        static_cast<double>(task.signals()) /
        (1.0 + cost.stored.all_rows() + cost.blocks(capacity) * cost.streamed.all_rows());

    PathSeries chebyshev(context_.group(), context_.eigenvalue());
    std::optional<GridRun> run;
    const auto start = [&]() -> GridRun& {
      return run.emplace(context_, prepared, chebyshev, samples_[prepared.choices.samples_orbits ? 1 : 0],
                         capacity);
    };
    GridRun* current = &start();
    bool sound = false;
    const TaskCheckpoint checkpoint{prepared.fingerprint(group_.size()), [&](Snapshot& snapshot) {
                                      chebyshev.transfer(snapshot);
                                      sound = current->transfer(snapshot);
                                    }};
    if (!context_.restore(checkpoint) || !sound) start().begin();
    for (bool going = true; going;) {
      try {
        going = current->step();
      } catch (const BoundsExceeded& exceeded) {
        chebyshev.widen(exceeded.charge);
        start().begin();
      }
      if (going)
        context_.pause(std::min(current->rows() * signals_per_row, static_cast<double>(task.signals())),
                       checkpoint);
    }
    const std::span<const Complex> overlaps = current->overlaps();
    if (rank_in(context_.group().hilbert.comm()) == 0) record(series, prepared, overlaps);
    run.reset();
    context_.finish(static_cast<double>(task.signals()));
  }

 private:
  void record(const Series& series, const PreparedTask& prepared, std::span<const Complex> overlaps) {
    const Task& task = prepared.task;
    const Matrix& weights = prepared.weights.weights;
    std::vector<Complex> strings(weights.columns());
    std::vector<SignalValue> values;
    for (std::size_t sample = 0; sample < task.samples.size(); ++sample) {
      for (std::size_t tuple = 0; tuple < task.tuples.size(); ++tuple) {
        for (std::size_t form = 0; form < strings.size(); ++form)
          strings[form] = prepared.layout.string(overlaps, form, sample, tuple);
        for (std::size_t setting = 0; setting < weights.rows(); ++setting) {
          SignalValue value{
              signal_index(series, task.samples[sample], task.tuples[tuple], task.tree->settings[setting])};
          if (context_.is_saved(value.index)) continue;
          for (std::size_t form = 0; form < strings.size(); ++form)
            value.mean += (weights(setting, form) * strings[form]).real();
          values.push_back(value);
        }
        if (values.size() >= kSignalsInRecord) context_.record(std::exchange(values, {}));
      }
    }
    context_.record(std::move(values));
  }

  TaskContext& context_;
  const std::vector<Symmetry>& group_;
  GridPricer pricer_;
  std::array<OrbitSample, 2> samples_;  // of all basis states, and of one in each orbit
  std::optional<PreparedTask> prepared_;
};

}  // namespace

std::unique_ptr<TaskRunner> start_grid_runner(TaskContext& context) {
  return std::make_unique<GridRunner>(context);
}

}  // namespace qprobe
