// The key `lattice` of [matter]: a grid or a graph.
#include <fmt/core.h>

#include <algorithm>

#include "input/limits.hpp"
#include "input/sections/sections.hpp"

namespace qprobe::run_file {
namespace {

// -1 where the step leaves an open lattice.
int shifted(const Lattice& lattice, int site, const std::vector<int>& offset) {
  int target = 0;
  for (std::size_t direction = 0; direction < offset.size(); ++direction) {
    const int length = lattice.shape[direction];
    int position = static_cast<int>(lattice.geometry.positions(site, direction)) + offset[direction];
    if (lattice.geometry.periods[direction] > 0.0) position = (position % length + length) % length;
    if (position < 0 || position >= length) return -1;
    target = target * length + position;
  }
  return target;
}

void require_directions(const Entry& entry, std::size_t directions) {
  if (directions <= kMaxDirections) return;
  entry.refuse(
      fmt::format("{} directions are more than the limit of {}; use fewer", directions, kMaxDirections));
}

std::vector<double> read_periods(const std::optional<Entry>& periodic, const std::vector<int>& shape) {
  std::vector<double> periods(shape.size());
  if (!periodic) return periods;
  if (periodic->is_list() && periodic->size() != shape.size()) {
    periodic->refuse(fmt::format("there are {} flag(s) for {} direction(s); give one flag, or one for each",
                                 periodic->size(), shape.size()));
  }
  for (std::size_t direction = 0; direction < shape.size(); ++direction) {
    if ((periodic->is_list() ? (*periodic)[direction] : *periodic).flag())
      periods[direction] = shape[direction];
  }
  return periods;
}

Lattice read_grid(Reader& reader, const Entry& entry) {
  entry.allow({"shape", "periodic"}, {"sites", "bonds", "positions"}, "a lattice with a shape");
  const Entry shape = entry.at("shape", "[12]");
  Lattice lattice{.shape = reader.wholes(shape, 1, kMaxSites)};
  const std::size_t directions = lattice.shape.size();
  require_directions(shape, directions);
  int sites = 1;
  for (const int length : lattice.shape) {
    sites *= length;
    if (sites > kMaxSites)
      shape.refuse(
          fmt::format("the lattice has more than the limit of {} sites; make it smaller", kMaxSites));
  }
  lattice.geometry = {sites, Array<double>({static_cast<std::size_t>(sites), directions}),
                      read_periods(entry.find("periodic"), lattice.shape)};
  int stride = sites;
  for (std::size_t direction = 0; direction < directions; ++direction) {
    stride /= lattice.shape[direction];
    for (int site = 0; site < sites; ++site) {
      const int position = site / stride % lattice.shape[direction];
      lattice.geometry.positions(site, direction) = position;
    }
  }
  for (std::size_t direction = 0; direction < directions; ++direction) {
    std::vector<int> step(directions);
    step[direction] = 1;
    const Bonds along = lattice.bonds_along(step);
    lattice.bonds.insert(lattice.bonds.end(), along.begin(), along.end());
  }
  return lattice;
}

Lattice read_graph(Reader& reader, const Entry& entry) {
  entry.allow({"sites", "bonds", "positions"}, {"periodic"}, "a graph");
  Lattice lattice;
  Geometry& geometry = lattice.geometry;
  geometry.sites = static_cast<int>(reader.whole(entry.at("sites", "4"), 1, kMaxSites));
  if (const auto bonds = entry.find("bonds")) lattice.bonds = read_bonds(reader, *bonds, geometry.sites);
  if (const auto positions = entry.find("positions")) {
    geometry.positions = reader.rows(*positions);
    if (geometry.positions.extent(0) != static_cast<std::size_t>(geometry.sites)) {
      positions->refuse(fmt::format("there are {} positions for {} sites; give one for each",
                                    geometry.positions.extent(0), geometry.sites));
    }
    require_directions(*positions, geometry.positions.extent(1));
    geometry.periods.resize(geometry.positions.extent(1));
  }
  return lattice;
}

}  // namespace

Bonds Lattice::bonds_along(const std::vector<int>& offset) const {
  Bonds found;
  for (int i = 0; i < geometry.sites; ++i) {
    const int j = shifted(*this, i, offset);
    if (j >= 0 && (i < j || shifted(*this, j, offset) != i)) found.emplace_back(i, j);
  }
  return found;
}

Bonds read_bonds(Reader& reader, const Entry& entry, int sites) {
  Bonds bonds;
  for (std::size_t k = 0; k < entry.size(); ++k) {
    const std::vector<int> ends = reader.wholes(entry[k], 0, sites - 1);
    if (ends.size() != 2) entry[k].refuse("a bond joins two sites; write bonds = [[0, 1], [1, 2]]");
    if (ends[0] == ends[1]) {
      reader.warn(entry, fmt::format("the bond [{0}, {0}] returns to its own site and is dropped", ends[0]));
    } else {
      bonds.emplace_back(ends[0], ends[1]);
    }
  }
  Bonds pairs = bonds;
  for (auto& [i, j] : pairs) {
    if (i > j) std::swap(i, j);
  }
  std::ranges::sort(pairs);
  if (const auto twice = std::ranges::adjacent_find(pairs); twice != pairs.end()) {
    reader.warn(entry, fmt::format("sites {} and {} are joined more than once, and each bond counts",
                                   twice->first, twice->second));
  }
  return bonds;
}

Lattice read_lattice(Reader& reader, const Entry& entry) {
  if (!entry.is_table()) entry.refuse_type("a table, such as { shape = [12], periodic = false }");
  entry.allow({"shape", "periodic", "sites", "bonds", "positions"});
  const bool graph = !entry.find("shape") && (entry.find("sites") || entry.find("bonds"));
  return graph ? read_graph(reader, entry) : read_grid(reader, entry);
}

}  // namespace qprobe::run_file
