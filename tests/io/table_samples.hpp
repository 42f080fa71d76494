// Imports laboratory tables that a test gives as text.
#pragma once

#include <boost/test/unit_test.hpp>
#include <sstream>

#include "io/csv/laboratory_tables.hpp"
#include "io/samples.hpp"

namespace qprobe::samples {

inline constexpr const char* kHeader = "order,sample,tuple,setting,signal,shots,error\n";

// Returns the warnings.
inline std::vector<std::string> parse_table(const std::string& table, Experiment& experiment) {
  std::istringstream bytes(table);
  return read_table(bytes, experiment);
}

inline Readings imported(const std::string& table, Experiment experiment = two_kicks()) {
  parse_table(table, experiment);
  return experiment.series[0].readings;
}

inline void check_refused(const std::string& table, const char* part) {
  const std::string message = refusal([&] { imported(table); });
  BOOST_TEST(message.find(part) != std::string::npos, table << " gave: " << message);
}

// All but the one about missing rows.
inline std::string warnings_of(const std::string& table) {
  Experiment experiment = two_kicks();
  std::string all;
  for (const std::string& warning : parse_table(table, experiment)) {
    if (warning.find("are missing") == std::string::npos) all += warning + "\n";
  }
  return all;
}

}  // namespace qprobe::samples
