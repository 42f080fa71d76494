// The entropy experiments in which a shot measures the whole region and its record is kept: parallel probes,
// pointers, and classical shadows (docs/explanation/shot-limit.md).
#pragma once

#include "protocols/entropy/entropy_protocol.hpp"
#include "protocols/entropy/monomials.hpp"

namespace qprobe {

// Why the family cannot measure the region; empty if it can.
std::string record_obstacle(const RegionFields& fields, ProbeFamily family);

// The operators that the slots couple to, ascending.
std::vector<FieldMonomial> record_operators(const RegionFields& fields);

Series design_records(const EntropyRequest& request, const RegionFields& fields);

}  // namespace qprobe
