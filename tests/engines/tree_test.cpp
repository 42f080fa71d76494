#include <boost/test/unit_test.hpp>
#include <set>

#include "engines/branching/branch_cache.hpp"
#include "engines/dense_experiment.hpp"

namespace qprobe::test {
namespace {

// The example of the manual: Pauli operators at order 3, from a state that is not stationary.
Plan pauli_kicks(const std::string& times, const std::string& tuples) {
  return chain({"state={kind='product', pattern='ud'}", "protocol.order=3", "protocol.times=" + times,
                "protocol.tuples=" + tuples});
}

// A vector is the kicks that it has had and the time that it has reached.
struct SymbolicDynamics {
  struct Vector {
    History kicks;
    double time = 0.0;
  };
  Vector initial() { return {}; }
  Vector kicked(Vector vector, const BranchKick& kick) {
    BOOST_TEST(vector.time == kick.time);
    vector.kicks.push_back(kick);
    return vector;
  }
  double advance(Vector& vector, const History& history, double from, double to) {
    BOOST_TEST((vector.kicks == history && vector.time == from && to > from));
    ++evolutions;
    return vector.time = to;
  }
  std::vector<Vector> evolve_to_times(Vector& vector, const History& history, double from,
                                      std::span<const double> times) {
    advance(vector, history, from, times.front());
    std::vector<Vector> later;
    for (const double time : times.subspan(1)) later.push_back({history, time});
    return later;
  }
  void pause(double fraction) { BOOST_TEST((fraction >= 0.0 && fraction <= 1.0 + 1e-12)); }

  int evolutions = 0;
};

// Checks every branch that the cache hands out.
int evolutions_with(const Plan& plan, const CacheLimits& limits) {
  const Schedule schedule(plan);
  const Series& series = plan.experiment.series.front();
  SymbolicDynamics dynamics;
  BranchCache cache(dynamics, limits);
  for (const Task& task : schedule.tasks()) {
    for (std::size_t done = 0; done < task.samples.size(); ++done) {
      const auto tree = cache.tree_at(series, task, task.samples.subspan(done));
      for (std::size_t branch = 0; branch < tree.size(); ++branch) {
        BOOST_TEST((tree[branch]->vector.kicks == history_of(series, task, branch)));
        BOOST_TEST(tree[branch]->vector.time == series.times(task.samples[done], 0));
      }
    }
  }
  return dynamics.evolutions;
}

BOOST_AUTO_TEST_SUITE(trees)

BOOST_AUTO_TEST_CASE(pauli_operators_at_order_three_take_one_tree_of_four_branches) {
  const Plan plan = pauli_kicks("[[1.5, 1.0, 0.25]]", "[[0, 1, 0]]");
  const Schedule schedule(plan);
  const Series& series = plan.experiment.series.front();
  BOOST_REQUIRE(schedule.tasks().size() == 1U);
  const Task& task = schedule.tasks().front();
  BOOST_TEST(task.tree->settings.size() == series.settings.size());
  BOOST_REQUIRE(task.tree->branches() == 4U);
  const KickFunction itself{KickFunction::Kind::Chebyshev, 1.0};
  const BranchKick late{1.0, 1, itself};
  const BranchKick early{0.25, 0, itself};
  const std::vector<History> expected{{}, {late}, {early}, {early, late}};
  for (std::size_t branch = 0; branch < 4; ++branch)
    BOOST_TEST((history_of(series, task, branch) == expected[branch]));
  BOOST_TEST(evolutions_with(plan, {.capacity = 7}) == 1 + 2 + 4);
}

BOOST_AUTO_TEST_CASE(the_functions_of_a_tree_add_up_to_every_kick_that_it_serves) {
  std::set<KickFunction::Kind> kinds;
  for (const char* probes : {"'product'", "'single'", "'classical'", kOwnProbes}) {
    const Plan plan = random_kicks(1, 3, probes);
    const Schedule schedule(plan);
    const Series& series = plan.experiment.series.front();
    double worst = 0.0;
    for (const Task& task : schedule.tasks()) {
      if (task.samples.front() != 0) continue;  // trees do not depend on the times
      for (std::size_t slot = 1; slot < 3; ++slot) {
        const std::int64_t op = series.tuples(task.tuples.front(), slot);
        const OperatorSpectrum& spectrum = schedule.spectra()[op];
        const std::vector<KickFunction>& functions = task.tree->functions[slot - 1];
        for (const KickFunction& function : functions) kinds.insert(function.kind);
        const Setting& setting = series.settings[task.tree->settings.back()];
        for (const double level :
             eigenvalues(dense(parse_operator(setting.channels[slot], Space::qubits(setting.qubits()))))) {
          const double strength = setting.coupling(slot, op) * level;
          const std::vector<Complex> coefficients = kick_coefficients(functions, spectrum, strength);
          for (const double a : eigenvalues(dense(plan.operators[op]))) {
            Complex sum = 0.0;
            for (std::size_t i = 0; i < functions.size(); ++i)
              sum += coefficients[i] * value_of(functions[i], spectrum, a);
            worst = std::max(worst, std::abs(sum - std::polar(1.0, -strength * a)));
          }
        }
      }
    }
    BOOST_TEST(worst < 1e-12, probes << " misses by " << worst);
  }
  BOOST_TEST(kinds.size() == 4U);
}

BOOST_AUTO_TEST_CASE(every_signal_belongs_to_one_task) {
  for (const int order : {2, 3, 4}) {
    const Plan plan = random_kicks(order, order, "'single'");
    const Schedule schedule(plan);
    const Series& series = plan.experiment.series.front();
    std::vector<int> counts(series.signal_count());
    for (const Task& task : schedule.tasks()) {
      for (const std::size_t sample : task.samples) {
        for (const std::size_t tuple : task.tuples) {
          for (const std::size_t setting : task.tree->settings)
            ++counts[signal_index(series, sample, tuple, setting)];
        }
      }
    }
    BOOST_TEST(std::ranges::count(counts, 1) == std::ssize(counts));
  }
}

BOOST_AUTO_TEST_CASE(a_cache_of_any_size_gives_the_right_branches_and_a_larger_one_saves_work) {
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Plan plan = random_kicks(seed, 3, "'classical'");
    const int roomy = evolutions_with(plan, {.capacity = 1000});
    BOOST_TEST(evolutions_with(plan, {.capacity = 1}) > roomy);
    BOOST_TEST(evolutions_with(plan, {.capacity = 12, .drops_leaves_first = true}) >= roomy);
    BOOST_TEST(evolutions_with(plan, {.capacity = 1000, .samples_at_once = 2, .longest_span = 10.0}) < roomy);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace
}  // namespace qprobe::test
