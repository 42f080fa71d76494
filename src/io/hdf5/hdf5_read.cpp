// The part of hdf5_file.hpp that reads archives and lists of amplitudes.
#include <fmt/core.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <string_view>

#include "base/digest.hpp"
#include "base/errors.hpp"
#include "base/threads.hpp"
#include "io/dataset_paths.hpp"
#include "io/hdf5/handle.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace qprobe {
namespace {

using namespace hdf5;
namespace fs = std::filesystem;
using AnyArray = decltype(Dataset::values);

constexpr double kMaxValues = 4e9;
// Deflate packs at most 1032 bytes into one, so a dataset far larger than its file was never written.
constexpr double kMaxValuesPerFileByte = 1100;

// The values of a dataset or of an attribute.
struct StoredValues {
  Hdf5Id type;
  Hdf5Id space;
  std::function<void(hid_t memory_type, void* out)> read;
};

// The name of a filter that the dataset was written through and this build of the library lacks.
std::optional<std::string> missing_filter(hid_t dataset) {
  const Hdf5Id storage(H5Dget_create_plist(dataset));
  for (int index = 0; index < check(H5Pget_nfilters(storage)); ++index) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter = check(
        H5Pget_filter2(storage, index, nullptr, nullptr, nullptr, name.size() - 1, name.data(), nullptr));
    if (H5Zfilter_avail(filter) > 0) continue;
    const std::string text = name.data();  // may go on with a description
    return text.empty() ? std::to_string(filter) : text.substr(0, text.find_first_of(" ;:"));
  }
  return std::nullopt;
}

// A missing filter matters only if the read fails: chunks that it could not shrink are stored without it.
void read_dataset(hid_t dataset, hid_t type, hid_t memory_space, hid_t file_space, void* out) {
  try {
    check(H5Dread(dataset, type, memory_space, file_space, H5P_DEFAULT, out));
  } catch (const Failure&) {
    const std::optional<std::string> filter = missing_filter(dataset);
    if (!filter) throw;
    throw Unreadable(
        fmt::format("is compressed with the filter {}, which qprobe's HDF5 lacks; write it with gzip or no "
                    "compression, or name the folder of the filter's plugin in HDF5_PLUGIN_PATH",
                    *filter));
  }
}

StoredValues dataset_source(hid_t dataset) {
  return {Hdf5Id(H5Dget_type(dataset)), Hdf5Id(H5Dget_space(dataset)),
          [dataset](hid_t type, void* out) { read_dataset(dataset, type, H5S_ALL, H5S_ALL, out); }};
}

StoredValues attribute_source(hid_t attribute) {
  return {Hdf5Id(H5Aget_type(attribute)), Hdf5Id(H5Aget_space(attribute)),
          [attribute](hid_t type, void* out) { check(H5Aread(attribute, type, out)); }};
}

template <class T>
Array<T> read_numbers(const StoredValues& source, hid_t memory_type) {
  Array<T> array(shape_of(source.space));
  if (!array.empty()) source.read(memory_type, array.values.data());
  return array;
}

Array<std::string> read_texts(const StoredValues& source) {
  Array<std::string> array(shape_of(source.space));
  if (array.empty()) return array;
  const Hdf5Id type(H5Tcopy(source.type));
  if (check(H5Tis_variable_str(type)) > 0) {
    std::vector<char*> texts(array.size());
    source.read(type, static_cast<void*>(texts.data()));
    for (std::size_t i = 0; i < texts.size(); ++i) {
      if (texts[i] != nullptr) array.values[i] = texts[i];
      H5free_memory(texts[i]);
    }
    return array;
  }
  const std::size_t width = H5Tget_size(type);
  std::string padded(width * array.size(), '\0');
  source.read(type, padded.data());
  for (std::size_t i = 0; i < array.size(); ++i) array.values[i] = padded.substr(i * width, width).c_str();
  return array;
}

bool is_complex(hid_t type) {
  return H5Tget_class(type) == H5T_COMPOUND && H5Tget_nmembers(type) == 2 &&
         H5Tget_member_index(type, "r") >= 0 && H5Tget_member_index(type, "i") >= 0;
}

// Nothing for the types that an Archive cannot hold, which users are free to add to a file.
std::optional<AnyArray> read_values(const StoredValues& source) {
  const H5T_class_t kind = H5Tget_class(source.type);
  if (kind == H5T_FLOAT) return read_numbers<double>(source, H5T_NATIVE_DOUBLE);
  if (kind == H5T_INTEGER) return read_numbers<std::int64_t>(source, H5T_NATIVE_INT64);
  if (kind == H5T_STRING) return read_texts(source);
  if (is_complex(source.type)) return read_numbers<Complex>(source, complex_type());
  return std::nullopt;
}

// An object's attributes. Those with one value go into `single`.
struct Annotations {
  Attributes single;
  std::vector<std::string> axis_labels;
};

Annotations read_annotations(hid_t object) {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5A_info_t*, void* out) -> herr_t {
    static_cast<std::vector<std::string>*>(out)->emplace_back(name);
    return 0;
  };
  // Any other order makes the library build a table, which it frees wrongly if the file is damaged.
  check(H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, collect, &names));
  Annotations found;
  for (const std::string& name : names) {
    if (name == "CLASS" || name == "NAME") continue;  // the marks of a dimension scale
    const Hdf5Id attribute(H5Aopen(object, name.c_str(), H5P_DEFAULT));
    const std::optional<AnyArray> values = read_values(attribute_source(attribute));
    if (!values) continue;
    const auto keep = [&]<class T>(const Array<T>& array) {
      if constexpr (std::is_same_v<T, std::string>) {
        if (name == kAxisLabels) found.axis_labels = array.values;
      }
      if constexpr (!std::is_same_v<T, Complex>) {
        if (name != kAxisLabels && array.size() == 1) found.single[name] = array.values[0];
      }
    };
    std::visit(keep, *values);
  }
  return found;
}

// A dataset that a user has replaced has no labels, and gets axes of its own.
std::vector<std::string> axes_of(const std::string& path, std::size_t rank, bool is_scale,
                                 std::vector<std::string> labels) {
  if (is_scale && rank == 1) return {name_of(path)};
  labels.resize(rank);
  for (std::size_t axis = 0; axis < rank; ++axis) {
    if (labels[axis].empty() || labels[axis].find_first_of("/.") != std::string::npos) {
      labels[axis] = fmt::format("{}_axis{}", name_of(path), axis);
    }
  }
  return labels;
}

void verify_texts(const std::string& path, std::int64_t checksum, Attributes& attributes) {
  const auto stored = attributes.extract(kTextChecksum);
  if (stored && stored.mapped() != Attribute(checksum)) {
    throw Failure(fmt::format("the text of {} fails its checksum; if you edited it, delete its attribute {}",
                              path, kTextChecksum));
  }
}

void read_rows(hid_t dataset, const std::string& path, Attributes& attributes,
               const RowwiseReading& rowwise) {
  constexpr hsize_t kValuesAtOnce = 1 << 14;
  const Hdf5Id whole(H5Dget_space(dataset));
  const std::vector<std::size_t> shape = shape_of(whole);
  const auto count = static_cast<hsize_t>(check(H5Sget_simple_extent_npoints(whole)));
  Digest texts;  // the same digest as in text_checksum
  texts.add(count);
  std::vector<hsize_t> start(shape.size(), 0);
  std::vector<hsize_t> extent(shape.begin(), shape.end());
  for (; start[0] < shape[0]; start[0] += extent[0]) {
    extent[0] = std::clamp<hsize_t>(kValuesAtOnce / (count / shape[0]), 1, shape[0] - start[0]);
    check(H5Sselect_hyperslab(whole, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
    StoredValues source{Hdf5Id(H5Dget_type(dataset)),
                        Hdf5Id(H5Screate_simple(static_cast<int>(extent.size()), extent.data(), nullptr))};
    source.read = [&](hid_t type, void* out) { read_dataset(dataset, type, source.space, whole, out); };
    std::optional<AnyArray> values = read_values(source);
    if (!values) return;
    if (const auto* rows = std::get_if<Array<std::string>>(&*values)) {
      for (const std::string& text : rows->values) texts.add(text);
    }
    rowwise.take(path, {std::move(*values), {}});
  }
  verify_texts(path, static_cast<std::int64_t>(texts.value()), attributes);
}

void read_object(hid_t file, const std::string& path, double most_values, const RowwiseReading& rowwise,
                 Archive& archive) {
  const Hdf5Id object(H5Oopen(file, path.c_str(), H5P_DEFAULT));
  Annotations annotations = read_annotations(object);
  if (annotations.single.contains(kIndexOnly)) return;
  if (H5Iget_type(object) == H5I_DATASET) {
    const StoredValues source = dataset_source(object);
    const std::vector<std::size_t> shape = shape_of(source.space);
    double count = 1.0;
    for (const std::size_t extent : shape) count *= static_cast<double>(extent);
    if (count > most_values) {
      if (!belongs_to_format(path)) return;  // a user may have created it and not yet filled it
      throw Failure(fmt::format("{} claims to hold {:.3g} values", path, count));
    }
    if (!shape.empty() && count > 0.0 && rowwise.wants && rowwise.wants(path))
      return read_rows(object, path, annotations.single, rowwise);
    std::optional<AnyArray> values = read_values(source);
    if (!values) return;
    if (const auto* texts = std::get_if<Array<std::string>>(&*values))
      verify_texts(path, text_checksum(texts->values), annotations.single);
    const bool is_scale = check(H5Aexists(object, "CLASS")) > 0;
    archive.insert(path,
                   {std::move(*values), axes_of(path, shape.size(), is_scale, annotations.axis_labels)});
  }
  if (!annotations.single.empty()) archive.attributes[path] = std::move(annotations.single);
}

std::vector<std::string> object_paths(hid_t file) {
  std::vector<std::string> paths = {"/"};
  const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* out) -> herr_t {
    auto& found = *static_cast<std::vector<std::string>*>(out);
    if (link->type == H5L_TYPE_HARD) found.push_back(std::string("/") + name);
    return 0;
  };
  check(H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, collect, &paths));
  return paths;
}

// Calls `use` with the open file, and turns the library's failures into a message for the user.
template <class Use>
auto with_file(const fs::path& path, const Use& use) {
  const std::scoped_lock lock(library_mutex());
  try {
    return use(open_for_reading(path));
  } catch (const Unreadable& reason) {
    throw InputError(fmt::format("{}: the file {}", path.string(), reason.what()));
  } catch (const Failure& failure) {
    throw InputError(fmt::format("{}: the file is truncated or damaged ({}); copy or write it again",
                                 path.string(), failure.what()));
  }
}

[[noreturn]] void refuse_dataset(const fs::path& path, const std::string& name, std::string_view fault) {
  throw InputError(fmt::format("the dataset \"{}\" of {} {}", name, path.string(), fault));
}

Hdf5Id open_named_dataset(hid_t file, const fs::path& path, const std::string& name) {
  if (H5LTpath_valid(file, name.c_str(), false) <= 0) {
    throw InputError(
        fmt::format("{} has no dataset \"{}\"; h5ls -r lists those it has", path.string(), name));
  }
  H5L_info_t link{};
  if (H5Lget_info(file, name.c_str(), &link, H5P_DEFAULT) >= 0 && link.type != H5L_TYPE_HARD &&
      H5Oexists_by_name(file, name.c_str(), H5P_DEFAULT) <= 0) {
    refuse_dataset(path, name, "is a link that leads nowhere; h5ls -r shows what it needs");
  }
  Hdf5Id object(H5Oopen(file, name.c_str(), H5P_DEFAULT));
  if (H5Iget_type(object) != H5I_DATASET)
    refuse_dataset(path, name, "is a group, not a dataset; h5ls -r lists what is in it");
  return object;
}

Hdf5Id open_amplitudes(hid_t file, const fs::path& path, const std::string& name) {
  Hdf5Id dataset = open_named_dataset(file, path, name);
  const StoredValues source = dataset_source(dataset);
  const H5T_class_t kind = H5Tget_class(source.type);
  if (kind != H5T_FLOAT && kind != H5T_INTEGER && !is_complex(source.type)) {
    refuse_dataset(path, name, "must hold real numbers or the compound {r, i}");
  }
  const std::vector<std::size_t> shape = shape_of(source.space);
  if (shape.empty() || std::ranges::count_if(shape, [](std::size_t extent) { return extent != 1; }) > 1) {
    refuse_dataset(path, name,
                   fmt::format("has {} axes; save the amplitudes as one flat list", shape.size()));
  }
  return dataset;
}

template <class Use>
auto with_amplitudes(const fs::path& path, const std::string& name, const Use& use) {
  return with_file(path, [&](hid_t file) {
    try {
      return use(open_amplitudes(file, path, name));
    } catch (const Unreadable& reason) {
      refuse_dataset(path, name, reason.what());
    }
  });
}

// Selects a stretch of a list, which may be stored as a row or a column.
void select_stretch(hid_t space, std::size_t first, std::size_t count) {
  const std::vector<std::size_t> shape = shape_of(space);
  const auto axis = std::ranges::max_element(shape) - shape.begin();
  std::vector<hsize_t> start(shape.size(), 0);
  std::vector<hsize_t> extent(shape.size(), 1);
  start[axis] = first;
  extent[axis] = count;
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
}

}  // namespace

Archive read_archive(const fs::path& path, const RowwiseReading& rowwise) {
  return with_file(path, [&](hid_t file) {
    check_heaps(path);
    const double most_values =
        std::min(kMaxValues, kMaxValuesPerFileByte * static_cast<double>(fs::file_size(path)));
    Archive archive;
    for (const std::string& object : object_paths(file)) {
      try {
        read_object(file, object, most_values, rowwise, archive);
      } catch (const Unreadable& reason) {
        // Users may add what they like. To pass over one of qprobe's own would change the result.
        if (object == "/") throw;
        if (belongs_to_format(object)) refuse_dataset(path, object, reason.what());
      }
    }
    return archive;
  });
}

Attributes read_root_attributes(const fs::path& path) {
  return with_file(path, [&](hid_t file) {
    check_heaps(path);
    return read_annotations(Hdf5Id(H5Oopen(file, "/", H5P_DEFAULT))).single;
  });
}

std::size_t amplitude_count(const fs::path& path, const std::string& dataset) {
  return with_amplitudes(path, dataset, [&](hid_t list) {
    const Hdf5Id space(H5Dget_space(list));
    return static_cast<std::size_t>(check(H5Sget_simple_extent_npoints(space)));
  });
}

std::vector<Complex> read_amplitudes(const fs::path& path, const std::string& dataset, std::size_t first,
                                     std::size_t count) {
  return with_amplitudes(path, dataset, [&](hid_t list) {
    if (count == 0) return std::vector<Complex>();
    const StoredValues source = dataset_source(list);
    select_stretch(source.space, first, count);
    const hsize_t length = count;
    const Hdf5Id memory(H5Screate_simple(1, &length, nullptr));
    const auto read = [&]<class T>(std::vector<T> values, hid_t type) {
      read_dataset(list, type, memory, source.space, values.data());
      return values;
    };
    if (is_complex(source.type)) return read(std::vector<Complex>(count), complex_type());
    const std::vector<double> reals = read(std::vector<double>(count), H5T_NATIVE_DOUBLE);
    return std::vector<Complex>(reals.begin(), reals.end());
  });
}

}  // namespace qprobe
