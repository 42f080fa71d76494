// The half of a protocol that may see the Hamiltonian: its keys in a run file, and its exact reference. One
// line in its source makes it known to the whole program:
//
//   const bool kRegistered = register_protocol({echo_protocol(), {"operators", "times"}, read_echo});
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "experiment/probe_request.hpp"
#include "experiment/protocol.hpp"
#include "input/sections/sections.hpp"

namespace qprobe {

// What the reader of a protocol's keys reads from and writes to.
struct ProtocolReading {
  run_file::Reader& reader;
  run_file::Entry protocol;
  Plan& plan;
  Digest& extras;  // for values that change the output, but are in neither the series nor the description

  // Keeps the experiment that `make` designs, and its operators. An InputError from a design names only its
  // key, and gets the file and line here.
  void design(const std::vector<ProbeOperator>& operators, const std::function<Experiment()>& make) const;
};

struct ReferenceInput;  // the initial state on all ranks; in ensemble.hpp

struct ProtocolSimulation {
  const Protocol& protocol;
  std::vector<std::string> keys;  // beside kind, coupling, shots, total_shots, seed and tolerance
  std::function<void(const ProtocolReading&)> read;

  // For --reference: the datasets under /reference, straight from the state. Collective; may be empty.
  std::function<Archive(const ReferenceInput&)> reference;
  // Why a plan must go without them all the same, if it must.
  std::function<std::optional<std::string>(const Plan&)> reference_obstacle = [](const Plan&) {
    return std::nullopt;
  };
};

inline constexpr const char* kNoReference = "it covers instantaneous correlators and entropies only";

// Returns true, so that it can initialise a constant before main starts.
bool register_protocol(ProtocolSimulation simulation);

const ProtocolSimulation& simulation_of(const Protocol& protocol);

// Why --reference has nothing to give for this plan, or nothing if it has.
std::optional<std::string> no_reference_because(const Plan& plan);

}  // namespace qprobe
