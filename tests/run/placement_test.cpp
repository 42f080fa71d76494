#include <boost/test/unit_test.hpp>

#include "engines/engine.hpp"
#include "input/run_files.hpp"
#include "run/placement.hpp"
#include "run/shared_prefix.hpp"

using namespace qprobe;

namespace {

// Four operators at order 3: sixteen tasks, by the earliest operator first.
Plan sixteen_tasks(const std::string& times) {
  return test::chain({"state={kind='product', pattern='ud'}", "protocol.order=3", "protocol.times=" + times,
                      "protocol.operators=['Z(0)', 'Z(1)', 'Z(2)', 'Z(3)']"});
}

std::vector<TimedBranch> common_to(const Plan& plan, std::size_t groups, const Engine* engine = nullptr) {
  const Schedule schedule(plan, engine);
  std::vector<std::span<const Task>> stretches(groups);
  for (std::size_t group = 0; group < groups; ++group)
    stretches[group] = std::span(schedule.tasks()).subspan(16 / groups * group, 16 / groups);
  return common_branches(plan, schedule, stretches, 18);
}

}  // namespace

BOOST_AUTO_TEST_CASE(groups_have_in_common_the_branches_without_an_earliest_kick) {
  const Plan plan = sixteen_tasks("[[90.0, 60.0, 30.0]]");
  const std::vector<TimedBranch> stops = common_to(plan, 2);
  BOOST_REQUIRE(stops.size() == 7);
  for (std::size_t i = 0; i < stops.size(); ++i) {
    BOOST_TEST(stops[i].history.size() == (i < 3 ? 0 : 1));
    BOOST_TEST(stops[i].time == std::min(30.0 * static_cast<double>(i + 1), 90.0));
    BOOST_TEST(stops[i].ancestor == (i < 2));
  }
  BOOST_TEST(common_to(plan, 16).size() == 3);
  BOOST_TEST(common_to(plan, 2, engine_named("joint")).empty());
  BOOST_TEST(common_to(sixteen_tasks("[[0.3, 0.2, 0.1]]"), 2).empty());
}

// Ten branches are alive at most: three unkicked, four kicked late, two kicked early, and a leaf.
BOOST_AUTO_TEST_CASE(finished_leaves_make_room_without_costing_an_evolution) {
  const Plan plan = sixteen_tasks("[[90.0, 60.0, 30.0]]");
  const Schedule schedule(plan);
  const CostEstimate chosen = SweepCost(plan, schedule).place(1, 0, 1e12).estimate;
  BOOST_TEST(chosen.evolutions == 31.0);
  BOOST_TEST(chosen.limits.capacity <= 12U);
  BOOST_TEST(estimate_cost(plan, schedule, {chosen.limits.capacity}).evolutions > 31.0);
}

BOOST_AUTO_TEST_CASE(evolving_to_several_times_costs_memory_only_where_it_is_free) {
  const Plan plan = test::chain({"state={kind='product', pattern='ud'}", "matter.lattice.shape=[24]",
                                 "protocol.order=1", "protocol.times=[[0.1], [0.2], [0.3], [0.4]]"});
  const Schedule schedule(plan);
  const SweepCost cost(plan, schedule);
  const Placement roomy = cost.place(1, 0, 1e12);
  BOOST_TEST(roomy.estimate.limits.samples_at_once == 2);
  BOOST_TEST(roomy.bytes_per_rank < 6.0 * 16.0 * (1 << 24));
  const Placement tight = cost.place(1, 0, roomy.bytes_per_rank - 1.0);
  BOOST_TEST((tight.fits && tight.estimate.limits.samples_at_once == 1));
  BOOST_TEST(tight.estimate.evolved_time == roomy.estimate.evolved_time, boost::test_tools::tolerance(1e-12));
}
