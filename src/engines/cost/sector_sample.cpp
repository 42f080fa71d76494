#include "engines/cost/sector_sample.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <utility>

#include "basis/configurations.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kDrawnStates = 48;
constexpr double kMostNumberedStates = 1e15;
// The most terms that one guess evaluates, which keeps it to a few milliseconds for any Hamiltonian.
constexpr std::size_t kMostTermsTried = 150'000;
constexpr std::size_t kAnnealingSweeps = 120;

// The standard fixes the generator's numbers, but not those of its distributions.
double fraction_from(std::minstd_rand& random) {
  return static_cast<double>(random()) / std::minstd_rand::modulus;
}

double unsigned_weight(const Space& space, const Term& term, const std::vector<int>& levels) {
  double product = 1.0;
  for (auto factor = term.factors.begin(); factor != term.factors.end() && product != 0.0; ++factor)
    product *= weight(space, *factor, levels[factor->mode]);
  return product;
}

// Whether the term takes the state to an excluded one.
bool leads_out(const Space& space, const Term& term, const std::vector<int>& levels) {
  if (!space.is_constrained()) return false;
  std::vector<int> after = levels;
  for (const Factor& factor : term.factors) after[factor.mode] += factor.shift;
  return std::ranges::any_of(term.factors,
                             [&](const Factor& factor) { return space.is_excluded(factor.mode, after); });
}

// Seeks the extremes of an operator's diagonal within a charge sector, by simulated annealing.
class DiagonalSearch {
 public:
  DiagonalSearch(const Operator& op, const ChargeRule& rule)
      : space_(op.space()), rule_(rule), terms_on_(space_.modes()) {
    for (const Term& term : op.terms()) {
      if (!term.is_diagonal()) continue;
      terms_.push_back(&term);
      for (const Factor& factor : term.factors) terms_on_[factor.mode].push_back(&term);
    }
  }

  // The highest value for `sign` 1, and the lowest for -1.
  double extreme(std::vector<int> levels, double sign) {
    levels_ = std::move(levels);
    double value = sign * sum_of(terms_);
    double best = value;
    double usual_change = 0.0;
    const std::size_t proposals = kAnnealingSweeps * levels_.size();
    tried_ = 0;
    for (std::size_t proposal = 0; proposal < proposals && 2 * tried_ < kMostTermsTried; ++proposal) {
      const auto [first, second] = propose();
      if (first.mode < 0) continue;
      const std::array before{levels_[first.mode], levels_[second.mode]};
      const double change = sign * (set(first) + set(second));
      usual_change += 0.05 * (std::abs(change) - usual_change);
      const double done = std::max(1.0 * proposal / proposals, 2.0 * tried_ / kMostTermsTried);
      const bool is_allowed =
          !space_.is_excluded(first.mode, levels_) && !space_.is_excluded(second.mode, levels_);
      if (is_allowed && change >= -usual_change * std::max(0.9 - done, 0.0) * fraction_from(random_)) {
        best = std::max(best, value += change);
      } else {
        levels_[second.mode] = before[1];
        levels_[first.mode] = before[0];
      }
    }
    return sign * best;
  }

 private:
  struct NewLevel {
    int mode = -1;
    int level = 0;
  };

  Charge gain(const NewLevel& to) const {
    const std::vector<Level>& levels = space_.mode(to.mode).levels;
    return rule_.subtract(rule_.of(levels[to.level].counts), rule_.of(levels[levels_[to.mode]].counts));
  }

  // Another level for one mode, and for a second if the charge needs it. No mode if that fails.
  std::pair<NewLevel, NewLevel> propose() {
    NewLevel first{static_cast<int>(random_() % levels_.size())};
    const int size = space_.mode(first.mode).size();
    first.level = (levels_[first.mode] + 1 + static_cast<int>(random_() % (size - 1))) % size;
    const Charge gained = gain(first);
    if (gained == Charge{}) return {first, first};
    NewLevel second{static_cast<int>(random_() % levels_.size())};
    for (; second.mode != first.mode && second.level < space_.mode(second.mode).size(); ++second.level) {
      if (rule_.add(gained, gain(second)) == Charge{}) return {first, second};
    }
    return {};
  }

  // Returns the change of the diagonal element.
  double set(const NewLevel& to) {
    if (levels_[to.mode] == to.level) return 0.0;
    const double before = sum_of(terms_on_[to.mode]);
    levels_[to.mode] = to.level;
    return sum_of(terms_on_[to.mode]) - before;
  }

  double sum_of(const std::vector<const Term*>& terms) {
    tried_ += terms.size();
    double sum = 0.0;
    for (const Term* term : terms) sum += term->coefficient.real() * unsigned_weight(space_, *term, levels_);
    return sum;
  }

  const Space& space_;
  const ChargeRule& rule_;
  std::vector<const Term*> terms_;
  std::vector<std::vector<const Term*>> terms_on_;  // by mode
  std::vector<int> levels_;
  std::size_t tried_ = 0;
  std::minstd_rand random_;
};

}  // namespace

SectorSample::SectorSample(const Space& space, const ChargeRule& rule, const Charge& charge)
    : space_(space), rule_(rule), states_(dimension(space, rule, charge)) {
  if (!(states_ >= 1.0 && states_ <= kMostNumberedStates)) return;
  std::vector<int> modes(space.modes());
  std::iota(modes.begin(), modes.end(), 0);
  const Configurations all(space, rule, modes, charge);
  std::minstd_rand random;
  Configuration state;
  for (std::size_t draw = 0; draw < kDrawnStates; ++draw) {
    const double fraction = fraction_from(random) + fraction_from(random) / std::minstd_rand::modulus;
    all.decode(std::min(static_cast<std::int64_t>(fraction * all.count()), all.size() - 1), state);
    drawn_.push_back(state.levels);
  }
  for (const int mode : modes) {
    std::vector<double>& shares =
        shares_.try_emplace(&space.mode(mode), space.mode(mode).levels.size()).first->second;
    for (const std::vector<int>& levels : drawn_) shares[levels[mode]] += 1.0;
  }
  for (auto& [mode, shares] : shares_) {
    const double total = std::reduce(shares.begin(), shares.end());
    for (double& share : shares) share /= total;
  }
}

double SectorSample::chance(const Term& term) const {
  double product = 1.0;
  for (const Factor& factor : term.factors) {
    const Mode& mode = space_.mode(factor.mode);
    const auto shares = shares_.find(&mode);
    double sum = 0.0;
    for (int level = 0; level < mode.size(); ++level) {
      if (weight(space_, factor, level) != 0.0)
        sum += shares == shares_.end() ? 1.0 / mode.size() : shares->second[level];
    }
    product *= sum;
  }
  return product;
}

// Half the width of the spectrum of the terms that move particles. The factors are fitted to the Lanczos
// bounds of chains, tori and long-ranged models of every site type.
double SectorSample::hopping_radius(const Operator& hamiltonian) const {
  const std::size_t rows =
      std::clamp<std::size_t>(kMostTermsTried / (hamiltonian.terms().size() + 1), 2, drawn_.size());
  std::vector<double> sums(rows);  // of the sizes of a row's elements
  double variance = 0.0;           // of the spectrum
  double uniform = 0.0;  // the energy of the equal superposition of all states, but for fermion signs
  for (const Term& term : hamiltonian.terms()) {
    if (term.is_diagonal()) continue;
    const double size = std::abs(term.coefficient);
    for (std::size_t row = 0; row < rows; ++row) {
      const double element =
          leads_out(space_, term, drawn_[row]) ? 0.0 : unsigned_weight(space_, term, drawn_[row]);
      sums[row] += size * std::abs(element);
      variance += size * size * element * element / rows;
      uniform += term.coefficient.real() * element / rows;
    }
  }
  const double mean = std::reduce(sums.begin(), sums.end()) / rows;
  double scatter = 0.0;
  for (const double sum : sums) scatter += (sum - mean) * (sum - mean) / (rows - 1);

  // Where no signs interfere, the extreme state leans towards the rows with the largest sums. Where they do,
  // the spectrum is nearly a Gaussian, which ends where it runs out of states.
  const double entropy = std::log(std::max(states_, 2.0));
  const double radius =
      std::min(mean + 0.22 * std::sqrt(scatter * entropy), 0.8 * std::sqrt(2.0 * variance * entropy));
  if (space_.any_mode(&Mode::is_fermionic)) return radius;
  return std::max(radius, (std::abs(uniform) + std::sqrt(variance)) / 2.0);
}

std::array<double, 2> SectorSample::energy_range(const Operator& hamiltonian) const {
  if (drawn_.empty()) return {-energy_scale(hamiltonian), energy_scale(hamiltonian)};
  DiagonalSearch search(hamiltonian, rule_);
  const double lowest = search.extreme(drawn_.front(), -1.0);
  const double highest = search.extreme(drawn_.back(), 1.0);
  // The two parts do not commute, and their widths add nearly as those of independent errors do.
  const double radius = std::hypot((highest - lowest) / 2.0, hopping_radius(hamiltonian));
  return {(highest + lowest) / 2.0 - radius, (highest + lowest) / 2.0 + radius};
}

}  // namespace qprobe
