// check_heaps of handle.hpp. Global heaps are the one part of an HDF5 file without a checksum, and the
// library trusts the sizes in them. The layout is that of the HDF5 File Format Specification, section III.E.
#include <bit>
#include <cstdint>
#include <fstream>
#include <string_view>

#include "io/hdf5/handle.hpp"

namespace qprobe::hdf5 {
namespace {

constexpr std::string_view kSignature("GCOL\1", 5);
constexpr std::uint64_t kHeaderBytes = 16;  // of a heap and of each object: the size is in the last eight
constexpr std::size_t kBlockBytes = 1 << 20;

struct HeapHeader {
  std::uint16_t index = 0;  // of an object; 0 is the free space at the end
  alignas(8) std::uint64_t size = 0;
};

HeapHeader read_header(std::ifstream& file, std::uint64_t offset) {
  static_assert(std::endian::native == std::endian::little && sizeof(HeapHeader) == kHeaderBytes);
  HeapHeader header;
  file.clear();
  file.seekg(static_cast<std::streamoff>(offset)).read(reinterpret_cast<char*>(&header), sizeof header);
  return header;
}

bool objects_fill_heap(std::ifstream& file, std::uint64_t start, std::uint64_t file_size) {
  const std::uint64_t size = read_header(file, start).size;
  if (size < kHeaderBytes || size > file_size - start) return false;
  for (std::uint64_t used = kHeaderBytes; used + kHeaderBytes <= size;) {
    const HeapHeader object = read_header(file, start + used);
    if (object.index == 0) return object.size == size - used;
    if (object.size > size - used - kHeaderBytes) return false;
    used += kHeaderBytes + (object.size + 7) / 8 * 8;
  }
  return true;
}

// The signature turns up by chance once in a few terabytes of numbers, and is then followed by an absurd
// size. Such a place can be passed over, since the library itself refuses a true heap of that size.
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
