#include "base/random.hpp"

#include <cmath>
#include <numbers>

namespace qprobe {
namespace {

// Written out here, since its authors' library Random123 is on few clusters and not on conda-forge.
Counter philox(Counter words, std::array<std::uint64_t, 2> key) {
  __extension__ using Wide = unsigned __int128;
  for (int round = 0; round < 10; ++round) {
    const Wide first = Wide{0xD2E7470EE14C6C93} * words[0];
    const Wide second = Wide{0xCA5A826395121157} * words[2];
    words = {static_cast<std::uint64_t>(second >> 64) ^ words[1] ^ key[0], static_cast<std::uint64_t>(second),
             static_cast<std::uint64_t>(first >> 64) ^ words[3] ^ key[1], static_cast<std::uint64_t>(first)};
    key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
  }
  return words;
}

}  // namespace

std::array<double, 4> uniforms(std::uint64_t seed, Purpose purpose, const Counter& counter) {
  const Counter words = philox(counter, {seed, static_cast<std::uint64_t>(purpose)});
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
