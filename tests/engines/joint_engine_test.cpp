#include "engines/joint/circuit_run.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <map>

#include "engines/joint/envelope_fit.hpp"
#include "support/unitary.hpp"

using namespace qprobe;

namespace {

Plan circuit_plan(const std::string& protocol) {
  return parse_plan(R"toml(
[matter]
site = "spin"
lattice = { shape = [4], periodic = false }
on_bonds = "X(i)*X(j) + Y(i)*Y(j) + 0.3*Z(i)*Z(j)"
[state]
kind = "product"
pattern = "ud"
[protocol]
)toml" + protocol,
                    "run.toml");
}

using Records = std::map<std::size_t, std::vector<double>>;

// Runs from `state`, and keeps every state that is shown on the way.
Records run(GroupContext& group, const Circuit& circuit, JointState state, std::vector<JointState>& shown) {
  Records records;
  run_circuit(group, circuit, state,
              {[&](std::size_t read, std::span<const double> values) {
                 records[read].assign(values.begin(), values.end());
               },
               [&] { shown.push_back(state); }});
  return records;
}

void check_resuming(const Plan& plan, const Circuit& circuit) {
  GroupContext group(MPI_COMM_WORLD, plan);
  std::vector<JointState> shown;
  const Records whole =
      run(group, circuit, start_circuit(circuit, group.hilbert.product(plan.state.product)), shown);
  BOOST_REQUIRE_EQUAL(whole.size(), circuit.read_times.size());
  BOOST_REQUIRE_GE(shown.size(), 4U);
  for (const std::size_t from : {std::size_t{1}, shown.size() / 2, shown.size() - 1}) {
    std::vector<JointState> again;
    const Records resumed = run(group, circuit, shown[from], again);
    BOOST_TEST(again.size() == shown.size() - 1 - from);
    BOOST_TEST(!resumed.empty());
    for (const auto& [read, values] : resumed) {
      for (std::size_t i = 0; i < values.size(); ++i)
        BOOST_TEST(std::abs(values[i] - whole.at(read)[i]) < 1e-10);
    }
  }
}

}  // namespace

BOOST_AUTO_TEST_SUITE(joint_engine)

BOOST_AUTO_TEST_CASE(a_circuit_resumes_between_any_two_steps) {
  const Plan plan = circuit_plan(R"toml(kind = "circuit"
qubits = 1
prepare = "+"
couplings = [{ probe = "cos(t)*box(t, 0.2, 0.9)*Z(0)", matter = "X(1)" }]
pulses = [{ time = 0.5, axis = "Y(0)", angle = 1 }]
times = [1.5, 0.5])toml");
  check_resuming(plan, plan.circuit.value_or(Circuit{}));
}

BOOST_AUTO_TEST_CASE(a_windowed_readout_of_the_matter_resumes_halfway) {
  const Plan plan = circuit_plan(R"toml(kind = "correlators"
operators = ["Z(1)"]
order = 2
times = [[0.5, 0.3]]
probes = "classical"
window = { shape = "box", width = 0.1 })toml");
  check_resuming(plan, circuit_of(plan.experiment.series[0], 0, 0, 0));
}

BOOST_AUTO_TEST_CASE(a_long_idle_time_is_cut_into_steps) {
  const Plan plan = circuit_plan(R"toml(kind = "circuit"
qubits = 1
prepare = "0"
couplings = [{ probe = "box(t, 0, 0.1)*Z(0)", matter = "Z(1)" }]
times = [200])toml");
  check_resuming(plan, plan.circuit.value_or(Circuit{}));
}

// One qubit in a field that turns at the rate w, which stands still in the turning frame.
BOOST_AUTO_TEST_CASE(a_step_has_order_twelve) {
  const Plan plan = circuit_plan("kind = 'correlators'\noperators = ['Z(0)']\norder = 1\ntimes = [[0]]");
  GroupContext group(MPI_COMM_WORLD, plan);
  constexpr double kRate = 4.0;
  const Envelope field{[](double t) {
    return Matrix(2, 2, {0.0, std::polar(1.0, -kRate * t), std::polar(1.0, kRate * t), 0.0});
  }};
  const auto error_of = [&](double length) {
    const joint::Drive drive{&field, {}};
    joint::Fit fit = joint::fit_step(std::span(&drive, 1), 0.0, 0.0, length, 1e-6);
    BOOST_REQUIRE_EQUAL(fit.end, length);
    joint::Generator generator;
    generator.add({}, std::move(fit.powers[0]));
    joint::Kets kets{group.hilbert.product(plan.state.product), Ket(group.hilbert)};
    const Ket start = kets[0];
    joint::evolve(generator, kets);
    const Matrix exact = unitary(Matrix(2, 2, {1.0, 0.0, 0.0, -1.0}), kRate * length / 2.0) *
                         unitary(Matrix(2, 2, {-kRate / 2.0, 1.0, 1.0, kRate / 2.0}), length);
    return std::hypot(std::abs(start.dot(kets[0]) - exact(0, 0)), std::abs(start.dot(kets[1]) - exact(1, 0)));
  };
  BOOST_TEST(std::log2(error_of(0.5) / error_of(0.35)) / std::log2(0.5 / 0.35) > 12.0);
}

BOOST_AUTO_TEST_SUITE_END()
