// DATA.h5.work/, where an unfinished sweep keeps its journals, initial state and checkpoints.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/claim.hpp"
#include "io/journal/journal.hpp"

namespace qprobe {

// Which sweep a work folder belongs to.
struct Manifest {
  std::string plan_hash;
  std::size_t shard = 0;
  std::size_t shards = 1;
  std::size_t signals = 0;  // to be journalled, over all initial vectors; 0 until those are known
  // A sweep may go on with another spectrum, which changes its plan hash but not its signals.
  std::string hash_without_spectrum;
  std::vector<std::string> earlier_hashes;  // that its journals may have been written under
};

class WorkFolder {
 public:
  explicit WorkFolder(const std::filesystem::path& output) : path_(output.string() + ".work") {}

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path states() const { return path_ / "states"; }
  std::filesystem::path checkpoints() const { return path_ / "checkpoints"; }

  // Nothing if there is no work. Throws InputError if the manifest is damaged or from a newer qprobe.
  std::optional<Manifest> manifest() const;
  void write_manifest(const Manifest& manifest) const;  // creates the folders too
  void remove() const;

  // Each attempt numbers its journals after all earlier ones, so no file is ever reopened.
  std::size_t next_attempt() const;
  std::filesystem::path journal(std::size_t attempt, int group) const;
  // Returns a warning for each damaged journal.
  std::vector<std::string> replay(const Manifest& manifest, const RecordVisitor& visit) const;

 private:
  std::filesystem::path path_;
};

// The names of the files in a folder, sorted; none if it does not exist.
std::vector<std::string> file_names(const std::filesystem::path& folder);

}  // namespace qprobe
