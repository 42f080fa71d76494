#include "base/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace qprobe {
namespace {

thread_local int unsynced_scopes = 0;

namespace fs = std::filesystem;

bool flush_to_disk(const fs::path& path) {
  const Descriptor file(path, O_RDONLY);
  return file && sync_to_disk(file);
}

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

StorageError write_failure(const fs::path& path) {
  return StorageError(
      fmt::format("cannot write {}: {}. Make room or mend the permissions, then run the same command again",
                  path.string(), std::strerror(errno)));
}

}  // namespace

bool sync_to_disk(const Descriptor& file) {
  return unsynced_scopes > 0 || ::fsync(file.number()) == 0 || errno == EINVAL;
}

UnsyncedWrites::UnsyncedWrites() {
  ++unsynced_scopes;
}

UnsyncedWrites::~UnsyncedWrites() {
  --unsynced_scopes;
}

std::filesystem::path private_temporary_folder() {
  const char* parent = std::getenv("TMPDIR");
  std::string name = fmt::format("{}/qprobe-XXXXXX", parent != nullptr && *parent != '\0' ? parent : "/tmp");
  return ::mkdtemp(name.data()) != nullptr ? name : "";
}

NewFile::NewFile(std::filesystem::path path)
    : path_(std::move(path)),
      partial_(path_.string() + ".qprobe.partial"),
      file_(partial_, O_RDWR | O_CREAT | O_TRUNC | O_NOFOLLOW) {
  if (!file_) throw write_failure(path_);
}

NewFile::~NewFile() {
  if (!published_) ::unlink(partial_.c_str());
}

void NewFile::resize(std::uint64_t size) {
  if (::ftruncate(file_.number(), static_cast<off_t>(size)) != 0) throw write_failure(path_);
  size_ = size;
  std::erase_if(written_, [&](const auto& piece) { return piece.first + piece.second.size > size; });
}

void NewFile::write(std::uint64_t offset, std::string_view bytes) {
  constexpr std::size_t kLargestPiece = 1 << 20;
  while (!bytes.empty()) {
    const ssize_t count = ::pwrite(file_.number(), bytes.data(), std::min(bytes.size(), kLargestPiece),
                                   static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) throw write_failure(path_);
    const std::string_view piece = bytes.substr(0, count);
    auto first = written_.lower_bound(offset);
    if (first != written_.begin() && std::prev(first)->first + std::prev(first)->second.size > offset)
      --first;
    written_.erase(first, written_.lower_bound(offset + piece.size()));
    written_[offset] = {piece.size(), std::hash<std::string_view>()(piece)};
    offset += piece.size();
    size_ = std::max(size_, offset);
    bytes.remove_prefix(piece.size());
  }
}

void NewFile::read(std::uint64_t offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = ::pread(file_.number(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw write_failure(path_);
    if (count == 0) break;
    offset += count;
    bytes = bytes.subspan(count);
  }
  std::ranges::fill(bytes, '\0');
}

void NewFile::publish() {
  if (!sync_to_disk(file_)) throw write_failure(path_);
  // Without this, the reads would come from the page cache and not from the disk.
  ::posix_fadvise(file_.number(), 0, 0, POSIX_FADV_DONTNEED);
  std::string piece;
  for (const auto& [offset, written] : written_) {
    piece.resize(written.size);
    read(offset, piece);
    if (std::hash<std::string_view>()(piece) == written.hash) continue;
    throw StorageError(fmt::format(
        "{} does not read back as it was written, so this file system loses data. Earlier work is "
        "kept; move it to another file system, and run the command again",
        partial_.string()));
  }
  publish_file(partial_, path_);
  published_ = true;
}

InputError read_failure(const fs::path& path) {
  return InputError(
      fmt::format("{}: cannot read the file: {}; check the path", path.string(), std::strerror(errno)));
}

void write_atomically(const fs::path& path, std::string_view bytes) {
  NewFile file(path);
  file.write(0, bytes);
  file.publish();
}

void publish_file(const fs::path& partial, const fs::path& path) {
  if (!flush_to_disk(partial) || std::rename(partial.c_str(), path.c_str()) != 0) {
    const int cause = errno;
    ::unlink(partial.c_str());
    errno = cause;
    throw write_failure(path);
  }
  flush_to_disk(folder_of(path));
}

std::string read_file(const fs::path& path, std::size_t limit) {
  const auto within_limit = [&](std::size_t size) {
    if (size <= limit) return size;
    throw InputError(
        fmt::format("{}: the file is larger than the limit of {} MiB; check that it is the file you meant",
                    path.string(), limit >> 20));
  };
  std::string text;
  std::error_code unknown;  // as for a pipe
  if (const std::size_t size = fs::file_size(path, unknown); !unknown) text.reserve(within_limit(size));
  const Descriptor file(path, O_RDONLY);
  if (!file) throw read_failure(path);
  std::array<char, 65536> block{};
  while (const ssize_t count = ::read(file.number(), block.data(), block.size())) {
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw read_failure(path);
    within_limit(text.size() + count);
    text.append(block.data(), count);
  }
  return text;
}

void require_writable(const fs::path& path) {
  std::error_code error;
  if (fs::exists(path, error) && !fs::is_regular_file(path, error)) {
    throw InputError(fmt::format("cannot write {}: it is a folder or a device; give -o the name of a file",
                                 path.string()));
  }
  fs::create_directories(folder_of(path), error);
  std::string trial = (folder_of(path) / ".qprobe-XXXXXX").string();
  const int descriptor = error ? -1 : ::mkstemp(trial.data());
  if (descriptor < 0) {
    throw InputError(fmt::format("cannot write {}: {}; give -o a place in a writable folder", path.string(),
                                 error ? error.message() : std::strerror(errno)));
  }
  ::close(descriptor);
  ::unlink(trial.c_str());
}

}  // namespace qprobe
