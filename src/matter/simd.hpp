// Vectors of doubles as the compiler's own vector types, and the choice of instructions at run time.
//
//   vectorised([&] { store(y, load<Quad>(x) * 2.0); });
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>

#include "qprobe/base/array.hpp"

namespace qprobe::simd {

using Quad = double __attribute__((vector_size(32)));
using Pair = double __attribute__((vector_size(16)));

template <class V>
inline constexpr int kDoubles = sizeof(V) / sizeof(double);

template <class T>
auto* doubles(T* values) {
  return reinterpret_cast<std::conditional_t<std::is_const_v<T>, const double, double>*>(values);
}

// A vector anywhere among doubles. Through memcpy, GCC would move it in halves and over the stack.
template <class V>
struct [[gnu::packed, gnu::may_alias]] Unaligned {
  V value;
};

template <class V>
[[gnu::always_inline]] inline V load(const double* from) {
  return reinterpret_cast<const Unaligned<V>*>(from)->value;
}

template <class V>
[[gnu::always_inline]] inline void store(double* to, const V& value) {
  reinterpret_cast<Unaligned<V>*>(to)->value = value;
}

template <int kCount>
[[gnu::always_inline]] inline void prefetch(const double* from) {
#pragma GCC unroll 8
  for (int at = 0; at < kCount; at += 8) __builtin_prefetch(from + at, 0, 2);
}

// Picks from the eight lanes of both.
template <int... kLanes>
[[gnu::always_inline]] inline Quad shuffle(const Quad& first, const Quad& second) {
  return __builtin_shufflevector(first, second, kLanes...);
}

// Moving halves between memory and a vector is cheaper than shuffling them within it.
[[gnu::always_inline]] inline Quad load_halves(const double* low, const double* high) {
  return __builtin_shufflevector(load<Pair>(low), load<Pair>(high), 0, 1, 2, 3);
}
[[gnu::always_inline]] inline void store_halves(double* low, double* high, const Quad& value) {
  store(low, Pair{value[0], value[1]});
  std::memcpy(high, reinterpret_cast<const char*>(&value) + sizeof(Pair), sizeof(Pair));
}

[[gnu::always_inline]] inline Quad each_twice(const Pair& pair) {
  return __builtin_shufflevector(pair, pair, 0, 0, 1, 1);
}

// Hides how a pointer was found. GCC would otherwise keep each offset from it in a register of its own.
template <class T>
[[gnu::always_inline]] inline T* opaque(T* pointer) {
  asm("" : "+r"(pointer));
  return pointer;
}

// Calls body(std::integral_constant<int, value>()), for a value from kLeast to kMost.
template <int kLeast, int kMost, class Body>
[[gnu::always_inline]] inline void with_constant(std::int64_t value, const Body& body) {
  if constexpr (kLeast == kMost) {
    body(std::integral_constant<int, kLeast>());
  } else if (value == kMost) {
    body(std::integral_constant<int, kMost>());
  } else {
    with_constant<kLeast, kMost - 1>(value, body);
  }
}

// These read pairs of lanes as complex numbers.
[[gnu::always_inline]] inline Quad swapped(const Quad& z) {
  return shuffle<1, 0, 3, 2>(z, z);
}
[[gnu::always_inline]] inline Pair swapped(const Pair& z) {
  return Pair{z[1], z[0]};
}
template <class V>
[[gnu::always_inline]] inline V signs() {
  if constexpr (kDoubles<V> == 4) {
    return V{-1.0, 1.0, -1.0, 1.0};
  } else {
    return V{-1.0, 1.0};
  }
}
template <class V>
[[gnu::always_inline]] inline V times_i(const V& z) {
  return swapped(z) * signs<V>();
}

template <class V>
[[gnu::always_inline]] inline V conjugate_times(const V& a, const V& b) {
  if constexpr (kDoubles<V> == 4) {
    return shuffle<0, 0, 2, 2>(a, a) * b - shuffle<1, 1, 3, 3>(a, a) * times_i(b);
  } else {
    return a[0] * b - a[1] * times_i(b);
  }
}

// sum + factor z. Unless kComplex, the factor is taken as real and z may be real too.
template <bool kComplex = true, class V>
[[gnu::always_inline]] inline V add_product(const V& sum, const Complex& factor, const V& z) {
  if constexpr (kComplex) {
    return sum + factor.real() * z + (factor.imag() * signs<V>()) * swapped(z);
  } else {
    return sum + factor.real() * z;
  }
}

[[gnu::always_inline]] inline double total(const Quad& v) {
  return (v[0] + v[2]) + (v[1] + v[3]);
}

// Adds to a running sum that is as wide as the widest vector.
template <class V>
[[gnu::always_inline]] inline void accumulate(Quad& sum, const V& value) {
  if constexpr (kDoubles<V> == 4) {
    sum += value;
  } else if constexpr (kDoubles<V> == 2) {
    sum += Quad{value[0], value[1], 0.0, 0.0};
  } else {
    sum += Quad{value, 0.0, 0.0, 0.0};
  }
}

// Covers `count` numbers of type T by calls of body(V{}, first double) with the widest V that fits.
template <class T, class Body>
[[gnu::always_inline]] inline void for_each_vector(std::int64_t count, const Body& body) {
  const std::int64_t end = count * kDoubles<T>;
  std::int64_t at = 0;
  for (; at + 4 <= end; at += 4) body(Quad{}, at);
  if (end & 2) body(Pair{}, at);
  if constexpr (kDoubles<T> == 1) {
    if (end & 1) body(0.0, end - 1);
  }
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
#endif

// Compiles `work`, with all that it calls, once for each instruction set, and runs the best one here.
template <class Work>
auto vectorised(const Work& work) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return with_avx2(work);
#endif
  return portably(work);
}

}  // namespace qprobe::simd
