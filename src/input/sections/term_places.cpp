#include "input/sections/term_places.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "input/limits.hpp"
#include "input/sections/site_keys.hpp"

namespace qprobe::run_file {
namespace {

constexpr int kFarthestShell = 1000;

// The key `between`: i lies in one set of sites, and j in another. Without the key both are all sites.
class PairFilter {
 public:
  PairFilter(Reader& reader, const std::optional<Entry>& between, const Space& space) {
    if (between && (!between->is_list() || between->size() != 2))
      between->refuse(R"(give two sets of sites, for i and for j, as in between = ["electron", "spin"])");
    for (std::size_t end = 0; end < 2; ++end) {
      holds_[end].assign(space.sites(), !between);
      if (!between) continue;
      for (const int site : read_sites(reader, (*between)[end], space)) holds_[end][site] = true;
    }
  }

  // The pair, turned round if it may be and fits only so.
  std::optional<std::pair<int, int>> operator()(int i, int j, bool may_turn) const {
    if (holds_[0][i] && holds_[1][j]) return std::pair(i, j);
    if (may_turn && holds_[0][j] && holds_[1][i]) return std::pair(j, i);
    return std::nullopt;
  }

  Bonds operator()(const Bonds& bonds, bool may_turn) const {
    Bonds kept;
    for (const auto& [i, j] : bonds) {
      if (const auto pair = (*this)(i, j, may_turn)) kept.push_back(*pair);
    }
    return kept;
  }

  bool has_pairs() const {
    const auto count = [&](std::size_t end) { return std::ranges::count(holds_.at(end), true); };
    return count(0) > 0 && count(1) > 0 && (count(0) > 1 || holds_[0] != holds_[1]);
  }

 private:
  std::array<std::vector<bool>, 2> holds_;
};

Bonds bonds_by_offset(Reader& reader, const Entry& offset, const Lattice& lattice) {
  if (lattice.is_graph())
    offset.refuse("a graph has no directions; list the bonds, or give the lattice a shape");
  const std::vector<int> cells = reader.wholes(offset, -kMaxSites, kMaxSites);
  if (cells.size() != lattice.sides().size()) {
    offset.refuse(fmt::format("there are {} step(s) for {} direction(s); give one for each", cells.size(),
                              lattice.sides().size()));
  }
  std::vector<LatticeStep> steps;
  steps.reserve(lattice.cell().sites.size());
  for (int site = 0; site < std::ssize(lattice.cell().sites); ++site) steps.push_back({site, site, cells});
  return blame(offset, [&] { return each_pair_once(lattice.bonds_of(steps, reader.effort().budget)); });
}

Bonds bonds_along(Reader& reader, const Entry& entry, const Point& vector, const Lattice& lattice) {
  Budget& budget = reader.effort().budget;
  const auto steps = blame(entry, [&] { return lattice.cell().steps_along(vector, budget); });
  if (steps.empty()) {
    entry.refuse(
        "no two sites of the lattice lie this vector apart; give Cartesian components, exactly as in "
        "\"sqrt(3)/2\", or use offset for whole cells");
  }
  return blame(entry, [&] { return lattice.bonds_of(steps, budget); });
}

Point vector_of_type(const Entry& type, const Lattice& lattice) {
  std::vector<std::string> names;
  for (const auto& [name, vector] : lattice.cell().bond_types) names.push_back(name);
  if (names.empty())
    type.refuse("only the honeycomb has types of bond; use along = [x, y] with their vector");
  return lattice.cell().bond_types.at(names[type.choice(names)]);
}

Bonds bonds_by_key(Reader& reader, const std::string& key, const Entry& entry, const Lattice& lattice) {
  if (key == "bonds") return read_bonds(reader, entry, lattice.sites());
  if (key == "offset") return bonds_by_offset(reader, entry, lattice);
  if (key == "along") return bonds_along(reader, entry, read_vector(reader, entry), lattice);
  if (key == "type") return bonds_along(reader, entry, vector_of_type(entry, lattice), lattice);
  if (lattice.cell().sites.empty())
    entry.refuse("the sites have no positions; give the lattice a shape, or positions");
  return bonds_of_shell(reader, entry, lattice, static_cast<int>(reader.whole(entry, 0, kFarthestShell)));
}

Bonds bonds_of_item(Reader& reader, const Entry& item, const Cluster& cluster, const Space& space) {
  if (!item.is_table()) return cluster.bonds;
  item.allow({"term", "offset", "bonds", "neighbour", "along", "type", "between"});
  std::vector<std::string> ways = item.names();
  std::erase_if(ways, [](const std::string& key) { return key == "term" || key == "between"; });
  if (ways.size() > 1)
    item.refuse(fmt::format("there are both {} and {}; give one of them", ways[1], ways[0]));
  const auto between = item.find("between");
  const PairFilter filter(reader, between, space);
  const Lattice& lattice = cluster.lattice;
  if (!ways.empty()) {
    const bool has_direction = ways[0] != "neighbour";
    return filter(bonds_by_key(reader, ways[0], item.at(ways[0], {}), lattice), !has_direction);
  }
  if (!between || lattice.is_graph()) return filter(cluster.bonds, true);
  Bonds closest;
  for (int shell = 0; closest.empty() && filter.has_pairs(); ++shell)
    closest = filter(bonds_of_shell(reader, *between, lattice, shell), true);
  return closest;
}

PlacedTerm on_bonds(Reader& reader, const Entry& item, const Cluster& cluster, const Space& space) {
  Bonds bonds = bonds_of_item(reader, item, cluster, space);
  const Entry term = item.is_table() ? item.at("term", "\"Z(i)*Z(j)\"") : item;
  if (bonds.empty()) reader.warn(term, "there are no bonds for this term, so it adds nothing");
  return {term, [bonds = std::move(bonds)](const auto& at) {
            for (const auto& [i, j] : bonds) at({{"i", i}, {"j", j}});
          }};
}

PlacedTerm on_sites(Reader& reader, const Entry& item, const Space& space) {
  if (item.is_table()) item.allow({"term", "sites"});
  std::vector<int> sites(space.sites());
  std::iota(sites.begin(), sites.end(), 0);
  if (const auto named = item.is_table() ? item.find("sites") : std::nullopt)
    sites = read_sites(reader, *named, space);
  return {item.is_table() ? item.at("term", "\"Z(i)\"") : item, [sites = std::move(sites)](const auto& at) {
            for (const int i : sites) at({{"i", i}});
          }};
}

PlacedTerm on_pairs(Reader& reader, const Entry& item, const Space& space) {
  if (item.is_table()) item.allow({"term", "between"});
  const PairFilter filter(reader, item.is_table() ? item.find("between") : std::nullopt, space);
  return {item.is_table() ? item.at("term", "\"Z(i)*Z(j)\"") : item,
          [filter, sites = space.sites()](const auto& at) {
            for (int i = 0; i < sites; ++i) {
              for (int j = i + 1; j < sites; ++j) {
                if (const auto pair = filter(i, j, true)) at({{"i", pair->first}, {"j", pair->second}});
              }
            }
          }};
}

std::vector<Entry> items_under(const Entry& table, const std::string& key) {
  const auto entry = table.find(key);
  return entry ? entry->items() : std::vector<Entry>{};
}

}  // namespace

void for_each_term(Reader& reader, const Entry& table, const Cluster& cluster, const Space& space,
                   const std::string& what, const std::function<void(const PlacedTerm&)>& visit) {
  if (!table.find("on_bonds") && !table.find("on_sites") && !table.find("on_pairs") && !table.find("terms") &&
      !table.find("drive"))
    table.refuse(fmt::format("there is no {}; give on_bonds, on_sites, on_pairs or terms", what));
  for (const Entry& item : items_under(table, "on_bonds")) visit(on_bonds(reader, item, cluster, space));
  for (const Entry& item : items_under(table, "on_sites")) visit(on_sites(reader, item, space));
  for (const Entry& item : items_under(table, "on_pairs")) visit(on_pairs(reader, item, space));
  for (const Entry& item : items_under(table, "terms")) visit({item, [](const auto& at) { at({}); }});
}

}  // namespace qprobe::run_file
