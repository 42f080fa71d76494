#include "base/digest.hpp"

#include <fmt/core.h>

#include <cmath>

namespace qprobe {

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

}  // namespace qprobe
