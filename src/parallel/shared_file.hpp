// A file that several ranks read or write at once, each at its own offsets.
#pragma once

#include <cstdint>
#include <span>

#include "base/files.hpp"

namespace qprobe {

class SharedFile {
 public:
  enum class Access { Read, Create, Write };
  // Every failure throws StorageError, on this rank alone; so does reading past the end.
  SharedFile(std::filesystem::path path, Access access);

  std::uint64_t size() const;
  void read(std::uint64_t offset, std::span<std::byte> bytes) const;
  void write(std::uint64_t offset, std::span<const std::byte> bytes) const;
  void resize(std::uint64_t size) const;
  // Also drops this node's cached copy, so that the next read shows what the disk holds.
  void flush() const;

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  Access access_;
  Descriptor file_;
};

}  // namespace qprobe
