// Archives as HDF5 files that h5py, xarray and h5dump open (docs/reference/formats.md). Needs no running MPI.
#pragma once

#include <filesystem>
#include <functional>

#include "base/archive.hpp"

namespace qprobe {

// A dataset that is made as it is written, one index of its first axis at a time, and so is never held whole.
struct RowwiseDataset {
  template <class T>
  using Fill = std::function<void(std::size_t row, std::span<T> values)>;
  std::variant<Fill<double>, Fill<Complex>, Fill<const char*>> fill;
  std::vector<std::size_t> shape;
  std::vector<std::string> axes;
};
using RowwiseDatasets = std::map<std::string, RowwiseDataset>;  // by path

// The file appears by an atomic rename. Throws StorageError.
void write_archive(const std::filesystem::path& path, const Archive& archive,
                   const RowwiseDatasets& rowwise = {});

// The datasets that `wants` picks stay out of the archive, and are passed to `take` a few rows at a time.
struct RowwiseReading {
  std::function<bool(const std::string& path)> wants;
  std::function<void(const std::string& path, Dataset rows)> take;
};

// Throws InputError for a file that is missing, truncated or damaged.
Archive read_archive(const std::filesystem::path& path, const RowwiseReading& rowwise = {});
Attributes read_root_attributes(const std::filesystem::path& path);

// Judged by its first bytes alone.
bool is_hdf5(const std::filesystem::path& path);

// Whether a sound data or result file has datasets, links or attributes that qprobe did not write. Throws
// InputError.
bool holds_additions(const std::filesystem::path& path);

// Part of a user's list of real or complex numbers, as for a state of kind "file". Throws InputError.
std::size_t amplitude_count(const std::filesystem::path& path, const std::string& dataset);
std::vector<Complex> read_amplitudes(const std::filesystem::path& path, const std::string& dataset,
                                     std::size_t first, std::size_t count);

}  // namespace qprobe
