// Lets HDF5 write into a NewFile. After a failed write, as on a full disk, the library can neither close a
// file nor shut down. So this driver tells it that every write succeeded, and keeps the failure for the
// caller.
#pragma once

#include <exception>

#include "base/new_file.hpp"
#include "io/hdf5/handle.hpp"

namespace qprobe::hdf5 {

class FileSink {
 public:
  explicit FileSink(const std::filesystem::path& path);

  // Once. The file and all its objects must be closed before `publish`.
  Handle create_file();

  // Both throw the StorageError of the first write that failed.
  void check_writes() const;
  void publish();

 private:
  struct Driver;

  NewFile file_;
  std::exception_ptr failure_;
  Handle driver_;
};

}  // namespace qprobe::hdf5
