#include "engines/branching/branch_kets.hpp"

#include <fmt/core.h>

#include <cmath>

#include "engines/initial_state/sizes.hpp"
#include "engines/operator_series.hpp"
#include "model/operators/written_polynomials.hpp"
#include "parallel/collective.hpp"
#include "solvers/checkpoint.hpp"

namespace qprobe {
namespace {

// A guess at the speed, for cutting evolutions into slices. A measured one would differ between the ranks,
// and they must all cut alike.
constexpr double kAmplitudesPerSecond = 2e8;
// Products H.v in one slice. Starting a slice costs about 30 extra, so none should be short.
constexpr double kFewestProducts = 300.0;
constexpr double kMostProducts = 20000.0;

constexpr double kNegligibleSector = 1e-15;

constexpr std::string_view kBranchFilePrefix = "branches-";
constexpr std::string_view kBranchFileSuffix = ".kets";

bool is_sinusoid(const KickFunction& function) {
  return function.kind == KickFunction::Kind::Cosine || function.kind == KickFunction::Kind::Sine;
}

std::vector<double> lowest_frequencies(const Plan& plan, const Schedule& schedule) {
  std::vector<double> weakest(plan.operators.size(), HUGE_VAL);
  for (const Task& task : schedule.tasks()) {
    for (std::size_t slot = 1; slot <= task.tree->functions.size(); ++slot) {
      double& least = weakest[plan.experiment.series[task.series].tuples(task.tuples.front(), slot)];
      for (const KickFunction& function : task.tree->functions[slot - 1]) {
        if (is_sinusoid(function)) least = std::min(least, function.argument);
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

void keep_branch(Snapshot& snapshot, History& history, Branches::Branch& branch) {
  std::size_t kicks = history.size();
  snapshot.keep(branch.vector, branch.time, branch.ancestor, kicks);
  history.resize(kicks);
  for (BranchKick& kick : history)
    snapshot.keep(kick.time, kick.op, kick.function.kind, kick.function.argument);
}

}  // namespace

KetDynamics::KetDynamics(GroupContext& group, const Schedule& schedule, const Ensemble& ensemble,
                         std::filesystem::path states, double slice_seconds)
    : group_(group),
      schedule_(schedule),
      ensemble_(ensemble),
      states_(std::move(states)),
      slice_seconds_(slice_seconds),
      energy_scale_(energy_scale(group.hamiltonian.op())),
      lowest_frequencies_(lowest_frequencies(group.plan, schedule)) {}

void KetDynamics::set_member(std::size_t member) {
  member_ = member;
  group_.top_level.follow(ensemble_.vector_of(member), ensemble_.at(member).weight);
}

Ket KetDynamics::initial() {
  return load_member(group_, states_, ensemble_.vector_of(member_));
}

Ket KetDynamics::kicked(const Ket& ket, const BranchKick& kick) {
  Ket result = apply_function(ket, kick);
  if (result.charges().size() > 1) result.prune(kNegligibleSector * result.norm());
  return result;
}

Ket KetDynamics::apply_function(const Ket& ket, const BranchKick& kick) {
  if (kick.function.kind == KickFunction::Kind::Operator) return group_.action(kick.op)(ket);
  const double argument = kick.function.argument;
  const OperatorSpectrum& spectrum = schedule_.spectra()[kick.op];
  if (kick.function.kind == KickFunction::Kind::Chebyshev && argument > 1.0 &&
      can_write_polynomials(group_.plan.operators[kick.op], spectrum)) {
    return group_.polynomial(kick.op, static_cast<std::size_t>(argument))(ket);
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
  return apply_series(group_.action(kick.op), basis, std::move(coefficients), ket);
}

bool KetDynamics::is_stationary(const History& history) const {
  return history.empty() && ensemble_.at(member_).eigenvalue;
}

// A correlator is made of the lowest powers of its operators, which the weakest kicks already show. A high
// polynomial reaches the top level from any state, but has next to no weight.
bool KetDynamics::is_watched(const Ket& ket, const History& history) const {
  const auto is_lowest = [&](const BranchKick& kick) {
    return kick.function.argument <= (is_sinusoid(kick.function) ? lowest_frequencies_[kick.op] : 1.0);
  };
  return group_.top_level.watches(ket, powers_in(history)) && !is_stationary(history) &&
         std::ranges::all_of(history, is_lowest);
}

void KetDynamics::show(const Ket& ket, const History& history) {
  if (is_watched(ket, history)) group_.top_level.look({&ket, 1}, powers_in(history));
}

double KetDynamics::advance(Ket& ket, const History& history, double from, double to) {
  if (is_stationary(history)) {
    ket.scale(std::polar(1.0, -ensemble_.at(member_).eigenvalue.value_or(0.0) * (to - from)));
    return to;
  }
  double amplitudes = 1.0;
  for (const Charge& charge : ket.charges()) amplitudes += group_.hilbert.dimension(charge);
  const double affordable =
      slice_seconds_ * kAmplitudesPerSecond * ranks_in(group_.hilbert.comm()) / amplitudes;
  const double span = std::abs(to - from);
  double slices = std::ceil(span * energy_scale_ / std::clamp(affordable, kFewestProducts, kMostProducts));
  // Under a drive the steps are short already.
  if (slices > 1.0 && (evolution_.is_driven(from, to) || group_.diagonaliser.leaps(ket, span))) slices = 1.0;
  const TopLevelWatch& watch = group_.top_level;
  if (is_watched(ket, history))
    slices = std::max(slices, std::ceil(span / watch.longest_step(age_of(history, from), energy_scale_)));
  const double reached = evolution_.advance(ket, from, slices > 1.0 ? from + (to - from) / slices : to);
  if (watch.is_due(age_of(history, from), age_of(history, reached), energy_scale_)) show(ket, history);
  return reached;
}

std::vector<Ket> KetDynamics::evolve_to_times(Ket& ket, const History& history, double from,
                                              std::span<const double> times) {
  const TopLevelWatch& watch = group_.top_level;
  const double age = age_of(history, from);
  const bool passes_a_look =
      is_watched(ket, history) && times.back() - from > watch.longest_step(age, energy_scale_);
  if (is_stationary(history) || passes_a_look || evolution_.is_driven(from, times.back())) {
    while (from != times.front()) from = advance(ket, history, from, times.front());
    return {};
  }
  std::vector<double> steps(times.begin(), times.end());
  for (double& step : steps) step -= from;
  std::vector<Ket> later = group_.propagator.evolve(ket, steps);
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

void save_branches(const Branches& branches, const Hilbert& hilbert, const std::filesystem::path& path) {
  if (branches.entries().empty()) return;
  Snapshot::save(hilbert, path, [&](Snapshot& snapshot) {
    for (const auto& [history, branch] : branches.entries()) {
      History kicks = history;
      keep_branch(snapshot, kicks, *branch);
    }
  });
}

void load_branches(Branches& branches, const Hilbert& hilbert, const std::filesystem::path& path) {
  Snapshot::load(hilbert, path, [&](Snapshot& snapshot) {
    while (snapshot.has_more()) {
      History history;
      Branches::Branch branch{Ket(hilbert)};
      keep_branch(snapshot, history, branch);
      branches.insert(history, std::move(branch));
    }
  });
}

}  // namespace qprobe
