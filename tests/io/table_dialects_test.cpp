// Tables as spreadsheets and people save them: encodings, delimiters, titles, comments and joined files.
#include <map>
#include <random>

#include "base/files.hpp"
#include "io/table_samples.hpp"

using namespace qprobe;
using namespace qprobe::samples;
using boost::test_tools::tolerance;

namespace {

std::string utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(table_dialects, Folder)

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

BOOST_AUTO_TEST_CASE(mixed_encodings_give_a_refusal_where_they_touch_a_number) {
  const std::string header = "note," + std::string(kHeader);
  BOOST_TEST(imported(header + "\xE9,2,0,0,0,0.5,,\n\u00E9,2,0,0,1,-0.5,,\n").signal(0, 0, 1) == -0.5);
  check_refused(header + "\xE9,2,0,0,0,0.5,,\n,2,0,0,1,\u22120.5,,\n", "row 3, column signal");
  std::string utf8 = header;
  for (int row = 0; row < 20; ++row) utf8 += ",2,0,0,0,\u22120.5,,\n";
  check_refused(utf8 + ",2,0,0,1,\x96.5,,\n", "row 22, column signal");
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
