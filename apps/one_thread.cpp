// Keeps the libraries from setting aside memory for threads, which qprobe has no use for.
//
// As it is loaded, a threaded OpenBLAS starts a thread with 136 MiB for each core that the process may run
// on, and under `ulimit -v` it retries for ever. That is too early for setting OPENBLAS_NUM_THREADS, even
// from .preinit_array, since libc installs the environment after that. So the process is held to one core
// while the libraries start.
#include <malloc.h>
#include <sched.h>

#include <array>

namespace qprobe {
namespace {

using Cores = std::array<cpu_set_t, 8>;  // the kernel refuses a set too small for all its cores

Cores allowed_cores;
bool held_to_one_core = false;

void before_libraries(int, char**, char**) {
  const int current = ::sched_getcpu();
  if (current < 0 || ::sched_getaffinity(0, sizeof(Cores), allowed_cores.data()) != 0) return;
  Cores one{};
  CPU_SET_S(current, sizeof(Cores), one.data());
  held_to_one_core = ::sched_setaffinity(0, sizeof(Cores), one.data()) == 0;
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const kBeforeLibraries)(int, char**,
                                                                             char**) = before_libraries;

// The program's own constructors run after those of its libraries.
[[gnu::constructor]] void after_libraries() {
  if (held_to_one_core) ::sched_setaffinity(0, sizeof(Cores), allowed_cores.data());
#ifdef M_ARENA_MAX
  // Each of MPI's idle threads would reserve a heap of 64 MiB.
  ::mallopt(M_ARENA_MAX, 1);
#endif
}

}  // namespace
}  // namespace qprobe
