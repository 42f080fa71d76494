// Text in each documented encoding decodes to the same UTF-8. The expected bytes are written out by hand.
#include "base/text.hpp"

#include <array>
#include <boost/test/unit_test.hpp>
#include <random>
#include <vector>

#include "base/spelling.hpp"

using namespace qprobe;

namespace {

enum class Saved { Utf8, Utf16Little, Utf16Big, Windows1252 };

struct Letter {
  std::string utf8;
  std::u16string utf16;
  std::string windows;  // empty if that encoding lacks it

  std::string as(Saved encoding) const {
    if (encoding == Saved::Utf8) return utf8;
    if (encoding == Saved::Windows1252) return windows;
    std::string bytes;
    for (const char16_t unit : utf16) {
      for (const int shift : encoding == Saved::Utf16Big ? std::array{8, 0} : std::array{0, 8})
        bytes += static_cast<char>(unit >> shift);
    }
    return bytes;
  }
};

Letter ascii(const std::string& text) {
  return {text, {text.begin(), text.end()}, text};
}

const Letter kMark{"\xEF\xBB\xBF", {0xFEFF}, ""};
const std::vector<Letter> kLetters{
    {"\xC3\xA9", {0xE9}, "\xE9"},       {"\xC2\xA0", {0xA0}, "\xA0"},
    {"\xC2\xB1", {0xB1}, "\xB1"},       {"\xC3\xBF", {0xFF}, "\xFF"},
    {"\xE2\x80\x93", {0x2013}, "\x96"}, {"\xE2\x82\xAC", {0x20AC}, "\x80"},
    {"\xE2\x88\x92", {0x2212}, ""},     {"\xCF\x83", {0x3C3}, ""},
    {"\xE4\xB8\x80", {0x4E00}, ""},     {"\xF0\x9D\x9B\xBD", {0xD835, 0xDEFD}, ""}};
constexpr std::array kEncodings{Saved::Utf8, Saved::Utf16Little, Saved::Utf16Big, Saved::Windows1252};

}  // namespace

BOOST_AUTO_TEST_CASE(any_text_decodes_whatever_its_encoding_mark_line_ends_and_size) {
  const std::array<std::string, 4> lines{"2,0,0,1,0.25", "h=1", "# the state of the chain in the paper", ""};
  std::mt19937 random(5);
  for (int trial = 0; trial < 600; ++trial) {
    const Saved encoding = kEncodings[trial % 4];
    const Letter line_end = ascii(std::array{"\n", "\r\n", "\r"}[random() % 3]);
    std::string bytes = random() % 2 == 0 ? kMark.as(encoding) : "";
    std::string expected;
    const auto add = [&](const Letter& letter) {
      bytes += letter.as(encoding);
      if (!letter.as(encoding).empty()) expected += letter.utf8;
    };
    add(ascii("a=1"));
    const std::size_t size = random() % (trial < 560 ? 200 : 200'000);
    const std::size_t rarity = std::array{1U, 20U, 1U << 31}[random() % 3];  // of lines beyond ASCII
    while (bytes.size() < size) {
      add(ascii(lines[random() % lines.size()]));
      if (random() % rarity == 0) add(kLetters[random() % kLetters.size()]);
      bytes += line_end.as(encoding);
      expected += '\n';
    }
    if (random() % 2 == 0) add(kLetters[random() % kLetters.size()]);
    BOOST_TEST((as_utf8(bytes) == expected), "trial " << trial);
  }
}

BOOST_AUTO_TEST_CASE(the_only_letter_beyond_ascii_may_lie_across_two_blocks) {
  for (const Saved encoding : kEncodings) {
    for (const Letter& letter : {kLetters.front(), kLetters.back()}) {
      for (std::size_t before = 65'532; before <= 65'536 && !letter.as(encoding).empty(); ++before) {
        const Letter digits = ascii(std::string(before, '7'));
        BOOST_TEST((as_utf8(digits.as(encoding) + letter.as(encoding)) == digits.utf8 + letter.utf8));
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(utf16_without_a_mark_may_start_with_an_empty_row_or_another_script) {
  Letter title;
  for (int i = 0; i < 300; ++i) title = {title.utf8 + "\xD0\x96", title.utf16 + u'\u0416'};
  const Letter header = ascii("\norder\tsample\n");
  for (const Saved encoding : {Saved::Utf16Little, Saved::Utf16Big}) {
    for (const Letter& start : {title, ascii(std::string(50, '\t'))})
      BOOST_TEST(as_utf8(start.as(encoding) + header.as(encoding)) == start.utf8 + header.utf8);
  }
}

BOOST_AUTO_TEST_CASE(windows_1252_may_hold_two_bytes_that_are_also_utf8) {
  const std::string gap(40, ' ');
  BOOST_TEST(as_utf8("\x84" + gap + "\xDF\x93") == "\u201E" + gap + "\u00DF\u201C");
}

BOOST_AUTO_TEST_CASE(a_mark_counts_for_more_than_a_stray_byte) {
  BOOST_TEST(as_utf8(kMark.utf8 + "a=1 # \xB5s") == "a=1 # \uFFFDs");
}

BOOST_AUTO_TEST_CASE(the_shortest_texts_decode) {
  for (const Saved encoding : kEncodings) BOOST_TEST(as_utf8(kMark.as(encoding)).empty());
  BOOST_TEST(as_utf8("\x96") == "\xE2\x80\x93");
  BOOST_TEST(as_utf8("\xC3\xA9") == "\xC3\xA9");
}

BOOST_AUTO_TEST_CASE(messages_never_cut_a_character_in_two) {
  for (const Letter& letter : kLetters) {
    BOOST_TEST(first_character(letter.utf8 + letter.utf8) == letter.utf8);
    BOOST_TEST(excerpt(std::string(69, 'x') + letter.utf8) == std::string(69, 'x') + "...");
  }
  BOOST_TEST(first_character("").empty());
}
