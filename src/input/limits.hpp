// The limits of a run file, as docs/reference/run-file.md states them.
#pragma once

#include <cstddef>

namespace qprobe::run_file {

inline constexpr std::size_t kMaxFileBytes = std::size_t{64} << 20;
inline constexpr std::size_t kMaxValues = 6'000'000;
inline constexpr std::size_t kMaxKeys = 100'000;
inline constexpr std::size_t kMaxTomlNesting = 16;
inline constexpr std::size_t kMaxListLength = 4'000'000;  // also of samples and of tuples
inline constexpr std::size_t kMaxParameterChain = 64;
inline constexpr std::size_t kMaxOperators = 100'000;
inline constexpr double kMaxOperatorSize = 1e36;
inline constexpr int kMaxSites = 4096;
inline constexpr int kMaxEntwinedSites =
    512;  // t-J or mixed, whose states are counted by two numbers at once
inline constexpr int kMaxDirections = 16;
inline constexpr int kMaxLevelsOverSites = 32'768;
inline constexpr int kMaxScanPoints = 100'000;
inline constexpr std::size_t kMaxScanAxes = 8;
inline constexpr int kMaxVectors = 100'000;

}  // namespace qprobe::run_file
