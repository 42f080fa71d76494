// The choice of vector instructions at run time, since login and compute nodes differ.
//
//   vectorised([&] { store(y, load<Quad>(x) * 2.0); });
#pragma once

#include <cstdint>

namespace qprobe::simd {

enum class InstructionSet : std::uint8_t { Baseline, Avx2, Avx512 };  // each includes those before it

inline InstructionSet best_instructions() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return InstructionSet::Baseline;
  return __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") ? InstructionSet::Avx512
                                                                                  : InstructionSet::Avx2;
#else
  return InstructionSet::Baseline;
#endif
}

template <class Work>
[[gnu::flatten, gnu::noinline]] auto portably(const Work& work) {
  return work();
}

#ifdef __x86_64__
template <class Work>
[[gnu::flatten, gnu::target("avx2,fma")]] auto with_avx2(const Work& work) {
  return work();
}

template <class Work>
[[gnu::flatten, gnu::target("avx2,fma,avx512f,avx512vl,avx512dq")]] auto with_avx512(const Work& work) {
  return work();
}
#endif

// Compiles `work`, with all that it calls, for AVX2 and for the baseline. Wider vectors gain nothing on a
// plain pass over memory.
template <class Work>
auto vectorised(const Work& work, [[maybe_unused]] InstructionSet allowed = best_instructions()) {
#ifdef __x86_64__
  if (allowed >= InstructionSet::Avx2) return with_avx2(work);
#endif
  return portably(work);
}

}  // namespace qprobe::simd
