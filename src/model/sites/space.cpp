#include "model/sites/space.hpp"

namespace qprobe {

Space::Space(Lists lists, int sites) {
  for (int site = 0; site < sites; ++site) {
    for (const Mode& mode : (*lists.pattern)[site % lists.pattern->size()].modes)
      lists.modes.push_back(&mode);
    lists.first_modes.push_back(static_cast<int>(lists.modes.size()));
  }
  for (int site = 0; site < sites; ++site) {
    if ((*lists.pattern)[site % lists.pattern->size()].singly_occupied)
      lists.exclude(lists.first_modes[site], lists.first_modes[site] + 1, 1);
  }
  lists_ = std::make_shared<const Lists>(std::move(lists));
}

void Space::Lists::exclude(int mode, int rival, int level) {
  rivals.resize(modes.size());
  excluding_levels.resize(modes.size());
  rivals[mode].push_back(rival);
  rivals[rival].push_back(mode);
  excluding_levels[mode] = excluding_levels[rival] = level;
}

Space Space::with_blockade(const std::vector<std::pair<int, int>>& sites) const {
  Lists lists = *lists_;
  for (const auto& [one, other] : sites) lists.exclude(first_mode(one), first_mode(other), 0);
  return Space(std::move(lists), 0);
}

Space Space::unconstrained() const {
  return Space(Lists{lists_->pattern, lists_->modes, lists_->first_modes}, 0);
}

bool Space::is_excluded(int mode, std::span<const int> levels) const {
  const auto excludes = [&](int each) { return levels[each] == excluding_level(each); };
  return excludes(mode) && std::ranges::any_of(rivals(mode), excludes);
}

Space::Space(std::vector<Site> pattern, int sites)
    : Space(Lists{std::make_shared<const std::vector<Site>>(std::move(pattern))}, sites) {}

Space Space::qubits(int count) {
  static const Space one(spin_site(), 1);
  return one.with_sites(count);
}

Space Space::of_modes(const std::vector<int>& modes) const {
  Lists lists{lists_->pattern};
  for (const int mode : modes) lists.modes.push_back(lists_->modes[mode]);
  return Space(std::move(lists), 0);
}

std::vector<int> Space::modes_of(const std::vector<int>& sites) const {
  std::vector<int> modes;
  for (const int site : sites) {
    for (int mode = first_mode(site); mode < first_mode(site + 1); ++mode) modes.push_back(mode);
  }
  return modes;
}

double Space::states() const {
  double states = 1.0;
  for (int each = 0; each < modes(); ++each) states *= mode(each).size();
  return states;
}

bool Space::is_odd_before(int end, std::span<const int> levels) const {
  bool odd = false;
  for (int mode = 0; mode < end; ++mode) odd ^= is_odd(mode, levels[mode]);
  return odd;
}

void Space::add_to(Digest& digest) const {
  for (const Site& site : pattern()) digest.add(site.type->number).add(sites()).add(site.modes[0].size());
  for (int each = 0; is_constrained() && each < modes(); ++each) digest.add_all(lists_->rivals[each]);
}

}  // namespace qprobe
