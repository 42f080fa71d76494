// How much memory this machine allows a process, for a sweep that is given no --memory.
#pragma once

namespace qprobe {

// The bytes for each process on this node: its share of the free memory, of the control group's limit or of
// SLURM's allocation, within the limit on address space. The processes are the caller's `ranks`, or all that
// the launcher started here if those are more.
double memory_per_process(int ranks);

// What `ulimit -v` still allows this process to map.
double address_space_limit();

}  // namespace qprobe
