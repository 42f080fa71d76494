// Vectors of 2, 4 and 8 doubles as the compiler's own vector types, and the kernel's operations on them.
#pragma once

#include <cstring>
#include <type_traits>

#include "base/array.hpp"
#include "hilbert/kernel/instruction_set.hpp"

namespace qprobe::simd {

using Oct = double __attribute__((vector_size(64)));
using Quad = double __attribute__((vector_size(32)));
using Duo = double __attribute__((vector_size(16)));

template <class V>
inline constexpr int kDoubles = sizeof(V) / sizeof(double);

template <class V>
using Half = std::conditional_t<kDoubles<V> == 8, Quad, std::conditional_t<kDoubles<V> == 4, Duo, double>>;

template <int kParts>
using Amplitude = std::conditional_t<kParts == 2, Duo, double>;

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
  for (int at = 0; at < kCount; at += 8) __builtin_prefetch(from + at, 0, 3);
}

// Picks from the lanes of both.
template <int... kLanes, class V>
[[gnu::always_inline]] inline auto shuffle(const V& first, const V& second) {
  return __builtin_shufflevector(first, second, kLanes...);
}

// The even or the odd lanes of both, interleaved.
[[gnu::always_inline]] inline Quad even_lanes(const Quad& first, const Quad& second) {
  return shuffle<0, 4, 2, 6>(first, second);
}
[[gnu::always_inline]] inline Quad odd_lanes(const Quad& first, const Quad& second) {
  return shuffle<1, 5, 3, 7>(first, second);
}
[[gnu::always_inline]] inline Oct even_lanes(const Oct& first, const Oct& second) {
  return shuffle<0, 8, 2, 10, 4, 12, 6, 14>(first, second);
}
[[gnu::always_inline]] inline Oct odd_lanes(const Oct& first, const Oct& second) {
  return shuffle<1, 9, 3, 11, 5, 13, 7, 15>(first, second);
}

// All lanes of both, in turn.
[[gnu::always_inline]] inline std::array<Quad, 2> interleaved(const Quad& first, const Quad& second) {
  const Quad even = even_lanes(first, second), odd = odd_lanes(first, second);
  return {shuffle<0, 1, 4, 5>(even, odd), shuffle<2, 3, 6, 7>(even, odd)};
}
[[gnu::always_inline]] inline std::array<Oct, 2> interleaved(const Oct& first, const Oct& second) {
  return {shuffle<0, 8, 1, 9, 2, 10, 3, 11>(first, second),
          shuffle<4, 12, 5, 13, 6, 14, 7, 15>(first, second)};
}

// Moving halves between memory and a vector is cheaper than shuffling them within it.
template <class V = Quad>
[[gnu::always_inline]] inline V load_halves(const double* low, const double* high) {
  if constexpr (kDoubles<V> == 8) {
    return shuffle<0, 1, 2, 3, 4, 5, 6, 7>(load<Quad>(low), load<Quad>(high));
  } else {
    return shuffle<0, 1, 2, 3>(load<Duo>(low), load<Duo>(high));
  }
}
[[gnu::always_inline]] inline Quad low_half(const Oct& value) {
  return shuffle<0, 1, 2, 3>(value, value);
}
[[gnu::always_inline]] inline Quad high_half(const Oct& value) {
  return shuffle<4, 5, 6, 7>(value, value);
}
[[gnu::always_inline]] inline void store_halves(double* low, double* high, const Quad& value) {
  store(low, Duo{value[0], value[1]});
  std::memcpy(high, reinterpret_cast<const char*>(&value) + sizeof(Duo), sizeof(Duo));
}

[[gnu::always_inline]] inline Duo each_twice(double value) {
  return Duo{value, value};
}
[[gnu::always_inline]] inline Quad each_twice(const Duo& pair) {
  return shuffle<0, 0, 1, 1>(pair, pair);
}
[[gnu::always_inline]] inline Oct each_twice(const Quad& quad) {
  return shuffle<0, 0, 1, 1, 2, 2, 3, 3>(quad, quad);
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
[[gnu::always_inline]] inline Oct swapped(const Oct& z) {
  return shuffle<1, 0, 3, 2, 5, 4, 7, 6>(z, z);
}
[[gnu::always_inline]] inline Quad swapped(const Quad& z) {
  return shuffle<1, 0, 3, 2>(z, z);
}
[[gnu::always_inline]] inline Duo swapped(const Duo& z) {
  return Duo{z[1], z[0]};
}
template <class V>
[[gnu::always_inline]] inline V signs() {
  if constexpr (kDoubles<V> == 8) {
    return V{-1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0};
  } else if constexpr (kDoubles<V> == 4) {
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

// Adds a vector of at most four lanes to a running sum.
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

// Covers `count` numbers of type T by calls of body(V{}, first double) with the widest V, up to W, that fits.
template <class T, class W = Quad, class Body>
[[gnu::always_inline]] inline void for_each_vector(std::int64_t count, const Body& body) {
  const std::int64_t end = count * kDoubles<T>;
  std::int64_t at = 0;
  for (; at + kDoubles<W> <= end; at += kDoubles<W>) body(W{}, at);
  if constexpr (kDoubles<W> == 8) {
    if (end & 4) body(Quad{}, at);
  }
  if (end & 2) body(Duo{}, end & ~3);
  if constexpr (kDoubles<T> == 1) {
    if (end & 1) body(0.0, end - 1);
  }
}

// Like `vectorised`, for work(W{}) with W the widest vector that is allowed.
template <class Work>
auto with_widest_vectors(const Work& work, InstructionSet allowed) {
#ifdef __x86_64__
  if (allowed == InstructionSet::Avx512) return with_avx512([&] { return work(Oct{}); });
#endif
  return vectorised([&] { return work(Quad{}); }, allowed);
}

}  // namespace qprobe::simd
