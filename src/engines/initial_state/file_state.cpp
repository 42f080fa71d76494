// Reads the user's amplitudes, over the full space or over `sector` (docs/reference/formats.md).
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "engines/initial_state/ensemble.hpp"
#include "engines/initial_state/sizes.hpp"
#include "hilbert/basis_order.hpp"
#include "hilbert/spin_flip.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "parallel/collective.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kWindow = std::size_t{1} << 18;  // amplitudes read at a time
constexpr double kRefusedNormError = 1e-3;
constexpr double kSilentNormError = 1e-6;  // single precision stays within it
constexpr double kWeightOutside = 1e-12;

[[noreturn]] void refuse(const StateRequest& state, const std::string& fault,
                         const char* key = "state.dataset") {
  throw InputError(fmt::format("the dataset {} of {} {}", state.dataset, state.path.string(), fault), key);
}

// Errors from reading HDF5 name no key of the run file, so they are blamed on state.path.
void read_together(const GroupContext& group, const std::function<void()>& read) {
  try {
    together(group.hilbert.comm(), read);
  } catch (const InputError& error) {
    throw InputError(error.what(), error.key().empty() ? "state.path" : error.key());
  }
}

// The order of the states that the dataset lists, told by its length.
BasisOrder listed_states(const Plan& plan, std::size_t count) {
  const double full = dimension(plan.space, Selection{});
  const double selected = dimension(plan.space, plan.state.sector);
  const auto has_length = [&](double states) { return std::abs(static_cast<double>(count) - states) < 0.5; };
  if (has_length(selected)) return {plan.space, plan.state.sector};
  if (has_length(full)) return {plan.space, {}};
  if (has_length(plan.space.states())) return {plan.space.unconstrained(), {}};
  refuse(plan.state,
         fmt::format("has {} amplitudes, but the full space has {:.15g} states{}; check the sites and the "
                     "sector against those that it was made for",
                     count, full, selected < full ? fmt::format(" and the sector {:.15g}", selected) : ""));
}

// The squared norm of this rank's share of the file, which need not be the amplitudes that it owns.
double weight_of_share(const StateRequest& state, std::size_t count, MPI_Comm comm) {
  const std::size_t share = count / ranks_in(comm) + 1;
  const std::size_t end = std::min(count, share * (rank_in(comm) + 1));
  long double weight = 0.0;
  for (std::size_t first = share * rank_in(comm); first < end; first += kWindow) {
    std::size_t index = first;
    for (const Complex value :
         read_amplitudes(state.path, state.dataset, first, std::min(kWindow, end - first))) {
      if (!std::isfinite(value.real()) || !std::isfinite(value.imag())) {
        refuse(state, fmt::format("holds NaN or infinity at index {}; write finite amplitudes", index));
      }
      weight += std::norm(value);
      ++index;
    }
  }
  return static_cast<double>(weight);
}

// Reads only the windows of the file that hold this rank's amplitudes, each once. Returns their weight.
double fill(Ket& ket, const Plan& plan, const BasisOrder& order) {
  const BasisOrder selected(plan.space, plan.state.sector);
  std::vector<std::pair<std::size_t, Complex*>> places;
  std::size_t owned = 0;
  for (const Charge& charge : ket.charges()) owned += ket.local(charge).size();
  places.reserve(owned);
  for (const Charge& charge : ket.charges()) {
    const std::span<Complex> amplitudes = ket.local(charge);
    ket.hilbert().for_each_state(charge, [&](std::int64_t local, std::span<const int> levels, double sign) {
      if (selected.index(levels) < 0) return;
      amplitudes[local] = sign;
      places.emplace_back(order.index(levels), &amplitudes[local]);
    });
  }
  std::ranges::sort(places, {}, [](const auto& place) { return place.first; });
  std::vector<Complex> window;
  std::size_t first = 0;
  long double weight = 0.0;
  for (const auto& [index, amplitude] : places) {
    if (index >= first + window.size()) {
      first = index;
      window = read_amplitudes(plan.state.path, plan.state.dataset, first,
                               std::min(kWindow, places.back().first + 1 - first));
    }
    *amplitude *= window[index - first];
    weight += std::norm(*amplitude);
  }
  return static_cast<double>(weight);
}

}  // namespace

Ket read_file_state(const GroupContext& group, std::vector<std::string>& warnings) {
  const Plan& plan = group.plan;
  MPI_Comm comm = group.hilbert.comm();
  std::optional<BasisOrder> listed;
  double weight = 0.0;
  read_together(group, [&] {
    const std::size_t count = amplitude_count(plan.state.path, plan.state.dataset);
    listed.emplace(listed_states(plan, count));
    weight = weight_of_share(plan.state, count, comm);
  });
  weight = sum_over_ranks(comm, weight);
  const double norm = std::sqrt(weight);
  if (norm == 0.0) refuse(plan.state, "has the norm 0; write a normalised state");
  if (std::abs(norm - 1.0) > kRefusedNormError) {
    refuse(plan.state, fmt::format("has the norm {:.6g}; if it is the state you meant, normalise it, as by "
                                   "psi /= numpy.linalg.norm(psi)",
                                   norm));
  }
  if (std::abs(norm - 1.0) > kSilentNormError) {
    warnings.push_back(fmt::format("the state in {} had the norm {:.8g} and was normalised",
                                   plan.state.path.string(), norm));
  }

  Ket ket(group.hilbert, initial_charges(plan));
  double inside = 0.0;
  read_together(group, [&] { inside = fill(ket, plan, listed.value()); });
  inside = sum_over_ranks(comm, inside);
  if (plan.state.sector.flip != 0) {
    project_on_flip(ket, plan.state.sector.flip);
    inside = std::pow(ket.norm(), 2);
  }
  if (weight - inside > kWeightOutside) {
    refuse(
        plan.state,
        fmt::format("has the weight {:.3g} outside the sector{}; remove or change sector, or check the order "
                    "of the amplitudes (site 0 most significant, spin up or empty first)",
                    1.0 - inside / weight, plan.space.is_constrained() ? " or on excluded states" : ""),
        "matter.sector");
  }
  ket.prune(1e-3 * std::min(plan.tolerance, 1e-10));
  ket.scale(1.0 / std::sqrt(inside));
  return ket;
}

}  // namespace qprobe
