// The part of hdf5_file.hpp that writes an archive, with a dimension scale for each axis.
#include <fmt/core.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "base/digest.hpp"
#include "base/errors.hpp"
#include "base/threads.hpp"
#include "io/dataset_paths.hpp"
#include "io/hdf5/file_sink.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace qprobe {
namespace {

using namespace hdf5;

constexpr std::size_t kChunkValues = 1 << 16;
constexpr const char* kComplexTypePath = "/complex128";

Hdf5Id space_of(const std::vector<std::size_t>& shape) {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return Hdf5Id(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

// Every value gets a checksum: a scalar that of its header, an array those of its chunks. Deflate is used for
// its checksum too, which covers the references to strings and, unlike Fletcher's, fails on a zeroed chunk.
Hdf5Id storage_for(const std::vector<std::size_t>& shape, bool text) {
  Hdf5Id storage(H5Pcreate(H5P_DATASET_CREATE));
  check(H5Pset_obj_track_times(storage, false));
  if (shape.empty()) check(H5Pset_layout(storage, H5D_COMPACT));
  if (shape.empty() || std::ranges::count(shape, 0U) > 0) return storage;
  std::vector<hsize_t> chunk(shape.size());
  std::size_t room = kChunkValues;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    chunk[axis] = std::min(shape[axis], room);
    room /= chunk[axis];
  }
  check(H5Pset_chunk(storage, static_cast<int>(chunk.size()), chunk.data()));
  if (!text) check(H5Pset_shuffle(storage));
  check(H5Pset_deflate(storage, 1));
  if (!text) check(H5Pset_fletcher32(storage));
  return storage;
}

void write_attribute(hid_t object, const std::string& name, const Attribute& value) {
  const auto write = [&](hid_t type, const void* bytes) {
    const Hdf5Id attribute(H5Acreate2(object, name.c_str(), type, space_of({}), H5P_DEFAULT, H5P_DEFAULT));
    check(H5Awrite(attribute, type, bytes));
  };
  if (const auto* whole = std::get_if<std::int64_t>(&value)) write(H5T_NATIVE_INT64, whole);
  if (const auto* real = std::get_if<double>(&value)) write(H5T_NATIVE_DOUBLE, real);
  if (const auto* text = std::get_if<std::string>(&value)) {
    const char* characters = text->c_str();
    write(text_type(), static_cast<const void*>(&characters));
  }
}

class ArchiveWriter {
 public:
  ArchiveWriter(const FileSink& sink, hid_t file, const Archive& archive, const RowwiseDatasets& rowwise)
      : sink_(sink), file_(file), archive_(archive), rowwise_(rowwise) {}

  void write() {
    const Hdf5Id creation(H5Pcreate(H5P_DATATYPE_CREATE));
    check(H5Pset_obj_track_times(creation, false));
    check(H5Tcommit2(file_, kComplexTypePath, complex_, H5P_DEFAULT, creation, H5P_DEFAULT));
    for (const auto& [path, dataset] : archive_.datasets) {
      std::visit([this, &at = path](const auto& array) { write_array(at, array); }, dataset.values);
      if (labels_its_axis(path, dataset)) declare_scale(path, shape_of(dataset)[0]);
    }
    for (const auto& [path, dataset] : rowwise_) {
      std::visit(
          [this, &at = path, &shape = dataset.shape](const auto& fill) { write_rows(at, shape, fill); },
          dataset.fill);
    }
    for (const auto& [path, dataset] : archive_.datasets) {
      if (!labels_its_axis(path, dataset)) attach_scales(path, dataset.axes, shape_of(dataset));
    }
    for (const auto& [path, dataset] : rowwise_) attach_scales(path, dataset.axes, dataset.shape);
    for (const auto& [path, attributes] : archive_.attributes) {
      if (!is_dataset(path)) require_group(path);
      for (const auto& [name, value] : attributes) write_attribute(open(path), name, value);
    }
  }

 private:
  static bool labels_its_axis(const std::string& path, const Dataset& dataset) {
    return dataset.axes.size() == 1 && dataset.axes[0] == name_of(path);
  }

  bool is_dataset(const std::string& path) const {
    return archive_.contains(path) || rowwise_.contains(path);
  }

  Hdf5Id open(const std::string& path) const { return Hdf5Id(H5Oopen(file_, path.c_str(), H5P_DEFAULT)); }

  void require_group(const std::string& path) {
    if (!groups_.insert(path).second) return;
    require_group(group_of(path));
    const Hdf5Id creation(H5Pcreate(H5P_GROUP_CREATE));
    check(H5Pset_obj_track_times(creation, false));
    const Hdf5Id group(H5Gcreate2(file_, path.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT));
  }

  Hdf5Id write_values(const std::string& path, const std::vector<std::size_t>& shape, hid_t type,
                      const void* values) {
    require_group(group_of(path));
    Hdf5Id dataset(H5Dcreate2(file_, path.c_str(), type, space_of(shape), H5P_DEFAULT,
                              storage_for(shape, H5Tget_class(type) == H5T_STRING), H5P_DEFAULT));
    if (values != nullptr) check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    sink_.check_writes();
    return dataset;
  }

  template <class T>
  void write_array(const std::string& path, const Array<T>& array) {
    if (array.size() !=
        std::reduce(array.shape.begin(), array.shape.end(), std::size_t{1}, std::multiplies())) {
      throw std::logic_error(fmt::format("the values of {} do not fill its shape", path));
    }
    if constexpr (std::is_same_v<T, std::string>) {
      std::vector<const char*> texts(array.size());
      std::ranges::transform(array.values, texts.begin(), [](const T& text) { return text.c_str(); });
      const Hdf5Id dataset = write_values(path, array.shape, text_type(), static_cast<void*>(texts.data()));
      write_attribute(dataset, kTextChecksum, text_checksum(array.values));
    } else {
      const hid_t real_or_whole = std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
      write_values(path, array.shape, std::is_same_v<T, Complex> ? complex_ : real_or_whole,
                   array.values.data());
    }
  }

  // A whole chunk of rows at a time.
  template <class T>
  void write_rows(const std::string& path, const std::vector<std::size_t>& shape,
                  const RowwiseDataset::Fill<T>& fill) {
    constexpr bool kText = std::is_same_v<T, const char*>;
    const Hdf5Id text = text_type();
    const hid_t type = kText ? text : std::is_same_v<T, Complex> ? hid_t{complex_} : H5T_NATIVE_DOUBLE;
    const Hdf5Id dataset = write_values(path, shape, type, nullptr);
    const std::size_t width = std::reduce(shape.begin() + 1, shape.end(), std::size_t{1}, std::multiplies());
    const std::size_t most_rows = std::max<std::size_t>(kChunkValues / width, 1);
    Digest texts;  // the same digest as in text_checksum
    texts.add(shape[0] * width);
    std::vector<T> values;
    std::vector<hsize_t> start(shape.size(), 0);
    std::vector<hsize_t> extent(shape.begin(), shape.end());
    for (; start[0] < shape[0]; start[0] += extent[0]) {
      extent[0] = std::min<hsize_t>(most_rows, shape[0] - start[0]);
      values.assign(extent[0] * width, T{});
      for (std::size_t row = 0; row < extent[0]; ++row)
        fill(start[0] + row, std::span(values).subspan(row * width, width));
      if constexpr (kText) {
        for (const char* value : values) texts.add(value);
      }
      const Hdf5Id slab = space_of(shape);
      check(H5Sselect_hyperslab(slab, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
      check(H5Dwrite(dataset, type, space_of({extent.begin(), extent.end()}), slab, H5P_DEFAULT,
                     static_cast<const void*>(values.data())));
      sink_.check_writes();
    }
    if (kText) write_attribute(dataset, kTextChecksum, static_cast<std::int64_t>(texts.value()));
  }

  void declare_scale(const std::string& path, std::size_t length) {
    check(H5DSset_scale(open(path), name_of(path).c_str()));
    scales_[path] = length;
  }

  // The path of an axis' scale, which is made if need be. An axis whose name is taken, by a dataset that
  // is not its scale, is called NAME_index.
  std::string scale_for(const std::string& path, std::size_t length) {
    const auto known = scales_.find(path);
    if (known != scales_.end() && known->second == length) return path;
    if (known != scales_.end() || is_dataset(path) || groups_.contains(path)) {
      return scale_for(path + "_index", length);
    }
    Array<std::int64_t> indices({length});
    std::iota(indices.values.begin(), indices.values.end(), 0);
    write_array(path, indices);
    write_attribute(open(path), kIndexOnly, std::int64_t{1});
    declare_scale(path, length);
    return path;
  }

  void attach_scales(const std::string& path, const std::vector<std::string>& axes,
                     const std::vector<std::size_t>& shape) {
    const Hdf5Id object = open(path);
    for (unsigned axis = 0; axis < axes.size(); ++axis) {
      const std::string scale = scale_for(join(group_of(path), axes[axis]), shape[axis]);
      check(H5DSattach_scale(object, open(scale), axis));
      check(H5DSset_label(object, axis, axes[axis].c_str()));
    }
  }

  const FileSink& sink_;
  hid_t file_;
  const Archive& archive_;
  const RowwiseDatasets& rowwise_;
  Hdf5Id complex_ = complex_type();
  std::set<std::string> groups_ = {"/"};
  std::map<std::string, std::size_t> scales_;  // their lengths, by path
};

}  // namespace

void write_archive(const std::filesystem::path& path, const Archive& archive,
                   const RowwiseDatasets& rowwise) {
  const std::scoped_lock lock(library_mutex());
  silence_library();
  FileSink sink(path);
  try {
    const Hdf5Id file = sink.create_file();
    ArchiveWriter(sink, file, archive, rowwise).write();
    check(H5Fflush(file, H5F_SCOPE_GLOBAL));
  } catch (const Failure& failure) {
    sink.check_writes();
    throw StorageError(
        fmt::format("cannot write {}: HDF5 reports \"{}\"; check that there is memory to spare",
                    path.string(), failure.what()));
  }
  sink.publish();
}

}  // namespace qprobe
