// The sections of a run file, each read into its part of the plan.
#pragma once

#include "base/digest.hpp"
#include "input/plan.hpp"
#include "input/sections/lattice_keys.hpp"
#include "input/values/reader.hpp"

namespace qprobe::run_file {

Operator read_hamiltonian(Reader& reader, const Entry& matter, const Cluster& cluster, const Space& space);

// The Hamiltonian that prepares the state must conserve it; a slight mismatch is removed from the plan.
Selection read_sector(Reader& reader, const Entry& sector, Plan& plan);

// Sets the plan's charges. It comes after the hash, since it may change the operators to gain one.
void choose_charges(Plan& plan);

// These three add to `extras` what the plan's hash must cover but the plan does not hold as values.
void read_state(Reader& reader, const Entry& root, const Cluster& cluster, Plan& plan, Digest& extras);
void read_protocol(Reader& reader, const Entry& protocol, Plan& plan, Digest& extras);
// After the protocol, which says how long the drive must last.
void read_drive(Reader& reader, const Entry& drive, const Cluster& cluster, Plan& plan, Digest& extras);

// Before the protocol, whose design depends on them.
Imperfections read_imperfections(Reader& reader, const Entry& probe, const Plan& plan);
// After the protocol.
void apply_imperfections(Reader& reader, const Entry& probe, PlanUse use, Plan& plan);

// Throws InputError unless the shots cover the finished experiment.
void check_shots(const Entry& protocol, const Plan& plan);

// Sets both of the plan's hashes.
void set_hashes(Plan& plan, const Digest& extras);

// Adds /parameters/NAME unless a parameter has that name.
template <class T>
void record_setting(Plan& plan, const std::string& name, T value) {
  if (!plan.parameters.contains("/parameters/" + name))
    plan.parameters.put_scalar("/parameters/" + name, value);
}

}  // namespace qprobe::run_file
