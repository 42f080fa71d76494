#include "io/journal/journal.hpp"

#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstring>
#include <memory>
#include <utility>

#include "base/digest.hpp"
#include "base/errors.hpp"

namespace qprobe {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(SignalValue) == 24);

constexpr std::array<char, 4> kMagic{'Q', 'P', 'J', '1'};
constexpr std::size_t kMostValues = 1024;  // in one record
constexpr auto kFlushInterval = std::chrono::seconds(5);

struct RecordHeader {
  std::array<char, 4> magic = kMagic;
  std::uint32_t series = 0;
  std::uint32_t member = 0;
  std::uint32_t count = 0;
};

std::uint64_t checksum(const std::string& plan_hash, std::span<const std::byte> bytes) {
  return Digest().add(plan_hash).add_bytes(bytes).value();
}

template <class T>
void put(std::vector<std::byte>& bytes, std::span<const T> items) {
  const auto raw = std::as_bytes(items);
  const std::size_t end = bytes.size();
  bytes.resize(end + raw.size());
  std::memcpy(bytes.data() + end, raw.data(), raw.size());
}

// The length of the good record at the front of `bytes`, or 0.
std::size_t take_record(std::span<const std::byte> bytes, const std::string& plan_hash,
                        JournalRecord& record) {
  RecordHeader header;
  std::uint64_t stored = 0;
  if (bytes.size() < sizeof header) return 0;
  std::memcpy(&header, bytes.data(), sizeof header);
  const std::size_t body = sizeof header + header.count * sizeof(SignalValue);
  if (header.magic != kMagic || header.count == 0 || header.count > kMostValues ||
      bytes.size() < body + sizeof stored)
    return 0;
  std::memcpy(&stored, bytes.data() + body, sizeof stored);
  if (stored != checksum(plan_hash, bytes.first(body))) return 0;
  record.series = header.series;
  record.member = header.member;
  record.values.resize(header.count);
  std::memcpy(record.values.data(), bytes.data() + sizeof header, body - sizeof header);
  return body + sizeof stored;
}

[[noreturn]] void fail(const char* verb, const std::filesystem::path& path) {
  throw StorageError(
      fmt::format("cannot {} {}: {}. The work saved so far is kept; make room or mend the "
                  "permissions, then run the same command again",
                  verb, path.string(), std::strerror(errno)));
}

}  // namespace

AppendedFile::AppendedFile(std::filesystem::path path)
    : path_(std::move(path)), file_(path_, O_WRONLY | O_CREAT | O_APPEND) {
  if (!file_) fail("create", path_);
}

void JournalWriter::append(const JournalRecord& record) {
  std::vector<std::byte> bytes;
  for (std::span<const SignalValue> rest = record.values; !rest.empty();) {
    const std::size_t start = bytes.size();
    const RecordHeader header{kMagic, record.series, record.member,
                              static_cast<std::uint32_t>(std::min(rest.size(), kMostValues))};
    put(bytes, std::span(&header, 1));
    put(bytes, rest.first(header.count));
    const std::uint64_t sum = checksum(plan_hash_, std::span(bytes).subspan(start));
    put(bytes, std::span(&sum, 1));
    rest = rest.subspan(header.count);
  }
  file_.append(bytes);
}

void AppendedFile::append(std::span<const std::byte> bytes) {
  for (std::size_t written = 0; written < bytes.size();) {
    const ssize_t count = ::write(file_.number(), bytes.data() + written, bytes.size() - written);
    if (count < 0 && errno != EINTR) fail("write", path_);
    written += std::max<ssize_t>(count, 0);
  }
  if (std::chrono::steady_clock::now() - flushed_ > kFlushInterval) flush_to_disk();
}

void AppendedFile::flush_to_disk() {
  if (!sync_to_disk(file_)) fail("write", path_);
  flushed_ = std::chrono::steady_clock::now();
}

JournalDamage parse_journal(std::span<const std::byte> bytes, const std::string& plan_hash,
                            const RecordVisitor& visit) {
  JournalDamage damage;
  JournalRecord record;
  while (!bytes.empty()) {
    const std::size_t length = take_record(bytes, plan_hash, record);
    if (length == 0) {
      ++damage.tail;
    } else {
      damage.inside += std::exchange(damage.tail, 0);
      visit(record);
    }
    bytes = bytes.subspan(std::max<std::size_t>(length, 1));
  }
  return damage;
}

JournalDamage read_journal(const std::filesystem::path& path, const std::string& plan_hash,
                           const RecordVisitor& visit) {
  const Descriptor file(path, O_RDONLY);
  const off_t size = file ? ::lseek(file.number(), 0, SEEK_END) : -1;
  if (size == 0) return {};
  void* address = size < 0 ? MAP_FAILED : ::mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.number(), 0);
  if (address == MAP_FAILED) fail("read", path);
  const auto unmap = [size](void* mapped) { ::munmap(mapped, size); };
  const std::unique_ptr<void, decltype(unmap)> mapping(address, unmap);
  // Pages that have been read would otherwise count as the process's memory until the end.
  constexpr std::size_t kValuesBetweenReleases = 1 << 15;
  std::size_t values = 0;
  const auto visit_and_release = [&](const JournalRecord& record) {
    visit(record);
    if ((values += record.values.size()) < kValuesBetweenReleases) return;
    ::madvise(address, size, MADV_DONTNEED);
    values = 0;
  };
  return parse_journal({static_cast<const std::byte*>(address), static_cast<std::size_t>(size)}, plan_hash,
                       visit_and_release);
}

}  // namespace qprobe
