#include "laboratory/sealed_file.hpp"

#include <fstream>
#include <utility>

namespace qprobe::laboratory {
namespace {

constexpr std::size_t kBlockBytes = 1 << 19;

}  // namespace

void SealedFile::add(std::string_view text) {
  digest_.add_bytes(std::as_bytes(std::span(text)));
  pending_ += text;
  if (pending_.size() >= kBlockBytes) file_.write(file_.size(), std::exchange(pending_, {}));
}

void SealedFile::publish(std::string_view end) {
  file_.write(file_.size(), pending_ + digest_.hex() + std::string(end));
  file_.publish();
}

bool is_sealed(const std::filesystem::path& path, std::string_view end) {
  std::error_code unknown;
  Digest digest;
  const std::size_t size = std::filesystem::file_size(path, unknown);
  const std::size_t tail = digest.hex().size() + end.size();
  if (unknown || size <= tail) return false;
  std::ifstream file(path, std::ios::binary);
  const auto next = [&](std::size_t bytes) {
    std::string block(bytes, '\0');
    file.read(block.data(), std::ssize(block));
    return block;
  };
  for (std::size_t left = size - tail; left > 0 && file;) {
    const std::string block = next(std::min(left, kBlockBytes));
    digest.add_bytes(std::as_bytes(std::span(block)));
    left -= block.size();
  }
  return next(tail) == digest.hex() + std::string(end);
}

}  // namespace qprobe::laboratory
