// What a plan's symmetries are taken to be, and which tuples they make equivalent.
#include "engines/symmetry/sweep_symmetries.hpp"

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "input/run_files.hpp"
#include "model/symmetry/term_map.hpp"

namespace qprobe::test {
namespace {

// An Ising ring of 8 spins, with every pair of Z.
Plan ising_ring(Overrides changes = {}) {
  changes.insert(changes.begin(), {"matter.lattice={shape=[8], periodic=true}", "protocol.operators=['Z(i)']",
                                   "protocol.region='all'"});
  return chain(changes);
}

std::string said(const Overrides& changes) {
  return find_symmetries(ising_ring(changes)).description;
}

int group_order(const Overrides& changes) {
  const std::string description = said(changes);
  return description.starts_with("none") ? 1 : std::stoi(description);
}

// Returns the number of elements.
std::size_t check_group_of_operators(const Plan& plan) {
  const std::vector<Symmetry> elements = find_symmetries(plan).of_operators;
  std::set<std::pair<std::vector<int>, bool>> listed;
  for (const Symmetry& each : elements) listed.emplace(each.sites, each.flips);
  BOOST_TEST(listed.size() == elements.size());
  for (std::size_t index = 0; index < elements.size(); index += 1 + elements.size() / 16) {
    const Symmetry& one = elements[index];
    const TermMap map(plan.space, one);
    BOOST_TEST((map(plan.hamiltonian) - plan.hamiltonian).terms().empty());
    for (const Operator& op : plan.operators) BOOST_TEST((map(op) - op).largest_coefficient() < 1e-13);
    BOOST_TEST(std::ranges::all_of(elements, [&](Symmetry other) {
      for (int& site : other.sites) site = one.sites[site];
      return listed.contains({other.sites, other.flips != one.flips});
    }));
  }
  return elements.size();
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_ring_computes_one_pair_for_each_distance) {
  const SweepSymmetries found = find_symmetries(ising_ring());
  BOOST_TEST(found.description == "32 (site permutations, with the spin flip); 5 of 64 tuples are computed");
  for (std::size_t tuple = 0; tuple < 64; ++tuple) {
    const std::size_t step = (tuple % 8 + 8 - tuple / 8) % 8;
    BOOST_TEST(found.classes[0].first[tuple] == std::min(step, 8 - step));
  }
  BOOST_TEST(said({"protocol.region=[0, 1, 5]"}).ends_with("4 of 9 tuples are computed"));
  BOOST_TEST(said({"matter.on_sites='X(i)*(i + 1)'"}) == "2 (the spin flip); no tuples are equivalent");
  BOOST_TEST(said({"matter.on_sites='Z(i)*(i + 1)'"}) == "none");
}

BOOST_AUTO_TEST_CASE(a_slightly_broken_symmetry_is_none) {
  for (const std::string size : {"1e-6", "1e-9", "1e-12", "1e-13"})
    BOOST_TEST(group_order({"matter.terms='" + size + "*X(0)'"}) == 4, size);
  BOOST_TEST(group_order({"matter.terms='1e-30*Z(0)'"}) == 2);
  // Each neighbour is within round-off of the next, but the ends are not.
  const Overrides ramp{"matter.on_bonds='0'", "matter.on_sites='X(i)*(1 + 1.5e-14*i)'"};
  BOOST_TEST(said(ramp).find("80,640") == std::string::npos);
  BOOST_TEST(said({"protocol.operators=['Z(i)*(1 + 1e-11*i)']"}).ends_with("no tuples are equivalent"));
}

BOOST_AUTO_TEST_CASE(round_off_is_forgiven_unless_it_could_show) {
  const std::string chords = "matter.on_pairs='Z(i)*Z(j) / sin(pi*(i - j)/N)^2'";
  BOOST_TEST(group_order({chords}) == 32);
  BOOST_TEST(group_order({chords, "protocol.times=[[1e8, 0]]"}) < 32);
  BOOST_TEST(group_order({chords, "state={kind='thermal', beta=1e8}"}) < 32);
  BOOST_TEST(group_order({"protocol.times=[[1e8, 0]]"}) == 32);
  // The large field is a constant in the sector, and the last digits of its coefficients are all that acts.
  BOOST_TEST(group_order({"matter.on_bonds='X(i)*X(j) + Y(i)*Y(j)'", "matter.on_sites='1e12*Z(i)'",
                          "matter.terms='1e-3*Z(0)'", "matter.sector={sz=0}", "protocol.times=[[0, 0]]"}) ==
             2);
}

BOOST_AUTO_TEST_CASE(a_quench_needs_both_hamiltonians_unless_the_state_is_a_product) {
  const std::string field = "matter.terms='(h - 0.5)*Z(0)'";
  BOOST_TEST(group_order({field, "state.parameters={h=1}"}) == 2);
  BOOST_TEST(group_order({field, "parameters.h=1", "state.parameters={h=0.5}"}) == 2);
  BOOST_TEST(group_order({field, "state={kind='product', pattern='+', parameters={h=1}}"}) == 32);
}

BOOST_AUTO_TEST_CASE(a_sign_needs_a_signal_that_is_odd) {
  const Overrides neel{"state={kind='product', pattern='ud'}", "protocol.region=[0, 1]",
                       "protocol.operators=['Z(i)', 'X(i)']",
                       "protocol.tuples=[[0, 2], [1, 3], [2, 0], [3, 1]]"};
  const auto classes = [&](const std::string& probes, const std::string& coupling) {
    Overrides changes = neel;
    changes.insert(changes.end(), {"protocol.probes=" + probes, "protocol.coupling=" + coupling});
    return find_symmetries(ising_ring(changes)).classes[0];
  };
  for (const TupleClasses& all : {classes("product", "0.1"), classes("classical", "weak")}) {
    BOOST_TEST((all.first == std::vector<std::size_t>{0, 0, 2, 2}));
    BOOST_TEST((all.sign == std::vector<signed char>{1, -1, 1, -1}));
  }
  BOOST_TEST((classes("classical", "0.1").first == std::vector<std::size_t>{0, 0, 2, 3}));
  BOOST_TEST(classes("single", "0.1").first.empty());
}

BOOST_AUTO_TEST_CASE(tuples_with_other_couplings_stay_apart) {
  Plan plan = ising_ring({"protocol.tuples=[[0, 0], [1, 1], [2, 2]]"});
  Setting& setting = plan.experiment.series[0].settings.back();
  Array<double> coupling(setting.coupling.shape);
  coupling.values = setting.coupling.values;
  coupling(1, 1) *= 1.0 + 1e-9;
  setting.coupling = coupling;
  BOOST_TEST((find_symmetries(plan).classes[0].first == std::vector<std::size_t>{0, 1, 0}));
}

BOOST_AUTO_TEST_CASE(all_to_all_tuples_are_classed_by_which_sites_coincide) {
  const Overrides model{"matter.lattice.shape=[24]", "matter.on_bonds='0'", "matter.on_pairs='Z(i)*Z(j)'"};
  Overrides changes = model;
  changes.insert(changes.end(),
                 {"protocol.order=4", "protocol.times=[[3, 2, 1, 0]]", "protocol.region=[1, 5, 9, 20]"});
  BOOST_TEST(said(changes) ==
             "over 10^24 (site permutations, with the spin flip); 15 of 256 tuples are computed");
  // The staggered field has over a million images. Its tuples still gain from the group of the sublattices.
  changes = model;
  changes.push_back("protocol.operators=['Z(i)', 'sum(k, (-1)^k*Z(k))']");
  // Two spins are the same or not; a spin comes before or after the field; or the field comes twice.
  BOOST_TEST(said(changes).ends_with("5 of 625 tuples are computed"));
}

BOOST_AUTO_TEST_CASE(the_elements_that_keep_the_operators_form_a_small_group) {
  const auto count = [](const std::string& op, Overrides changes = {}) {
    changes.insert(changes.end(),
                   {"protocol={kind='correlators', order=1, times=[0], operators=['" + op + "']}"});
    return check_group_of_operators(ising_ring(changes));
  };
  BOOST_TEST(count("sum(k, X(k))") == 32);
  BOOST_TEST(count("sum(k, Z(k))") == 16);
  BOOST_TEST(count("sum(k, (-1)^k*Z(k))") == 16);
  BOOST_TEST(count("sum(k, cos(2*pi*k/N)*Z(k))") == 4);
  BOOST_TEST(count("Z(0) + 2*Z(1)") == 1);
  BOOST_TEST(count("sum(k, X(k))", {"matter.lattice.shape=[4, 4]"}) == 768);
  for (const Overrides& large : {Overrides{"matter.lattice.shape=[3, 3, 3]"},
                                 {"matter.lattice.shape=[4, 4, 2]"},
                                 {"matter.lattice.shape=[20]", "matter.on_bonds='0'"}}) {
    const std::size_t elements = count("sum(k, X(k))", large);
    BOOST_TEST((elements >= 40 && elements <= 1024), large[0] << " lists " << elements);
  }
  for (const char* state : {"state.degenerate='mix'", "state.parameters={h=2}",
                            "state={kind='thermal', beta=1}", "state={kind='product', pattern='+'}"})
    BOOST_TEST(count("sum(k, X(k))", {state}) == 0);
}

}  // namespace qprobe::test
