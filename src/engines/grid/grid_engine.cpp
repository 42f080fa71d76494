#include "engines/grid/grid_engine.hpp"

#include <algorithm>
#include <set>

#include "engines/branching/kick_tasks.hpp"
#include "engines/cost/cost_estimator.hpp"
#include "engines/grid/grid_cost.hpp"
#include "engines/grid/grid_runner.hpp"
#include "engines/grid/grid_tasks.hpp"
#include "engines/initial_state/sizes.hpp"

namespace qprobe {
namespace {

constexpr double kSecondsPerString = 3e-8;
constexpr double kSecondsPerWeight = 3e-9;
constexpr double kSecondsPerGridTask = 1e-4;
constexpr double kTouchedByBlas = 2e6;  // bytes

void note_grid_tables(const Series& series, const Task& task, const GridCost& cost,
                      CostEstimator& estimator) {
  std::set<Charge> charges;
  for (const GridCost::Side* side : {&cost.stored, &cost.streamed})
    charges.insert(side->widest->charges.begin(), side->widest->charges.end());
  for (std::size_t i = 0; i < task.tuples.size(); i += 1 + task.tuples.size() / (4 * kKeptActions))
    estimator.tables.add_task(series, {task.series, task.samples, task.tuples.subspan(i, 1), task.tree},
                              charges);
  estimator.estimate.kick_table_bytes = estimator.tables.kick_bytes();
  estimator.estimate.element_table_bytes = estimator.tables.element_bytes();
}

void note_grid_memory(const Plan& plan, const GridCost& cost, CostEstimator& estimator) {
  CostEstimate& estimate = estimator.estimate;
  const double capacity = estimate.limits.stored_bytes;
  const double block = std::min(cost.stored_bytes, std::max(capacity, cost.output_bytes)) / sizeof(Complex);
  const double batch = std::min(cost.batch_bytes / sizeof(Complex), block);
  // Between blocks the stored side waits with its vectors, and the batch's memory is kept for the next one.
  const bool waits = cost.blocks(capacity) > 1.0;
  const double beside_streamed = batch + (waits ? cost.stored.peak : 0.0);
  const double beside_stored = waits ? batch : 0.0;
  estimator.note_peak(
      block + std::max(beside_stored + cost.stored.evolving, beside_streamed + cost.streamed.evolving),
      block + std::max(beside_stored + cost.stored.peak, beside_streamed + cost.streamed.peak));
  estimate.stored_bytes = std::max(estimate.stored_bytes, cost.stored_bytes);
  estimate.probe_matrix_bytes = std::max(estimate.probe_matrix_bytes, cost.matrix_bytes + kTouchedByBlas);
  for (const GridCost::Side* side : {&cost.stored, &cost.streamed}) {
    double widest = 0.0;
    for (const Charge& charge : estimate.widest) widest += dimension(plan.space, plan.charges, charge);
    if (side->widest->amplitudes > widest) estimate.widest = side->widest->charges;
    estimate.real_kets = estimate.real_kets && side->stepped.empty();
  }
}

// The layout was chosen at a rough price for each evolution. The estimate knows which sectors are
// diagonalised.
void count_side(const GridCost::Side& side, double times, CostEstimator& estimator) {
  estimator.estimate.evolutions += times * side.evolutions;
  estimator.estimate.evolved_time += times * side.evolved_time;
  estimator.estimate.seconds += times * (side.seconds - side.stepped_seconds);
  for (const auto& [evolution, count] : side.stepped) {
    const auto& [size, step, real] = evolution;
    estimator.sizes.price_evolutions(size, times * count, step, real);
  }
  estimator.sizes.price_evolutions(side.widest, 0.0, 0.0, true);  // a series needs the tables of H too
}

class GridEngine : public Engine {
 public:
  std::string name() const override { return "grid"; }

  std::string obstacle(const Plan& plan, const Series& series) const override {
    if (series.detector != Detector::Qubits) return kNeedsQubits;
    if (plan.circuit || series.window)
      return "instantaneous kicks, and this protocol couples for a finite time";
    if (!is_stationary(plan))
      return "a ground state, an excited state or an exact thermal state, with no quench or drive";
    if (series.probe.any()) return "a perfect probe";
    if (series.weak || kicks_factorise(plan.experiment, series)) return "";
    return "coupling = \"weak\", or kicks that factorise, such as Pauli operators with product probes";
  }

  void add_tasks(const Plan& plan, std::size_t series, const std::vector<OperatorSpectrum>& spectra,
                 TaskList& list) const override {
    add_kick_tasks(plan.experiment.series[series], series, spectra, list);
  }

  bool regroups() const override { return true; }

  void regroup(const Plan& plan, const Schedule& schedule, std::span<const Task> tasks,
               TaskList& list) const override {
    add_grid_tasks(plan, schedule, tasks, list);
  }

  std::size_t estimate(const Series& series, const Task& task, CostEstimator& estimator) const override {
    const GridChoices choices = GridChoices::decode(task.choices);
    const std::vector<StringForm> forms = string_weights(series, task, estimator.schedule.spectra()).forms;
    GridPatterns patterns(series, task);
    GridLayout layout(patterns, forms, choices.cuts);
    GridPricer pricer(estimator.plan, estimator.schedule);
    const GridCost cost = pricer.price(layout, choices);

    CostEstimate& estimate = estimator.estimate;
    count_side(cost.stored, 1.0, estimator);
    count_side(cost.streamed, cost.blocks(estimate.limits.stored_bytes), estimator);
    estimate.seconds += cost.other_seconds;
    const auto strings = static_cast<double>(task.samples.size() * task.tuples.size() * forms.size());
    const auto settings = static_cast<double>(task.tree->settings.size());
    estimator.count_unshared(kSecondsPerGridTask +
                             strings * (kSecondsPerString + kSecondsPerWeight * settings));
    note_grid_tables(series, task, cost, estimator);
    note_grid_memory(estimator.plan, cost, estimator);
    return task.signals();
  }

  std::unique_ptr<TaskRunner> start(TaskContext& context) const override {
    return start_grid_runner(context);
  }
};

}  // namespace

const Engine& grid_engine() {
  static const GridEngine engine;
  return engine;
}

}  // namespace qprobe
