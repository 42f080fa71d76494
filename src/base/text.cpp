#include "base/text.hpp"

#include <unicode/errorcode.h>
#include <unicode/ucsdet.h>
#include <unicode/unistr.h>

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace qprobe {
namespace {

// ICU's detector cannot be limited to some encodings, and it rates those of one byte by how much the text
// looks like prose, which says nothing about a table of numbers. So only its ratings of Unicode count. It
// rates any text as UTF-16 at 10 and ASCII as UTF-8 at 15, and real evidence for either at 25 or more.
std::string encoding_of(std::string_view bytes, icu::ErrorCode& status) {
  if (const char* marked =
          ucnv_detectUnicodeSignature(bytes.data(), static_cast<int>(bytes.size()), nullptr, status))
    return marked;
  // It rates UTF-16 by 15 characters alone, which may be tabs or a non-Latin title, so it sees them in turn.
  constexpr std::size_t kWindow = 30;
  const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(status));
  std::pair<int, std::string> best{20, "windows-1252"};
  for (std::size_t at = 0; at < bytes.size() && best.first < 100; at += kWindow) {
    const std::string_view sample = at == 0 ? bytes : bytes.substr(at, kWindow);
    ucsdet_setText(detector.getAlias(), sample.data(), static_cast<int>(sample.size()), status);
    int count = 0;
    const UCharsetMatch** matches = ucsdet_detectAll(detector.getAlias(), &count, status);
    for (int i = 0; i < count; ++i) {
      const std::string name = ucsdet_getName(matches[i], status);
      const int rating = ucsdet_getConfidence(matches[i], status);
      const bool counts = name.starts_with("UTF-16") || (name == "UTF-8" && at == 0);
      if (counts && rating > best.first) best = {rating, name};
    }
    if (status.get() == U_INVALID_CHAR_FOUND) status.reset();  // no encoding at all was rated
  }
  return best.second;
}

std::string next_block(std::istream& bytes) {
  std::string block(1 << 16, '\0');
  block.resize(bytes.read(block.data(), std::ssize(block)).gcount());
  return block;
}

}  // namespace

TextReader::TextReader(std::istream& bytes) : bytes_(bytes), next_(next_block(bytes)) {}

std::string TextReader::read_block() {
  std::string text = std::exchange(next_, next_block(bytes_));
  icu::ErrorCode status;
  // ASCII cannot tell UTF-8 from Windows-1252, so the detector is asked when something else comes.
  if (converter_.isNull() && !std::ranges::all_of(text, [](char c) { return c != 0 && U8_IS_SINGLE(c); }))
    converter_.adoptInstead(ucnv_open(encoding_of(text + next_, status).c_str(), status));
  if (converter_.isValid()) {
    std::u16string units(text.size() + 4, u'\0');  // with room for a character begun in the block before
    char16_t* end = units.data();
    const char* source = text.data();
    ucnv_toUnicode(converter_.getAlias(), &end, end + units.size(), &source, source + text.size(), nullptr,
                   static_cast<UBool>(finished()), status);
    text.clear();
    const auto length = std::remove(units.data(), end, u'\uFEFF') - units.data();
    icu::UnicodeString(units.data(), static_cast<int>(length)).toUTF8String(text);
  }
  if (status.isFailure())
    throw std::runtime_error(std::string("ICU cannot decode text: ") + status.errorName());
  std::erase_if(text, [&](char c) { return std::exchange(previous_, c) == '\r' && c == '\n'; });
  std::ranges::replace(text, '\r', '\n');
  return text;
}

std::string as_utf8(std::string_view bytes) {
  std::istringstream stream{std::string(bytes)};
  std::string text;
  for (TextReader reader(stream); !reader.finished();) text += reader.read_block();
  return text;
}

}  // namespace qprobe
