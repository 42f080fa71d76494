// Ownership of HDF5 identifiers, and what reading and writing share.
#pragma once

#include <hdf5.h>

#include <filesystem>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "base/archive.hpp"

namespace qprobe::hdf5 {

// Attributes that describe the storage and so stay out of an Archive.
inline constexpr const char* kAxisLabels = "DIMENSION_LABELS";
inline constexpr const char* kIndexOnly = "index_only";        // on a scale that merely counts 0, 1, ...
inline constexpr const char* kTextChecksum = "text_checksum";  // HDF5 has none of its own for strings

// A call into the library failed. The public functions say on which file, and what to do.
class Failure : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// As far as can be told the file is sound, but this build of the library cannot read some of it. The message
// is to follow the name of the file or dataset, and ends with the remedy.
class Unreadable : public Failure {
 public:
  using Failure::Failure;
};

// Throws Failure or Unreadable, by the innermost cause on the library's error stack.
[[noreturn]] void fail();

template <class Status>
Status check(Status status) {
  if (status < 0) fail();
  return status;
}

class Hdf5Id {
 public:
  explicit Hdf5Id(hid_t id) : id_(check(id)) {}
  Hdf5Id(Hdf5Id&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Hdf5Id& operator=(Hdf5Id&&) = delete;
  ~Hdf5Id() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

// Stops the library from printing its error stack.
void silence_library();

// Throws InputError if the file is missing or is not HDF5.
Hdf5Id open_for_reading(const std::filesystem::path& path);

Hdf5Id complex_type();  // the compound {r, i}
Hdf5Id text_type();     // UTF-8 of variable length
std::vector<std::size_t> shape_of(hid_t space);
std::int64_t text_checksum(const std::vector<std::string>& texts);

// Whether qprobe's data or result files may have a dataset at `path`.
bool belongs_to_format(const std::string& path);

// Throws Failure if a global heap, where strings lie, is malformed. The library loops for ever on some.
void check_heaps(const std::filesystem::path& path);

}  // namespace qprobe::hdf5
