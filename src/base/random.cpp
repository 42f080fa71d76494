#include "qprobe/base/random.hpp"

#include <Random123/philox.h>

#include <cmath>
#include <numbers>

namespace qprobe {

std::array<double, 4> uniforms(std::uint64_t seed, Purpose purpose, const Counter& counter) {
  const auto words = r123::Philox4x64()({{counter[0], counter[1], counter[2], counter[3]}},
                                        {{seed, static_cast<std::uint64_t>(purpose)}});
  std::array<double, 4> result{};
  for (std::size_t i = 0; i < 4; ++i) result[i] = (static_cast<double>(words[i] >> 12) + 0.5) * 0x1p-52;
  return result;
}

std::array<double, 2> normals(std::uint64_t seed, Purpose purpose, const Counter& counter) {
  const auto uniform = uniforms(seed, purpose, counter);
  const double radius = std::sqrt(-2.0 * std::log(uniform[0]));
  const double angle = 2.0 * std::numbers::pi * uniform[1];
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

}  // namespace qprobe
