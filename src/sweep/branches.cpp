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

}  // namespace

BranchMatter::BranchMatter(Workbench& bench, const Schedule& schedule, const Ensemble& ensemble,
                           std::filesystem::path states, const SweepOptions& options)
    : bench_(bench),
      schedule_(schedule),
      ensemble_(ensemble),
      states_(std::move(states)),
      slice_seconds_(std::min({kLongestSlice, options.checkpoint_interval / 4.0, options.time_limit / 8.0})),
      energy_scale_(energy_scale(bench.plan)) {}

Ket BranchMatter::initial() {
  return load_member(bench_, states_, member);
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

double BranchMatter::advance(Ket& ket, bool unkicked, double from, double to) {
  if (const auto& eigenvalue = ensemble_.members[member].eigenvalue; unkicked && eigenvalue) {
    ket.scale(std::polar(1.0, -*eigenvalue * (to - from)));
    return to;
  }
  double amplitudes = 1.0;
  for (const Charge& charge : ket.charges()) amplitudes += bench_.hilbert.dimension(charge);
  const double affordable =
      slice_seconds_ * kAmplitudesPerSecond * ranks_in(bench_.hilbert.comm()) / amplitudes;
  const double slices =
      std::ceil(std::abs(to - from) * energy_scale_ / std::clamp(affordable, kFewestProducts, kMostProducts));
  const double reached = slices > 1.0 ? from + (to - from) / slices : to;
  bench_.propagator.evolve(ket, reached - from);
  return reached;
}

std::vector<Ket> BranchMatter::leap(Ket& ket, bool unkicked, double from, std::span<const double> times) {
  if (unkicked && ensemble_.members[member].eigenvalue) {
    advance(ket, unkicked, from, times.front());
    return {};
  }
  std::vector<double> steps(times.begin(), times.end());
  for (double& step : steps) step -= from;
  return bench_.propagator.evolve(ket, steps);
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
