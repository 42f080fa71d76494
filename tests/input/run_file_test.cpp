// What a run file means.
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <set>

#include "base/files.hpp"
#include "input/run_files.hpp"
#include "model/expression/expression.hpp"

using namespace qprobe;
using namespace qprobe::test;

namespace {

bool equals(const Operator& op, const std::string& text) {
  return (op - parse_operator(text, op.space())).terms().empty();
}

Operator on_lattice(const std::string& lattice, const std::string& terms) {
  return chain({"matter={site='spin', lattice={" + lattice + "}, " + terms + "}"}).hamiltonian;
}

bool warns(const Plan& plan, const std::string& words) {
  return plan.warnings.size() == 1 && plan.warnings[0].find(words) != std::string::npos;
}

std::string as_utf16(const std::string& ascii, bool big_endian) {
  std::string bytes = big_endian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char letter : ascii) bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return bytes;
}

}  // namespace

BOOST_AUTO_TEST_CASE(bonds_have_their_direction_and_count_once) {
  const std::string bond = "on_bonds='X(i)*Z(j)'";
  BOOST_TEST(equals(on_lattice("shape=[2], periodic=true", bond), "X(0)*Z(1)"));
  BOOST_TEST(equals(on_lattice("shape=[3, 1], periodic=true", bond), "X(0)*Z(1) + X(1)*Z(2) + X(2)*Z(0)"));
  BOOST_TEST(equals(on_lattice("shape=[2, 3], periodic=[true, false]", bond),
                    "X(0)*Z(3) + X(1)*Z(4) + X(2)*Z(5) + X(0)*Z(1) + X(1)*Z(2) + X(3)*Z(4) + X(4)*Z(5)"));
  BOOST_TEST(equals(on_lattice("shape=[4], periodic=true", "on_bonds=[{offset=[-2], term='X(i)*Z(j)'}]"),
                    "X(0)*Z(2) + X(1)*Z(3)"));
  BOOST_TEST(equals(
      on_lattice("shape=[2, 2], periodic=[true, false]", "on_bonds=[{offset=[1, -1], term='X(i)*Z(j)'}]"),
      "X(1)*Z(2) + X(3)*Z(0)"));
  BOOST_TEST(equals(
      on_lattice("sites=3, bonds=[[2, 0]]", "on_bonds=['X(i)*Z(j)', {bonds=[[1, 2]], term='Y(i)*Y(j)'}]"),
      "X(2)*Z(0) + Y(1)*Y(2)"));
}

BOOST_AUTO_TEST_CASE(distances_take_the_nearest_image) {
  const std::string pairs = "on_pairs='dist(i, j)*X(i)*Z(j)'";
  BOOST_TEST(equals(on_lattice("shape=[3], periodic=true", pairs), "X(0)*Z(1) + X(1)*Z(2) + X(0)*Z(2)"));
  BOOST_TEST(equals(on_lattice("shape=[3]", pairs), "X(0)*Z(1) + X(1)*Z(2) + 2*X(0)*Z(2)"));
  BOOST_TEST(equals(on_lattice("sites=2, positions=[[1, 1], [4, 5]]", pairs), "5*X(0)*Z(1)"));
}

BOOST_AUTO_TEST_CASE(parameters_follow_each_other_into_a_quench) {
  const Plan plan =
      chain({"parameters={L=2, h='2*g', g='N/4', t=[[1, 2], [3, 4]]}", "matter.lattice.shape=['L']",
             "matter.on_bonds=t[i][j]*Z(i)*Z(j)", "state.parameters.g=0"});
  BOOST_TEST(equals(plan.hamiltonian, "2*Z(0)*Z(1) - X(0) - X(1)"));
  BOOST_TEST(equals(plan.state.hamiltonian, "2*Z(0)*Z(1)"));
  BOOST_TEST((plan.state.quench && plan.charges.forms.empty() && plan.warnings.empty()));
  BOOST_TEST(plan.parameters.get_scalar<double>("/parameters/h") == 1.0);
  BOOST_TEST(plan.parameters.get_scalar<double>("/parameters/state_g") == 0.0);
  BOOST_TEST(plan.parameters.get<double>("/parameters/t")(1, 0) == 3.0);
  BOOST_TEST(parse_plan(plan.run_file, "again.toml").hash == plan.hash);
}

BOOST_AUTO_TEST_CASE(sectors_select_states) {
  const auto states = [](const Plan& plan) { return dimension(plan.space, plan.state.sector); };
  BOOST_TEST(states(chain({"parameters.h=0", "matter.sector.sz=1"})) == 4.0);
  BOOST_TEST(chain({"parameters.h=0", "matter.sector.sz=1"}).state.sector.admits({1, 0}));
  BOOST_TEST(states(chain({"state.parameters.h=0", "matter.sector.parity='odd'"})) == 8.0);
  BOOST_TEST(states(chain(particles("site='electron'", "n(0)", {"matter.sector={up=2, down=1}"}))) == 24.0);
  BOOST_TEST(states(chain(particles("site='electron'", "Sx(0)", {"matter.sector.n=2"}))) == 28.0);
  BOOST_TEST(states(chain(particles("site='boson', levels=3", "n(0)", {"matter.sector.n=2"}))) == 10.0);
}

BOOST_AUTO_TEST_CASE(states_of_each_kind) {
  const Plan electrons =
      chain(particles("site='electron'", "n(0)", {"state={kind='product', pattern='d2u'}"}));
  const std::vector<double> filled{0, 1, 1, 1, 1, 0, 0, 1};
  for (std::size_t mode = 0; mode < filled.size(); ++mode)
    BOOST_TEST(electrons.state.product[mode][1] == Complex(filled[mode]));
  BOOST_TEST(chain({"state={kind='product', pattern='U\u2212'}"}).state.product[3][1].real() < 0.0);
  const std::string thermal = "state={kind='thermal', beta='1/h', vectors=5}";
  BOOST_TEST(chain({thermal, "matter.lattice.shape=[10]"}).state.vectors == 0);
  BOOST_TEST(chain({thermal, "matter.lattice.shape=[11]"}).state.vectors == 5);
}

BOOST_AUTO_TEST_CASE(a_state_file_lies_beside_the_run_file_and_enters_the_hash) {
  const auto folder = std::filesystem::temp_directory_path() / ("qprobe-plan-" + std::to_string(::getpid()));
  std::filesystem::create_directories(folder);
  const auto hash_with = [&](const char* contents) {
    write_atomically(folder / "psi.h5", contents);
    return parse_plan(kChain, folder / "run.toml", {"state={kind='file', path='psi.h5', dataset='psi'}"})
        .hash;
  };
  BOOST_TEST(hash_with("one") != hash_with("two"));
  std::filesystem::remove_all(folder);
}

BOOST_AUTO_TEST_CASE(regions_delays_and_tuples_are_row_major) {
  const Plan plan = chain({kDelays, "protocol.operators=['X(1)', 'h*Z(i)']", "protocol.region=[3, 0]",
                           "protocol.start=10", "protocol.delays=[[0, 4], {from=1, to=2, count=2}]",
                           "protocol.tuples=[[2, 1, 0], ['*', 0, '*']]"});
  BOOST_TEST((plan.experiment.operators == std::vector<std::string>{"X(1)", "0.5*Z(3)", "0.5*Z(0)"}));
  const Series& series = plan.experiment.series.at(0);
  BOOST_TEST((series.times.values == std::vector<double>{11, 11, 10, 12, 12, 10, 15, 11, 10, 16, 12, 10}));
  BOOST_TEST(series.tuple_count() == 10U);
  BOOST_TEST((std::vector(series.tuples.values.begin(), series.tuples.values.begin() + 15) ==
              std::vector<std::int64_t>{2, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0, 2, 1, 0, 0}));
}

BOOST_AUTO_TEST_CASE(circuits_hold_their_pulses_in_order) {
  const Plan plan =
      chain({kCircuit,
             "protocol.pulses=[{time=1, axis='Z(0)', angle=2}, {time=0.5, axis='Z(1)', angle=4}, "
             "{time=1, axis='Z(1)', angle=6}]"});
  const Circuit circuit = plan.circuit.value_or(Circuit{});
  BOOST_TEST_REQUIRE(circuit.kicks.size() == 3U);
  const std::vector<double> expected{-2, 1, -3};
  for (std::size_t k = 0; k < 3; ++k) BOOST_TEST(circuit.kicks[k].generator(1, 1) == Complex(expected[k]));
  const Matrix dephasing = chain({kDephasing}).circuit.value_or(Circuit{}).couplings.at(0).probe.at(0.4);
  BOOST_TEST(std::abs(dephasing(0, 1) - 0.15 * std::cos(0.4)) +
                 std::abs(dephasing(0, 0) - 0.15 * std::sin(0.4)) <
             1e-15);
}

BOOST_AUTO_TEST_CASE(files_as_people_save_them_mean_the_same) {
  const std::vector<std::string> variants{
      replaced(kChain, "\n", "\r\n"),
      replaced(kChain, "\n", "\r"),
      "\xEF\xBB\xBF" + std::string(kChain),
      as_utf16(kChain, false),
      as_utf16(kChain, true),
      "# Schr\xF6"
      "dinger's \"[[[\n" +
          std::string(kChain),
      replaced(replaced(kChain, "2.0", "2"), "order = 2", "order = 2.0"),
      replaced(replaced(replaced(kChain, "ground", "Ground"), "spin", "SPIN"), "false", "False"),
      replaced(replaced(kChain, "h = 0.5", "h =\u00a0\u22120.5"), "-h*", "\u2212 \u2212h \u00d7 "),
      replaced(kChain, "\"spin\"", "\u201cspin\u201d"),
      replaced(kChain, "\"Z(i)*Z(j)\"", "\"\"\"\r\n  Z(j)\r\n  * Z(i)\"\"\""),
      replaced(replaced(kChain, "h = 0.5", "unused = 1"), "-h*X(i)", "-(Sp(i) + h.c.)/2")};
  for (const std::string& text : variants)
    BOOST_TEST(parse_plan(text, "other.toml").hash == chain().hash, text);
}

BOOST_AUTO_TEST_CASE(every_value_that_matters_changes_the_hash) {
  const std::string spectrum =
      "protocol={kind='correlators', operators=['Z(0)'], order=2, delays=[[0, 1, 2]], "
      "spectrum={omega=[0], broadening=1}}";
  const std::vector<Overrides> changes{{},
                                       {"parameters.h=0.5000001"},
                                       {"matter.lattice.periodic=true"},
                                       {"state.parameters.h=1"},
                                       {"state.degenerate=mix"},
                                       {"state={kind='thermal', beta=1}"},
                                       {"state={kind='thermal', beta=2}"},
                                       {"state={kind='product', pattern='+'}"},
                                       {"state={kind='product', pattern='-'}"},
                                       {"protocol.operators=['X(1)', 'Z(0)']"},
                                       {"protocol.times=[[2, 1]]"},
                                       {"protocol.tuples=[[0, 1]]"},
                                       {"protocol.probes=ghz"},
                                       {"protocol.coupling=0.1"},
                                       {"protocol.connected=true"},
                                       {"protocol.window={shape='box', width=0.1}"},
                                       {"protocol.window={shape='gaussian', width=0.1}"},
                                       {"protocol.shots=1000"},
                                       {"protocol.total_shots=1000"},
                                       {"protocol.shots=1000", "protocol.seed=1"},
                                       {"protocol.tolerance=1e-8"},
                                       {spectrum},
                                       {spectrum, "protocol.spectrum.broadening=2"},
                                       {kEntropy},
                                       {kEntropy, "protocol.region=[0, 2]"},
                                       {kDephasing},
                                       {kDephasing, "protocol.theta=2*t"},
                                       {kCircuit},
                                       {kCircuit, "protocol.prepare='0+'"},
                                       {kCircuit, "protocol.drive=X(0)"},
                                       {kCircuit, "protocol.drive=X(1)"},
                                       {kCircuit, "protocol.pulses=[{time=1, axis='X(0)', angle=1}]"}};
  std::set<std::string> hashes;
  for (const Overrides& change : changes)
    BOOST_TEST(hashes.insert(chain(change).hash).second, "change " << hashes.size());
}

BOOST_AUTO_TEST_CASE(likely_slips_get_one_warning) {
  BOOST_TEST(chain().warnings.empty());
  BOOST_TEST(warns(chain({"matter.on_sites=h*Z(i) + Sp(i) + h.c.", "state.parameters.h=1"}),
                   "matter.on_sites: + h.c. doubles"));
  BOOST_TEST(warns(chain({kCircuit, "protocol.drive=cos(t)*X(0) + h.c."}), "doubles"));
  BOOST_TEST(chain({kCircuit, "protocol.drive=exp(1j*t)*Sp(0) + h.c."}).warnings.empty());
  BOOST_TEST(warns(chain({"state={kind='product', pattern='uduud'}"}), "5 letters for 4 sites"));
  BOOST_TEST(warns(chain({"parameters.H=2"}), "nothing uses"));
  BOOST_TEST(warns(chain({"matter.lattice={sites=2, bonds=[[0, 1], [1, 0]]}"}), "more than once"));
}

BOOST_AUTO_TEST_CASE(a_key_among_the_parameters_gets_a_warning) {
  const auto with_line = [](const std::string& line, PlanUse use, const Overrides& overrides = {}) {
    return parse_plan(replaced(kChain, "h = 0.5", "h = 0.5\n" + line), "run.toml", overrides, use);
  };
  for (const PlanUse use : {PlanUse::Simulation, PlanUse::Laboratory}) {
    for (const std::string name : {"shots", "total_shots", "seed", "tolerance", "coupling", "order", "start",
                                   "Shots", "n_shots", "nshots", "tolerence"}) {
      BOOST_TEST(warns(with_line(name + " = 2", use), "under [protocol]"), name);
    }
    BOOST_TEST(warns(with_line("shots = 2", use), "run.toml:3: parameters.shots: nothing uses"));
    BOOST_TEST(warns(with_line("beta = 2", use), "under [state]"));
    BOOST_TEST(warns(with_line("spin = 1", use), "under [matter]"));
    BOOST_TEST(with_line("zeta = 2\nlabel = 7", use).warnings.empty());
    BOOST_TEST(with_line("shots = 20", use, {"protocol.shots=shots"}).warnings.empty());
    BOOST_TEST(with_line("coupling = 2", use, {"matter.terms=coupling*Z(0)"}).warnings.empty());
    BOOST_TEST(with_line("start = 2", use, {"state.parameters.h=start"}).warnings.empty());
  }
}

BOOST_AUTO_TEST_CASE(a_count_with_a_point_for_thousands_gets_a_warning) {
  const auto with_line = [](const std::string& line, const Overrides& overrides = {}) {
    return parse_plan(kChain + line, "run.toml", overrides);
  };
  for (const char* line : {"shots = 10.000", "shots=10.000 # each", "shots = '10.000'"}) {
    BOOST_TEST(warns(with_line(line), "protocol.shots: 10.000 is read as 10"), line);
    BOOST_TEST(warns(with_line(line, {"parameters.h=1"}), "write 10 or 10000"), line);
  }
  BOOST_TEST(warns(chain({"protocol.total_shots=100.000"}), "100.000 is read as 100"));
  BOOST_TEST(warns(chain({"parameters.m=5.000", "protocol.shots=m"}), "parameters.m: 5.000"));
  for (const char* line :
       {"shots = 10.0", "shots = 1.000e3", "shots = 1000.000", "shots = 10 # not = 10.000"})
    BOOST_TEST(with_line(line).warnings.empty(), line);
  BOOST_TEST(chain({"protocol.order=2.000", "parameters.h=1.000"}).warnings.empty());
}

BOOST_AUTO_TEST_CASE(decimal_commas_in_a_list_get_a_warning) {
  const auto with_delays = [](const std::string& list) {
    return parse_plan(replaced(kChain, "times = [[2.0, 0.5]]", "delays = [" + list + "]"), "run.toml");
  };
  for (const char* list : {"[1,5, 2,5]", "[0.5, 1,5]", "[1,5,\n2]"})
    BOOST_TEST(warns(with_delays(list), "1,5 is read as two numbers"), list);
  for (const char* list : {"[1,5]", "[1, 5]", "[1,2,3,\n4,5,6]", "[0.5,1, 2]"})
    BOOST_TEST(with_delays(list).warnings.empty(), list);
  BOOST_TEST(warns(chain({"parameters.w=[0,5, 1]", "matter.terms=w[0]*Z(0)"}), "0,5 is read"));
}

BOOST_AUTO_TEST_CASE(the_sequence_covers_all_that_is_done_to_the_probe) {
  const std::string pulse = "protocol.pulses=[{time=0.5, axis='X(0)', angle='pi'}]";
  const std::string coupled = "protocol.couplings=[{probe='X(0)', matter='Z(0)'}]";
  const std::vector<Overrides> changes{{kDephasing},
                                       {kDephasing, "protocol.theta=2*t"},
                                       {kDephasing, "protocol.theta=t^2"},
                                       {kDephasing, "protocol.coupling=0.31"},
                                       {kDephasing, pulse},
                                       {kDephasing, replaced(pulse, "0.5", "0.5001")},
                                       {kDephasing, replaced(pulse, "X", "Y")},
                                       {kDephasing, replaced(pulse, "pi", "pi/2")},
                                       {kDephasing, replaced(pulse, "pi", "-pi")},
                                       {kCircuit},
                                       {kCircuit, coupled},
                                       {kCircuit, replaced(coupled, "X(0)", "-X(0)")},
                                       {kCircuit, "protocol.drive=X(0)"},
                                       {kCircuit, "protocol.drive=X(1)"},
                                       {kCircuit, "protocol.drive=box(t, 0.2, 0.3)*X(0)"},
                                       {kCircuit, "protocol.drive=box(t, 0.2, 0.3001)*X(0)"},
                                       {kCircuit, "protocol.drive=sin(t)*X(0) + cos(t)*Y(0)"},
                                       {kCircuit, "protocol.drive=cos(t)*X(0) + sin(t)*Y(0)"}};
  std::set<std::string> sequences;
  for (const Overrides& change : changes) {
    const Plan plan = chain(change);
    BOOST_TEST(sequences.insert(plan.sequence).second, change.back());
    BOOST_TEST(sequence_of(plan.run_file) == plan.sequence);
  }
  const auto driven = [](const std::string& drive) {
    return chain({kCircuit, "protocol.drive=" + drive}).sequence;
  };
  for (const char* same : {"X(0) * cos(t*0.3) * h", "0.5*cos(0.30000000000000004*t)*X(0)",
                           "0.49999999999999994*cos(0.3*t)*(X(0) + 1e-17*Y(0))"}) {
    BOOST_TEST(driven(same) == driven("0.5*cos(0.3*t)*X(0)"), same);
  }
  BOOST_TEST(driven("cos(0.9999999999999999*t)*X(0)") == driven("cos(t)*X(0)"));
  BOOST_TEST((chain().sequence.empty() && sequence_of("").empty()));
}

BOOST_AUTO_TEST_CASE(a_laboratory_needs_no_hamiltonian_or_state) {
  const std::string text = replaced(replaced(kChain, "on_", "#"), "[state]\nkind = \"ground\"\n", "");
  BOOST_TEST(parse_plan(text, "lab.toml", {}, PlanUse::Laboratory).experiment.series.at(0).tuple_count() ==
             4U);
  BOOST_CHECK_THROW(parse_plan(text, "lab.toml"), InputError);
}
