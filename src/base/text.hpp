// Text files as editors and spreadsheets save them: UTF-8, UTF-16 or Windows-1252, recognised and decoded by
// ICU. The result is valid UTF-8 without byte-order marks, in which every line ends in \n.
#pragma once

#include <unicode/ucnv.h>

#include <istream>
#include <string>
#include <string_view>

namespace qprobe {

std::string as_utf8(std::string_view bytes);

// For a file that is too large to hold. The caller checks the stream for errors.
class TextReader {
 public:
  explicit TextReader(std::istream& bytes);
  std::string read_block();  // ends with a whole character
  bool finished() const { return next_.empty(); }
  std::string_view next_bytes() const { return next_; }  // not yet decoded

 private:
  std::istream& bytes_;
  std::string next_;
  icu::LocalUConverterPointer converter_;  // none as long as the text is ASCII
  char previous_ = 0;
};

}  // namespace qprobe
