// Exact signals on their way to the data file. Records are only ever appended, each with a checksum, so
// a kill or a bad disk block costs the records that it touches and no others.
//
// A record, little-endian: "QPJ1", then series, vector and count as 32 bits each, then `count` times
// (64-bit signal index, mean, mean square), then the Digest of the plan's hash and all of the above.
#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "base/files.hpp"

namespace qprobe {

struct SignalValue {
  std::uint64_t index = 0;  // into the series' (sample, tuple, setting)
  double mean = 0.0;
  double square = 1.0;  // the mean square of one shot
};

struct JournalRecord {
  std::uint32_t series = 0;
  std::uint32_t member = 0;  // the initial vector
  std::vector<SignalValue> values;
};

// Once `append` returns the bytes survive a kill, and a few seconds later a power cut too. Throws
// StorageError.
class AppendedFile {
 public:
  explicit AppendedFile(std::filesystem::path path);
  void append(std::span<const std::byte> bytes);
  void flush_to_disk();

 private:
  std::filesystem::path path_;
  Descriptor file_;
  std::chrono::steady_clock::time_point flushed_ = std::chrono::steady_clock::now();
};

class JournalWriter {
 public:
  JournalWriter(std::filesystem::path path, std::string plan_hash)
      : file_(std::move(path)), plan_hash_(std::move(plan_hash)) {}

  void append(const JournalRecord& record);
  void flush_to_disk() { file_.flush_to_disk(); }

 private:
  AppendedFile file_;
  std::string plan_hash_;
};

using RecordVisitor = std::function<void(const JournalRecord&)>;

struct JournalDamage {
  std::size_t inside = 0;  // bytes skipped between good records
  std::size_t tail = 0;    // bytes after the last one, as a kill leaves them
};

JournalDamage parse_journal(std::span<const std::byte> bytes, const std::string& plan_hash,
                            const RecordVisitor& visit);
JournalDamage read_journal(const std::filesystem::path& path, const std::string& plan_hash,
                           const RecordVisitor& visit);

}  // namespace qprobe
