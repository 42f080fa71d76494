#include "io/csv/laboratory_tables.hpp"

#include <boost/test/unit_test.hpp>
#include <map>
#include <random>

#include "base/files.hpp"
#include "io/data_file.hpp"
#include "io/samples.hpp"

using namespace qprobe;
using namespace qprobe::samples;
using boost::test_tools::tolerance;

namespace {

constexpr const char* kHeader = "order,sample,tuple,setting,signal,shots,error\n";

Readings imported(const std::string& table, Experiment experiment = two_kicks()) {
  parse_table(table, experiment);
  return experiment.series[0].readings;
}

void check_refused(const std::string& table, const char* part) {
  const std::string message = refusal([&] { imported(table); });
  BOOST_TEST(message.find(part) != std::string::npos, table << " gave: " << message);
}

// All but the one about missing rows.
std::string warnings_of(const std::string& table) {
  Experiment experiment = two_kicks();
  std::string all;
  for (const std::string& warning : parse_table(table, experiment)) {
    if (warning.find("are missing") == std::string::npos) all += warning + "\n";
  }
  return all;
}

std::string utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

// Of the first operator.
void set_coupling(Setting& setting, std::size_t slot, double strength) {
  std::vector<double> values = setting.coupling.values;
  values[slot * setting.coupling.shape[1]] = strength;
  setting.coupling.values = values;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(tables, Folder)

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

BOOST_AUTO_TEST_CASE(spreadsheet_dialects_read_alike) {
  const std::u16string wide =
      u"order\tsample\ttuple\tsetting\tsignal\tshots\r\n2\t1\t0\t1\t\u22120,25\t1500\r\n";
  const std::string header = kHeader;
  const std::vector<std::string> dialects = {
      header + "2,1,0,1,-0.25,1500,", header + ",,,,(a.u.),(count),(a.u.)\n2,1,0,1,-0.25,1500,\n",
      header + "2,1,0,1,-0.25,1500\n", header + "2,1,0,1,-.25,1500,,\n",
      header + "2.0,1.00,0.0,1.000,-2.5E-01,1.5e3,NaN\n",
      header + "\"2\", \"1\" , 0 ,1,\"-0,25\",\"1,500\",\"\"\n",
      header + "2,1,0,1,-25%,1 500,\n2,0,0,0,#N/A,0,\n",
      header + ",,,,,,\n\n# drift here\n" + header +
          "2,1,0,1,\xE2\x88\x92"
          "0.25,1500,\nChecked,,,,,,\n",
      "\xEF\xBB\xBFsep=;\r\nOrder;SAMPLE;Tuple;Setting;Signal;Shots\r\n2;1;0;1;-0,25;1.500\r\n",
      "sep=:\norder:sample:tuple:setting:signal:shots\r2:1:0:1:-0,25:1500\r",
      // NOLINTNEXTLINE(bugprone-suspicious-missing-comma): split so that each hex escape ends
      "Run \"7, 5\xB0 C; sample B\n\nnote;shots;signal;setting;tuple;sample;order\n\"a;\"\"b\"\"\n\xE9\";"
      "1\xA0"
      "500;\x96"
      "0.25;1;0;1;2\n",
      "Time 1,Operator_1,coupling_2,prepare," + header +
          "0.67,'(-z(0)),\"0,25\",|+>|+>,2,1,0,1,-0.25,1500,\n",
      utf16(u"\uFEFF" + wide, false), utf16(u"\uFEFF" + wide, true), utf16(wide, false), utf16(wide, true)};
  for (const std::string& table : dialects) {
    BOOST_TEST_CONTEXT(table) {
      const Readings readings = imported(table);
      BOOST_TEST(readings.signal(1, 0, 1) == -0.25);
      BOOST_TEST(readings.shots(1, 0, 1) == 1500);
      BOOST_TEST(readings.error(1, 0, 1) == std::sqrt((1 - 0.0625) / 1500), tolerance(1e-3));
      BOOST_TEST(std::ranges::count_if(readings.signal.values, [](double s) { return std::isnan(s); }) == 7);
    }
  }
}

BOOST_AUTO_TEST_CASE(repeats_are_combined_by_their_weights) {
  const std::string header = kHeader;
  const Readings pooled = imported(header + "2,0,0,0,0.2,1000,\n2,0,0,0,0.6,3000,0.0146\n");
  BOOST_TEST(pooled.signal(0, 0, 0) == 0.5, tolerance(1e-14));
  BOOST_TEST(pooled.shots(0, 0, 0) == 4000);
  BOOST_TEST(pooled.error(0, 0, 0) == std::sqrt(0.75 / 4000), tolerance(1e-3));
  const Readings weighted = imported(header + "2,0,0,0,0.2,,0.1\n2,0,0,0,0.7,,0.2\n");
  BOOST_TEST(weighted.signal(0, 0, 0) == 0.3, tolerance(1e-14));
  BOOST_TEST(weighted.error(0, 0, 0) == 1 / std::sqrt(125.0), tolerance(1e-14));
  BOOST_TEST(weighted.shots.empty());
  const Readings exact = imported(header + "2,0,0,0,0.2,,\n2,0,0,0,0.4,,\n");
  BOOST_TEST(exact.signal(0, 0, 0) == 0.3, tolerance(1e-14));
  BOOST_TEST(exact.error.empty());
  BOOST_TEST(imported(header + "2,0,0,0,1,50,0\n").error(0, 0, 0) > 0.01);
}

BOOST_AUTO_TEST_CASE(missing_rows_give_a_warning) {
  Experiment experiment = two_kicks();
  const auto warnings = parse_table(kHeader + std::string("2,0,0,0,0.1,10,\n"), experiment);
  BOOST_TEST(
      warnings.at(0).starts_with("7 of the 8 signals of order2 are missing, the first at sample 0, "
                                 "tuple 0, setting 1"));
}

BOOST_AUTO_TEST_CASE(impossible_and_ambiguous_cells_are_refused_by_row_and_column) {
  const std::string header = kHeader;
  for (const char* signal :
       {"1.2", "inf", "1e999", "0.1.2", "0x1", "12-Mar", "=A1", "0.3 0.4", "\"1,234\"", "."}) {
    check_refused("title\n\n" + header + "2,0,0,0," + signal + ",,\n", "row 4, column signal");
  }
  for (const char* shots : {"0", "-5", "2.5", "\"1,000\"", "10.000", "many", "1e30"}) {
    check_refused(header + "2,0,0,0,0.1," + shots + ",\n", "row 2, column shots");
  }
  check_refused(header + "2,0,0,0,0.1,,-0.1\n", "row 2, column error");
  check_refused(header + "3,0,0,0,0.1,,\n", "row 2, column order");
  check_refused(header + "2,2,0,0,0.1,,\n", "row 2, column sample");
  check_refused(header + "2,0,0.5,0,0.1,,\n", "row 2, column tuple");
  check_refused(header + "2,0,0,,0.1,,\n", "row 2, column setting");
  check_refused(header + "2,0,0,0,0,53,,\n", "row 2, column signal: 0,53 is ambiguous");
  check_refused(header + "2,0,0,0,0,53\n", "row 2, column signal: 0,53 is ambiguous");
  check_refused(header + "2,0,0,0,0.5,100,0,1\n", "row 2: it has 8 cells");
  check_refused(header + "2,0,0,0,0.5,,\n2,0,0,1,0.5,100,\n", "row 2, columns shots and error");
  check_refused(header + "2,0,0,0,0.5,,\n2,0,0,1,0.", "row 3: the file ends");
  check_refused(header + "2,0,0,0,\"0.5,,\n2,0,0,1,0.5,,\n", "row 2: a quotation mark");
  check_refused("time_2," + header + "1,2,0,0,0,0.5,,\n", "row 2, column time_2");
  check_refused("readout," + header + "Y(0)*Z(1),2,0,0,0,0.5,,\n", "row 2, column readout");
  check_refused("Signal," + header, "row 1, column signal: the header has this name twice");
  check_refused("order,sample,tuple,setting,mean\n", "no column signal");
  check_refused(header + std::string(20'000, ',') + "\n", "more than 16384 columns");
  check_refused("", "no header");
  check_refused("PK\3\4", "save the sheet as CSV");
}

BOOST_AUTO_TEST_CASE(joined_tables_are_each_read_by_their_own_header) {
  std::mt19937 random(11);
  for (int trial = 0; trial < 200; ++trial) {
    std::string table;
    std::vector<std::string> names = {"order", "sample", "tuple", "setting", "signal", "shots", "kelvin"};
    char delimiter = ',';
    const auto add_row = [&](const auto& cell_of) {
      for (const std::string& name : names)
        table += cell_of(name) + (&name == &names.back() ? '\n' : delimiter);
    };
    for (int index = 0; index < 8; ++index) {
      if (index == 0 || random() % 3 == 0) {
        std::ranges::shuffle(names, random);
        delimiter = ",;\t|"[random() % 4];
        table += std::array{"", "\nSecond cool-down\n", "# "}[random() % 3];
        add_row([](const std::string& name) { return name; });
      }
      const std::map<std::string, int> numbers = {
          {"order", 2},           {"sample", index / 4},   {"tuple", index / 2 % 2},
          {"setting", index % 2}, {"shots", 1000 + index}, {"kelvin", 4}};
      add_row([&](const std::string& name) {
        return name == "signal" ? "0." + std::to_string(index) : std::to_string(numbers.at(name));
      });
    }
    const Readings readings = imported(table);
    for (int index = 0; index < 8; ++index) {
      BOOST_TEST(readings.signal.values[index] == index / 10.0, table);
      BOOST_TEST(readings.shots.values[index] == 1000 + index, table);
    }
    BOOST_TEST(warnings_of(table).empty(), table);
  }
  const std::string first = kHeader + std::string("2,0,0,0,0.1,100,\n");
  check_refused(first + "2;0;0;1;0,2;100;\n", "row 3: it holds numbers");
  check_refused(first + "2 0 0 1 0.2 100\n", "row 3: it holds numbers");
  check_refused(first + "order,tuple,sample,setting,mean\n", "row 3: the header has no column signal");
  check_refused(first + "k,pair,time,basis,mean,n\n", "row 3: it looks like a header");
}

BOOST_AUTO_TEST_CASE(cells_that_may_have_moved_are_refused) {
  const std::string indices = "order,sample,tuple,setting,";
  const std::vector<std::array<const char*, 3>> cases = {
      {"signal,shots,error", "0.1,10,000,", "shots: 10,000 is ambiguous"},
      {"signal,shots,error", "0.1,10,000", "shots: 10,000 is ambiguous"},
      {"signal,shots,error", "0.1,8,192", "shots: 8,192 is ambiguous"},
      {"signal,shots,error", "0.1,1,000,000", "it has 8 cells"},
      {"signal,shots,", "0.1,8,192", "shots: 8,192 is ambiguous"},
      {"signal,shots,note", "0.1,10,000", "shots: 10,000 is ambiguous"},
      {"signal,shots,error", "0,53,1000", "is ambiguous"},
      {"signal,shots,error", "-0,53,", "signal: -0,53 is ambiguous"},
      {"signal,shots", "0,053", "signal: 0,053 is ambiguous"},
      {"signal,error", "0,53", "signal: 0,53 is ambiguous"},
      {"signal,error,shots", "0.5,0,01", "error: 0,01 is ambiguous"},
      {"kelvin,signal,error", "4,0,0.17,", "kelvin: 4,0 is ambiguous"},
      {"kelvin,signal,error", "0.17,0.01", "kelvin: the row has 6 cells"},
      {"note,kelvin,signal,error", "cold, stable,0.02,0.17,", "note: the row has 9 cells"},
      {"signal,shots,note", "0.1,100,\"\n2,0,0,1,0.2,100,\"", "takes the next rows"}};
  for (const auto& [names, cells, cause] : cases) {
    check_refused(indices + names + "\n2,0,0,0," + cells + "\n", "row 2");
    check_refused(indices + names + "\n2,0,0,0," + cells + "\n", cause);
  }
  const std::string doubtful = indices + "signal,shots,kelvin\n2,0,0,0,0.1,500,300\n";
  BOOST_TEST(imported(doubtful).shots(0, 0, 0) == 500);
  BOOST_TEST(warnings_of(doubtful).starts_with("row 2, column shots: 500,300 is read as 500 shots"));
  BOOST_TEST(warnings_of(indices + "signal,error\n2,0,0,0,0.1,1.5\n").starts_with("row 2, column error"));
  check_refused(kHeader + std::string(",,,,,,%\n2,0,0,0,0.1,,0.5\n"), "row 2, column error: the unit");
}

BOOST_AUTO_TEST_CASE(errors_and_shots_under_other_names_are_not_ignored) {
  const auto table = [](const std::string& names, const std::string& cells) {
    return "order,sample,tuple,setting,signal," + names + "\n2,0,0,0,0.6," + cells + "\n";
  };
  for (const char* name :
       {"Errors", "eror", "err", "sigma", "stderr", "Std. dev.", "SEM", "uncertainty", "signal_error",
        "Standard error", "error (1 s.d.)", "error.1", "\u03C3", "\u00B1"}) {
    check_refused(table("shots," + std::string(name), "1000,0.05"), "only a column named error");
    BOOST_TEST(imported(table("error," + std::string(name), "0.02,0.05")).error(0, 0, 0) == 0.02);
  }
  check_refused(table("shots,error,Errors", "1000,,0.05"), "row 2, column Errors");
  for (const char* name : {"n_shots", "Nshots", "shot", "Number of shots", "shots [1]", "repetitions"})
    check_refused(table(name, "1000"), "only a column named shots");
  for (const char* name : {"my_sigma", "temperature_error", "mirror", "shift", "notes", "error code", ""})
    BOOST_TEST(warnings_of(table("shots," + std::string(name), "1000,0.05")).empty(), name);
}

BOOST_AUTO_TEST_CASE(a_row_that_is_commented_out_is_skipped_aloud) {
  const std::string header = "run," + std::string(kHeader);
  for (const char* mark : {"#2", "# 2", "#", "#b", "\"#2\"", " # bad"}) {
    const std::string table = header + mark + ",2,0,0,0,0.9,100,\n3,2,0,0,0,0.1,100,\n";
    BOOST_TEST(imported(table).signal(0, 0, 0) == 0.1);
    BOOST_TEST(warnings_of(table).starts_with("row 2 holds numbers"), table);
  }
  const std::string row = "2,0,0,0,0.1,100,\n";
  BOOST_TEST(warnings_of(row + kHeader + row + "#" + row).starts_with("rows 1, 4 hold numbers"));
  BOOST_TEST(warnings_of("Run 7\n# columns: order, sample, tuple, setting, signal\n" + (kHeader + row) +
                         "# moved to 4 K,\"roughly\n")
                 .empty());
  for (const char* label : {"#1,", "#N/A,", "#DIV/0!,"}) {
    const std::string table = (header + label).append(row);
    BOOST_TEST(imported(table).signal(0, 0, 0) == 0.1);
    BOOST_TEST(warnings_of(table).empty());
  }
  check_refused(kHeader + ("#" + row), "row 2 holds numbers");
}

BOOST_AUTO_TEST_CASE(a_corrected_signal_may_pass_one_within_its_error) {
  const std::string header = kHeader;
  const Readings readings = imported(header + "2,0,0,0,1.004,,0.005\n2,0,0,1,-1.02,1000,0.005\n");
  BOOST_TEST(readings.signal(0, 0, 0) == 1.004);
  BOOST_TEST(readings.signal(0, 0, 1) == -1.02);
  BOOST_TEST(readings.error(0, 0, 1) == 0.005);
  check_refused(header + "2,0,0,0,1.03,,0.005\n", "row 2, column signal");
  check_refused(header + "2,0,0,0,1.004,1000,\n", "if the column error gives that");
}

BOOST_AUTO_TEST_CASE(no_character_or_row_is_lost_between_the_blocks_of_a_file) {
  constexpr int kRows = 6000;
  for (std::size_t padding = 0; padding < 40; padding += 3) {
    std::string table = std::string(padding, 'x') + "\r\norder,sample,tuple,setting,signal,shots,note\r\n";
    for (int row = 0; row < kRows; ++row) table += "2,0,0,0,\u22120.25,10,\"a\r\nb\"\r\n";
    const Readings readings = imported(table);
    BOOST_TEST(readings.signal(0, 0, 0) == -0.25);
    BOOST_TEST(readings.shots(0, 0, 0) == 10 * kRows);
    BOOST_TEST(refusal([&] { imported(table + "2,0,0,0,x,,\r\n"); }).starts_with("row 6003,"));
  }
}

BOOST_AUTO_TEST_CASE(a_readout_of_the_matter_is_unbounded_and_needs_its_error) {
  Experiment classical = two_kicks();
  for (Setting& setting : classical.series[0].settings)
    setting = {{1.0}, {"1", "1"}, "matter", setting.coupling};
  BOOST_TEST(imported(kHeader + std::string("2,0,0,0,2.5,100,0.2\n"), classical).signal(0, 0, 0) == 2.5);
  const auto without_error = [&] { imported(kHeader + std::string("2,0,0,0,2.5,100,\n"), classical); };
  BOOST_TEST(refusal(without_error).starts_with("row 2, column error"));
}

BOOST_AUTO_TEST_CASE(a_mangled_table_is_refused_or_gives_possible_signals) {
  export_settings(measured(two_kicks()), path / "t.csv");
  const std::string table = read_file(path / "t.csv", 1 << 20);
  const std::string_view alphabet = ",;\"\n\r\t .-e%0129#\xFF\xE2";
  std::mt19937 random(7);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string mangled = table;
    mangled.replace(random() % table.size(), random() % 3, random() % 3,
                    alphabet[random() % alphabet.size()]);
    refusal([&] {
      const Readings readings = imported(mangled);
      BOOST_TEST(
          std::ranges::none_of(readings.signal.values, [](double s) { return std::abs(s) > 1.00001; }));
    });
  }
}

BOOST_AUTO_TEST_SUITE_END()
