// Text files as editors and spreadsheets save them.
#pragma once

#include <functional>
#include <istream>
#include <string>
#include <string_view>

namespace qprobe {

// Decodes UTF-8, UTF-16 or Windows-1252, leaves out byte-order marks and ends every line in \n.
void for_each_character(std::string_view bytes, const std::function<void(char32_t)>& visit);

enum class Encoding { Bytes, Utf16Little, Utf16Big };

// The same for a file that is too large to hold. The caller checks the stream for errors.
class TextReader {
 public:
  explicit TextReader(std::istream& bytes);
  void read_block(const std::function<void(char32_t)>& visit);
  bool finished() const { return pending_.empty(); }
  bool starts_with(std::string_view bytes) const { return pending_.starts_with(bytes); }  // of the next block

 private:
  void refill();

  std::istream& bytes_;
  std::string pending_;
  Encoding encoding_ = Encoding::Bytes;
  char32_t previous_ = 0;
};

// The same characters as valid UTF-8.
std::string as_utf8(std::string_view bytes);

}  // namespace qprobe
