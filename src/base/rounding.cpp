#include "base/rounding.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace qprobe {
namespace {

constexpr int kKeptBits = 32;

}  // namespace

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
