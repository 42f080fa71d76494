#include "base/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "base/new_file.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

struct Closer {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, Closer>;

bool flush_to_disk(const fs::path& path) {
  const int descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const bool flushed = ::fsync(descriptor) == 0 || errno == EINVAL;
  ::close(descriptor);
  return flushed;
}

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

}  // namespace

StorageError write_failure(const fs::path& path) {
  return StorageError(
      fmt::format("cannot write {}: {}. Make room or mend the permissions, then run the same command again",
                  path.string(), std::strerror(errno)));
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
  const File file(std::fopen(path.c_str(), "rb"));
  std::array<char, 65536> block{};
  while (file && !std::feof(file.get()) && !std::ferror(file.get())) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file.get());
    within_limit(text.size() + count);
    text.append(block.data(), count);
  }
  if (!file || std::ferror(file.get())) {
    throw InputError(
        fmt::format("{}: cannot read the file: {}; check the path", path.string(), std::strerror(errno)));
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
