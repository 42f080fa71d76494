// The file is built in memory and then written in one piece: after a failed write, as on a full disk,
// HDF5 can neither close a file nor shut down.
#include <fmt/core.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <numeric>
#include <set>

#include "../paths.hpp"
#include "handle.hpp"
#include "qprobe/base/errors.hpp"
#include "qprobe/base/files.hpp"
#include "qprobe/store/hdf5_file.hpp"

namespace qprobe {
namespace {

using namespace hdf5;

constexpr std::size_t kChunkValues = 1 << 16;
constexpr const char* kComplexTypePath = "/complex128";

// The bytes of a file of HDF5's core driver, which outlive its closing.
class Image {
 public:
  Image() = default;
  Image(const Image&) = delete;
  Image& operator=(const Image&) = delete;
  ~Image() { std::free(bytes_); }

  // The driver first tries to load a file of the name given, so that must not exist.
  Handle create_file(const std::filesystem::path& unused_name) {
    H5FD_file_image_callbacks_t callbacks{};
    callbacks.image_realloc = [](void*, std::size_t size, H5FD_file_image_op_t, void* self) {
      return static_cast<Image*>(self)->resize(size);
    };
    callbacks.image_free = [](void*, H5FD_file_image_op_t, void*) -> herr_t { return 0; };
    callbacks.udata_copy = [](void* self) { return self; };
    callbacks.udata_free = [](void*) -> herr_t { return 0; };
    callbacks.udata = this;
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    check(H5Pset_fapl_core(access, 1024, false));
    check(H5Pset_file_image_callbacks(access, &callbacks));
    // The format of HDF5 1.10 is the first with checksums on all headers and chunk indices.
    check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
    const Handle creation(H5Pcreate(H5P_FILE_CREATE));
    check(H5Pset_obj_track_times(creation, false));
    return Handle(H5Fcreate(unused_name.c_str(), H5F_ACC_TRUNC, creation, access));
  }
  std::string_view bytes() const { return {static_cast<const char*>(bytes_), size_}; }

 private:
  void* resize(std::size_t size) {
    void* moved = std::realloc(bytes_, size);
    if (moved == nullptr) return nullptr;
    size_ = size;
    return bytes_ = moved;
  }

  void* bytes_ = nullptr;
  std::size_t size_ = 0;
};

Handle space_of(const std::vector<std::size_t>& shape) {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return Handle(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

// Every value gets a checksum: a scalar that of its header, an array those of its chunks. Deflate is there
// for its own, which also covers the references to strings and, unlike Fletcher's, fails on a zeroed chunk.
Handle storage_for(const std::vector<std::size_t>& shape, bool text) {
  Handle storage(H5Pcreate(H5P_DATASET_CREATE));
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
    const Handle attribute(H5Acreate2(object, name.c_str(), type, space_of({}), H5P_DEFAULT, H5P_DEFAULT));
    check(H5Awrite(attribute, type, bytes));
  };
  if (const auto* whole = std::get_if<std::int64_t>(&value)) write(H5T_NATIVE_INT64, whole);
  if (const auto* real = std::get_if<double>(&value)) write(H5T_NATIVE_DOUBLE, real);
  if (const auto* text = std::get_if<std::string>(&value)) {
    const char* characters = text->c_str();
    write(text_type(), static_cast<const void*>(&characters));
  }
}

class Writer {
 public:
  Writer(hid_t file, const Archive& archive) : file_(file), archive_(archive) {}

  void write() {
    const Handle creation(H5Pcreate(H5P_DATATYPE_CREATE));
    check(H5Pset_obj_track_times(creation, false));
    check(H5Tcommit2(file_, kComplexTypePath, complex_, H5P_DEFAULT, creation, H5P_DEFAULT));
    for (const auto& [path, dataset] : archive_.datasets) {
      std::visit([this, &at = path](const auto& array) { write_array(at, array); }, dataset.values);
      if (labels_its_axis(path, dataset)) declare_scale(path, shape_of(dataset)[0]);
    }
    for (const auto& [path, dataset] : archive_.datasets) {
      if (!labels_its_axis(path, dataset)) attach_scales(path, dataset);
    }
    for (const auto& [path, attributes] : archive_.attributes) {
      if (!archive_.contains(path)) require_group(path);
      for (const auto& [name, value] : attributes) write_attribute(open(path), name, value);
    }
  }

 private:
  static bool labels_its_axis(const std::string& path, const Dataset& dataset) {
    return dataset.axes.size() == 1 && dataset.axes[0] == name_of(path);
  }

  Handle open(const std::string& path) const { return Handle(H5Oopen(file_, path.c_str(), H5P_DEFAULT)); }

  void require_group(const std::string& path) {
    if (!groups_.insert(path).second) return;
    require_group(group_of(path));
    const Handle creation(H5Pcreate(H5P_GROUP_CREATE));
    check(H5Pset_obj_track_times(creation, false));
    const Handle group(H5Gcreate2(file_, path.c_str(), H5P_DEFAULT, creation, H5P_DEFAULT));
  }

  Handle write_values(const std::string& path, const std::vector<std::size_t>& shape, hid_t type,
                      const void* values) {
    require_group(group_of(path));
    Handle dataset(H5Dcreate2(file_, path.c_str(), type, space_of(shape), H5P_DEFAULT,
                              storage_for(shape, H5Tget_class(type) == H5T_STRING), H5P_DEFAULT));
    if (values != nullptr) check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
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
      const Handle dataset = write_values(path, array.shape, text_type(), static_cast<void*>(texts.data()));
      write_attribute(dataset, kTextChecksum, text_checksum(array.values));
    } else {
      const hid_t real_or_whole = std::is_same_v<T, double> ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
      write_values(path, array.shape, std::is_same_v<T, Complex> ? complex_ : real_or_whole,
                   array.values.data());
    }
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
    if (known != scales_.end() || archive_.contains(path) || groups_.contains(path)) {
      return scale_for(path + "_index", length);
    }
    Array<std::int64_t> indices({length});
    std::iota(indices.values.begin(), indices.values.end(), 0);
    write_array(path, indices);
    write_attribute(open(path), kIndexOnly, std::int64_t{1});
    declare_scale(path, length);
    return path;
  }

  void attach_scales(const std::string& path, const Dataset& dataset) {
    const Handle object = open(path);
    for (unsigned axis = 0; axis < dataset.axes.size(); ++axis) {
      const std::string scale = scale_for(join(group_of(path), dataset.axes[axis]), shape_of(dataset)[axis]);
      check(H5DSattach_scale(object, open(scale), axis));
      check(H5DSset_label(object, axis, dataset.axes[axis].c_str()));
    }
  }

  hid_t file_;
  const Archive& archive_;
  Handle complex_ = complex_type();
  std::set<std::string> groups_ = {"/"};
  std::map<std::string, std::size_t> scales_;  // their lengths, by path
};

}  // namespace

void write_archive(const std::filesystem::path& path, const Archive& archive) {
  silence_library();
  Image image;
  try {
    const Handle file = image.create_file(path / "in-memory");
    Writer(file, archive).write();
    check(H5Fflush(file, H5F_SCOPE_GLOBAL));
  } catch (const Failure& failure) {
    throw StorageError(
        fmt::format("cannot write {}: HDF5 reports \"{}\"; check that there is memory to spare",
                    path.string(), failure.what()));
  }
  write_atomically(path, image.bytes());
}

}  // namespace qprobe
