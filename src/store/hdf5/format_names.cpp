// Tells the datasets of docs/formats.md from those that a user has added.
#include <algorithm>
#include <array>
#include <string_view>

#include "../paths.hpp"
#include "handle.hpp"

namespace qprobe::hdf5 {
namespace {

// Whatever lies in these is qprobe's.
constexpr std::array kClosedGroups = {"/operators", "/series",      "/operator_spectra",
                                      "/delays",    "/correlators", "/parameters",
                                      "/state",     "/reference",   "/shard"};
// In these and in /orderK it is whatever has one of the names, alone or with one of the endings.
constexpr std::array<std::string_view, 5> kOpenGroups = {"/always_on", "/dephasing", "/circuit", "/spectrum",
                                                         "/entropy"};
constexpr std::string_view kDatasetNames =
    " times tuples prepare channel coupling readout window_shape window_width signal error shots variance"
    " signal_by_vector vector_weights omega broadening delay_count delay_step wave_vectors operator_field"
    " operator_position site levels order region operator_fields operator_norm requested pulse_times rho"
    " sectors strings bias bins slot_sectors connected control null_space residual chi_squared"
    " structure_factor q beta gaussian second_order local maxent field covariance mode_spectrum monomials"
    " cumulants gamma phi ";
constexpr std::array<std::string_view, 3> kNameEndings = {"_error", "_bias", "_trusted"};

std::string without_number(const std::string& text) {
  return text.substr(0, text.find_last_not_of("0123456789") + 1);
}

}  // namespace

bool belongs_to_format(const std::string& path) {
  if (std::ranges::any_of(kClosedGroups, [&](const char* group) { return lies_in(path, group); }))
    return true;
  const std::string group = group_of(path);
  if (without_number(group) != "/order" && std::ranges::count(kOpenGroups, group) == 0) return false;
  std::string name = name_of(path);
  if (without_number(name) == "omega") return true;
  for (const std::string_view ending : kNameEndings) {
    if (name.ends_with(ending)) name.resize(name.size() - ending.size());
  }
  return kDatasetNames.find(" " + name + " ") != std::string_view::npos;
}

}  // namespace qprobe::hdf5
