// Any bytes must parse as a journal, with each byte either in a record or reported as damage. Random bytes
// seldom hit a checksum, so the input also drives a splice of good records, torn ones and its own bytes, from
// which exactly the good records must come back.
#include "io/journal/journal.hpp"

#include <algorithm>
#include <cstdlib>

#include "base/digest.hpp"

namespace {

using Bytes = std::vector<std::byte>;
using qprobe::JournalRecord;

constexpr const char* kPlanHash = "0123456789abcdef";

void require(bool holds) {
  if (!holds) std::abort();
}

void append(Bytes& bytes, std::span<const std::byte> more) {
  bytes.insert(bytes.end(), more.begin(), more.end());
}

// Follows the format that journal.hpp describes, not the writer's code.
Bytes encode(const JournalRecord& record, const std::string& plan_hash) {
  const std::uint32_t header[] = {0x314A5051, record.series, record.member,
                                  static_cast<std::uint32_t>(record.values.size())};
  Bytes bytes;
  append(bytes, std::as_bytes(std::span(header)));
  append(bytes, std::as_bytes(std::span(record.values)));
  const std::uint64_t sum = qprobe::Digest().add(plan_hash).add_bytes(bytes).value();
  append(bytes, std::as_bytes(std::span(&sum, 1)));
  return bytes;
}

std::vector<Bytes> records_in(std::span<const std::byte> journal) {
  std::vector<Bytes> records;
  std::size_t kept = 0;
  const auto damage = qprobe::parse_journal(journal, kPlanHash, [&](const JournalRecord& record) {
    const Bytes& bytes = records.emplace_back(encode(record, kPlanHash));
    require(std::search(journal.begin() + kept, journal.end(), bytes.begin(), bytes.end()) != journal.end());
    kept += bytes.size();
  });
  require(kept + damage.inside + damage.tail == journal.size());
  return records;
}

// Each step reads an action and a length. Records are numbered in `member`, so that each is unique.
void splice(std::span<const std::byte> script) {
  Bytes journal;
  std::vector<Bytes> good;
  bool torn = false;
  for (std::uint32_t step = 0; script.size() >= 2 && step < 64; ++step) {
    const auto action = std::to_integer<unsigned>(script[0]);
    const auto length = std::to_integer<std::size_t>(script[1]);
    script = script.subspan(2);
    const JournalRecord record{action, step,
                               std::vector(1 + length % 5, qprobe::SignalValue{length, 0.5, 1.0})};
    Bytes bytes = encode(record, kPlanHash);
    if (action % 5 == 0) {
      good.push_back(bytes);
    } else if (action % 5 == 1) {
      torn = true;
      bytes.resize(length % bytes.size());
    } else if (action % 5 == 2) {
      bytes[length % bytes.size()] ^= std::byte{1} << (action / 32);
    } else if (action % 5 == 3) {
      bytes = encode(record, "another plan");
    } else {
      bytes.assign(script.begin(), script.begin() + std::min(length, script.size()));
      script = script.subspan(bytes.size());
      std::ranges::replace(bytes, std::byte{'1'}, std::byte{'2'});  // no record starts among these
    }
    append(journal, bytes);
  }
  const std::vector<Bytes> found = records_in(journal);
  // The bytes after a torn record can complete it, and may then swallow a good one.
  const auto is_completed = [&](const Bytes& record) { return std::ranges::count(good, record) == 0; };
  require(found == good || (torn && std::ranges::any_of(found, is_completed)));
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto bytes = std::as_bytes(std::span(data, size));
  records_in(bytes);
  splice(bytes);
  return 0;
}
