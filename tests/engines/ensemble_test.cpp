#include "engines/initial_state/ensemble.hpp"

#include <boost/test/unit_test.hpp>

#include "solvers/states_support.hpp"

namespace qprobe::states_test {
namespace {

namespace fs = std::filesystem;

struct Stopped {};

Plan ring_in(const std::string& state) {
  return parse_plan(R"toml(
[matter]
site = "spin"
lattice = { shape = [11], periodic = true }
on_bonds = "Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j)"
[protocol]
kind = "correlators"
operators = ["Z(0)"]
order = 1
times = [[0.0]]
[state]
)toml" + state,
                    "run.toml");
}

Ensemble prepare_with_stops(GroupContext& group, const fs::path& folder, int& stops) {
  for (stops = 0;; ++stops) {
    int steps = 0;
    try {
      return prepare_ensemble(group, folder, {[&] { return ++steps == 101; }, [] { throw Stopped(); }});
    } catch (const Stopped&) {
      BOOST_CHECK(!saved_ensemble(folder));
    }
  }
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(an_ensemble_survives_stops_and_damage, SharedFolder) {
  for (const std::string state :
       {"kind = 'ground'\ndegenerate = 'mix'", "kind = 'thermal'\nbeta = 1\nvectors = 3"}) {
    const Plan plan = ring_in(state);
    GroupContext group(MPI_COMM_WORLD, plan);
    const fs::path straight = folder / plan.hash;
    const fs::path stopped = folder / (plan.hash + "-stopped");
    const Ensemble expected = prepare_ensemble(group, straight, {});
    const auto check = [&](const Ensemble& ensemble) {
      BOOST_REQUIRE_EQUAL(ensemble.members.size(), expected.sampled ? 3U : 4U);
      BOOST_CHECK_SMALL(ensemble.energy - expected.energy, 1e-11);
      for (std::size_t i = 0; i < ensemble.members.size(); ++i) {
        BOOST_CHECK_SMALL(ensemble.members[i].weight - expected.members[i].weight, 1e-11);
        BOOST_CHECK_EQUAL(ensemble.members[i].eigenvalue.has_value(), !expected.sampled);
        BOOST_CHECK_SMALL(distance(load_member(group, stopped, i), load_member(group, straight, i)), 1e-10);
      }
    };
    int stops = 0;
    check(prepare_with_stops(group, stopped, stops));
    BOOST_CHECK_GT(stops, 2);
    check(saved_ensemble(stopped).value_or(Ensemble{}));

    on_root([&] { fs::resize_file(stopped / (expected.sampled ? "vector-1.kets" : "members.kets"), 1000); });
    BOOST_CHECK_THROW(load_member(group, stopped, 1), StorageError);
    check(prepare_ensemble(group, stopped, {}));
    on_root([&] { fs::resize_file(stopped / "ensemble.txt", 40); });
    BOOST_CHECK(!saved_ensemble(stopped));
    check(prepare_ensemble(group, stopped, {}));
  }
}

}  // namespace qprobe::states_test
