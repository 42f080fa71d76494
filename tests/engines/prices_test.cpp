#include "engines/cost/prices.hpp"

#include <boost/test/unit_test.hpp>

using namespace qprobe;

BOOST_AUTO_TEST_CASE(ranks_that_lose_the_transform_cost_more) {
  const auto growth = [](const std::string& coupling, int ranks) {
    const Plan plan = parse_plan(R"toml(
      state = { kind = "product", pattern = "u" }
      protocol = { kind = "correlators", operators = ["Z(0)"], order = 1, times = [1.0] }
      matter = { site = "spin", lattice = { shape = [22] }, on_pairs = ")toml" +
                                     coupling + "\" }",
                                 "ions");
    return Prices(plan).growth_on_ranks(plan.hamiltonian, {}, ranks);
  };
  BOOST_TEST(growth("X(i)*X(j)", 1) == 1.0);
  BOOST_TEST(growth("X(i)*X(j)", 2) > 1.0);
  BOOST_TEST(growth("X(i)*X(j)", 3) > 2.0 * growth("X(i)*X(j)", 4));
  BOOST_TEST(growth("Y(i)*Y(j)", 3) == 1.0);
}
