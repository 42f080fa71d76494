// Lets HDF5 write into a NewFile. After a failed write, as on a full disk, the library can neither close a
// file nor shut down. So this driver tells it that every write succeeded, and keeps the failure for later.
#pragma once

#include <exception>
#include <memory>

#include "base/files.hpp"
#include "io/hdf5/handle.hpp"

namespace qprobe::hdf5 {

class FileSink {
 public:
  explicit FileSink(const std::filesystem::path& path);

  // Call this once. The file and all its objects must be closed before `publish`.
  Hdf5Id create_file();

  // Both throw the StorageError of the first write that failed.
  void check_writes() const;
  void publish();

 private:
  struct Driver;

  NewFile file_;
  std::exception_ptr failure_;
  Hdf5Id driver_;
};

}  // namespace qprobe::hdf5
