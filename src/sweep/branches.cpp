#include "branches.hpp"

#include <cmath>

#include "operator_series.hpp"
#include "qprobe/algebra/written_polynomials.hpp"
#include "qprobe/matter/ket_file.hpp"
#include "qprobe/sweep/collective.hpp"

namespace qprobe {
namespace {

// Only for cutting evolutions into slices, which must be the same on every rank of a group.
constexpr double kAmplitudesPerSecond = 2e8;
// Each slice costs some 30 products beyond its length, and a short one wastes them.
constexpr double kFewestProducts = 300.0;
constexpr double kMostProducts = 20000.0;

constexpr double kNegligibleSector = 1e-15;

// A rough bound on half the width of the spectrum.
double energy_scale(const Operator& hamiltonian) {
  double sum = 0.0;
  for (const Term& term : hamiltonian.terms()) {
    double size = term.factors.empty() ? 0.0 : std::abs(term.coefficient);
    for (const Factor& factor : term.factors) {
      double largest = 0.0;
      for (int level = 0; level < hamiltonian.space().levels; ++level) {
        largest = std::max(largest, std::abs(weight(hamiltonian.space(), factor, level)));
      }
      size *= largest;
    }
    sum += size;
  }
  return sum / 2.0;
}

}  // namespace

BranchMatter::BranchMatter(Workbench& bench, const Schedule& schedule, const Ensemble& ensemble,
                           std::filesystem::path states, double slice_seconds)
    : bench_(bench),
      schedule_(schedule),
      ensemble_(ensemble),
      states_(std::move(states)),
      slice_seconds_(slice_seconds),
      energy_scale_(energy_scale(bench.plan.hamiltonian)) {}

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
