// An exported file that ends with a checksum of itself. That proves that nobody has added to it, so that a
// later export may replace it.
#pragma once

#include "base/digest.hpp"
#include "base/files.hpp"

namespace qprobe::laboratory {

// What follows the checksum.
inline constexpr std::string_view kJsonEnd = "\"}\n";
inline constexpr std::string_view kQasmEnd = "\n";

class SealedFile {
 public:
  explicit SealedFile(const std::filesystem::path& path) : file_(path) {}

  void add(std::string_view text);
  void publish(std::string_view end);

 private:
  NewFile file_;
  Digest digest_;
  std::string pending_;
};

bool is_sealed(const std::filesystem::path& path, std::string_view end);

}  // namespace qprobe::laboratory
