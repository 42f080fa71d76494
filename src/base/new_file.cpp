#include "base/new_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <string>

#include "base/errors.hpp"
#include "base/files.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kLargestPiece = 1 << 20;

}  // namespace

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

void NewFile::verify() const {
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
}

void NewFile::publish() {
  if (::fsync(file_.number()) != 0 && errno != EINVAL) throw write_failure(path_);
  // Without this the reads would come from memory.
  ::posix_fadvise(file_.number(), 0, 0, POSIX_FADV_DONTNEED);
  verify();
  publish_file(partial_, path_);
  published_ = true;
}

}  // namespace qprobe
