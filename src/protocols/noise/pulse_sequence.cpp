#include "protocols/noise/pulse_sequence.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "base/array.hpp"
#include "base/errors.hpp"

namespace qprobe {
namespace {

constexpr long kMostPulses = 4096;
constexpr long kMostUnevenPulses = 256;  // their filter has no closed form

// The axes of one cycle.
std::string cycle_of(const std::string& name) {
  if (name == "xy4") return "XYXY";
  if (name == "xy8") return "XYXYYXYX";
  return "X";
}

double sinc(double x) {
  return x == 0.0 ? 1.0 : std::sin(x) / x;
}

void check_pulses(const std::string& name, long pulses) {
  const char* key = "protocol.pulses";
  if (name == "ramsey" || name == "hahn") {
    if (pulses == PulseSequence::natural_pulses(name)) return;
    throw InputError(
        fmt::format("{} has {}; give pulses = {} or leave it out, or use the sequence cpmg", name,
                    name == "hahn" ? "one pulse" : "no pulse", PulseSequence::natural_pulses(name)),
        key);
  }
  const long most = name == "udd" ? kMostUnevenPulses : kMostPulses;
  if (pulses < 1 || pulses > most)
    throw InputError(fmt::format("{} takes from 1 to {} pulses", name, most), key);
  if (const auto cycle = std::ssize(cycle_of(name)); pulses % cycle != 0) {
    throw InputError(
        fmt::format("{} repeats a cycle of {} pulses, and `pulses` counts them all; give a multiple of {}",
                    name, cycle, cycle),
        key);
  }
}

}  // namespace

const std::vector<std::string>& PulseSequence::names() {
  static const std::vector<std::string> kNames{"ramsey", "hahn", "cpmg", "xy4", "xy8", "udd"};
  return kNames;
}

long PulseSequence::natural_pulses(const std::string& name) {
  if (name == "ramsey") return 0;
  return name == "cpmg" || name == "udd" ? -1 : std::ssize(cycle_of(name));
}

PulseSequence PulseSequence::named(const std::string& name, long pulses) {
  check_pulses(name, pulses);
  PulseSequence sequence{.name = name, .length = std::fmax(static_cast<double>(pulses), 1.0)};
  const std::string cycle = cycle_of(name);
  for (long pulse = 0; pulse < pulses; ++pulse) {
    const auto j = static_cast<double>(pulse + 1);
    const double uneven =
        std::pow(std::sin(std::numbers::pi * j / (2.0 * sequence.length + 2.0)), 2);  // Uhrig 2007
    sequence.times.push_back(name == "udd" ? sequence.length * uneven : j - 0.5);
    sequence.axes += cycle[pulse % cycle.size()];
  }
  return sequence;
}

double PulseSequence::filter(double z) const {
  if (name != "udd" && !times.empty()) {
    // One spacing with its pulse, times the geometric sum over all, which peaks at odd multiples of pi.
    const double detuning = std::remainder(z + std::numbers::pi, 2.0 * std::numbers::pi) / 2.0;
    return std::pow(std::sin(z / 4.0) * sinc(z / 4.0) * length * sinc(length * detuning) / sinc(detuning), 2);
  }
  Complex sum = 0.0;
  for (std::size_t part = 0; part <= times.size(); ++part) {
    const double from = part == 0 ? 0.0 : times[part - 1];
    const double width = (part == times.size() ? length : times[part]) - from;
    sum +=
        (part % 2 == 0 ? width : -width) * sinc(z * width / 2.0) * std::polar(1.0, z * (from + width / 2.0));
  }
  return std::norm(sum);
}

}  // namespace qprobe
