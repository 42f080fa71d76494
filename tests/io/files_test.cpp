#include <sys/resource.h>

#include <boost/test/unit_test.hpp>
#include <csignal>
#include <fstream>
#include <functional>

#include "base/files.hpp"
#include "io/data_file.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "io/samples.hpp"

using namespace qprobe;
using namespace qprobe::samples;

namespace {

bool same_values(const Archive& left, const Archive& right) {
  return std::ranges::equal(left.datasets, right.datasets, [](const auto& a, const auto& b) {
    return a.first == b.first && a.second.values == b.second.values;
  });
}

bool same(const Archive& left, const Archive& right) {
  const auto same_axes = [](const auto& a, const auto& b) { return a.second.axes == b.second.axes; };
  return same_values(left, right) && std::ranges::equal(left.datasets, right.datasets, same_axes) &&
         left.attributes == right.attributes;
}

bool same(const Series& a, const Series& b) {
  const auto same_setting = [](const Setting& x, const Setting& y) {
    return x.prepare == y.prepare && x.channels == y.channels && x.readout == y.readout &&
           x.coupling == y.coupling;
  };
  return a.group == b.group && a.times == b.times && a.tuples == b.tuples &&
         std::ranges::equal(a.settings, b.settings, same_setting) && a.readings.signal == b.readings.signal &&
         a.readings.error == b.readings.error && a.readings.shots == b.readings.shots &&
         a.readings.variance == b.readings.variance &&
         a.readings.vector_weights == b.readings.vector_weights &&
         a.readings.signal_by_vector == b.readings.signal_by_vector;
}

DataFile full_data() {
  DataFile data{measured(two_kicks()), "# \u03c8\n" + std::string(200'000, 'x'), "00ff"};
  Series& series = data.experiment.series[0];
  series.window = Window{Window::Shape::Gaussian, 0.1};
  series.readings.variance = Array<double>(series.signal_shape(), 0.5);
  series.readings.signal_by_vector = Array<double>({3, 2, 2, 2}, 0.25);
  series.readings.vector_weights = {0.5, 0.25, 0.25};
  Archive& description = data.experiment.description;
  description.put("/order2/delay", Array<double>::list({0.8, 0.6}), {"sample"});
  description.put("/spectrum/site", Array<std::int64_t>::list({0, 1, 2}), {"site"});
  description.put("/spectrum/q", Array<double>({2, 3}, 1.0), {"q", "site"});
  description.put("/spectrum/deep/none", Array<Complex>({0, 2}), {"row", "column"});
  description.put_scalar<std::string>("/site_type", "\u00bd");
  description.attributes["/order2"] = {{"rank", std::int64_t{2}}, {"width", 0.5}, {"note", "text"}};
  description.attributes["/"] = {{"laboratory", "ours"}};
  data.simulation.put_scalar("/state/energy", -1.5);
  data.simulation.put_scalar("/parameters/U", 2.0);
  data.simulation.put("/reference/order2/sectors", Array<Complex>({2, 2}, {1.0, -2.0}), {"sample", "sector"});
  return data;
}

bool mentions(const std::string& message, const char* part) {
  BOOST_TEST_INFO(message);
  return message.find(part) != std::string::npos;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(files, Folder)

BOOST_AUTO_TEST_CASE(data_round_trips_with_all_its_parts) {
  const DataFile data = full_data();
  write_data(path / "d.h5", data);
  const DataFile back = read_data(path / "d.h5");
  BOOST_TEST((back.run_file == data.run_file && back.plan_hash == data.plan_hash));
  BOOST_TEST(back.experiment.operators == data.experiment.operators);
  BOOST_TEST(same(back.experiment.series.at(0), data.experiment.series[0]));
  const Window window = back.experiment.series[0].window.value_or(Window{});
  BOOST_TEST((window.shape == Window::Shape::Gaussian && window.width == 0.1));
  BOOST_TEST(same(back.experiment.description, data.experiment.description));
  BOOST_TEST(same(back.simulation, data.simulation));
}

BOOST_AUTO_TEST_CASE(a_series_without_channels_round_trips) {
  DataFile data{measured(circuit())};
  data.simulation.put("/circuit/rho", Array<Complex>({3, 2, 2}, 0.5), {"sample", "row", "column"});
  write_data(path / "d.h5", data);
  const DataFile back = read_data(path / "d.h5");
  BOOST_TEST((back.experiment.protocol == &circuit_protocol()));
  BOOST_TEST(same(back.experiment.series.at(0), data.experiment.series[0]));
  BOOST_TEST(same(back.simulation, data.simulation));
  BOOST_TEST(back.experiment.description.datasets.empty());
}

BOOST_AUTO_TEST_CASE(a_smaller_probe_gets_idle_qubits) {
  DataFile data{measured(two_kicks())};
  data.experiment.series[0].settings[0].prepare = {0.6, 0.8};
  write_data(path / "d.h5", data);
  const std::vector<Complex> padded = {0.6, 0.0, 0.8, 0.0};
  BOOST_TEST((read_data(path / "d.h5").experiment.series[0].settings[0].prepare == padded));
}

BOOST_AUTO_TEST_CASE(a_result_takes_parameters_state_and_reference) {
  write_result(path / "r.h5", {}, full_data());
  const Archive result = read_result(path / "r.h5");
  BOOST_TEST((result.contains("/parameters/U") && result.contains("/reference/order2/sectors")));
  BOOST_TEST(result.get_scalar<double>("/state/energy") == -1.5);
  BOOST_TEST(mentions(refusal([&] { read_data(path / "r.h5"); }), "this is a result file"));
}

BOOST_AUTO_TEST_CASE(strange_data_are_refused_by_name) {
  write_data(path / "d.h5", full_data());
  const Archive good = read_archive(path / "d.h5");
  const auto refused = [&](const char* word, const std::function<void(Archive&)>& spoil) {
    Archive archive = good;
    spoil(archive);
    write_archive(path / "bad.h5", archive);
    BOOST_TEST(mentions(refusal([&] { read_data(path / "bad.h5"); }), word));
  };
  const auto replaced = [&](const char* name, const auto& array) {
    refused(name,
            [&](Archive& a) { a.put(name, array, std::vector<std::string>(array.shape.size(), "axis")); });
  };
  refused("newer", [](Archive& a) { a.attributes["/"]["format_version"] = std::int64_t{2}; });
  refused("protocol", [](Archive& a) { a.attributes["/"]["protocol"] = "other"; });
  refused("not a file of qprobe's", [](Archive& a) { a.attributes.clear(); });
  for (const char* name :
       {"/operators", "/series", "/order2/signal", "/order2/channel", "/order2/window_width"}) {
    refused(name, [&](Archive& a) { a.datasets.erase(name); });
  }
  replaced("/order2/signal", Array<double>({2, 2, 3}));
  replaced("/order2/signal", Array<std::string>({2, 2, 2}));
  replaced("/order2/signal", Array<double>({2, 2, 2}, INFINITY));
  replaced("/order2/error", Array<double>({2, 2, 2}, -1.0));
  replaced("/order2/shots", Array<double>({2, 2, 2}, 0.5));
  replaced("/order2/tuples", Array<std::int64_t>({2, 2}, 2));
  replaced("/order2/times", Array<double>({0, 2}));
  replaced("/order2/times", Array<double>({2, 3}));
  replaced("/order2/prepare", Array<Complex>({2, 3}, 1.0));
  replaced("/order2/prepare", Array<Complex>({2, 4}, 1.0));
  replaced("/order2/coupling", Array<double>({2, 2, 1}));
  BOOST_TEST(mentions(refusal([&] { read_data(path / "absent.h5"); }), "check the path"));
  BOOST_TEST(mentions(refusal([&] { read_data(path); }), "folder"));
}

BOOST_AUTO_TEST_CASE(damage_anywhere_is_refused_or_harmless) {
  write_data(path / "d.h5", {measured(two_kicks())});
  const Archive good = read_archive(path / "d.h5");
  const std::string bytes = read_file(path / "d.h5", 1 << 20);
  std::size_t refusals = 0;
  const auto try_reading = [&](const std::string& damaged) {
    std::ofstream(path / "bad.h5", std::ios::binary) << damaged;
    refusals += !refusal([&] { BOOST_TEST(same_values(read_archive(path / "bad.h5"), good)); }).empty();
  };
  for (std::size_t at = 0; at + 64 < bytes.size(); at += 53) {
    std::string damaged = bytes;
    damaged[at] = static_cast<char>(damaged[at] ^ (1 << at % 8));
    try_reading(damaged);
    if (at % 3 == 0) try_reading(damaged.replace(at, 64, 64, '\0'));
    if (at % 16 == 0) try_reading(bytes.substr(0, at));
  }
  BOOST_TEST(refusals > 100U);
}

BOOST_AUTO_TEST_CASE(a_full_disk_keeps_the_older_file) {
  write_data(path / "d.h5", {measured(circuit())});
  rlimit limit{};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small{4096, limit.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  bool stopped = false;
  try {
    write_data(path / "d.h5", full_data());
  } catch (const StorageError&) {
    stopped = true;
  }
  setrlimit(RLIMIT_FSIZE, &limit);
  BOOST_TEST(stopped);
  BOOST_TEST(std::distance(std::filesystem::directory_iterator(path), {}) == 1);
  BOOST_TEST((read_data(path / "d.h5").experiment.protocol == &circuit_protocol()));
}

BOOST_AUTO_TEST_CASE(amplitudes_are_read_in_stretches) {
  Archive archive;
  archive.put("/real", Array<double>::list({1, 2, 3, 4}), {"state"});
  Array<Complex> column({4, 1});
  column(2, 0) = {0.5, -0.5};
  archive.put("/in/column", column, {"state", "one"});
  archive.put("/square", Array<double>({4, 4}), {"state", "state"});
  write_archive(path / "a.h5", archive);
  BOOST_TEST(amplitude_count(path / "a.h5", "real") == 4U);
  BOOST_TEST((read_amplitudes(path / "a.h5", "real", 1, 2) == std::vector<Complex>{2.0, 3.0}));
  BOOST_TEST((read_amplitudes(path / "a.h5", "/in/column", 2, 1) == std::vector<Complex>{{0.5, -0.5}}));
  BOOST_TEST(read_amplitudes(path / "a.h5", "real", 4, 0).empty());
  BOOST_TEST(mentions(refusal([&] { amplitude_count(path / "a.h5", "psi"); }), "no dataset \"psi\""));
  BOOST_TEST(mentions(refusal([&] { amplitude_count(path / "a.h5", "square"); }), "flat list"));
}

BOOST_AUTO_TEST_SUITE_END()
