// Small run files to vary with overrides.
#pragma once

#include <string>
#include <vector>

#include "input/plan.hpp"

namespace qprobe::test {

using Overrides = std::vector<std::string>;

inline constexpr const char* kChain = R"toml([parameters]
h = 0.5
[matter]
site = "spin"
lattice = { shape = [4], periodic = false }
on_bonds = "Z(i)*Z(j)"
on_sites = "-h*X(i)"
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["Z(0)", "X(1)"]
order = 2
times = [[2.0, 0.5]]
)toml";

inline Plan chain(const Overrides& overrides = {}) {
  return parse_plan(kChain, "run.toml", overrides);
}

inline std::string replaced(std::string text, const std::string& old, const std::string& by) {
  for (std::size_t at = text.find(old); at != std::string::npos; at = text.find(old, at + by.size())) {
    text.replace(at, old.size(), by);
  }
  return text;
}

// Overrides that replace a whole section, and then some more.
inline Overrides with(const std::string& section, Overrides more = {}) {
  more.insert(more.begin(), section);
  return more;
}

inline Overrides particles(const std::string& site_keys, const std::string& terms, Overrides more = {}) {
  more.insert(more.begin(), "protocol.operators=['n(0)']");
  return with("matter={" + site_keys + ", lattice={shape=[4]}, terms='" + terms + "'}", std::move(more));
}

inline constexpr const char* kDelays =
    "protocol={kind='correlators', operators=['Z(0)'], order=3, delays=[1, 2]}";
inline constexpr const char* kDephasing =
    "protocol={kind='dephasing', operators=['Z(0)'], theta='t', coupling=0.3, times=[1]}";
inline constexpr const char* kCircuit = "protocol={kind='circuit', qubits=2, prepare='ghz', times=[1]}";
inline constexpr const char* kEntropy = "protocol={kind='entropy', region=[2, 0], order=2, times=[0]}";

}  // namespace qprobe::test
