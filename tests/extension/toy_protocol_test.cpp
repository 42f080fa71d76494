// A protocol that the library has never heard of, added from outside it. It measures how an operator's mean
// changes between two times, and goes through every stage: run file, sweep, data file, reconstruction, table.
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "engines/initial_state/ensemble.hpp"
#include "experiment/estimation/sectors.hpp"
#include "experiment/series/series_design.hpp"
#include "extension/scratch_folder.hpp"
#include "input/sections/probe_keys.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace qprobe::toy_protocol {
namespace {

void reconstruct_drift(const Experiment& experiment, Reconstruction& out) {
  const Array<Complex> means = estimate_sectors(experiment, experiment.series.front()).sectors;
  out.result.put("/drift/change", Array<double>::list({(means(1, 0, 0) - means(0, 0, 0)).real()}), {"tuple"});
}

const Protocol kDrift{.name = "drift",
                      .number = 1000,
                      .names = {.groups = {"/drift"}, .datasets = {"change"}, .estimates = {"change"}},
                      .reconstruct = reconstruct_drift,
                      .summary = [](const Archive& result, const Archive&) {
                        return result.contains("/drift/change") ? "drifted" : "";
                      }};

void read_drift(const ProtocolReading& reading) {
  const std::vector<ProbeOperator> operators = run_file::read_operators(reading);
  Array<double> times({2, 1});
  times(1, 0) = reading.reader.positive(reading.protocol.at("wait", "1.0"));
  reading.design(operators, [&] {
    Experiment experiment = experiment_on(kDrift, operators);
    experiment.series.push_back(design_series(experiment, times, Array<std::int64_t>({1, 1}), {}));
    return experiment;
  });
}

Archive exact_start(const ReferenceInput& input) {
  const Ket ket = load_member(input.group, input.states, 0);
  Archive reference;
  reference.put_scalar("/reference/start", ket.dot(input.group.action(0)(ket)).real());
  return reference;
}

const bool kRegistered = register_protocol({kDrift, {"operators", "wait"}, read_drift, exact_start});

// Spin 0 starts up and precesses about x, so <Z(0)> is cos(2t).
Plan precessing_spin(const std::vector<std::string>& overrides = {}) {
  return parse_plan(R"toml(
[matter]
site = "spin"
lattice = { shape = [3] }
on_sites = "X(i)"
[state]
kind = "product"
pattern = "u"
[protocol]
kind = "drift"
operators = ["Z(0)"]
wait = 0.4
)toml",
                    "run.toml", overrides);
}

bool is_refused_with(const std::string& override, const std::string& words) {
  try {
    precessing_spin({override});
  } catch (const InputError& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

BOOST_AUTO_TEST_CASE(a_new_protocol_is_simulated_by_every_engine_and_reconstructed) {
  for (const char* engine : {"fast", "joint"}) {
    const test::ScratchFolder folder;
    const DataFile data = folder.sweep(precessing_spin(), engine);
    BOOST_TEST(data.experiment.protocol == &kDrift);
    BOOST_TEST(std::abs(data.simulation.get_scalar<double>("/reference/start") - 1.0) < 1e-12);
    const Archive result = reconstruct(data.experiment).result;
    BOOST_TEST(std::abs(result.get<double>("/drift/change")(0) - (std::cos(0.8) - 1.0)) < 1e-9);
    BOOST_TEST(data.experiment.protocol->summary(result, data.simulation) == "drifted");
  }
}

BOOST_AUTO_TEST_CASE(a_new_protocol_gets_shots_and_its_files_count_as_our_own) {
  const test::ScratchFolder folder;
  const DataFile data = folder.sweep(precessing_spin({"protocol.total_shots=1000000"}));
  const Archive result = reconstruct(data.experiment).result;
  const double miss = std::abs(result.get<double>("/drift/change")(0) - (std::cos(0.8) - 1.0));
  BOOST_TEST((miss > 1e-9 && miss < 0.01));
  if (rank_in(MPI_COMM_WORLD) != 0) return;
  write_result(folder / "result.h5", result, data);
  BOOST_TEST(!holds_additions(folder / "result.h5"));
  export_file(folder / "result.h5", folder / "result.csv");
  BOOST_TEST((kind_of_table(folder / "result.csv") == TableKind::Results));
}

BOOST_AUTO_TEST_CASE(the_keys_of_a_new_protocol_are_checked_and_hashed) {
  BOOST_TEST(kRegistered);
  BOOST_TEST(is_refused_with("protocol.kind='drif'", "did you mean drift"));
  BOOST_TEST(is_refused_with("protocol.wiat=1", "did you mean wait"));
  BOOST_TEST(is_refused_with("protocol.order=2", "the drift protocol"));
  BOOST_TEST(precessing_spin().hash != precessing_spin({"protocol.wait=0.5"}).hash);
  const Protocol clash{.name = "other", .number = kDrift.number};
  BOOST_CHECK_THROW(add_protocol(clash), std::logic_error);
}

}  // namespace
}  // namespace qprobe::toy_protocol
