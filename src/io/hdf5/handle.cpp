#include "io/hdf5/handle.hpp"

#include <fmt/core.h>

#include <fstream>

#include "base/digest.hpp"
#include "base/files.hpp"

namespace qprobe::hdf5 {

void fail() {
  std::string cause = "no cause given";
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void* out) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(out) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, &cause);
  cause = cause.substr(0, cause.find_first_of(":\n"));
  // The library's codes for errors do not set these two apart from damage, but its texts do.
  const auto says = [&](const char* words) { return cause.find(words) != std::string::npos; };
  if (says("already open for write")) {
    throw Unreadable(
        "is open for writing in another program; close it there, or run h5clear -s on it if that program "
        "crashed");
  }
  if ((says("version") && (says("message") || says("superblock"))) || says("unknown datatype class")) {
    throw Unreadable(fmt::format(
        "is in a format newer than qprobe's HDF5 {}.{}.{} reads, unless it is damaged ({}); write it in an "
        "older one, as with h5py's libver=(\"earliest\", \"v110\"), or build qprobe on a newer HDF5",
        H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE, cause));
  }
  throw Failure(cause);
}

void silence_library() {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Hdf5Id open_for_reading(const std::filesystem::path& path) {
  silence_library();
  std::error_code error;
  if (std::filesystem::exists(path, error) && !std::filesystem::is_regular_file(path, error)) {
    throw InputError(fmt::format("{}: this is a folder or a device; name an .h5 file", path.string()));
  }
  if (!std::ifstream(path)) throw read_failure(path);
  if (H5Fis_hdf5(path.c_str()) <= 0) {
    throw InputError(fmt::format(
        "{}: this is not an HDF5 file, or its start is damaged; check that it is the file you meant",
        path.string()));
  }
  const Hdf5Id access(H5Pcreate(H5P_FILE_ACCESS));
  // Many cluster file systems have no locks, and a file that appears by a rename needs none.
  check(H5Pset_file_locking(access, false, true));
  return Hdf5Id(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
}

Hdf5Id complex_type() {
  Hdf5Id type(H5Tcreate(H5T_COMPOUND, sizeof(Complex)));
  check(H5Tinsert(type, "r", 0, H5T_NATIVE_DOUBLE));
  check(H5Tinsert(type, "i", sizeof(double), H5T_NATIVE_DOUBLE));
  return type;
}

Hdf5Id text_type() {
  Hdf5Id type(H5Tcopy(H5T_C_S1));
  check(H5Tset_size(type, H5T_VARIABLE));
  check(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

std::vector<std::size_t> shape_of(hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::vector<hsize_t> extents(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

std::int64_t text_checksum(const std::vector<std::string>& texts) {
  return static_cast<std::int64_t>(Digest().add_all(texts).value());
}

}  // namespace qprobe::hdf5
