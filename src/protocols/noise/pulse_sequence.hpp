// The usual sequences of pi pulses, in units of their spacing, and the frequencies that each lets through.
#pragma once

#include <string>
#include <vector>

namespace qprobe {

struct PulseSequence {
  std::string name;
  std::vector<double> times;
  std::string axes;  // X or Y for each pulse
  double length = 1.0;

  static const std::vector<std::string>& names();
  // The only count of pulses that makes sense, or the least if it may be repeated; -1 if there is none such.
  static long natural_pulses(const std::string& name);
  // Throws InputError, with the key at fault, for a count that the sequence cannot have.
  static PulseSequence named(const std::string& name, long pulses);

  // |integral of y(t) exp(i z t) dt|^2, where y changes sign at each pulse. At the spacing tau, the filter
  // function is tau^2 times this at z = omega tau.
  double filter(double z) const;
};

}  // namespace qprobe
