// Any bytes are a plan, or are refused as bad input.
#include <cstdint>

#include "input/plan.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    qprobe::parse_plan({reinterpret_cast<const char*>(data), size}, "run.toml");
  } catch (const qprobe::InputError&) {
    return 0;
  }
  return 0;
}
