// Tells the datasets of docs/reference/formats.md from those that a user has added.
#include <algorithm>
#include <array>
#include <string_view>

#include "experiment/protocol.hpp"
#include "io/dataset_paths.hpp"
#include "io/hdf5/handle.hpp"

namespace qprobe::hdf5 {
namespace {

// Whatever lies in these is qprobe's.
constexpr std::array<std::string_view, 7> kWholeGroups = {
    "/operators", "/series", "/operator_spectra", "/parameters", "/state", "/reference", "/shard"};

// In /orderK and the protocols' groups it is whatever has one of these names or a protocol's, alone or with
// one of the endings.
constexpr std::array<std::string_view, 14> kSeriesDatasets = {
    "times",        "tuples", "prepare", "channel", "coupling", "readout",          "window_shape",
    "window_width", "signal", "error",   "shots",   "variance", "signal_by_vector", "vector_weights"};
constexpr std::array<std::string_view, 3> kNameEndings = {"_error", "_bias", "_trusted"};

std::string without_number(const std::string& text) {
  return text.substr(0, text.find_last_not_of("0123456789") + 1);
}

}  // namespace

bool belongs_to_format(const std::string& path) {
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

}  // namespace qprobe::hdf5
