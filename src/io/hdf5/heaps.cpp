// Global heaps are the one part of an HDF5 file without a checksum, and the library trusts the sizes in
// them. The layout is that of the HDF5 File Format Specification, section III.E.
#include <array>
#include <cstdint>
#include <fstream>
#include <string_view>

#include "io/hdf5/handle.hpp"

namespace qprobe::hdf5 {
namespace {

constexpr std::string_view kSignature("GCOL\1", 5);
constexpr std::uint64_t kHeaderBytes = 16;  // of a heap and of each object: the size is in the last eight
constexpr std::size_t kBlockBytes = 1 << 20;

struct Header {
  std::uint64_t index = 0;  // of an object; 0 is the free space at the end
  std::uint64_t size = 0;
};

Header read_header(std::ifstream& file, std::uint64_t offset) {
  std::array<char, kHeaderBytes> bytes{};
  file.clear();
  file.seekg(static_cast<std::streamoff>(offset)).read(bytes.data(), bytes.size());
  const auto little_endian = [&](std::size_t first, std::size_t count) {
    std::uint64_t value = 0;
    while (count-- > 0) value = value << 8U | static_cast<unsigned char>(bytes[first + count]);
    return value;
  };
  return {little_endian(0, 2), little_endian(8, 8)};
}

bool objects_fill_heap(std::ifstream& file, std::uint64_t start, std::uint64_t file_size) {
  const std::uint64_t size = read_header(file, start).size;
  if (size < kHeaderBytes || size > file_size - start) return false;
  for (std::uint64_t used = kHeaderBytes; used + kHeaderBytes <= size;) {
    const Header object = read_header(file, start + used);
    if (object.index == 0) return object.size == size - used;
    if (object.size > size - used - kHeaderBytes) return false;
    used += kHeaderBytes + (object.size + 7) / 8 * 8;
  }
  return true;
}

// Five bytes turn up by chance in a few terabytes of numbers. The next eight, a size, then are absurd,
// which the library itself refuses in a true heap.
bool is_heap(std::ifstream& file, std::uint64_t start, std::uint64_t file_size) {
  return read_header(file, start).size <= file_size;
}

}  // namespace

void check_heaps(const std::filesystem::path& path) {
  const std::uint64_t file_size = std::filesystem::file_size(path);
  std::ifstream file(path, std::ios::binary);
  std::string block(kBlockBytes + kSignature.size() - 1, '\0');
  for (std::uint64_t offset = 0; offset < file_size; offset += kBlockBytes) {
    file.clear();
    file.seekg(static_cast<std::streamoff>(offset))
        .read(block.data(), static_cast<std::streamsize>(block.size()));
    const std::string_view bytes(block.data(), static_cast<std::size_t>(file.gcount()));
    for (auto at = bytes.find(kSignature); at != bytes.npos; at = bytes.find(kSignature, at + 1)) {
      if (is_heap(file, offset + at, file_size) && !objects_fill_heap(file, offset + at, file_size)) {
        throw Failure("malformed heap of strings");
      }
    }
  }
}

}  // namespace qprobe::hdf5
