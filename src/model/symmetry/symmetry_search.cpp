#include "model/symmetry/symmetry_search.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <utility>

namespace qprobe {
namespace {

// The flip must do the same to every site, or it would not map one sector's counts onto another's.
bool flip_keeps(const Space& space, const Selection& sector) {
  const SpinFlip flip = space.site(0).flip;
  if (flip == SpinFlip::None || space.pattern().size() > 1) return false;
  if (sector.conditions.empty()) return true;
  const Counts most = count_range(space, identity_permutation(space.modes())).most;
  const ChargeRule both_counts{{{{1, 0}}, {{0, 1}}}};
  return std::ranges::all_of(charges_in(space, both_counts, sector), [&](const Charge& counts) {
    return sector.admits(flip == SpinFlip::SwapsModes ? Counts{counts[1], counts[0]}
                                                      : Counts{most[0] - counts[0], most[1] - counts[1]});
  });
}

// The sites are the vertices of a hypergraph, and the terms its edges. Where the flip is no symmetry by
// itself, the flipped terms are edges too. Each edge then also holds one of two extra vertices, which says
// whether it was flipped, so an automorphism that exchanges those two is a symmetry with the flip.
class SymmetrySearch {
 public:
  SymmetrySearch(const Space& space, const Invariants& invariants)
      : space_(space),
        invariants_(invariants),
        sites_(space.sites()),
        may_flip_(flip_keeps(space, invariants.sector)),
        terms_at_(sites_) {
    for (int site = 0; site < sites_; ++site) site_of_.resize(space.first_mode(site + 1), site);
    for (const Operator* op : invariants.operators) {
      for (const Term& term : op->terms()) {
        for (const Factor& factor : term.factors) {
          auto& list = terms_at_[site_of_[factor.mode]];
          if (list.empty() || list.back().second != &term) list.emplace_back(op, &term);
        }
      }
    }
    label_sites();
  }

  PermutationGroup run() {
    Permutation flip = identity_permutation(sites_ + 2);
    std::swap(flip[sites_], flip[sites_ + 1]);
    const bool flip_alone = is_symmetry(flip);
    doubled_ = may_flip_ && !flip_alone;

    graph_.vertices = sites_ + 2;
    add_edges(false);
    if (doubled_) add_edges(true);
    for (const int extra : {0, 1}) {
      graph_.pins.push_back({sites_ + extra});
      graph_.close_edge(hash_of_pair(kExtraVertex, doubled_ ? 0 : extra));
    }
    PermutationGroup group =
        automorphisms_of(graph_, [&](const Permutation& each) { return is_symmetry(each); });
    if (flip_alone) {
      group.generators.push_back(std::move(flip));
      group.order_factors.push_back(2);
    }
    return group;
  }

 private:
  enum EdgeKind { kExtraVertex, kSiteLabel, kFirstOperator };

  // Sites get the same label if they are of one type and in one state, up to its phase.
  void label_sites() {
    std::map<std::vector<double>, int> known;
    for (const bool flips : {false, true}) {
      ProductState state = invariants_.state;
      const ModeMap modes = mode_map(space_, {identity_permutation(sites_), flips});
      for (std::size_t mode = 0; mode < state.size(); ++mode) {
        state[modes.to[mode]] = invariants_.state[mode];
        if (modes.reverses[mode]) std::ranges::reverse(state[modes.to[mode]]);
      }
      for (int site = 0; site < sites_; ++site) {
        const Site& kind = space_.site(site);
        std::vector<double> key{1.0 * kind.type->number, 1.0 * kind.modes[0].size()};
        for (int mode = space_.first_mode(site); !state.empty() && mode < space_.first_mode(site + 1);
             ++mode) {
          const Complex first = *std::ranges::find_if(state[mode], [](Complex each) { return each != 0.0; });
          for (const Complex amplitude : state[mode])
            key.insert(key.end(), {(amplitude / first).real(), (amplitude / first).imag()});
        }
        labels_[flips].push_back(known.try_emplace(std::move(key), known.size()).first->second);
      }
    }
  }

  void add_edges(bool flipped) {
    const auto close_edge = [&](std::uint64_t label, int sign) {
      if (doubled_) graph_.pins.push_back({sites_ + (flipped ? 1 : 0), false, 1});
      graph_.close_edge(label, sign);
    };
    for (int site = 0; site < sites_; ++site) {
      graph_.pins.push_back({site});
      close_edge(hash_of_pair(kSiteLabel, labels_[flipped][site]), 1);
    }
    const TermMap map(space_, {identity_permutation(sites_), flipped});
    for (std::size_t op = 0; op < invariants_.operators.size(); ++op) {
      for (const Term& term : invariants_.operators[op]->terms()) {
        map.map(term, image_);
        add_pins(image_);
        close_edge(hash_of_pair(kFirstOperator + op, hash_without_sign(image_.coefficient)),
                   sign_of(image_.coefficient));
      }
    }
  }

  // One for each site, with the term's factors on that site as its role.
  void add_pins(const Term& term) {
    int last_site = -1;
    for (const Factor& factor : term.factors) {
      const int site = site_of_[factor.mode];
      if (std::exchange(last_site, site) != site) graph_.pins.push_back({site});
      Hypergraph::Pin& pin = graph_.pins.back();
      pin.odd = pin.odd != anticommutes(space_, factor);
      for (const int number : {factor.mode - space_.first_mode(site), factor.shift, factor.power})
        pin.role = hash_of_pair(pin.role, number);
    }
  }

  bool is_symmetry(const Permutation& permutation) {
    if (std::min(permutation[sites_], permutation[sites_ + 1]) < sites_) return false;
    const Symmetry symmetry = symmetry_of(permutation);
    if (symmetry.flips && !may_flip_) return false;
    for (int site = 0; site < sites_; ++site) {
      if (labels_[symmetry.flips][site] != labels_[0][symmetry.sites[site]]) return false;
    }
    const auto changes = [&](int site) { return symmetry.flips || symmetry.sites[site] != site; };
    const TermMap map(space_, symmetry);
    for (int site = 0; site < sites_; ++site) {
      if (!changes(site)) continue;
      for (const auto& [op, term] : terms_at_[site]) {
        const auto first_changed = std::ranges::find_if(
            term->factors, [&](const Factor& each) { return changes(site_of_[each.mode]); });
        if (site_of_[first_changed->mode] != site) continue;  // it was checked there
        map.map(*term, image_);
        if (op->coefficient_of(image_.factors) != image_.coefficient) return false;
      }
    }
    return true;
  }

  const Space& space_;
  const Invariants& invariants_;
  int sites_;
  bool may_flip_;
  std::vector<int> site_of_;  // by mode
  std::vector<std::vector<std::pair<const Operator*, const Term*>>> terms_at_;
  std::array<std::vector<int>, 2> labels_;  // by site, as it is and flipped
  bool doubled_ = false;
  Hypergraph graph_;
  Term image_;
};

// The number of pairs of rivals that clash. What keeps it maps the allowed states onto each other.
Operator clashes_in(const Space& space) {
  const auto projector = [&](int mode) {
    const Factor linear{mode, 0, 1};
    const double other = weight(space, linear, 1 - space.excluding_level(mode));
    const double scale = 1.0 / (weight(space, linear, space.excluding_level(mode)) - other);
    return Operator(space, {{scale, {linear}}, {-scale * other, {}}});
  };
  std::vector<Term> terms;
  for (int mode = 0; mode < space.modes(); ++mode) {
    for (const int rival : space.rivals(mode)) {
      if (rival > mode)
        std::ranges::copy((projector(mode) * projector(rival)).terms(), std::back_inserter(terms));
    }
  }
  return {space, std::move(terms)};
}

}  // namespace

PermutationGroup symmetry_group(const Space& space, Invariants invariants) {
  const Operator clashes = clashes_in(space);
  if (space.is_constrained()) invariants.operators.push_back(&clashes);
  return SymmetrySearch(space, invariants).run();
}

}  // namespace qprobe
