// The sole right to write an output: a POSIX lock on OUTPUT.lock, which ends when its process dies.
#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>

#include "base/files.hpp"

namespace qprobe {

class Claim {
 public:
  // The ranks of a killed mpirun take a moment to follow it.
  static constexpr std::chrono::seconds kPatience{4};
  static constexpr std::chrono::seconds kWaitForEver = std::chrono::years(100);

  // Throws InputError if another job holds it for longer than `patience`.
  explicit Claim(const std::filesystem::path& output, std::chrono::seconds patience = kPatience);
  ~Claim();

  // False on a file system without locks, or with locks that other nodes do not see.
  bool enforced() const { return enforced_; }

  // The host and process that hold the claim on `output`, if any.
  static std::optional<std::string> holder(const std::filesystem::path& output);
  // The host and process that last took the claim and did not release it, where no lock shows if they live.
  static std::optional<std::string> possible_holder(const std::filesystem::path& output);
  // What to do if the holder is dead. An NFS server of version 3 keeps a lock until its node boots again.
  static std::string advice_for_dead_holder(const std::filesystem::path& output);

 private:
  std::filesystem::path path_;
  std::unique_ptr<Descriptor> file_;
  bool enforced_ = true;
};

// Whether `path` is on a shared file system that grants locks without telling its other nodes.
bool has_node_local_locks(const std::filesystem::path& path,
                          const std::filesystem::path& mount_table = "/proc/self/mounts");

}  // namespace qprobe
