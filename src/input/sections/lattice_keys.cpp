#include "input/sections/lattice_keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "input/limits.hpp"
#include "input/values/keys.hpp"

namespace qprobe::run_file {
namespace {

constexpr std::size_t kMostOwnVectors = 3;
constexpr double kLargestCoordinate = 1e30;

void require_directions(const Entry& entry, std::size_t directions) {
  if (directions <= kMaxDirections) return;
  entry.refuse(
      fmt::format("{} directions are more than the limit of {}; use fewer", directions, kMaxDirections));
}

void require_sites(const Entry& entry, double sites) {
  if (sites <= kMaxSites) return;
  entry.refuse(fmt::format("the lattice has more than the limit of {} sites; make it smaller", kMaxSites));
}

std::vector<Point> read_points(Reader& reader, const Entry& entry) {
  const Array<double> rows = reader.rows(entry);
  require_directions(entry, rows.extent(1));
  if (std::ranges::any_of(rows.values, [](double part) { return std::abs(part) > kLargestCoordinate; }))
    entry.refuse("a coordinate is too large; give lengths in units of about one bond");
  std::vector<Point> points;
  for (std::size_t row = 0; row < rows.extent(0); ++row)
    points.emplace_back(rows.row(row).begin(), rows.row(row).end());
  return points;
}

UnitCell read_named_cell(const Entry& name) {
  std::vector<std::string> names;
  for (const auto& [known, cell] : named_cells()) names.push_back(known);
  return named_cells().at(names[name.choice(names)]);
}

UnitCell read_own_cell(Reader& reader, const Entry& vectors) {
  UnitCell cell{read_points(reader, vectors)};
  if (cell.vectors.size() > kMostOwnVectors || dual_vectors(cell.vectors).empty()) {
    vectors.refuse(
        "these vectors span no lattice; give one to three independent ones, each as a row of Cartesian "
        "components, as in vectors = [[1, 0], [0.5, 1]]");
  }
  cell.sites = {Point(cell.vectors[0].size())};
  return cell;
}

// `directions` serves a lattice with neither a name nor vectors.
UnitCell read_cell(Reader& reader, const Entry& entry, std::size_t directions) {
  const auto name = entry.find("name");
  const auto vectors = entry.find("vectors");
  if (name && vectors) vectors->refuse("the name gives the vectors already; give name or vectors");
  UnitCell cell = name      ? read_named_cell(*name)
                  : vectors ? read_own_cell(reader, *vectors)
                            : UnitCell::hypercubic(directions);
  if (const auto sites = entry.find("cell")) {
    cell.sites = read_points(reader, *sites);
    if (cell.sites[0].size() != cell.vectors[0].size()) {
      sites->refuse(
          fmt::format("a site has {} coordinate(s) and the vectors have {}; give a row of {} for each site",
                      cell.sites[0].size(), cell.vectors[0].size(), cell.vectors[0].size()));
    }
    require_sites(*sites, static_cast<double>(cell.sites.size()));
  }
  if (const auto orbitals = entry.find("orbitals")) {
    const auto count = static_cast<std::size_t>(reader.whole(*orbitals, 1, kMaxSites));
    require_sites(*orbitals, static_cast<double>(count * cell.sites.size()));
    for (const Point& site : std::exchange(cell.sites, {})) cell.sites.insert(cell.sites.end(), count, site);
  }
  return cell;
}

std::vector<bool> read_periodic(const std::optional<Entry>& periodic, std::size_t directions) {
  std::vector<bool> flags(directions);
  if (!periodic) return flags;
  if (periodic->is_list() && periodic->size() != directions) {
    periodic->refuse(fmt::format("there are {} flag(s) for {} direction(s); give one flag, or one for each",
                                 periodic->size(), directions));
  }
  for (std::size_t direction = 0; direction < directions; ++direction)
    flags[direction] = (periodic->is_list() ? (*periodic)[direction] : *periodic).flag();
  return flags;
}

Lattice read_box(Reader& reader, const Entry& entry) {
  const Entry lengths = entry.at("shape", entry.find("name") || entry.find("vectors") ? "[3, 2]" : "[12]");
  const std::vector<int> shape = reader.wholes(lengths, 1, kMaxSites);
  require_directions(lengths, shape.size());
  UnitCell cell = read_cell(reader, entry, shape.size());
  if (cell.vectors.size() != shape.size()) {
    lengths.refuse(
        fmt::format("there are {} length(s) for a lattice of {} vector(s); give the cells along each",
                    shape.size(), cell.vectors.size()));
  }
  auto sites = static_cast<double>(cell.sites.size());
  for (const int length : shape) sites *= length;
  require_sites(lengths, sites);
  return Lattice::box(std::move(cell), shape, read_periodic(entry.find("periodic"), shape.size()));
}

Lattice read_torus(Reader& reader, const Entry& entry, const Entry& torus) {
  if (const auto shape = entry.find("shape"))
    shape->refuse("torus gives the size already; give shape or torus");
  Periods periods;
  for (const Entry& period : torus.items()) periods.push_back(reader.wholes(period, -kMaxSites, kMaxSites));
  UnitCell cell = read_cell(reader, entry, std::clamp<std::size_t>(periods.size(), 1, kMostOwnVectors));
  const std::size_t count = cell.vectors.size();
  const auto fits = [&](const std::vector<int>& period) { return period.size() == count; };
  if (periods.size() != count || !std::ranges::all_of(periods, fits)) {
    torus.refuse(
        fmt::format("this lattice has {0} vector(s); give {0} period(s) of {0} whole number(s), as in "
                    "torus = [[2, -1], [0, 3]] for two",
                    count));
  }
  const auto periodic = entry.find("periodic");
  if (periodic && std::ranges::count(read_periodic(periodic, count), false) > 0)
    periodic->refuse(
        "a torus is periodic in every direction; remove periodic, or give a shape for open edges");
  if (cells_in(periods) == 0.0)
    torus.refuse("the torus is singular, since its periods enclose no cell; give independent ones");
  require_sites(torus, cells_in(periods) * static_cast<double>(cell.sites.size()));
  return Lattice::torus(std::move(cell), periods);
}

// Searching the shells of a grid would take too long in many directions.
Bonds bonds_of_grid(Reader& reader, const Lattice& lattice) {
  std::vector<LatticeStep> steps(lattice.sides().size(), {0, 0, std::vector<int>(lattice.sides().size())});
  for (std::size_t direction = 0; direction < steps.size(); ++direction)
    steps[direction].cells[direction] = 1;
  return each_pair_once(lattice.bonds_of(steps, reader.effort().budget));
}

Cluster read_graph(Reader& reader, const Entry& entry) {
  entry.allow({"sites", "bonds", "positions"}, lattice_keys(), "a graph");
  const auto sites = static_cast<int>(reader.whole(entry.at("sites", "4"), 1, kMaxSites));
  const auto listed = entry.find("bonds");
  Bonds bonds = listed ? read_bonds(reader, *listed, sites) : Bonds{};
  Array<double> places;
  if (const auto positions = entry.find("positions")) {
    places = reader.rows(*positions);
    if (places.extent(0) != static_cast<std::size_t>(sites)) {
      positions->refuse(
          fmt::format("there are {} positions for {} sites; give one for each", places.extent(0), sites));
    }
    require_directions(*positions, places.extent(1));
  }
  return {Lattice::graph(sites, std::move(places)), std::move(bonds)};
}

}  // namespace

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

Bonds bonds_of_shell(Reader& reader, const Entry& entry, const Lattice& lattice, int n) {
  constexpr double kSuspectlyClose = 1.01;
  constexpr int kShellsWellApart = 8;  // farther shells of any lattice lie close together
  Budget& budget = reader.effort().budget;
  const UnitCell& cell = lattice.cell();
  const auto length_of = [&](const std::vector<LatticeStep>& steps) {
    const Point vector = steps.empty() ? Point{HUGE_VAL} : cell.vector_of(steps.front());
    return std::sqrt(dot(vector, vector));
  };
  return blame(entry, [&] {
    const std::vector<LatticeStep> steps = cell.shell(n, budget);
    const double next = n > 0 && n < kShellsWellApart ? length_of(cell.shell(n + 1, budget)) : HUGE_VAL;
    if (next < kSuspectlyClose * length_of(steps)) {
      reader.warn(entry,
                  fmt::format("neighbours at the distance {:.4g} are joined, but not those at {:.4g}; if "
                              "these are meant to be equal, give exact coordinates, as in \"sqrt(3)/2\"",
                              length_of(steps), next));
    }
    return each_pair_once(lattice.bonds_of(steps, budget));
  });
}

Point read_vector(Reader& reader, const Entry& entry) {
  const std::size_t directions = reader.geometry().positions.empty() ? 0 : reader.geometry().directions();
  if (directions == 0) entry.refuse("the sites have no positions; give the lattice a shape, or positions");
  Point vector = reader.reals(entry);
  if (vector.size() != directions) {
    entry.refuse(fmt::format("there are {} component(s) for {} direction(s); give one for each",
                             vector.size(), directions));
  }
  return vector;
}

Cluster read_lattice(Reader& reader, const Entry& entry) {
  if (!entry.is_table()) entry.refuse_type("a table, such as { shape = [12], periodic = false }");
  entry.allow(lattice_keys());
  const auto torus = entry.find("torus");
  if (!entry.find("shape") && !torus && (entry.find("sites") || entry.find("bonds")))
    return read_graph(reader, entry);
  entry.allow({"shape", "periodic", "torus", "name", "vectors", "cell", "orbitals"}, lattice_keys(),
              torus ? "a torus" : "a lattice with a shape");
  Lattice lattice = torus ? read_torus(reader, entry, *torus) : read_box(reader, entry);
  const bool is_grid = lattice.cell().sites.size() == 1 &&
                       lattice.cell().vectors == UnitCell::hypercubic(lattice.sides().size()).vectors;
  Bonds bonds = is_grid ? bonds_of_grid(reader, lattice) : bonds_of_shell(reader, entry, lattice, 1);
  return {std::move(lattice), std::move(bonds)};
}

}  // namespace qprobe::run_file
