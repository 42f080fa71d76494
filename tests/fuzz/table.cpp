// Any bytes must import as a laboratory table, or be refused with an InputError.
#include <cstddef>
#include <cstdint>
#include <sstream>

#include "io/csv/laboratory_tables.hpp"
#include "io/samples.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  qprobe::Experiment experiment = qprobe::samples::two_kicks();
  std::istringstream table(std::string(reinterpret_cast<const char*>(data), size));
  qprobe::samples::refusal([&] { qprobe::read_table(table, experiment); });
  return 0;
}
