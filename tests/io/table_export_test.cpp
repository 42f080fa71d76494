// What export writes, and the hash that ties a table to its run file.
#include <random>

#include "base/files.hpp"
#include "io/data_file.hpp"
#include "io/table_samples.hpp"

using namespace qprobe;
using namespace qprobe::samples;

namespace {

// Of the first operator.
void set_coupling(Setting& setting, std::size_t slot, double strength) {
  std::vector<double> values = setting.coupling.values;
  values[slot * setting.coupling.shape[1]] = strength;
  setting.coupling.values = values;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(table_export, Folder)

BOOST_AUTO_TEST_CASE(a_row_says_what_to_do_and_holds_no_formula) {
  export_settings(two_kicks(), path / "t.csv");
  const std::string table = read_file(path / "t.csv", 1 << 20);
  BOOST_TEST(table.starts_with(
      "order,sample,tuple,setting,prepare,time_1,operator_1,channel_1,coupling_1,time_2,operator_2,"
      "channel_2,coupling_2,readout,plan,signal,shots,error\n"
      "2,0,0,0,|+>|+>,1.5,(-Z(0)),Z(0),0.25,0.7,\"n(1,up) - 0.5\",Z(1),0.25,Y(0)*Y(1),qp"));
  BOOST_TEST(std::ranges::count(table, '\n') == 9);
  check_refused(table, "no row has a number");
}

BOOST_AUTO_TEST_CASE(the_export_of_data_imports_to_the_last_bit) {
  for (const Experiment& experiment : {two_kicks(), circuit()}) {
    const DataFile data{measured(experiment)};
    write_data(path / "d.h5", data);
    export_file(path / "d.h5", path / "t.csv");
    Experiment back = experiment;
    BOOST_TEST(import_table(path / "t.csv", back).empty());
    const Readings& readings = data.experiment.series[0].readings;
    BOOST_TEST((back.series[0].readings.signal == readings.signal));
    BOOST_TEST((back.series[0].readings.error == readings.error));
    BOOST_TEST((back.series[0].readings.shots == readings.shots));
  }
}

BOOST_AUTO_TEST_CASE(the_hash_covers_what_is_done_and_nothing_else) {
  export_settings(measured(two_kicks()), path / "t.csv");
  const std::string table = read_file(path / "t.csv", 1 << 20);
  std::vector<Experiment> others(6, two_kicks());
  others[0].operators[0] = "Z(0)";
  others[1].series[0].times(1, 1) = 1e-6;
  others[2].series[0].tuples(1, 1) = 0;
  set_coupling(others[3].series[0].settings[1], 1, 0.26);
  others[4].series[0].settings[1].readout = "X(0)";
  others[5].series[0].window = Window{Window::Shape::Box, 0.1};
  for (const Experiment& other : others) {
    BOOST_TEST(refusal([&] { imported(table, other); }).starts_with("row 2, column plan: the hash"));
  }
  Experiment retyped = two_kicks();
  retyped.operators[1] = "n(1, up)-0.5";
  retyped.description.put_scalar("/spectrum/broadening", 0.1);
  BOOST_TEST(imported(table, retyped).signal(0, 0, 0) == std::sin(1.0));
}

BOOST_AUTO_TEST_CASE(round_off_leaves_the_hash_alone) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> draw(0.1, 1.0);
  for (int trial = 0; trial < 20; ++trial) {
    Experiment here = measured(two_kicks());
    here.series[0].times = Array<double>({2000, 2});
    for (double& time : here.series[0].times.values) time = draw(random);
    set_coupling(here.series[0].settings[0], 0, draw(random));
    here.operators[0] = "0.3*Z(0) + 0.955336489125606*X(0)";
    Experiment there = here;
    there.operators[0] = "0.30000000000000004*Z(0) + 0.9553364891256061*X(0)";
    for (double& time : there.series[0].times.values) time = std::nextafter(time, 2.0);
    Setting& setting = there.series[0].settings[0];
    set_coupling(setting, 0, setting.coupling(0, 0) * (1 + 4e-16));
    std::vector<Complex> amplitudes = setting.prepare;
    amplitudes[1] += Complex(0.0, 3e-17);
    setting.prepare = amplitudes;
    export_settings(measured(here), path / "t.csv");
    BOOST_TEST(import_table(path / "t.csv", there).empty());
  }
}

BOOST_AUTO_TEST_CASE(the_hash_covers_the_sequence_where_it_is_known) {
  const std::string echo(16, 'a');
  Experiment experiment = circuit();
  write_data(path / "d.h5", {measured(experiment), echo});
  BOOST_TEST(
      export_file(path / "d.h5", path / "t.csv", [](const std::string& text) { return text; }).empty());
  BOOST_TEST(import_table(path / "t.csv", experiment, echo).empty());
  const auto under_another = [&] { import_table(path / "t.csv", experiment, std::string(16, 'b')); };
  BOOST_TEST(refusal(under_another).find("pulses") != std::string::npos);
  BOOST_TEST(export_file(path / "d.h5", path / "t.csv").size() == 1U);
  BOOST_TEST(import_table(path / "t.csv", experiment, echo).at(0).find("pulses") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(only_an_untouched_export_is_known_for_one) {
  const auto kind_of = [&](const std::string& text) {
    write_atomically(path / "x.csv", text);
    return kind_of_table(path / "x.csv");
  };
  export_settings(circuit(), path / "t.csv", std::string(16, 'a'));
  BOOST_TEST((kind_of_table(path / "t.csv") == TableKind::BlankSettings));
  export_settings(two_kicks(), path / "t.csv");
  const std::string blank = read_file(path / "t.csv", 1 << 20);
  BOOST_TEST((kind_of(blank) == TableKind::BlankSettings));
  const std::string results =
      "group,sample,time_1,operator_1,error,sectors_real\norder1,0,0.5,Z(0),0,-0.25\n";
  BOOST_TEST((kind_of(results) == TableKind::Results));

  const auto edited = [](std::string text, const std::string& old, const std::string& by) {
    return text.replace(text.rfind(old), old.size(), by);
  };
  const std::string last_row = blank.substr(blank.rfind('\n', blank.size() - 2) + 1);
  for (const std::string& text :
       {edited(blank, ",,,\n", ",0.5,,\n"), edited(blank, ",,,\n", ",,100,\n"),
        edited(blank, ",,,\n", ",,,o.1\n"), edited(blank, ",,,\n", ",,,,0.5\n"),
        edited(blank, ",,,\n", ",,,0.5"), edited(blank, "Z(1)", "Z(1) again"),
        edited(blank, "|+>", "|+> 0.53"), edited(blank, "error", "error,note"), blank + last_row,
        blank + "# cold\n", "Run 7\n" + blank, blank.substr(0, blank.find('\n') + 1), std::string(),
        std::string(3 << 20, 'x'), results + "mean,,,,,-0.25\n", edited(results, "error", "fit"),
        edited(results, "-0.25", "odd"), edited(results, "-0.25", "-0.25,1")}) {
    BOOST_TEST((kind_of(text) == TableKind::Other), text.substr(0, 2000));
  }
  BOOST_TEST((kind_of_table(path / "absent.csv") == TableKind::Other));
  BOOST_TEST((kind_of_table(path) == TableKind::Other));
}

BOOST_AUTO_TEST_CASE(a_repeated_export_is_recognised) {
  write_data(path / "d.h5", {measured(two_kicks())});
  BOOST_TEST(!export_would_give(path / "d.h5", path / "t.csv"));
  export_file(path / "d.h5", path / "t.csv");
  BOOST_TEST(export_would_give(path / "d.h5", path / "t.csv"));
  const std::string table = read_file(path / "t.csv", 1 << 20);
  for (const std::string& other : {table + "\n", table.substr(0, table.size() - 1), "O" + table.substr(1)}) {
    write_atomically(path / "t.csv", other);
    BOOST_TEST(!export_would_give(path / "d.h5", path / "t.csv"));
  }
}

BOOST_AUTO_TEST_SUITE_END()
