// The row of a table that names its columns.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/csv/csv.hpp"

namespace qprobe::tables {

// Those that every table has: the four indices, then the signal.
const Cells& required_columns();

struct Header {
  char delimiter = ',';
  Record record;  // as typed
  Cells names;    // "Time 1" and "# time_1" both name the column time_1

  std::optional<std::size_t> position(const std::string& name) const;
};

// The record at the front of `text`, if with one of the delimiters it names most of the required columns.
std::optional<Header> header_at(std::string_view text, std::string_view delimiters);

// "error" or "shots" if people use this name for that column, as with sigma or n_shots. Otherwise empty.
std::string_view likely_meaning(const std::string& name);

}  // namespace qprobe::tables
