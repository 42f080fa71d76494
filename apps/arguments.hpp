// The command line, parsed and checked.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "run/sweep.hpp"

namespace qprobe {

struct Arguments {
  std::string name;                             // of the command
  void (*command)(const Arguments&) = nullptr;  // null for sweep and run, which need MPI
  std::filesystem::path input;
  std::filesystem::path table;
  std::vector<std::filesystem::path> shards;
  std::filesystem::path output;
  std::vector<std::string> overrides;
  SweepOptions sweep{.threads = 0};
  int ranks = 1;  // that `plan` plans for
  ShotNoise noise;
  std::string format;  // of `export`; empty to go by the output's name
  double step = 0.0;
  bool force = false;
  bool quiet = false;
};

// Nothing if the line asks only for help or the version, which is then printed. Throws InputError.
std::optional<Arguments> parse_command_line(int argc, const char* const* argv);

}  // namespace qprobe
