// Kets on disk, in an order that does not depend on the ranks. Collective: all ranks get the same outcome.
// Each rank writes and reads its own amplitudes, at their place in one file; every ket has a checksum.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "hilbert/hilbert.hpp"

namespace qprobe {

struct SavedKets {
  std::vector<Ket> kets;
  std::vector<double> notes;  // whatever numbers were saved with them
};

// This rank's part of a list of numbers that is spread over the ranks.
struct SpreadNumbers {
  std::span<double> local;
  std::size_t first = 0;
  std::size_t total = 0;
};

// The file is read back, and only then appears, by a rename; a failure leaves an older one as it was. The
// kets belong to one Hilbert; without any, nothing is written. Throws StorageError.
void save_kets(const std::filesystem::path& path, std::span<const Ket* const> kets,
               std::span<const double> notes, std::span<const SpreadNumbers> lists = {});

// Nothing if the file is missing. One that is truncated, damaged or from another layout gives nothing too,
// and a warning through Hilbert::set_warn.
std::optional<SavedKets> load_kets(const Hilbert& hilbert, const std::filesystem::path& path);

// Fills in the lists that were saved with the kets, or warns likewise and returns false.
bool load_lists(const Hilbert& hilbert, const std::filesystem::path& path,
                std::span<const SpreadNumbers> lists);

// One ket of the file, without reading the others; nothing, and no warning, if it cannot be had.
std::optional<Ket> load_ket(const Hilbert& hilbert, const std::filesystem::path& path, std::size_t index);

}  // namespace qprobe
