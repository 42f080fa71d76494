#include "io/setting_rows.hpp"

#include <algorithm>

#include "io/dataset_paths.hpp"

namespace qprobe {
namespace {

constexpr std::ptrdiff_t kRowsCompared = 16;  // always-on coupling repeats its strengths every 14 settings

// A dataset that a user has replaced may hold 1 for 1.0, or real amplitudes.
template <class T, class Stored>
void append_rows(const Array<Stored>& stored, bool repeats_first_row, SharedRows<T>& all) {
  const std::size_t earlier = all.shape.empty() ? 0 : all.shape[0];
  all.shape = stored.shape;
  all.shape[0] += earlier;
  if constexpr (std::is_same_v<T, Stored> ||
                (std::is_arithmetic_v<Stored> && !std::is_same_v<T, std::string>)) {
    const std::ptrdiff_t width = stored.size() / stored.shape[0];
    for (auto first = stored.values.begin(); first != stored.values.end(); first += width) {
      if (repeats_first_row && !all.rows.empty()) return all.rows.resize(all.shape[0], all.rows.front());
      std::vector<T> row(first, first + width);
      const auto recent = all.rows.rbegin() + std::min(std::ssize(all.rows), kRowsCompared);
      const auto same = std::find(all.rows.rbegin(), recent, row);
      all.rows.push_back(same != recent ? *same : SharedList<T>(std::move(row)));
    }
  }
}

}  // namespace

RowwiseReading SettingRows::reading() {
  const auto wants = [](const std::string& path) {
    const std::string name = name_of(path);
    return (name == "prepare" || name == "channel" || name == "coupling") &&
           group_of(group_of(path)) == "/" && group_of(path) != "/parameters";
  };
  const auto take = [this](const std::string& path, const Dataset& rows) {
    const auto append = [&](const auto& stored) {
      const std::string name = name_of(path);
      if (name == "prepare") append_rows(stored, repeats_first_row, prepare[path]);
      if (name == "channel") append_rows(stored, repeats_first_row, channel[path]);
      if (name == "coupling") append_rows(stored, repeats_first_row, coupling[path]);
    };
    std::visit(append, rows.values);
  };
  return {wants, take};
}

}  // namespace qprobe
