#include "engines/branching/probe_weights.hpp"

#include <boost/test/unit_test.hpp>

#include "engines/branching/branch_cache.hpp"
#include "engines/dense_experiment.hpp"

namespace qprobe::test {
namespace {

// The branches of a task at one sample, as the columns of a dense matrix.
Matrix dense_branches(const Plan& plan, const Schedule& schedule, const Task& task, std::size_t sample) {
  const Series& series = plan.experiment.series.front();
  const Matrix hamiltonian = dense(plan.hamiltonian);
  Matrix branches(hamiltonian.rows(), task.tree->branches());
  for (std::size_t branch = 0; branch < branches.columns(); ++branch) {
    Matrix state = initial_column(plan);
    double now = 0.0;
    for (const BranchKick& kick : history_of(series, task, branch)) {
      const auto function = [&](double a) { return value_of(kick.function, schedule.spectra()[kick.op], a); };
      state = function_of(dense(plan.operators[kick.op]), function) * rotation(hamiltonian, kick.time - now) *
              state;
      now = kick.time;
    }
    state = rotation(hamiltonian, series.times(sample, 0) - now) * state;
    for (std::size_t row = 0; row < branches.rows(); ++row) branches(row, branch) = state(row, 0);
  }
  return branches;
}

BOOST_AUTO_TEST_SUITE(probe_weights)

// One qubit in |+> is kicked through Z and read along Y, which gives <sin(2 g A)>: the real part of
// -i <exp(2 i g A)>.
BOOST_AUTO_TEST_CASE(one_kick_has_the_weight_of_a_ramsey_fringe) {
  const Plan plan = chain({"protocol.order=1", "protocol.times=[[1.0]]",
                           "protocol.probes=[{prepare='+', channels=['Z(0)'], readout='Y(0)'}]"});
  const Schedule schedule(plan);
  const Series& series = plan.experiment.series.front();
  ProbeWeights weights(schedule.spectra());
  BOOST_TEST(weights.widest_gap(series.settings.front()) == 2.0);
  const std::vector<GapWeights>& gaps = weights.of(series, schedule.tasks().front(), 0);
  BOOST_REQUIRE(gaps.size() == 1U);
  BOOST_TEST(gaps.front().gap == 2.0);
  BOOST_TEST(std::abs(gaps.front().weights(0, 0) - Complex(0.0, -1.0)) < 1e-15);
}

BOOST_AUTO_TEST_CASE(weights_and_dense_branches_give_the_signal_of_the_joint_evolution) {
  std::mt19937 random(5);
  for (const char* probes :
       {"'product'", "'ghz'", "'single'", "'single-traceless'", "'classical'", kOwnProbes}) {
    const Plan plan = random_kicks(random(), 3, probes);
    const Schedule schedule(plan);
    const Series& series = plan.experiment.series.front();
    ProbeWeights weights(schedule.spectra());
    const auto pick = [&](const auto& list) { return list[random() % list.size()]; };
    for (int trial = 0; trial < 12; ++trial) {
      const Task task = pick(schedule.tasks());
      const std::size_t sample = pick(task.samples);
      const std::size_t tuple = pick(task.tuples);
      const std::size_t index = pick(task.tree->settings);
      const Setting& setting = series.settings[index];
      const Matrix latest = dense(plan.operators[series.tuples(tuple, 0)]);
      const Matrix branches = dense_branches(plan, schedule, task, sample);
      Complex signal = 0.0;
      for (const GapWeights& part : weights.of(series, task, index)) {
        const double angle = -setting.coupling(0, series.tuples(tuple, 0)) * part.gap;
        const Matrix elements =
            branches.adjoint() * (setting.reads_matter() ? latest : rotation(latest, angle)) * branches;
        for (std::size_t i = 0; i < elements.values().size(); ++i)
          signal += part.weights.values()[i] * elements.values()[i];
      }
      BOOST_TEST(std::abs(signal.real() - dense_signal(plan, sample, tuple, index)) < 1e-11, probes);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace qprobe::test
