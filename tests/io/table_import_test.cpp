// What import makes of the numbers in a table, and which it refuses.
#include <array>

#include "io/table_samples.hpp"

using namespace qprobe;
using namespace qprobe::samples;
using boost::test_tools::tolerance;

BOOST_FIXTURE_TEST_SUITE(table_import, Folder)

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

BOOST_AUTO_TEST_CASE(a_corrected_signal_may_pass_one_within_its_error) {
  const std::string header = kHeader;
  const Readings readings = imported(header + "2,0,0,0,1.004,,0.005\n2,0,0,1,-1.02,1000,0.005\n");
  BOOST_TEST(readings.signal(0, 0, 0) == 1.004);
  BOOST_TEST(readings.signal(0, 0, 1) == -1.02);
  BOOST_TEST(readings.error(0, 0, 1) == 0.005);
  check_refused(header + "2,0,0,0,1.03,,0.005\n", "row 2, column signal");
  check_refused(header + "2,0,0,0,1.004,1000,\n", "if the column error gives that");
}

BOOST_AUTO_TEST_CASE(a_readout_of_the_matter_is_unbounded_and_needs_its_error) {
  Experiment classical = two_kicks();
  for (Setting& setting : classical.series[0].settings)
    setting = {{1.0}, {"1", "1"}, "matter", setting.coupling};
  BOOST_TEST(imported(kHeader + std::string("2,0,0,0,2.5,100,0.2\n"), classical).signal(0, 0, 0) == 2.5);
  const auto without_error = [&] { imported(kHeader + std::string("2,0,0,0,2.5,100,\n"), classical); };
  BOOST_TEST(refusal(without_error).starts_with("row 2, column error"));
}

BOOST_AUTO_TEST_SUITE_END()
