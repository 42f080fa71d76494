#include "branches.hpp"

#include <fmt/core.h>

#include <cmath>

#include "operator_series.hpp"
#include "qprobe/algebra/written_polynomials.hpp"
#include "qprobe/matter/ket_file.hpp"
#include "qprobe/plan/sizes.hpp"
#include "qprobe/sweep/collective.hpp"

namespace qprobe {
namespace {

// Only for cutting evolutions into slices, which must be the same on every rank of a group.
constexpr double kAmplitudesPerSecond = 2e8;
// Each slice costs some 30 products beyond its length, and a short one wastes them.
constexpr double kFewestProducts = 300.0;
constexpr double kMostProducts = 20000.0;

constexpr double kLongestSlice = 15.0;  // seconds; a request to stop waits for the slice under way

constexpr double kNegligibleSector = 1e-15;

constexpr std::string_view kBranchFilePrefix = "branches-";
constexpr std::string_view kBranchFileSuffix = ".kets";

bool is_wave(const KickFunction& function) {
  return function.kind == KickFunction::Kind::Cosine || function.kind == KickFunction::Kind::Sine;
}

std::vector<double> weakest_waves(const Plan& plan, const Schedule& schedule) {
  std::vector<double> weakest(plan.operators.size(), HUGE_VAL);
  for (const Task& task : schedule.tasks()) {
    for (std::size_t slot = 1; slot <= task.tree->functions.size(); ++slot) {
      double& least = weakest[plan.experiment.series[task.series].tuples(task.tuples.front(), slot)];
      for (const KickFunction& function : task.tree->functions[slot - 1]) {
        if (is_wave(function)) least = std::min(least, function.argument);
      }
    }
  }
  return weakest;
}

// How often a branch was multiplied by an operator, to leading order in the couplings.
std::size_t powers_in(const History& history) {
  return std::ranges::count_if(
      history, [](const BranchKick& kick) { return kick.function.kind != KickFunction::Kind::Cosine; });
}

double age_of(const History& history, double time) {
  return time - (history.empty() ? 0.0 : history.back().time);
}

}  // namespace

BranchMatter::BranchMatter(Workbench& bench, const Schedule& schedule, const Ensemble& ensemble,
                           std::filesystem::path states, const SweepOptions& options)
    : bench_(bench),
      schedule_(schedule),
      ensemble_(ensemble),
      states_(std::move(states)),
      slice_seconds_(std::min({kLongestSlice, options.checkpoint_interval / 4.0, options.time_limit / 8.0})),
      energy_scale_(energy_scale(bench.hamiltonian.op())),
      weakest_waves_(weakest_waves(bench.plan, schedule)) {}

void BranchMatter::set_member(std::size_t member) {
  member_ = member;
  bench_.top_level.follow(member, ensemble_.members[member].weight);
}

Ket BranchMatter::initial() {
  return load_member(bench_, states_, member_);
}

Ket BranchMatter::kicked(const Ket& ket, const BranchKick& kick) {
  Ket result = apply_function(ket, kick);
  if (result.charges().size() > 1) result.prune(kNegligibleSector * result.norm());
  return result;
}

Ket BranchMatter::apply_function(const Ket& ket, const BranchKick& kick) {
  const double argument = kick.function.argument;
  const OperatorSpectrum& spectrum = schedule_.spectra()[kick.op];
  if (kick.function.kind == KickFunction::Kind::Chebyshev && argument > 1.0 &&
      can_write_polynomials(bench_.plan.operators[kick.op], spectrum)) {
    return bench_.polynomial(kick.op, static_cast<std::size_t>(argument))(ket);
  }
  const PolynomialBasis basis(spectrum, argument);
  std::vector<Complex> coefficients(basis.size());
  if (kick.function.kind == KickFunction::Kind::Chebyshev) {
    coefficients[static_cast<std::size_t>(argument)] = 1.0;
  } else {
    const bool sine = kick.function.kind == KickFunction::Kind::Sine;
    coefficients =
        basis.expand([&](double a) { return sine ? std::sin(argument * a) : std::cos(argument * a); });
  }
  return apply_series(bench_.action(kick.op), basis, std::move(coefficients), ket);
}

bool BranchMatter::is_stationary(const History& history) const {
  return history.empty() && ensemble_.members[member_].eigenvalue;
}

// A correlator is made of the lowest powers of its operators, which the weakest kicks already show. A high
// polynomial reaches the top level from any state, but has next to no weight.
bool BranchMatter::is_watched(const Ket& ket, const History& history) const {
  const auto is_lowest = [&](const BranchKick& kick) {
    return kick.function.argument <= (is_wave(kick.function) ? weakest_waves_[kick.op] : 1.0);
  };
  return bench_.top_level.watches(ket, powers_in(history)) && !is_stationary(history) &&
         std::ranges::all_of(history, is_lowest);
}

void BranchMatter::show(const Ket& ket, const History& history) {
  if (is_watched(ket, history)) bench_.top_level.look({&ket, 1}, powers_in(history));
}

double BranchMatter::advance(Ket& ket, const History& history, double from, double to) {
  if (is_stationary(history)) {
    ket.scale(std::polar(1.0, -ensemble_.members[member_].eigenvalue.value_or(0.0) * (to - from)));
    return to;
  }
  double amplitudes = 1.0;
  for (const Charge& charge : ket.charges()) amplitudes += bench_.hilbert.dimension(charge);
  const double affordable =
      slice_seconds_ * kAmplitudesPerSecond * ranks_in(bench_.hilbert.comm()) / amplitudes;
  const double span = std::abs(to - from);
  double slices = std::ceil(span * energy_scale_ / std::clamp(affordable, kFewestProducts, kMostProducts));
  const TopLevelWatch& watch = bench_.top_level;
  if (is_watched(ket, history))
    slices = std::max(slices, std::ceil(span / watch.longest_step(age_of(history, from), energy_scale_)));
  const double reached = slices > 1.0 ? from + (to - from) / slices : to;
  bench_.propagator.evolve(ket, reached - from);
  if (watch.is_due(age_of(history, from), age_of(history, reached), energy_scale_)) show(ket, history);
  return reached;
}

std::vector<Ket> BranchMatter::leap(Ket& ket, const History& history, double from,
                                    std::span<const double> times) {
  const TopLevelWatch& watch = bench_.top_level;
  const double age = age_of(history, from);
  const bool passes_a_look =
      is_watched(ket, history) && times.back() - from > watch.longest_step(age, energy_scale_);
  if (is_stationary(history) || passes_a_look) {
    while (from != times.front()) from = advance(ket, history, from, times.front());
    return {};
  }
  std::vector<double> steps(times.begin(), times.end());
  for (double& step : steps) step -= from;
  std::vector<Ket> later = bench_.propagator.evolve(ket, steps);
  if (watch.is_due(age, age_of(history, times.back()), energy_scale_)) show(later.back(), history);
  return later;
}

std::string branch_file(std::uint64_t unit) {
  return fmt::format("{}{}{}", kBranchFilePrefix, unit, kBranchFileSuffix);
}

std::optional<std::uint64_t> unit_of_branch_file(const std::string& name) {
  if (!name.starts_with(kBranchFilePrefix) || !name.ends_with(kBranchFileSuffix)) return std::nullopt;
  return std::strtoull(name.c_str() + kBranchFilePrefix.size(), nullptr, 10);
}

// The notes hold, for each branch: its time, whether it is an ancestor, its number of kicks, and the kicks.
void save_branches(const Branches& branches, const std::filesystem::path& path) {
  std::vector<const Ket*> kets;
  std::vector<double> notes;
  for (const auto& [history, branch] : branches.entries()) {
    kets.push_back(&branch->vector);
    notes.insert(notes.end(),
                 {branch->time, branch->ancestor ? 1.0 : 0.0, static_cast<double>(history.size())});
    for (const BranchKick& kick : history) {
      notes.insert(notes.end(), {kick.time, static_cast<double>(kick.op),
                                 static_cast<double>(kick.function.kind), kick.function.argument});
    }
  }
  save_kets(path, kets, notes);
}

void load_branches(Branches& branches, const Hilbert& hilbert, const std::filesystem::path& path) {
  std::optional<SavedKets> saved = load_kets(hilbert, path);
  if (!saved) return;
  const std::vector<double>& notes = saved->notes;
  std::size_t cursor = 0;
  const auto next = [&] { return notes.at(cursor++); };
  for (Ket& ket : saved->kets) {
    Branches::Branch branch{std::move(ket), next(), next() != 0.0};
    History history(static_cast<std::size_t>(next()));
    for (BranchKick& kick : history) {
      kick = {next(),
              static_cast<std::size_t>(next()),
              {static_cast<KickFunction::Kind>(static_cast<int>(next())), next()}};
    }
    branches.insert(history, std::move(branch));
  }
}

}  // namespace qprobe
