// Keeps BLAS to one thread in each call, since qprobe's own threads already fill the cores.
//
// As it is loaded, a threaded OpenBLAS starts a thread with 136 MiB for each core, and under `ulimit -v` it
// retries for ever. That is too early for setenv, even from .preinit_array, since libc installs the
// environment after that. So the program answers the libraries' getenv itself.
#include <malloc.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstddef>

#include "base/threads.hpp"

namespace qprobe {
namespace {

// These are called before the sanitizers have started, and so use no library either.
__attribute__((no_sanitize("address", "thread", "undefined"))) char* value_in(char* entry, const char* name) {
  for (; *name != '\0' && *entry == *name; ++name) ++entry;
  return *name == '\0' && *entry == '=' ? entry + 1 : nullptr;
}

__attribute__((no_sanitize("address", "thread", "undefined"))) char* value_among(char* const* entries,
                                                                                 const char* name) {
  for (; entries != nullptr && *entries != nullptr; ++entries) {
    if (char* value = value_in(*entries, name)) return value;
  }
  return nullptr;
}

// NOLINTBEGIN(modernize-avoid-c-arrays)
char openblas[] = "OPENBLAS_NUM_THREADS=1";
char mkl[] = "MKL_NUM_THREADS=1";
char blis[] = "BLIS_NUM_THREADS=1";
char* const kImposed[] = {openblas, mkl, blis, nullptr};
// By default a thread spins for milliseconds before it sleeps, which ruins two jobs on the same cores.
char spinning[] = "GOMP_SPINCOUNT=5000";
char* const kDefaults[] = {spinning, nullptr};
// NOLINTEND(modernize-avoid-c-arrays)

[[gnu::constructor]] void after_libraries() {
  keep_libraries_to_one_thread();
#ifdef M_ARENA_MAX
  // Each thread, even an idle one of MPI's, would reserve a heap of 64 MiB.
  if (rlimit limit{}; ::getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    ::mallopt(M_ARENA_MAX, 1);
#endif
}

}  // namespace
}  // namespace qprobe

extern "C" __attribute__((no_sanitize("address", "thread", "undefined"))) char* getenv(
    const char* name) noexcept {
  if (char* value = qprobe::value_among(qprobe::kImposed, name)) return value;
  if (char* value = qprobe::value_among(environ, name)) return value;
  return qprobe::value_among(environ, "OMP_WAIT_POLICY") != nullptr
             ? nullptr
             : qprobe::value_among(qprobe::kDefaults, name);
}
