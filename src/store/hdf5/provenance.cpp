// The part of hdf5_file.hpp that tells who wrote a file.
#include <fmt/core.h>

#include <fstream>

#include "handle.hpp"
#include "qprobe/base/errors.hpp"
#include "qprobe/store/hdf5_file.hpp"

namespace qprobe {
namespace {

// qprobe stores a scalar in its header, and labels every axis of an array. h5py does neither unasked.
bool is_foreign(hid_t group, const char* name) {
  const hdf5::Handle object(H5Oopen(group, name, H5P_DEFAULT));
  if (H5Iget_type(object) != H5I_DATASET) return false;
  if (hdf5::shape_of(hdf5::Handle(H5Dget_space(object))).empty())
    return H5Pget_layout(hdf5::Handle(H5Dget_create_plist(object))) != H5D_COMPACT;
  return H5Aexists(object, hdf5::kAxisLabels) <= 0 && H5Aexists(object, "CLASS") <= 0;
}

}  // namespace

bool is_hdf5(const std::filesystem::path& path) {
  std::string signature(4, '\0');
  std::ifstream(path, std::ios::binary).read(signature.data(), 4);
  return signature == "\x89HDF";
}

bool holds_foreign_datasets(const std::filesystem::path& path) {
  const auto visit = [](hid_t root, const char* name, const H5L_info_t* link, void*) -> herr_t {
    try {
      return link->type != H5L_TYPE_HARD || is_foreign(root, name) ? 1 : 0;
    } catch (const hdf5::Failure&) {
      return -1;
    }
  };
  try {
    return hdf5::check(
               H5Lvisit(hdf5::open_for_reading(path), H5_INDEX_NAME, H5_ITER_NATIVE, visit, nullptr)) > 0;
  } catch (const hdf5::Failure& failure) {
    throw InputError(fmt::format("{}: the file is truncated or damaged ({})", path.string(), failure.what()));
  }
}

}  // namespace qprobe
