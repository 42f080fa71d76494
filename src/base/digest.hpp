// A 64-bit fingerprint of values (FNV-1a), for telling plans apart and finding damaged records. It is
// stored in files, so it never changes. It is no defence against forgery.
//
//   const std::string hash = Digest().add(order).add(text).hex();
#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/array.hpp"

namespace qprobe {

class Digest {
 public:
  Digest& add_bytes(std::span<const std::byte> bytes);
  Digest& add(std::string_view text);
  // Rounds to 12 significant digits, since two machines may differ in the last bits of a computed value.
  Digest& add(double value);
  Digest& add(Complex value) { return add(value.real()).add(value.imag()); }
  Digest& add(std::integral auto value) {
    const auto wide = static_cast<std::uint64_t>(value);
    return add_bytes(std::as_bytes(std::span(&wide, 1)));
  }
  template <class Range>
  Digest& add_all(const Range& values) {
    add(values.size());
    for (const auto& value : values) add(value);
    return *this;
  }

  std::uint64_t value() const { return state_; }
  std::string hex() const;

 private:
  std::uint64_t state_ = 0xcbf29ce484222325ULL;
};

// Coarser rounding, for numbers whose round-off is that of larger ones. It keeps each value to 2^-32 of the
// largest, so that 1e-17 beside 1 counts as 0. Tables store such digests, so this never changes.
void add_rounded(Digest& digest, std::span<const double> values);
void add_rounded(Digest& digest, std::span<const Complex> values);
void add_rounded(Digest& digest, double value);

}  // namespace qprobe
