// What this machine allows.
#pragma once

namespace qprobe {

// The bytes for each of `ranks` processes on this node: their share of the free memory, of the control
// group's limit or of SLURM's allocation, within the limit on address space.
double memory_per_process(int ranks);

}  // namespace qprobe
