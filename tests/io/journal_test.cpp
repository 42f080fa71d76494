#include "io/journal/journal.hpp"

#include <boost/test/unit_test.hpp>

#include "base/files.hpp"

using namespace qprobe;

namespace {

constexpr std::size_t kRecordBytes = 16 + 2 * 24 + 8;

std::string journal_of(const std::vector<JournalRecord>& records) {
  const auto path = std::filesystem::temp_directory_path() / ("qprobe-journal-" + std::to_string(::getpid()));
  {
    JournalWriter writer(path, "plan");
    for (const JournalRecord& record : records) writer.append(record);
  }
  std::string bytes = read_file(path, 1 << 20);
  std::filesystem::remove(path);
  return bytes;
}

std::string three_records() {
  return journal_of(
      {{0, 0, {{0, 0.0}, {1, 0.5}}}, {0, 0, {{2, 1.0}, {3, 1.5}}}, {0, 0, {{4, 2.0}, {5, 2.5}}}});
}

std::size_t sound_values(const std::string& bytes, const std::string& hash = "plan") {
  std::size_t count = 0;
  parse_journal(std::as_bytes(std::span(bytes)), hash, [&](const JournalRecord& record) {
    for (const SignalValue& value : record.values) BOOST_TEST(value.mean == 0.5 * value.index);
    count += record.values.size();
  });
  return count;
}

}  // namespace

BOOST_AUTO_TEST_CASE(a_torn_journal_keeps_its_whole_records) {
  const std::string bytes = three_records();
  for (std::size_t length = 0; length <= bytes.size(); ++length) {
    BOOST_TEST(sound_values(bytes.substr(0, length)) == 2 * (length / kRecordBytes));
  }
}

BOOST_AUTO_TEST_CASE(a_damaged_byte_costs_only_its_own_record) {
  const std::string bytes = three_records();
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    std::string damaged = bytes;
    damaged[at] ^= 0x04;
    BOOST_TEST(sound_values(damaged) == 4U);
  }
}

BOOST_AUTO_TEST_CASE(another_plan_cannot_read_a_journal) {
  BOOST_TEST(sound_values(three_records(), "other") == 0U);
}

BOOST_AUTO_TEST_CASE(a_long_record_comes_back_whole) {
  JournalRecord record;
  for (std::uint64_t index = 0; index < 2500; ++index) record.values.push_back({index, 0.5 * index});
  BOOST_TEST(sound_values(journal_of({record})) == 2500U);
}
