// The part of hdf5_file.hpp that tells what qprobe wrote (docs/reference/formats.md) from a user's additions.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <string_view>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "experiment/protocol.hpp"
#include "io/dataset_paths.hpp"
#include "io/hdf5/handle.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace qprobe {
namespace {

// Whatever lies in these is qprobe's.
constexpr std::array<std::string_view, 9> kWholeGroups = {
    "/scan",      "/operators", "/series", "/operator_spectra", "/parameters", "/state",
    "/reference", "/shard",     "/probe"};

// In /orderK and the protocols' groups, a dataset is qprobe's if it has one of these names or one that a
// protocol lists, alone or with one of the endings.
constexpr std::array<std::string_view, 18> kSeriesDatasets = {
    "times",        "tuples",   "prepare", "channel", "coupling", "readout",          "window_shape",
    "window_width", "signal",   "error",   "shots",   "variance", "signal_by_vector", "vector_weights",
    "weak",         "detector", "outcome", "counts"};
constexpr std::array<std::string_view, 3> kNameEndings = {"_error", "_bias", "_trusted"};

bool has_foreign_attributes(hid_t object) {
  const auto visit = [](hid_t, const char* name, const H5A_info_t*, void*) -> herr_t {
    constexpr std::array<std::string_view, 17> kOurs{
        "scan",           "scanned",           "format",          "format_version", "protocol",
        "run_file",       "plan_hash",         "qprobe_version",  "qprobe_commit",  "warnings",
        hdf5::kIndexOnly, hdf5::kTextChecksum, hdf5::kAxisLabels, "CLASS",          "NAME",
        "DIMENSION_LIST", "REFERENCE_LIST"};
    return std::ranges::count(kOurs, name) > 0 || is_protocol_name(&FileNames::attributes, name) ? 0 : 1;
  };
  return hdf5::check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, visit, nullptr)) > 0;
}

bool is_foreign(hid_t file, const std::string& path) {
  const hdf5::Hdf5Id object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
  if (has_foreign_attributes(object)) return true;
  if (H5Iget_type(object) != H5I_DATASET || H5Aexists(object, hdf5::kIndexOnly) > 0 ||
      H5Aexists(object, "scanned") > 0)
    return false;
  if (!hdf5::belongs_to_format(path)) return true;
  // One of ours may have been replaced. qprobe stores a scalar in its header and labels every axis of an
  // array, and h5py does neither unasked.
  if (hdf5::shape_of(hdf5::Hdf5Id(H5Dget_space(object))).empty())
    return H5Pget_layout(hdf5::Hdf5Id(H5Dget_create_plist(object))) != H5D_COMPACT;
  return H5Aexists(object, hdf5::kAxisLabels) <= 0 && H5Aexists(object, "CLASS") <= 0;
}

}  // namespace

bool hdf5::belongs_to_format(const std::string& path) {
  const std::string top = path.substr(0, path.find('/', 1));
  if (std::ranges::count(kWholeGroups, top) > 0 || is_protocol_name(&FileNames::whole_groups, top))
    return true;
  const std::string group = group_of(path);
  if (without_number(group) != "/order" && !is_protocol_name(&FileNames::groups, group)) return false;
  std::string name = name_of(path);
  for (const std::string_view ending : kNameEndings) {
    if (name.ends_with(ending)) name.resize(name.size() - ending.size());
  }
  return std::ranges::count(kSeriesDatasets, name) > 0 || is_protocol_name(&FileNames::datasets, name);
}

bool is_hdf5(const std::filesystem::path& path) {
  std::string signature(4, '\0');
  std::ifstream(path, std::ios::binary).read(signature.data(), 4);
  return signature == "\x89HDF";
}

bool holds_additions(const std::filesystem::path& path) {
  const std::scoped_lock lock(library_mutex());
  const auto visit = [](hid_t root, const char* name, const H5L_info_t* link, void*) -> herr_t {
    try {
      return link->type != H5L_TYPE_HARD || is_foreign(root, std::string("/") + name) ? 1 : 0;
    } catch (const hdf5::Failure&) {
      return -1;
    }
  };
  try {
    const hdf5::Hdf5Id file = hdf5::open_for_reading(path);
    return is_foreign(file, "/") ||
           hdf5::check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, visit, nullptr)) > 0;
  } catch (const hdf5::Failure& failure) {
    throw InputError(fmt::format("{}: the file is truncated or damaged ({})", path.string(), failure.what()));
  }
}

}  // namespace qprobe
