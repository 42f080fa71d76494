#include "column_tables.hpp"

#include <algorithm>

namespace qprobe {
namespace {

constexpr std::int32_t kShortestRun = 6;

void gather_into(const Configuration& column, const RightSum& sum, const Configurations& sources,
                 std::vector<Hop>& hops) {
  hops.clear();
  sum.monomials.for_each_into(column, [&](int number, double weight) {
    const Monomial::Source source = sum.monomials[number].source(column, sources);
    hops.push_back({source.index, source.sign * weight * sum.coefficients[number]});
  });
  merge_hops(hops, 0);
}

void file_run(const ColumnMap::Run& run, ColumnMap& map) {
  map.first_source = std::min<std::int64_t>(map.first_source, run.first.source);
  map.end_source = std::max<std::int64_t>(map.end_source, run.first.source + run.length);
  if (run.length >= kShortestRun) return map.runs.push_back(run);
  for (std::int32_t i = 0; i < run.length; ++i) {
    map.singles.push_back({run.first.column + i, run.first.source + i, run.first.value});
  }
}

}  // namespace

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

ColumnMap column_map(const RightSum& sum, const Columns& columns, const Configurations& sources) {
  ColumnMap map{.first_source = sources.size()};
  std::vector<ColumnMap::Run> open;
  std::vector<ColumnMap::Run> extended;
  std::vector<Hop> hops;
  for (std::int32_t column = 0; column < std::ssize(columns); ++column) {
    gather_into(columns[column], sum, sources, hops);
    extended.clear();
    auto run = open.begin();  // both lists ascend by source
    for (const Hop& hop : hops) {
      for (; run != open.end() && run->first.source + run->length < hop.source; ++run) file_run(*run, map);
      if (run != open.end() && run->first.source + run->length == hop.source &&
          run->first.value == hop.value) {
        extended.push_back({run->first, run->length + 1});
        ++run;
      } else {
        extended.push_back({{column, static_cast<std::int32_t>(hop.source), hop.value}, 1});
      }
    }
    for (; run != open.end(); ++run) file_run(*run, map);
    std::swap(open, extended);
  }
  for (const ColumnMap::Run& run : open) file_run(run, map);
  return map;
}

InnerMatrix inner_matrix(const RightSum& sum, const Columns& columns, const Configurations& sources) {
  InnerMatrix matrix;
  std::vector<Hop> hops;
  for (std::size_t pair = 0; pair < columns.size(); pair += 2) {
    const std::size_t first = matrix.entries.size();
    const auto near = static_cast<std::int32_t>(pair);
    for (std::size_t side = 0; side < 2 && pair + side < columns.size(); ++side) {
      gather_into(columns[pair + side], sum, sources, hops);
      matrix.entries.resize(std::max(matrix.entries.size(), first + hops.size()), {{near, near}, {}});
      for (std::size_t i = 0; i < hops.size(); ++i) {
        matrix.entries[first + i].sources[side] = static_cast<std::int32_t>(hops[i].source);
        matrix.entries[first + i].values[side] = hops[i].value;
      }
    }
    matrix.lengths.push_back(static_cast<std::int32_t>(matrix.entries.size() - first));
  }
  if (matrix.entries.empty()) matrix.lengths.clear();
  return matrix;
}

}  // namespace qprobe
