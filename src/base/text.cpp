#include "base/text.hpp"

#include <algorithm>

namespace qprobe {
namespace {

constexpr char32_t kReplacement = 0xFFFD;
constexpr std::size_t kTextBlock = 1 << 16;
constexpr std::size_t kLongestCharacter = 4;

// Without a byte-order mark, UTF-16 shows by the zero half of each ASCII character.
Encoding encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return Encoding::Utf16Little;
  if (bytes.starts_with("\xFE\xFF")) return Encoding::Utf16Big;
  const std::size_t zero = bytes.substr(0, 64).find('\0');
  if (zero == std::string_view::npos) return Encoding::Bytes;
  return zero % 2 == 1 ? Encoding::Utf16Little : Encoding::Utf16Big;
}

char32_t from_windows_1252(char32_t byte) {
  constexpr std::u32string_view kQuotesAndDashes = U"\u2018\u2019\u201C\u201D\u2022\u2013\u2014";
  return byte >= 0x91 && byte <= 0x97 ? kQuotesAndDashes[byte - 0x91] : byte;
}

// Removes one character. A byte that starts no UTF-8 sequence is Windows-1252.
char32_t take_character(std::string_view& bytes, Encoding encoding) {
  const auto byte = [&](std::size_t i) -> char32_t {
    return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 0;
  };
  char32_t code = from_windows_1252(byte(0));
  std::size_t length = 1;
  if (encoding != Encoding::Bytes) {
    code = encoding == Encoding::Utf16Big ? byte(0) << 8U | byte(1) : byte(1) << 8U | byte(0);
    length = 2;
  } else if (byte(0) >= 0xC2 && byte(0) <= 0xF4) {
    const std::size_t due = byte(0) >= 0xF0 ? 4 : byte(0) >= 0xE0 ? 3 : 2;
    char32_t joined = byte(0) & (0x7FU >> due);
    std::size_t found = 1;
    while (found < due && (byte(found) & 0xC0U) == 0x80) joined = joined << 6U | (byte(found++) & 0x3FU);
    if (found == due && joined >= 0x80) {
      code = joined;
      length = due;
    }
  }
  bytes.remove_prefix(std::min(length, bytes.size()));
  return (code >= 0xD800 && code <= 0xDFFF) || code > 0x10FFFF ? kReplacement : code;
}

void append_utf8(char32_t code, std::string& text) {
  const unsigned following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  const unsigned lead = following == 0 ? 0 : 0xFF80U >> following;
  text += static_cast<char>(lead | code >> (6 * following));
  for (unsigned left = following; left > 0; --left)
    text += static_cast<char>(0x80U | (code >> (6 * (left - 1)) & 0x3FU));
}

// Removes characters until at most `left` bytes remain.
void take_characters(std::string_view& bytes, std::size_t left, Encoding encoding, char32_t& previous,
                     const std::function<void(char32_t)>& visit) {
  while (bytes.size() > left) {
    const char32_t code = take_character(bytes, encoding);
    if (code != 0xFEFF && (code != '\n' || previous != '\r')) visit(code == '\r' ? U'\n' : code);
    previous = code;
  }
}

}  // namespace

void for_each_character(std::string_view bytes, const std::function<void(char32_t)>& visit) {
  char32_t previous = 0;
  take_characters(bytes, 0, encoding_of(bytes), previous, visit);
}

TextReader::TextReader(std::istream& bytes) : bytes_(bytes) {
  refill();
  encoding_ = encoding_of(pending_);
}

void TextReader::refill() {
  const std::size_t kept = pending_.size();
  pending_.resize(kept + kTextBlock);
  bytes_.read(pending_.data() + kept, kTextBlock);
  pending_.resize(kept + bytes_.gcount());
}

void TextReader::read_block(const std::function<void(char32_t)>& visit) {
  std::string_view rest = pending_;
  // A character at the end of the block may go on in the next.
  take_characters(rest, bytes_ ? kLongestCharacter : 0, encoding_, previous_, visit);
  pending_.erase(0, pending_.size() - rest.size());
  refill();
}

std::string as_utf8(std::string_view bytes) {
  const auto is_plain = [](unsigned char byte) { return byte > 0 && byte < 0x80 && byte != '\r'; };
  if (std::ranges::all_of(bytes, is_plain)) return std::string(bytes);
  std::string text;
  text.reserve(bytes.size());
  for_each_character(bytes, [&](char32_t code) { append_utf8(code, text); });
  return text;
}

}  // namespace qprobe
