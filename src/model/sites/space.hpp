// The Hilbert space of a lattice as a list of modes, site after site, each with its own levels and algebra.
// Some pairs of modes may exclude each other, which leaves out basis states.
// It never changes and its copies share the list, so every operator can carry one.
//
//   const Space holstein({electron_site().site(2), boson_site().site(4)}, 8);  // 8 sites, 12 modes
#pragma once

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "base/digest.hpp"
#include "model/sites/site_type.hpp"

namespace qprobe {

class Space {
 public:
  Space() = default;                            // of no sites
  Space(std::vector<Site> pattern, int sites);  // the pattern repeats along the sites
  Space(const SiteType& type, int sites, int levels = 2) : Space({type.site(levels)}, sites) {}
  static Space qubits(int count);

  Space with_sites(int sites) const { return Space(Lists{lists_->pattern}, sites); }  // of the same pattern
  Space of_modes(const std::vector<int>& modes) const;  // those alone, renumbered; it has no sites
  Space with_blockade(const std::vector<std::pair<int, int>>& sites) const;  // these spins are never both up
  Space unconstrained() const;

  std::span<const Site> pattern() const { return lists_ ? *lists_->pattern : std::span<const Site>(); }
  int sites() const { return lists_ ? static_cast<int>(lists_->first_modes.size()) - 1 : 0; }
  const Site& site(int site) const { return pattern()[site % pattern().size()]; }
  int first_mode(int site) const { return lists_->first_modes[site]; }  // modes() for the site past the last
  std::vector<int> modes_of(const std::vector<int>& sites) const;

  int modes() const { return lists_ ? static_cast<int>(lists_->modes.size()) : 0; }
  const Mode& mode(int mode) const { return *lists_->modes[mode]; }
  bool any_mode(const auto& property) const { return lists_ && std::ranges::any_of(lists_->modes, property); }
  double states() const;  // as if no modes excluded each other

  // A mode that has rivals has two levels. It never takes its excluding level while a rival takes its own.
  bool is_constrained() const { return lists_ && !lists_->rivals.empty(); }
  std::span<const int> rivals(int mode) const {
    return is_constrained() ? lists_->rivals[mode] : std::span<const int>();
  }
  int excluding_level(int mode) const { return rivals(mode).empty() ? -1 : lists_->excluding_levels[mode]; }
  bool is_excluded(int mode, std::span<const int> levels) const;  // whether it clashes with a rival there

  bool is_odd(int mode, int level) const { return lists_->modes[mode]->levels[level].odd; }
  // Whether the modes before `end` hold an odd number of fermions in the basis state with these levels.
  bool is_odd_before(int end, std::span<const int> levels) const;

  bool is_copy_of(const Space& other) const { return lists_ == other.lists_; }
  void add_to(Digest& digest) const;  // plan hashes and ket files store this, so it never changes

 private:
  struct Lists {
    std::shared_ptr<const std::vector<Site>> pattern;  // owns the modes
    std::vector<const Mode*> modes;
    std::vector<int> first_modes{0};
    std::vector<std::vector<int>> rivals;  // by mode, or empty
    std::vector<int> excluding_levels;

    void exclude(int mode, int rival, int level);
  };
  explicit Space(Lists lists, int sites);

  std::shared_ptr<const Lists> lists_;
};

}  // namespace qprobe
