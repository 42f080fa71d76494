// A file that appears whole or not at all. It is written under another name, read back from the disk, and
// only then renamed, so that a failure leaves an older file as it was. Every failure throws StorageError.
//
//   NewFile file(path);
//   file.write(0, bytes);
//   file.publish();
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <span>
#include <string_view>

#include "base/descriptor.hpp"

namespace qprobe {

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
  void verify() const;

  std::filesystem::path path_;
  std::filesystem::path partial_;
  Descriptor file_;
  std::uint64_t size_ = 0;
  std::map<std::uint64_t, Written> written_;  // by offset; a piece that is written over is forgotten
  bool published_ = false;
};

}  // namespace qprobe
