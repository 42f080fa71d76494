#include "basis/tables/column_tables.hpp"

#include <algorithm>

namespace qprobe {

void merge_hops(std::vector<Hop>& hops, std::size_t first) {
  std::sort(hops.begin() + static_cast<std::ptrdiff_t>(first), hops.end(),
            [](const Hop& a, const Hop& b) { return a.source < b.source; });
  std::size_t end = first;
  for (std::size_t i = first; i < hops.size(); ++i) {
    if (end > first && hops[end - 1].source == hops[i].source) {
      hops[end - 1].value += hops[i].value;
    } else {
      hops[end++] = hops[i];
    }
  }
  hops.resize(end);
}

void append_profile(const RightSum& diagonal, const Columns& columns, std::vector<double>& values) {
  for (const Configuration& column : columns) {
    double value = 0.0;
    diagonal.monomials.for_each_into(
        column, [&](int number, double weight) { value += weight * diagonal.coefficients[number].real(); });
    values.push_back(value);
  }
}

ColumnEntries column_entries(const RightSum& sum, const Columns& columns, const Configurations& sources) {
  ColumnEntries entries;
  std::vector<Hop> hops;
  for (std::int32_t column = 0; column < std::ssize(columns); ++column) {
    hops.clear();
    sum.monomials.for_each_into(columns[column], [&](int number, double weight) {
      const Monomial::Source source = sum.monomials[number].source(columns[column], sources);
      hops.push_back({source.index, source.sign * weight * sum.coefficients[number]});
    });
    merge_hops(hops, 0);
    for (const Hop& hop : hops) entries.push_back({column, static_cast<std::int32_t>(hop.source), hop.value});
  }
  return entries;
}

TileMatrix tile_matrix(const ColumnEntries& entries, std::int64_t width, std::int64_t first_source) {
  TileMatrix matrix;
  if (entries.empty()) return matrix;
  const bool is_real =
      std::ranges::all_of(entries, [](const ColumnEntry& e) { return e.value.imag() == 0.0; });
  auto entry = entries.begin();
  for (std::int64_t pair = 0; pair < width; pair += 2) {
    const std::size_t first = matrix.sources.size();
    for (int side = 0; side < 2; ++side) {
      for (std::size_t i = first; entry != entries.end() && entry->column == pair + side; ++i, ++entry) {
        const auto source = static_cast<std::int32_t>(entry->source - first_source);
        if (i == matrix.sources.size()) {
          matrix.sources.push_back({source, source});  // padding reads what the cache holds anyway
          matrix.real.emplace_back();
          if (!is_real) matrix.imaginary.emplace_back();
        }
        matrix.sources[i][side] = source;
        matrix.real[i][side] = entry->value.real();
        if (!is_real) matrix.imaginary[i][side] = entry->value.imag();
      }
    }
    matrix.lengths.push_back(static_cast<std::int32_t>(matrix.sources.size() - first));
  }
  return matrix;
}

}  // namespace qprobe
