#include "engines/cost/prices.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <utility>

#include "basis/cut.hpp"
#include "basis/footprint/footprint.hpp"
#include "basis/tables/flips.hpp"
#include "engines/cost/drive_cost.hpp"
#include "engines/cost/sector_sample.hpp"
#include "engines/initial_state/sizes.hpp"
#include "solvers/evolution/dense_cost.hpp"

namespace qprobe {
namespace {

constexpr double kNanosecond = 1e-9;
constexpr double kRadiusMargin = 1.05;  // the propagator's own, and a little to err high
constexpr double kEvolutionsPerDiagonalisation = 64.0;
constexpr std::size_t kTermsWorthRemembering = 16;

// What the kernel does for one amplitude, by the kinds of term in docs/explanation/kernel.md.
struct KernelLoad {
  double left = 0.0;  // matrix elements
  double right = 0.0;
  double cross = 0.0;
  double diagonals = 0.0;  // rows of values that are added up for the diagonal
  bool real = true;

  // For one double in the cache, the bookkeeping aside.
  double nanoseconds() const {
    return 1.08 + (real ? 1.0 : 2.5) * (0.054 * left + 0.061 * right + 0.11 * cross) + 0.033 * diagonals;
  }
};

}  // namespace

class Prices::Known {
 public:
  struct Sector {
    SectorSample sample;
    double blocks = 0.0;
    double rows = 0.0;
    double columns = 0.0;  // of all blocks
    std::optional<std::array<double, 2>> energies;
    std::map<const Operator*, KernelLoad> loads;
  };

  explicit Known(const Plan& of) : plan(of), real_hamiltonian(of.hamiltonian.is_real()) {}

  Sector& in(const Charge& charge) {
    const std::scoped_lock lock(filling_);
    if (const auto found = sectors_.find(charge); found != sectors_.end()) return found->second;
    Sector& sector = sectors_.emplace(charge, Sector{{plan.space, plan.charges, charge}}).first->second;
    if (!(sector.sample.states() <= kMostStatesToSample)) return sector;
    if (!cut_) cut();
    for (const BlockShape& block : cut_ ? block_shapes(*cut_, charge) : std::vector<BlockShape>{}) {
      sector.blocks += 1.0;
      sector.rows += block.rows;
      sector.columns += block.width;
    }
    return sector;
  }

  std::array<double, 2> energies(const Charge& charge) {
    const std::scoped_lock lock(filling_);
    Sector& sector = in(charge);
    if (!sector.energies) sector.energies = sector.sample.energy_range(plan.hamiltonian);
    return *sector.energies;
  }

  // Only the plan's own operators are remembered, since another may take the address of a temporary.
  KernelLoad load(const Operator& op, Sector& sector) {
    const std::scoped_lock lock(filling_);
    const std::less<> before;
    const Operator* probes = plan.operators.data();
    const bool is_probe = !before(&op, probes) && before(&op, probes + plan.operators.size());
    const bool lasts =
        &op == &plan.hamiltonian || &op == &plan.state.hamiltonian ||
        std::ranges::any_of(plan.drive, [&](const DrivenTerm& term) { return &op == &term.op; }) ||
        (is_probe && op.terms().size() >= kTermsWorthRemembering);
    if (!lasts) return count_load(op, sector.sample);
    const auto [found, added] = sector.loads.try_emplace(&op);
    if (added) found->second = count_load(op, sector.sample);
    return found->second;
  }

  // As if no term were transformed.
  KernelLoad load_in_tables(const Operator& op, const SectorSample& sample) const {
    KernelLoad load{.real = op.is_real()};
    std::map<int, double> crossing;  // diagonal terms share a row of values if they share their left factor
    const auto is_left = [&](const Factor& factor) { return !is_right_[factor.mode]; };
    for (const Term& term : op.terms()) {
      const auto left = std::ranges::count_if(term.factors, is_left);
      const bool crosses = left > 0 && left < std::ssize(term.factors);
      if (!term.is_diagonal()) {
        (crosses ? load.cross : left > 0 ? load.left : load.right) += sample.chance(term);
      } else if (crosses) {
        const Factor& factor = *std::ranges::find_if(term.factors, is_left);
        if (!crossing.contains(factor.mode)) crossing[factor.mode] = sample.chance({1.0, {factor}});
      }
    }
    for (const auto& [mode, chance] : crossing) load.diagonals += chance;
    return load;
  }

  const Plan& plan;
  bool real_hamiltonian;
  DriveCost drive{plan};

 private:
  void cut() {
    const Charge typical = typical_charge(plan);
    if (!(dimension(plan.space, plan.charges, typical) <= kMostStatesToSample)) return;
    cut_ = choose_cut(plan.hamiltonian, plan.charges, typical);
    for (const int mode : cut_->right) is_right_[mode] = true;
  }

  KernelLoad count_load(const Operator& op, const SectorSample& sample) const {
    const std::optional<Operator> rest = without_flips(op, plan.charges, sample.states());
    KernelLoad load = load_in_tables(rest ? *rest : op, sample);
    if (rest) load.left += kFlipsForEachBit * std::log2(sample.states());
    return load;
  }

  std::recursive_mutex filling_;  // threads that work apart ask whether to diagonalise
  std::optional<Cut> cut_;
  std::vector<bool> is_right_ = std::vector<bool>(plan.space.modes());  // by mode
  std::map<Charge, Sector> sectors_;
};

Prices::Prices(const Plan& plan) : known_(std::make_shared<Known>(plan)) {}

double Prices::states(const Charge& charge) const {
  return known_->in(charge).sample.states();
}

double Prices::radius(const Charge& charge) const {
  const auto [lowest, highest] = known_->energies(charge);
  return kRadiusMargin * (highest - lowest) / 2.0;
}

double Prices::centre(const Charge& charge) const {
  const auto [lowest, highest] = known_->energies(charge);
  return (highest + lowest) / 2.0;
}

double Prices::radius(const Operator& hamiltonian, const Charge& charge) const {
  const auto [lowest, highest] = known_->in(charge).sample.energy_range(hamiltonian);
  return kRadiusMargin * (highest - lowest) / 2.0;
}

// Fitted to the steps of Chebyshev series in 88 models of 6 to 10^7 states. Nine in ten lie within a third.
double Prices::product(const Operator& op, const std::vector<Charge>& charges, bool real) const {
  constexpr double kCachedBytes = 1 << 21;
  double nanoseconds = 0.0;
  for (const Charge& charge : charges) {
    Known::Sector& sector = known_->in(charge);
    const KernelLoad load = known_->load(op, sector);
    const double states = sector.sample.states();
    const double numbers = states * (real && load.real ? 1.0 : 2.0);
    const double beyond_cache = 1.0 + 0.195 * std::log2(1.0 + numbers * sizeof(double) / kCachedBytes);
    nanoseconds += 50.0 + 110.0 * sector.blocks + sector.rows * (2.0 + 4.8 * load.cross) +
                   states * (1.2 + 0.25 * load.cross) + numbers * beyond_cache * load.nanoseconds();
  }
  return nanoseconds * kNanosecond;
}

double Prices::growth_on_ranks(const Operator& op, const Charge& charge, int ranks) const {
  Known::Sector& sector = known_->in(charge);
  const auto owners = static_cast<unsigned>(owners_of(sector.sample.states(), ranks));
  if (owners == 1) return 1.0;
  const double most =
      known_->load_in_tables(op, sector.sample).nanoseconds() / known_->load(op, sector).nanoseconds();
  if (!std::has_single_bit(owners)) return most;
  // The share of the pairs of modes that lie within a rank.
  const double within = std::pow(1.0 - std::log2(owners) / std::log2(sector.sample.states()), 2);
  return std::min(most, 1.0 + (1.0 - within) * most);
}

double Prices::tables(const Operator& op, const std::vector<Charge>& charges) const {
  const auto terms = static_cast<double>(op.terms().size());
  double nanoseconds = 500.0 * terms;
  for (const Charge& charge : charges) {
    Known::Sector& sector = known_->in(charge);
    const KernelLoad load = known_->load(op, sector);
    nanoseconds +=
        8000.0 + 250.0 * terms * sector.blocks +
        (sector.rows + sector.columns) * (300.0 + 2.0 * terms + 40.0 * (load.left + load.right + load.cross));
  }
  return nanoseconds * kNanosecond;
}

double Prices::diagonal_elements(double terms, const std::vector<Charge>& charges, double pairs) const {
  const double halves = std::min(terms, 1.0 * known_->plan.space.modes()) / 2.0;  // monomials on either side
  double nanoseconds = 300.0 * terms;
  for (const Charge& charge : charges) {
    const Known::Sector& sector = known_->in(charge);
    nanoseconds += (sector.rows + sector.columns) * (60.0 + halves * (4.0 + pairs)) +
                   pairs * (1.6 * sector.sample.states() + terms * (sector.columns + 20.0 * sector.blocks));
  }
  return nanoseconds * kNanosecond;
}

double Prices::evolution(const std::vector<Charge>& charges, double time, bool real) const {
  double seconds = 0.0;
  for (const Charge& charge : charges) {
    const DenseCost cost = dense(charge);
    const double stepped = stepping(charge, time, real);
    const double leapt = cost.evolving() + cost.worthwhile() / kEvolutionsPerDiagonalisation;
    seconds += cost.is_possible() ? std::min(stepped, leapt) : stepped;
  }
  return seconds;
}

double Prices::stepping(const Charge& charge, double time, bool real) const {
  constexpr double kLongestAngle = 2000.0;  // of one series, each of which has a tail
  const double angle = radius(charge) * std::abs(time);
  const double series = std::max(1.0, angle / kLongestAngle);
  const double terms = angle + series * (7.0 * std::cbrt(angle / series) + 2.0);
  return terms * (product(known_->plan.hamiltonian, {charge}, real) + 30.0 * kNanosecond) +
         series * (1000.0 * kNanosecond + pass(4.0 * states(charge)));
}

std::pair<double, double> Prices::driven(const std::vector<Charge>& charges, double from, double to) const {
  const DriveCost::Sums sums = known_->drive.between(from, to);
  if (!(sums.time() > 0.0)) return {0.0, 0.0};
  // A term of Taylor's series adds up an earlier one for each power of the envelope.
  const double passes = 1.0 + 5.0 * sums.varying_time / sums.time();
  double radius_of_all = 0.0;
  double per_term = product(known_->plan.hamiltonian, charges, false);
  for (const Charge& charge : charges) radius_of_all = std::max(radius_of_all, radius(charge));
  for (const DrivenTerm& term : known_->plan.drive) {
    per_term += product(term.op, charges, false);
    for (const Charge& charge : charges)
      per_term += passes * (60.0 * kNanosecond + pass(2.0 * states(charge)));
  }
  return {sums.time(), sums.terms(radius_of_all) * per_term};
}

DenseCost Prices::dense(const Charge& charge) const {
  return {states(charge), known_->real_hamiltonian};
}

double Prices::pass(double numbers, bool fresh) {
  return numbers * (fresh ? 1.5e-9 : 0.6e-9);
}

double Prices::multiply_adds(double count) {
  return count / 15e9;
}

}  // namespace qprobe
