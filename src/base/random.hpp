// Counter-based random numbers (Philox4x64-10; Salmon et al. 2011). A draw depends on its seed, purpose
// and counter alone, never on ranks or on earlier draws. Seeds get published, so this keying is frozen:
// the key is (seed, purpose), and an output word w becomes ((w >> 12) + 1/2) / 2^52.
#pragma once

#include <array>
#include <cstdint>

namespace qprobe {

enum class Purpose : std::uint64_t {
  Disorder = 1,
  Shots = 2,
  Typicality = 3,
  StartVector = 4,
  Resampling = 5,
  Trajectories = 6,
  Bases = 7
};

using Counter = std::array<std::uint64_t, 4>;

// Four independent numbers, uniform strictly between 0 and 1.
std::array<double, 4> uniforms(std::uint64_t seed, Purpose purpose, const Counter& counter);

// Two independent standard normal numbers: Box-Muller on the first two uniforms, cosine first.
std::array<double, 2> normals(std::uint64_t seed, Purpose purpose, const Counter& counter);

}  // namespace qprobe
