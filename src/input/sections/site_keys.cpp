#include "input/sections/site_keys.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "base/spelling.hpp"
#include "input/limits.hpp"
#include "input/values/keys.hpp"
#include "model/operators/charges.hpp"
#include "model/sites/mixture.hpp"

namespace qprobe::run_file {
namespace {

const SiteType& read_type(const Entry& name) {
  std::vector<std::string> names(site_types().size());
  std::ranges::transform(site_types(), names.begin(), &SiteType::name);
  return *site_types()[name.choice(names)];
}

// `table` is an item of `site`, or else [matter].
int read_levels(Reader& reader, const Entry& table, const LevelsKey& key) {
  if (key.example.empty() && !table.find(key.name)) return 2;
  const Entry entry = table.at(key.name, key.example);
  if (key.to_levels == nullptr) return static_cast<int>(reader.whole(entry, 2, kMaxModeLevels));
  const double value = reader.real(entry);
  return blame(entry, [&] { return key.to_levels(value); });
}

std::vector<std::string> level_keys() {
  std::vector<std::string> keys;
  for (const SiteType* type : site_types()) keys.push_back(type->key.name);
  return keys;
}

// The levels under [matter] serve each item that has none of its own, and must serve at least one.
void allow_levels_of(const std::set<std::string>& used, const Entry& matter, const std::string& types) {
  std::vector<std::string> keys = matter_keys();
  std::erase_if(keys, [&](const std::string& key) {
    return !used.contains(key) && std::ranges::count(level_keys(), key) > 0;
  });
  matter.allow(keys, matter_keys(), types + " sites");
}

std::vector<Site> read_pattern_of_types(Reader& reader, const Entry& matter, int sites) {
  const Entry list = matter.at("site", "\"spin\"");
  std::vector<Site> pattern;
  std::set<std::string> shared_keys;
  std::vector<std::pair<const SiteType*, Entry>> items;
  for (const Entry& item : list.items()) {
    const SiteType& type = read_type(item.is_table() ? item.at("kind", "\"boson\"") : item);
    std::vector<std::string> keys{"kind", "count"};
    if (!type.key.name.empty()) keys.push_back(type.key.name);
    if (item.is_table()) item.allow(keys, level_keys(), type.name + " sites");
    if (!item.is_table() || !item.find(type.key.name)) shared_keys.insert(type.key.name);
    items.emplace_back(&type, item);
  }
  if (items.empty()) list.refuse("the list is empty; give at least one type, such as \"spin\"");
  allow_levels_of(shared_keys, matter, list.is_text() ? items[0].first->name : "these");
  for (const auto& [type, item] : items) {
    const bool has_own = item.is_table() && (item.find(type->key.name) || !matter.find(type->key.name));
    const auto count = item.is_table() ? item.find("count") : std::nullopt;
    const Site site = type->site(read_levels(reader, has_own ? item : matter, type->key));
    std::fill_n(std::back_inserter(pattern), count ? reader.whole(*count, 1, kMaxSites) : 1, site);
    if (std::ssize(pattern) <= sites) continue;
    list.refuse(
        fmt::format("this describes more sites than the lattice's {}; enlarge the lattice, or give it "
                    "orbitals = {} to put one of each on every point",
                    sites, items.size()));
  }
  return with_common_counts(std::move(pattern));
}

void require_size(const Entry& matter, const Space& space) {
  int levels = 0;
  for (int site = 0; site < space.sites(); ++site) levels += space.site(site).modes[0].size();
  if (levels > kMaxLevelsOverSites) {
    matter.refuse(
        fmt::format("{} sites of {:.3g} levels are past the limit of {} levels in all; use fewer of either",
                    space.sites(), 1.0 * levels / space.sites(), kMaxLevelsOverSites));
  }
  const auto differs = [&](const Site& site) {
    return site.type != space.site(0).type || site.singly_occupied;
  };
  if (space.sites() > kMaxEntwinedSites && std::ranges::any_of(space.pattern(), differs)) {
    matter.at("lattice", {})
        .refuse(fmt::format("t-J sites and mixed types have a limit of {} sites; make the lattice smaller",
                            kMaxEntwinedSites));
  }
}

Space with_blockade(Reader& reader, const Entry& entry, const Space& space) {
  constexpr double kSameDistance = 1e-9;
  const double radius = reader.real(entry);
  if (radius < 0.0) entry.refuse("the radius is negative; give a distance, such as 1 for nearest neighbours");
  if (std::ranges::none_of(space.pattern(), is_spin_half))
    entry.refuse("the blockade is between up spins, and no site is a spin 1/2; remove it, or change site");
  const Geometry& geometry = reader.geometry();
  if (geometry.positions.empty())
    entry.refuse("the sites have no positions, and so no distances; give the lattice a shape, or positions");
  Bonds pairs;
  double nearest_free = HUGE_VAL;
  for (int i = 0; i < space.sites(); ++i) {
    for (int j = i + 1; is_spin_half(space.site(i)) && j < space.sites(); ++j) {
      if (!is_spin_half(space.site(j))) continue;
      const double distance = geometry.distance(i, j);
      if (distance <= radius * (1.0 + kSameDistance)) {
        pairs.emplace_back(i, j);
      } else {
        nearest_free = std::min(nearest_free, distance);
      }
    }
  }
  if (nearest_free <= radius * (1.0 + kTypedPrecision)) {
    reader.warn(entry,
                fmt::format("spins at the distance {:.7g} lie just outside the blockade; raise it if they "
                            "are meant to be inside",
                            nearest_free));
  } else if (pairs.empty()) {
    reader.warn(entry, "no two spins lie within this distance, so the blockade changes nothing");
  }
  Space constrained = space.with_blockade(pairs);
  blame(entry, [&] { return dimension(constrained, Selection{}); });  // refuses what cannot be counted
  return constrained;
}

// Letters count the sites of a unit cell or, where that has only one, the places in `site`.
std::vector<int> sites_named(const Reader& reader, const Entry& entry, const Space& space) {
  const Lattice& lattice = reader.lattice();
  const std::size_t in_cell = lattice.is_graph() ? 1 : lattice.cell().sites.size();
  const std::size_t period = in_cell > 1 ? in_cell : space.pattern().size();
  std::vector<std::string> names{"all"};
  for (const Site& site : space.pattern()) {
    if (std::ranges::count(names, site.type->name) == 0) names.push_back(site.type->name);
  }
  const std::size_t first_letter = names.size();
  for (std::size_t k = 0; period > 1 && k < std::min<std::size_t>(period, 26); ++k)
    names.emplace_back(1, static_cast<char>('A' + k));
  if (std::ranges::none_of(names, [&](const std::string& name) { return entry.is_word(lower_case(name)); })) {
    entry.refuse(fmt::format("\"{}\" names no sites here; give a list of sites, or {}", excerpt(entry.text()),
                             alternatives(names)));
  }
  const std::size_t chosen = entry.choice(names);
  std::vector<int> sites;
  for (int site = 0; site < space.sites(); ++site) {
    const bool belongs = chosen >= first_letter ? site % period == chosen - first_letter
                                                : chosen == 0 || space.site(site).type->name == names[chosen];
    if (belongs) sites.push_back(site);
  }
  return sites;
}

}  // namespace

bool is_spin_half(const Site& site) {
  return site.type == &spin_site() && site.modes[0].size() == 2;
}

Space read_space(Reader& reader, const Entry& matter) {
  const int sites = reader.geometry().sites;
  Space space(read_pattern_of_types(reader, matter, sites), sites);
  require_size(matter, space);
  const auto blockade = matter.find("blockade");
  return blockade ? with_blockade(reader, *blockade, space) : space;
}

std::vector<int> read_sites(Reader& reader, const Entry& entry, const Space& space) {
  if (entry.is_text()) return sites_named(reader, entry, space);
  std::vector<int> sites = reader.wholes(entry, 0, space.sites() - 1);
  std::vector<bool> seen(space.sites());
  for (const int site : sites) {
    if (seen[site]) entry.refuse(fmt::format("site {} is repeated; name each site once", site));
    seen[site] = true;
  }
  return sites;
}

}  // namespace qprobe::run_file
