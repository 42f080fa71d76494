#include "parallel/shared_file.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstring>

#include "base/errors.hpp"

namespace qprobe {
namespace {

int flags_for(SharedFile::Access access) {
  if (access == SharedFile::Access::Read) return O_RDONLY;
  return access == SharedFile::Access::Create ? O_WRONLY | O_CREAT | O_TRUNC : O_WRONLY;
}

// pread and pwrite may move fewer bytes than asked, and never more than 2 GiB.
template <class Transfer, class Byte>
bool transfer_all(Transfer transfer, int descriptor, std::uint64_t offset, std::span<Byte> bytes) {
  while (!bytes.empty()) {
    const ssize_t moved = transfer(descriptor, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (moved < 0 && errno == EINTR) continue;
    if (moved == 0) errno = EIO;
    if (moved <= 0) return false;
    offset += moved;
    bytes = bytes.subspan(moved);
  }
  return true;
}

}  // namespace

SharedFile::SharedFile(std::filesystem::path path, Access access)
    : path_(std::move(path)), access_(access), file_(path_, flags_for(access)) {
  if (!file_) fail();
}

std::uint64_t SharedFile::size() const {
  struct stat status {};
  if (::fstat(file_.number(), &status) != 0) fail();
  return status.st_size;
}

void SharedFile::read(std::uint64_t offset, std::span<std::byte> bytes) const {
  if (!transfer_all(::pread, file_.number(), offset, bytes)) fail();
}

void SharedFile::write(std::uint64_t offset, std::span<const std::byte> bytes) const {
  if (!transfer_all(::pwrite, file_.number(), offset, bytes)) fail();
}

void SharedFile::resize(std::uint64_t size) const {
  if (::ftruncate(file_.number(), static_cast<off_t>(size)) != 0) fail();
}

void SharedFile::flush() const {
  if (!sync_to_disk(file_)) fail();
  ::posix_fadvise(file_.number(), 0, 0, POSIX_FADV_DONTNEED);
}

void SharedFile::fail() const {
  const char* cause = std::strerror(errno);
  if (access_ == Access::Read) throw StorageError(fmt::format("cannot read {}: {}", path_.string(), cause));
  throw StorageError(fmt::format(
      "cannot write {}: {}. Make room, or choose a writable folder that all nodes share, then run "
      "the same command again",
      path_.string(), cause));
}

}  // namespace qprobe
