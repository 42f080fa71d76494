// The one rule for what a command may overwrite (docs/reference/commands.md). It never replaces an input.
// Without --force it replaces only what is provably qprobe's own output of the same kind.
//
//   const OutputFile output("result.h5", {OutputKind::Result}, {data_path}, force);
//   write_result(output.path(), ...);
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "io/journal/gather.hpp"
#include "io/journal/work_folder.hpp"

namespace qprobe {

enum class OutputKind { Sweep, NoisyCopy, Import, Result, SettingsTable, ResultTable };

// Ends the plan hash of a noisy copy, so that no sweep takes that for its own finished output.
inline constexpr std::string_view kSampledMark = "-sampled";

struct OutputContents {
  OutputKind kind = OutputKind::Result;
  // Two sweeps are of one kind only if these agree.
  std::string plan_hash;
  Shard shard;
  bool operator==(const OutputContents&) const = default;
};

// "plan HASH", or "shard I/N of plan HASH".
std::string describe_sweep(const OutputContents& sweep);

// The sole right to write a file, for as long as this lives.
class OutputFile {
 public:
  // Throws InputError if the file must be kept, cannot be written, or is being written by another job.
  // `loses_nothing` can prove that all in the file would be written again.
  OutputFile(std::filesystem::path path, const OutputContents& contents,
             const std::vector<std::filesystem::path>& inputs, bool force,
             const std::function<bool()>& loses_nothing = {});

  const std::filesystem::path& path() const { return path_; }
  const Claim& claim() const { return claim_; }
  // Whether a sound file of the same kind is there already.
  bool holds_same_kind() const { return holds_same_kind_; }
  // Whether a finished sweep may be written again: it has no additions, or --force gives them up.
  bool is_rewritable() const;
  // Call this before a finished sweep is written again. Throws InputError if that would lose additions.
  void require_rewritable() const;

 private:
  std::filesystem::path path_;
  Claim claim_;
  bool force_;
  bool holds_same_kind_ = false;
};

}  // namespace qprobe
