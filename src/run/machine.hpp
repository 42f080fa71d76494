// How much memory and how many cores this machine allows a process that is given no --memory or --threads.
#pragma once

namespace qprobe {

// The bytes for each process on this node: its share of the free memory, of the control group's limit or of
// SLURM's allocation, within the limit on address space. The processes are the caller's `ranks`, or all that
// the launcher started here if those are more.
double memory_per_process(int ranks);

// What `ulimit -v` still allows this process to map.
double address_space_limit();

// The threads for a process whose binding gives it so many cores, counting each as a fraction if several of
// the caller's `ranks` on this node may run on it. The control group, SLURM and OMP_NUM_THREADS may allow
// fewer.
int threads_per_process(double cores, int ranks);

// A thread's stack and its buffer in BLAS, which would retry for ever if it could not map that.
inline constexpr double kAddressSpaceOfThread = 150.0 * (1 << 20);
int threads_within_address_space(int threads);

// Each may hold a fit of an entropy, or a point of a scan, whose size is not known before.
int threads_to_reconstruct(int threads, double memory);

// For a command on one process. `asked` is --threads, or 0.
int threads_without_mpi(int asked);

}  // namespace qprobe
