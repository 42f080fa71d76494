// Files that appear whole or not at all.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "base/errors.hpp"

namespace qprobe {

// A NewFile in one piece. Throws StorageError and leaves an older file as it was.
void write_atomically(const std::filesystem::path& path, std::string_view bytes);

// Flushes the finished file `partial` to the disk and renames it. Throws StorageError.
void publish_file(const std::filesystem::path& partial, const std::filesystem::path& path);

// The cause is that of errno.
StorageError write_failure(const std::filesystem::path& path);

// Throws InputError if the file cannot be read or holds more than `limit` bytes.
std::string read_file(const std::filesystem::path& path, std::size_t limit);

// Throws InputError unless a file can be created at `path`. Creates the folders above it.
void require_writable(const std::filesystem::path& path);

}  // namespace qprobe
