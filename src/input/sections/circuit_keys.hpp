// Readers for protocols that drive a probe through one Circuit. Each calls them in this order, and
// designs its experiment before the last.
#pragma once

#include <optional>
#include <vector>

#include "input/protocol_simulation.hpp"

namespace qprobe::run_file {

struct OneCoupling {
  std::vector<ProbeOperator> operators;  // one
  double strength = 0.0;
};

// The keys `operators` and `coupling`, of a protocol that has one of each and is called `what` in messages.
OneCoupling read_one_coupling(const ProtocolReading& reading, const std::string& what);

// The keys `times` and `pulses`, for a probe that starts in the state `prepare`.
Circuit read_times_and_pulses(const ProtocolReading& reading, std::vector<Complex> prepare);

// Couples the envelope `formula` to the operator `matter`, or to nothing. Mistakes are blamed on `entry`.
void add_coupling(const ProtocolReading& reading, const Entry& entry, const Formula& formula,
                  std::optional<std::size_t> matter, Circuit& circuit, Digest& sequence);

// Moves the circuit into the plan, with the hash of its envelopes, which `sequence` holds, and of its pulses.
// Laboratory tables store that hash, so it never changes.
void keep_circuit(Circuit circuit, Digest sequence, Plan& plan);

}  // namespace qprobe::run_file
