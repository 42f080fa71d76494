#include "io/scan/stacking.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "io/dataset_paths.hpp"

namespace qprobe {
namespace {

using PointShape = std::vector<std::size_t>;

constexpr const char* kScanned = "scanned";  // an attribute of each axis' scale, with its key in the run file
// Where the points differ in a dataset's shape: for each, 1 if it has the dataset, and then its extents.
constexpr std::string_view kExtentsGroup = "/scan/extents";

template <class T>
T missing_value() {
  if constexpr (std::is_same_v<T, Complex>) return {kNaN, kNaN};
  if constexpr (std::is_same_v<T, double>) return kNaN;
  return T{};
}

// Calls visit(index in the small array, index in the large one) for each element of the small one.
template <class Visit>
void for_corner(const PointShape& small, const PointShape& large, const Visit& visit) {
  std::size_t count = 1;
  for (const std::size_t extent : small) count *= extent;
  for (std::size_t index = 0; index < count; ++index) {
    std::size_t place = small == large ? index : 0;
    for (std::size_t axis = small.size(), rest = index, stride = 1; small != large && axis-- > 0;
         rest /= small[axis], stride *= large[axis])
      place += rest % small[axis] * stride;
    visit(index, place);
  }
}

// NaN equals NaN here.
bool is_alike(const Dataset& one, const Dataset& other) {
  const auto same = [&]<class T>(const Array<T>& array) {
    const auto* second = std::get_if<Array<T>>(&other.values);
    if (second == nullptr || array.shape != second->shape) return false;
    if constexpr (std::is_same_v<T, std::string>) {
      return array.values == second->values;
    } else {
      return std::ranges::equal(std::as_bytes(std::span(array.values)),
                                std::as_bytes(std::span(second->values)));
    }
  };
  return std::visit(same, one.values);
}

// An axis of the scan yields its name to the group's own, and to those that the Python package adds.
std::vector<std::string> add_scales(const ScanGrid& grid, const std::string& group,
                                    const std::set<std::string>& taken, Archive& archive) {
  const std::set<std::string_view> reserved{"time", "start", "delay", "operator", "tuple", "sector"};
  std::vector<std::string> names;
  for (const ScanAxis& axis : grid.axes) {
    const bool yields = taken.contains(axis.name()) || reserved.contains(without_number(axis.name()));
    const std::string& name = names.emplace_back(axis.name() + (yields ? "_parameter" : ""));
    if (axis.is_seed)
      archive.put(join(group, name), Array<std::int64_t>::list({axis.values.begin(), axis.values.end()}),
                  {name});
    else
      archive.put(join(group, name), Array<double>::list(axis.values), {name});
    archive.attributes[join(group, name)][kScanned] = axis.key();
  }
  return names;
}

class Stacker {
 public:
  Stacker(const ScanGrid& grid, const std::vector<const Archive*>& points) : grid_(grid), points_(points) {
    for (std::size_t point = 0; point < points.size(); ++point) {
      if (points[point] == nullptr) continue;
      for (const auto& [path, dataset] : points[point]->datasets) {
        std::vector<const Dataset*>& column = columns_[path];
        column.resize(points.size());
        column[point] = &dataset;
      }
    }
    for (const ScanAxis& axis : grid.axes)
      columns_.erase("/parameters/" + axis.name());  // its scale stands for it
    for (const auto& [path, column] : columns_) {
      taken_[group_of(path)].insert(name_of(path));
      taken_[group_of(group_of(path))].insert(name_of(group_of(path)));
      for (const std::string& axis : first_of(column).axes) taken_[group_of(path)].insert(axis);
    }
  }

  Archive stack(const AlwaysStacked& always) {
    add_scales(grid_, "/parameters", taken_["/parameters"], stacked_);
    for (const auto& [path, column] : columns_) {
      const Dataset& first = first_of(column);
      bool differs = false;
      for (std::size_t point = 0; point < column.size() && !differs; ++point)
        differs = points_[point] != nullptr && (column[point] == nullptr || !is_alike(first, *column[point]));
      if (differs || always(path, first))
        std::visit([this, &at = path](const auto& array) { add_stacked(at, array); }, first.values);
      else
        stacked_.insert(path, first);
    }
    add_attributes();
    return std::move(stacked_);
  }

 private:
  static const Dataset& first_of(const std::vector<const Dataset*>& column) {
    return **std::ranges::find_if(column, [](const Dataset* dataset) { return dataset != nullptr; });
  }

  template <class T>
  void add_stacked(const std::string& path, const Array<T>& first) {
    const std::vector<const Dataset*>& column = columns_.at(path);
    if constexpr (std::is_same_v<T, double>) {
      const auto is_complex = [](const Dataset* each) {
        return each != nullptr && std::holds_alternative<Array<Complex>>(each->values);
      };
      if (std::ranges::any_of(column, is_complex)) return add_stacked(path, Array<Complex>(first.shape));
    }
    PointShape largest = first.shape;
    Array<std::int64_t> extents({column.size(), 1 + largest.size()});
    bool is_ragged = false;
    for (std::size_t point = 0; point < column.size(); ++point) {
      const bool fits = column[point] != nullptr && shape_of(*column[point]).size() == largest.size();
      is_ragged |= points_[point] != nullptr && !(fits && shape_of(*column[point]) == first.shape);
      if (!fits) continue;
      extents(point, 0) = 1;
      std::ranges::copy(shape_of(*column[point]), extents.row(point).begin() + 1);
      std::ranges::transform(largest, shape_of(*column[point]), largest.begin(), std::ranges::max);
    }
    PointShape shape = grid_.shape();
    shape.insert(shape.end(), largest.begin(), largest.end());
    Array<T> all(shape, missing_value<T>());
    for (std::size_t point = 0; point < column.size(); ++point) {
      const auto copy = [&, start = point * (all.size() / column.size())]<class Own>(const Array<Own>& own) {
        if constexpr (std::is_same_v<Own, T> || (std::is_same_v<Own, double> && std::is_same_v<T, Complex>))
          for_corner(own.shape, largest,
                     [&](std::size_t from, std::size_t to) { all.values[start + to] = own.values[from]; });
      };
      if (extents(point, 0) != 0) std::visit(copy, column[point]->values);
    }
    std::vector<std::string> axes = add_scales(grid_, group_of(path), taken_[group_of(path)], stacked_);
    std::ranges::copy(first_of(column).axes, std::back_inserter(axes));
    stacked_.put(path, std::move(all), std::move(axes));
    if (is_ragged) stacked_.put(std::string(kExtentsGroup) + path, std::move(extents), {"point", "extent"});
  }

  // Those on which no two points disagree.
  void add_attributes() {
    std::set<std::pair<std::string, std::string>> disputed;
    for (const Archive* point : points_) {
      if (point == nullptr) continue;
      for (const auto& [path, attributes] : point->attributes) {
        for (const auto& [name, value] : attributes) {
          if (stacked_.attributes[path].try_emplace(name, value).first->second != value)
            disputed.emplace(path, name);
        }
      }
    }
    for (const auto& [path, name] : disputed) stacked_.attributes[path].erase(name);
  }

  const ScanGrid& grid_;
  const std::vector<const Archive*>& points_;
  std::map<std::string, std::vector<const Dataset*>> columns_;  // by path and point
  std::map<std::string, std::set<std::string>> taken_;          // the names in each group
  Archive stacked_;
};

bool is_scan_scale(const Archive& archive, const std::string& path) {
  return archive.attributes.contains(path) && archive.attributes.at(path).contains(kScanned);
}

// The writer adds this to an axis whose name is taken.
std::string without_index(std::string axis) {
  while (axis.ends_with("_index")) axis.resize(axis.size() - std::string_view("_index").size());
  return axis;
}

void add_slice(const ScanGrid& grid, const Archive& stacked, const std::string& path, std::size_t point,
               Archive& into) {
  const Dataset& dataset = stacked.datasets.at(path);
  const PointShape& whole = shape_of(dataset);
  const auto leading = std::ssize(grid.axes);
  const auto require = [&](bool holds) {
    if (!holds) throw unsound_data(fmt::format("{} does not fit the axes of the scan", path));
  };
  require(std::ssize(whole) >= leading && PointShape(whole.begin(), whole.begin() + leading) == grid.shape());
  const PointShape largest(whole.begin() + leading, whole.end());
  PointShape shape = largest;
  if (const std::string name = std::string(kExtentsGroup) + path; stacked.contains(name)) {
    const Array<std::int64_t>& extents = stacked.get<std::int64_t>(name);
    require(extents.shape == PointShape{grid.size(), 1 + largest.size()});
    if (extents(point, 0) == 0) return;
    shape.assign(extents.row(point).begin() + 1, extents.row(point).end());
    require(std::ranges::equal(shape, largest, std::less_equal()));
  }
  std::vector<std::string> axes(shape.size());
  std::transform(dataset.axes.begin() + leading, dataset.axes.end(), axes.begin(), without_index);
  const auto slice = [&]<class T>(const Array<T>& all) {
    Array<T> own(shape);
    const std::size_t start = point * (all.size() / grid.size());
    for_corner(shape, largest,
               [&](std::size_t to, std::size_t from) { own.values[to] = all.values[start + from]; });
    into.put(path, std::move(own), axes);
  };
  std::visit(slice, dataset.values);
}

}  // namespace

Archive stack_points(const ScanGrid& grid, const std::vector<const Archive*>& points,
                     const AlwaysStacked& always) {
  return Stacker(grid, points).stack(always);
}

void put_by_point(const ScanGrid& grid, const std::string& path, Dataset values, Archive& archive) {
  std::visit([&](auto& array) { array.shape = grid.shape(); }, values.values);
  values.axes =
      add_scales(grid, group_of(path),
                 {"key", "refusal", "warnings", "seed", "plan_hash", "has_reference", "extents"}, archive);
  archive.insert(path, std::move(values));
}

Archive with_uniform_scan_axes(Archive stacked) {
  std::map<std::string, std::string> longest;  // by key
  std::vector<std::pair<std::string, std::string>> scales;
  for (const auto& [path, attributes] : stacked.attributes) {
    if (!is_scan_scale(stacked, path) || lies_in(path, "/scan")) continue;
    std::string& name = longest[scales.emplace_back(path, text_attribute(attributes, kScanned)).second];
    name = std::max(name, name_of(path));
  }
  for (const auto& [scale, key] : scales) {
    for (auto& [path, dataset] : stacked.datasets) {
      if (group_of(path) == group_of(scale)) std::ranges::replace(dataset.axes, name_of(scale), longest[key]);
    }
    auto moved = stacked.datasets.extract(scale);
    if (moved.empty()) continue;
    moved.key() = join(group_of(scale), longest[key]);
    stacked.datasets.insert(std::move(moved));
  }
  return stacked;
}

Archive unstack_point(const ScanGrid& grid, const Archive& stacked, std::size_t point) {
  Archive own;
  for (const auto& [path, dataset] : stacked.datasets) {
    if (lies_in(path, "/scan") || lies_in(path, "/shard") || is_scan_scale(stacked, path)) continue;
    const bool is_stacked =
        !dataset.axes.empty() && is_scan_scale(stacked, join(group_of(path), dataset.axes[0]));
    is_stacked ? add_slice(grid, stacked, path, point, own) : own.insert(path, dataset);
  }
  for (const auto& [path, attributes] : stacked.attributes) {
    if (path != "/" && !is_scan_scale(stacked, path)) own.attributes[path] = attributes;
  }
  return own;
}

}  // namespace qprobe
