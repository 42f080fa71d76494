// The command line as values.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "run/sweep.hpp"

namespace qprobe {

enum class Command { Plan, Sweep, Reconstruct, Run, Status, Merge, Sample, Export, Import };

struct Arguments {
  Command command = Command::Plan;
  std::filesystem::path input;
  std::filesystem::path table;
  std::vector<std::filesystem::path> shards;
  std::filesystem::path output;
  std::vector<std::string> overrides;
  SweepOptions sweep;
  int ranks = 1;  // that `plan` plans for
  ShotNoise noise;
  bool force = false;
  bool quiet = false;
};

// Nothing if the line asks only for help or the version, which is then printed. Throws InputError.
std::optional<Arguments> parse_command_line(int argc, const char* const* argv);

}  // namespace qprobe
