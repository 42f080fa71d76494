#include "base/digest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace qprobe {
namespace {

constexpr int kKeptBits = 32;

}  // namespace

Digest& Digest::add_bytes(std::span<const std::byte> bytes) {
  for (const std::byte byte : bytes) state_ = (state_ ^ static_cast<std::uint64_t>(byte)) * 0x100000001b3ULL;
  return *this;
}

Digest& Digest::add(std::string_view text) {
  return add(text.size()).add_bytes(std::as_bytes(std::span(text)));
}

Digest& Digest::add(double value) {
  if (!std::isfinite(value)) return add(std::isnan(value) ? "nan" : value > 0 ? "inf" : "-inf");
  int exponent = 0;
  const double rounded = std::round(std::ldexp(std::frexp(value, &exponent), 40));
  // Rounding can carry into the exponent, so split again.
  int carry = 0;
  const auto mantissa = static_cast<std::int64_t>(std::ldexp(std::frexp(rounded, &carry), 40));
  return add(mantissa).add(exponent + carry);
}

std::string Digest::hex() const {
  return fmt::format("{:016x}", state_);
}

void add_rounded(Digest& digest, double value) {
  int exponent = 0;
  const double digits = std::round(std::ldexp(std::frexp(value, &exponent), kKeptBits));
  digest.add(std::ldexp(digits, exponent - kKeptBits));
}

void add_rounded(Digest& digest, std::span<const double> values) {
  double largest = 0.0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  add_rounded(digest.add(values.size()), largest);
  if (largest == 0.0) return;
  for (const double value : values) digest.add(std::round(std::ldexp(value / largest, kKeptBits)));
}

void add_rounded(Digest& digest, std::span<const Complex> values) {
  std::vector<double> parts;
  for (const Complex value : values) parts.insert(parts.end(), {value.real(), value.imag()});
  add_rounded(digest, parts);
}

}  // namespace qprobe
