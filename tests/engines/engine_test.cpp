// The engines behind their interface, with a stand-in for the sweep.
#include "engines/engine.hpp"

#include <boost/test/unit_test.hpp>
#include <set>

#include "engines/cost/cost_estimate.hpp"
#include "engines/dense_experiment.hpp"
#include "solvers/states_support.hpp"

namespace qprobe::test {
namespace {

// Keeps signals in memory. The saved ones are those of the samples in `saved_samples`.
class RecordingContext : public TaskContext {
 public:
  RecordingContext(const Plan& plan, const Engine* engine, const CacheLimits& limits)
      : schedule_(plan, engine),
        group_(MPI_COMM_WORLD, plan),
        ensemble_(prepare_ensemble(group_, folder_.folder, {})),
        dynamics_(group_, schedule_, ensemble_, folder_.folder, 10.0),
        branches_(dynamics_, limits) {}

  void run(const Task& task) { schedule_.engine_of(task).start(*this)->run(series(), task); }

  GroupContext& group() override { return group_; }
  const Schedule& schedule() const override { return schedule_; }
  KetDynamics& dynamics() override { return dynamics_; }
  Branches& branches() override { return branches_; }
  double weight() const override { return 1.0; }
  double eigenvalue() const override { return ensemble_.members.front().eigenvalue.value(); }
  bool is_saved(std::size_t signal) const override {
    return saved_samples.contains(signal / (series().tuple_count() * series().settings.size()));
  }
  bool are_saved(std::span<const std::size_t> samples) const override {
    return std::ranges::all_of(samples, [&](std::size_t sample) { return saved_samples.contains(sample); });
  }
  void record(std::vector<SignalValue> values) override {
    for (const SignalValue& value : values) BOOST_TEST(signals.emplace(value.index, value.mean).second);
  }
  void pause(double /*signals*/, const TaskCheckpoint& /*checkpoint*/) override {}
  void finish(double count) override { finished += count; }
  bool restore(const TaskCheckpoint& /*checkpoint*/) override { return false; }

  std::set<std::size_t> saved_samples;
  std::map<std::size_t, double> signals;  // only the first rank is sure to get them
  double finished = 0.0;

 private:
  const Series& series() const { return group_.plan.experiment.series.front(); }

  states_test::SharedFolder folder_;
  Schedule schedule_;
  GroupContext group_;
  Ensemble ensemble_;
  KetDynamics dynamics_;
  Branches branches_;
};

// Compares a few dozen of them, spread over all.
void check_signals(const Plan& plan, const std::map<std::size_t, double>& signals) {
  const Series& series = plan.experiment.series.front();
  std::size_t seen = 0;
  for (const auto& [index, value] : signals) {
    if (seen++ % (signals.size() / 23 + 1) != 0) continue;
    const std::size_t row = index / series.settings.size();
    const double exact = dense_signal(plan, row / series.tuple_count(), row % series.tuple_count(),
                                      index % series.settings.size());
    BOOST_TEST(std::abs(value - exact) < 1e-9);
  }
}

BOOST_AUTO_TEST_SUITE(engines_on_kicks)

BOOST_AUTO_TEST_CASE(the_branching_engine_matches_dense_matrices_with_any_cache) {
  unsigned seed = 0;
  for (const char* probes : {"'ghz'", "'single'", "'classical'", kOwnProbes}) {
    for (const CacheLimits& limits : {CacheLimits{1}, CacheLimits{40, 2, 10.0, true}}) {
      const Plan plan =
          random_kicks(++seed, 3, probes, {"protocol.tuples=[[0, 1, 2], [2, 1, 2], [1, 2, 0]]"});
      RecordingContext context(plan, nullptr, limits);
      for (const Task& task : context.schedule().tasks()) {
        BOOST_TEST(context.schedule().engine_of(task).name() == "fast");
        context.run(task);
      }
      const std::size_t all = plan.experiment.series.front().signal_count();
      BOOST_TEST(context.finished == static_cast<double>(all));
      if (rank_in(MPI_COMM_WORLD) == 0) BOOST_TEST(context.signals.size() == all);
      check_signals(plan, context.signals);
    }
  }
}

BOOST_AUTO_TEST_CASE(engines_compute_just_the_signals_that_are_not_saved) {
  const Plan plan = random_kicks(9, 2, "'single'", {"protocol.tuples=[[1, 2]]"});
  for (const Engine* engine : {engine_named("fast"), engine_named("joint")}) {
    RecordingContext context(plan, engine, {8});
    context.saved_samples = {0};
    for (const Task& task : context.schedule().tasks()) context.run(task);
    if (rank_in(MPI_COMM_WORLD) != 0) continue;
    BOOST_TEST(context.signals.size() == plan.experiment.series.front().signal_count() / 2);
    BOOST_TEST(!context.is_saved(context.signals.begin()->first));
    check_signals(plan, context.signals);
  }
}

// Four branches need 1 + 2 + 4 evolutions. The joint engine evolves every state of the probe for each signal.
BOOST_AUTO_TEST_CASE(each_engine_estimates_its_own_evolutions) {
  const Plan plan = chain({"state={kind='product', pattern='ud'}", "protocol.order=3",
                           "protocol.times=[[1.5, 1.0, 0.25]]", "protocol.tuples=[[0, 1, 0]]"});
  const CostEstimate fast = estimate_cost(plan, Schedule(plan), {7});
  BOOST_TEST(fast.evolutions == 7.0);
  BOOST_TEST(fast.evolved_time == 0.25 + 2 * 0.75 + 4 * 0.5);
  const auto signals = static_cast<double>(plan.experiment.series.front().signal_count());
  BOOST_TEST(estimate_cost(plan, Schedule(plan, engine_named("joint")), {7}).evolutions ==
             1.0 + 8.0 * signals);
}

BOOST_AUTO_TEST_CASE(an_engine_that_cannot_run_a_series_is_refused) {
  const Plan plan = chain({kDephasing});
  const Schedule schedule(plan);
  BOOST_TEST(schedule.engine_of(schedule.tasks().front()).name() == "joint");
  BOOST_CHECK_THROW(Schedule(plan, engine_named("FAST")), InputError);
  BOOST_CHECK_THROW(engine_named("quick"), InputError);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace qprobe::test
