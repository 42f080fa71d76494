// Reading files, and writing files that appear whole or not at all.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <string_view>

#include "base/errors.hpp"

namespace qprobe {

// An open POSIX file.
class Descriptor {
 public:
  // Test the result; on failure errno says why.
  Descriptor(const std::filesystem::path& path, int flags)
      : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  explicit operator bool() const { return number_ >= 0; }
  int number() const { return number_; }

 private:
  int number_;
};

// fsync, where the file system has it. On failure errno says why.
bool sync_to_disk(const Descriptor& file);

// While one lives, nothing is synced. That is for scratch files, which need not outlast a power cut.
class UnsyncedWrites {
 public:
  UnsyncedWrites();
  UnsyncedWrites(const UnsyncedWrites&) = delete;
  UnsyncedWrites& operator=(const UnsyncedWrites&) = delete;
  ~UnsyncedWrites();
};

// A file that appears whole or not at all. It is written under another name, read back from the disk, and
// only then renamed, so that a failure leaves an older file as it was. Every failure throws StorageError.
//
//   NewFile file(path);
//   file.write(0, bytes);
//   file.publish();
class NewFile {
 public:
  explicit NewFile(std::filesystem::path path);
  ~NewFile();  // removes what was not published

  std::uint64_t size() const { return size_; }
  void resize(std::uint64_t size);
  void write(std::uint64_t offset, std::string_view bytes);
  void read(std::uint64_t offset, std::span<char> bytes) const;  // zeros past the end
  void publish();

 private:
  struct Written {
    std::size_t size = 0;
    std::size_t hash = 0;
  };

  std::filesystem::path path_;
  std::filesystem::path partial_;
  Descriptor file_;
  std::uint64_t size_ = 0;
  std::map<std::uint64_t, Written> written_;  // by offset; a piece that is written over is forgotten
  bool published_ = false;
};

// Writes a NewFile with these bytes. Throws StorageError and leaves an older file as it was.
void write_atomically(const std::filesystem::path& path, std::string_view bytes);

// Flushes the finished file `partial` to the disk and renames it. Throws StorageError.
void publish_file(const std::filesystem::path& partial, const std::filesystem::path& path);

// A new folder of one's own among the temporary files; empty if none can be made.
std::filesystem::path private_temporary_folder();

// Says that the file cannot be read, for the cause in errno.
InputError read_failure(const std::filesystem::path& path);

// Throws InputError if the file cannot be read or holds more than `limit` bytes.
std::string read_file(const std::filesystem::path& path, std::size_t limit);

// Throws InputError unless a file can be created at `path`. Creates the folders above it.
void require_writable(const std::filesystem::path& path);

}  // namespace qprobe
