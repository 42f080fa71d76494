// Archives as HDF5 files that h5py, xarray and h5dump open (docs/formats.md). Needs no running MPI.
#pragma once

#include <filesystem>

#include "qprobe/base/archive.hpp"

namespace qprobe {

// The file appears by an atomic rename. Throws StorageError.
void write_archive(const std::filesystem::path& path, const Archive& archive);

// Throws InputError for a file that is missing, truncated or damaged.
Archive read_archive(const std::filesystem::path& path);
Attributes read_root_attributes(const std::filesystem::path& path);

// Part of a user's list of real or complex numbers, as for a state of kind "file". Throws InputError.
std::size_t amplitude_count(const std::filesystem::path& path, const std::string& dataset);
std::vector<Complex> read_amplitudes(const std::filesystem::path& path, const std::string& dataset,
                                     std::size_t first, std::size_t count);

}  // namespace qprobe
