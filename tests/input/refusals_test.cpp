// Each mistake in a run file is refused with its place, its key and its cause.
#include <boost/test/unit_test.hpp>

#include "input/run_files.hpp"

using namespace qprobe;
using namespace qprobe::test;

namespace {

void check_refusal(const std::string& text, const Overrides& overrides, const std::string& words) {
  try {
    parse_plan(text, "run.toml", overrides);
    BOOST_ERROR("no refusal with: " + words);
  } catch (const InputError& error) {
    const std::string message = error.what();
    BOOST_TEST((message.find(words) != std::string::npos), message << " lacks " << words);
    BOOST_TEST((message.find(';') != std::string::npos && message.find('\n') == std::string::npos), message);
    BOOST_TEST_MESSAGE(message);
  }
}

void check_refusals(const std::vector<std::pair<Overrides, std::string>>& cases) {
  for (const auto& [overrides, words] : cases) check_refusal(kChain, overrides, words);
}

}  // namespace

BOOST_AUTO_TEST_CASE(refusals_name_file_line_and_key) {
  const auto check = [](const std::string& old, const std::string& by, const std::string& words) {
    check_refusal(replaced(kChain, old, by), {}, words);
  };
  check("order", "ordre", "run.toml:13: protocol.ordre: unknown key; did you mean order?");
  check("order = 2\n", "", "run.toml:10: protocol: the key order is missing");
  check("[state]", "[stat]", "run.toml:8: stat: unknown section; did you mean state?");
  check("periodic", "perodic", "run.toml:5: matter.lattice.perodic: unknown key; did you mean periodic?");
  check("ground", "gruond", "run.toml:9: state.kind: unknown value \"gruond\"; did you mean ground?");
  check("Z(i)*Z(j)", "Sp(i)*Sm(j)", "run.toml:6: matter.on_bonds: the Hamiltonian is not Hermitian");
  check("\"X(1)\"", "\n\"X(4)\"", "run.toml:13: protocol.operators: in \"X(4)\": there is no site 4");
  check("\"spin\"", "spin", "run.toml:4: \"site = spin\" is not valid TOML");
  check("Z(i)*", "Z(i)\n*", "run.toml:6: a quote is not closed");
  check("h = 0.5", "h = 0.5\nh = 1", "once");
  check("h = 0.5", "\u03bc = 0.5", "run.toml:2: the character \"\u03bc\"");
  check("0.5\n", std::string(1000, '['), "nesting");
  check("h =", replaced(std::string(1000, '.'), ".", "a.") + "h =", "nesting");
  check_refusal("", {}, "[matter] is missing");
  BOOST_TEST(chain().located(InputError("why", "state.degenerate")).what() ==
             std::string("run.toml:8: state.degenerate: why"));
}

BOOST_AUTO_TEST_CASE(a_value_that_is_no_toml_gets_its_own_remedy) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"h = .8", "write 0.8,"},
      {"h = -.8e-2  # field", "write -0.8e-2,"},
      {"h = [0.1, .2]", "write 0.2,"},
      {"h = [\n.25,\n]", "write 0.25,"},
      {"h = { from = .5, to = 1 }", "write 0.5,"},
      {"h = { from = 1.500, to = .5 }", "write 0.5,"},
      {"h = [1, 2\ng = 3", "close the list"},
      {"h = 8.", "write 8.0,"},
      {"h = 1.e-3", "write 1.0e-3,"},
      {"h = 0,8", "write 0.8 with"},
      {"h = 10,000", "as in 10000,"},
      {"h = 1.000.000", "as in 1000000,"},
      {"h = 08", "write 8,"},
      {"h = 1d-3", "write 1e-3,"},
      {"h = 0.8;", "remove the semicolon"},
      {"h: 0.8", "write h ="},
      {"h = pi/4", "h = \"pi/4\""}};
  for (const auto& [line, remedy] : cases) check_refusal(replaced(kChain, "h = 0.5", line), {}, remedy);
}

BOOST_AUTO_TEST_CASE(a_misplaced_key_is_told_its_place) {
  check_refusals(
      {{{"state.shots=10"}, "state.shots: this key does not belong here; give it under [protocol]"},
       {{"shots=10"}, "under [protocol]"},
       {{"matter.periodic=true"}, "in lattice = { ... }"},
       {{"parameters.probes=ghz"}, "give it under [protocol]"},
       {{"parameters.connected=true"}, "give it under [protocol]"}});
}

BOOST_AUTO_TEST_CASE(bad_overrides_and_parameters) {
  check_refusals({{{"protocol.shot=1"}, "run.toml (--set): protocol.shot: unknown key; did you mean shots?"},
                  {{"parameters.h"}, "KEY=VALUE"},
                  {{"parameters.h=0,5"}, "KEY=VALUE"},
                  {{"protocol.operators=[Z(0)]"}, "the shell"},
                  {{"parameters.h=nan"}, "not finite"},
                  {{"parameters.h=-inf"}, "not finite"},
                  {{"parameters.h=true"}, "give a number"},
                  {{"parameters.h=2*g", "parameters.g=h"}, "through itself"},
                  {{"parameters.pi=3"}, "rename"},
                  {{"parameters.N=5"}, "number of sites"},
                  {{"parameters.a=[[1], [1, 2]]"}, "ragged"},
                  {{"parameters.w={uniform=[1, 0]}"}, "[lowest, highest]"},
                  {{"parameters.w={normal=[0, -1]}"}, "sigma"},
                  {{"parameters.w={uniform=[0, 1], seed=-1}"}, "parameters.w.seed"},
                  {{"state.parameters.hh=1"}, "did you mean h?"}});
}

BOOST_AUTO_TEST_CASE(bad_matter) {
  check_refusals({{{"matter.levels=3"}, "does not apply to spin sites"},
                  {{"matter.spin=0.7"}, "no spin"},
                  {{"matter.spin=1"}, "Z is no operator"},
                  {{"matter.lattice.shape=[0]"}, "out of range"},
                  {{"matter.lattice.shape=[2.5]"}, "not a whole number"},
                  {{"matter.lattice.shape=['N']"}, "not known yet"},
                  {{"matter.lattice.shape=[4096, 4096, 4096]"}, "limit of 4096 sites"},
                  {{"matter.lattice.shape=[200]"}, "memory"},
                  {{"matter.lattice.periodic=[true, true]"}, "2 flag(s) for 1 direction(s)"},
                  {{"matter.lattice={sites=4, bonds=[[0, 4]]}"}, "matter.lattice.bonds: 4 is out of range"},
                  {{"matter.lattice={sites=4}", "matter.on_pairs=dist(i,j)"}, "no positions"},
                  {{"matter.on_bonds=[{offset=[1, 1], term='Z(i)'}]"}, "2 step(s) for 1 direction(s)"},
                  {{"matter.terms=1j*Z(0)"}, "matter.terms: the Hamiltonian is not Hermitian"},
                  {{"matter.sector.sz=0"}, "does not conserve sz"},
                  {{"matter.sector.sz=0.5"}, "empty"},
                  {{"matter.sector.sz=3"}, "empty"},
                  {{"matter.sector.n=2"}, "does not apply"},
                  {{"parameters.h=0", "matter.sector={sz=0, parity='odd'}"}, "contradict"},
                  {particles("site='boson'", "n(0)"), "levels is missing"},
                  {particles("site='boson', levels=1e9", "n(0)"), "limit of 256"},
                  {particles("site='electron'", "cdag(0)*c(0)"), "cdag(site, up)"},
                  {particles("site='electron'", "n(0, dn)"), "up or down"},
                  {particles("site='fermion'", "c(0) + h.c."), "parity"}});
}

BOOST_AUTO_TEST_CASE(bad_states) {
  check_refusals(
      {{{"state.beta=1"}, "does not apply to a ground state"},
       {{"state={kind='product', pattern='01'}"}, "\"0\" names no state"},
       {{"state={kind='product', pattern='u'}", "parameters.h=0", "matter.sector.sz=0"}, "does not lie in"},
       {{"state={kind='product', pattern='+'}", "parameters.h=0", "matter.sector.sz=2"}, "does not lie in"},
       {{"state={kind='thermal', beta=1, vectors=1}"}, "state.vectors"},
       {{"state={kind='file', path='absent.h5', dataset='psi'}"}, "cannot read absent.h5"}});
}

BOOST_AUTO_TEST_CASE(bad_protocols) {
  const std::string own = "protocol.probes=[{prepare='+', ";
  check_refusals(
      {{{"protocol.kind=always_on"}, "did you mean always-on?"},
       {{"protocol.bins=3"}, "does not apply to the correlators protocol"},
       {{"protocol.order=40"}, "limit of 8"},
       {{"protocol.order=3"}, "2 time(s) at order 3"},
       {{"protocol.times=[[0.2, 0.9]]"}, "latest first"},
       {{"protocol.times=[]"}, "empty"},
       {{"protocol.start=0"}, "remove either"},
       {{kDelays, "protocol.delays=[1]"}, "1 gap(s)"},
       {{kDelays, "protocol.delays=[1, -1]"}, "negative"},
       {{kDelays, "protocol.delays=[1, {from=0, to=1, count=1e12}]"}, "limit"},
       {{kDelays, "protocol.delays=[{from=0, to=1, count=1e4}, {from=0, to=1, count=1e4}]"}, "samples"},
       {{"protocol.operators=['Sp(0)']"}, "not Hermitian"},
       {{"protocol.operators=['Z(i)']"}, "region"},
       {{"protocol.operators=['1e300*Z(0)']"}, "rescale"},
       {particles("site='fermion'", "n(0)", {"protocol.operators=['c(0) + h.c.']"}), "bilinear"},
       {{"protocol.tuples=[[0, 2]]"}, "protocol.tuples: 2 is out of range"},
       {{"protocol.tuples=[[0]]"}, "2 indices"},
       {{"protocol.coupling=[0.1, 0.1]"}, "repeated"},
       {{"protocol.shots=0.5"}, "not a whole number"},
       {{"protocol.shots=10", "protocol.total_shots=10"}, "shots or total_shots"},
       {{"protocol.total_shots=1"}, "protocol.total_shots"},
       {{"protocol.tolerance=0"}, "out of range"},
       {{"protocol.window={shape='box', width=0}"}, "not positive"},
       {{"protocol.spectrum={omega=[0], broadening=1}"}, "protocol.spectrum"},
       {{own + "channels=['Z(0)'], readout='X(0)'}]"}, "1 channel(s) at order 2"},
       {{own + "channels=['Z(0)', 'Z(1)'], readout='X(0)'}]"}, "no qubit 1"},
       {{kEntropy, "protocol.region=[1, 1]"}, "repeated"},
       {{kEntropy, "protocol.probes=single"}, "product, ghz, parallel"},
       {{kDephasing, "protocol.operators=['Z(0)', 'Z(1)']"}, "one operator"},
       {{kDephasing, "protocol.coupling=auto"}, "one strength"},
       {{kDephasing, "protocol.theta=1j*t"}, "complex"},
       {{kCircuit, "protocol.qubits=30"}, "limit of 8"},
       {{kCircuit, "protocol.prepare='+'"}, "give 2 letter(s)"},
       {{kCircuit, "protocol.prepare=[0, 0, 0, 0]"}, "normalised"},
       {{kCircuit, "protocol.drive=t*Sp(0)"}, "protocol.drive: the envelope is not Hermitian"},
       {{kCircuit, "protocol.pulses=[{time=-1, axis='X(0)', angle=1}]"}, "t = 0"}});
}
