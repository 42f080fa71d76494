#include "run/run_time.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis.hpp"
#include "engines/initial_state/sizes.hpp"
#include "experiment/protocol.hpp"
#include "hilbert/kernel/product_timing.hpp"
#include "solvers/excited/excited_method.hpp"
#include "solvers/excited/filtered_solve.hpp"

namespace qprobe {
namespace {

constexpr double kSecondsToStartAlone = 0.05;
constexpr double kSecondsToStartRanks = 0.2;
constexpr double kSecondsPerRandomAmplitude = 1e-7;
constexpr double kSecondsPerEigenCube = 1e-9;  // Eigen's solver, for the cube of the dimension
// These four are for one signal.
constexpr double kSecondsToGather = 2e-8;  // from a journal, for one initial vector
constexpr double kSecondsToWrite = 1e-7;
constexpr double kSecondsForShots = 3e-7;
constexpr double kSecondsToReconstruct = 1e-7;
constexpr double kSecondsToWriteSetting = 2e-5;
constexpr double kSecondsPerResult = 5e-7;  // a sector at one sample, for one tuple

// How much quicker so many ranks act on a charge sector than one does. Each doubling of its owners adds about
// as many remote rows again, which cost a third of the arithmetic within a node or on a fast network.
double speed_up(double states, int ranks) {
  const double owners = owners_of(states, ranks);
  return owners / (1.0 + std::log2(owners) / 3.0);
}

// Lanczos finds the lowest level of each charge sector and then looks for a partner of the lowest of all. The
// number of its steps grows with the width of the spectrum over the gap, which no plan knows, but which grows
// with the system.
double ground_state_seconds(const Plan& plan, const Prices& prices, int ranks) {
  const Operator& hamiltonian = plan.state.hamiltonian;
  const Charge typical = typical_charge(plan);
  double seconds = 0.0;
  for (const Charge& charge : initial_charges(plan)) {
    const double states = prices.states(charge);
    const double steps =
        std::min(2.0 * states, 20.0 + 5.0 * std::log2(states)) * (charge == typical ? 2.4 : 0.4);
    const double step = prices.product(hamiltonian, {charge}, true) + Prices::pass(states);
    seconds += (prices.tables(hamiltonian, {charge}) + steps * step + kSecondsPerRandomAmplitude * states) /
               speed_up(states, ranks);
  }
  return seconds;
}

// A filter's degree is the spectrum's radius over the width of its peak. That width holds a few levels, whose
// density is taken for a Gaussian that runs out of states at the ends of the spectrum.
double excited_state_seconds(const Plan& plan, const Prices& prices, int ranks) {
  constexpr double kFiltersApplied = 50.0;
  const Operator& hamiltonian = plan.state.hamiltonian;
  const LevelGoal goal{plan.state.level, plan.state.energy};
  double seconds = 0.0;
  for (const Charge& charge : initial_charges(plan)) {
    const double states = selected_states(plan.space, within(plan.state.sector, plan.charges, charge));
    if (is_diagonalised(goal, states)) {
      seconds += DenseCost{states, hamiltonian.is_real()}.diagonalising();
      continue;
    }
    const double basis = filtered_solve_basis(levels_at_once(goal));
    const double step =
        prices.product(hamiltonian, {charge}, false) + Prices::pass(3.0 * basis * prices.states(charge));
    const double share = charge == typical_charge(plan) ? 1.0 : 0.3;
    double own = share * (20.0 + 5.0 * std::log2(states)) * (5.0 + 0.8 * goal.level) * step;
    if (goal.energy) {
      const double reach = std::sqrt(2.0 * std::log(states));  // the radius, in standard deviations
      const double away = reach * (*goal.energy - prices.centre(charge)) / prices.radius(hamiltonian, charge);
      const double degree = 1.25 * reach * states * std::exp(-0.5 * away * away) / kLevelsUnderPeak;
      own = std::max(own, share * kFiltersApplied * degree * prices.product(hamiltonian, {charge}, true));
    }
    seconds += (prices.tables(hamiltonian, {charge}) + own) / speed_up(prices.states(charge), ranks);
  }
  return seconds;
}

double thermal_state_seconds(const Plan& plan, const Prices& prices, int ranks) {
  const StateRequest& state = plan.state;
  double seconds = 0.0;
  for (const Charge& charge : initial_charges(plan)) {
    const double states = prices.states(charge);
    if (state.vectors == 0) {
      seconds += (state.hamiltonian.is_real() ? 1.0 : 3.0) * kSecondsPerEigenCube * std::pow(states, 3);
      continue;
    }
    // The series of exp(-beta H / 2) grows as a square root, until it is cut into pieces.
    const double angle = std::abs(state.beta) * prices.radius(state.hamiltonian, charge) / 2.0;
    const double terms = 8.0 + 7.0 * std::sqrt(angle) + angle;
    const double product = prices.product(state.hamiltonian, {charge}, false);
    seconds += (prices.tables(state.hamiltonian, {charge}) + 30.0 * product +
                state.vectors * (terms * product + kSecondsPerRandomAmplitude * states)) /
               speed_up(states, ranks);
  }
  return seconds;
}

double initial_state_seconds(const Plan& plan, const Prices& prices, int ranks) {
  if (plan.state.kind == StateRequest::Kind::Ground) return ground_state_seconds(plan, prices, ranks);
  if (plan.state.kind == StateRequest::Kind::Excited) return excited_state_seconds(plan, prices, ranks);
  if (plan.state.kind == StateRequest::Kind::Thermal) return thermal_state_seconds(plan, prices, ranks);
  double states = 0.0;
  for (const Charge& charge : initial_charges(plan)) states += prices.states(charge);
  return states * (plan.state.kind == StateRequest::Kind::File ? kSecondsPerRandomAmplitude : 1e-8) / ranks;
}

// Under an envelope each step is taken many times over.
double slowness_of_krylov(const Plan& plan) {
  const bool has_envelopes = !plan.drive.empty() || plan.circuit || plan.experiment.series.front().window;
  return has_envelopes ? 40.0 : 8.0;
}

}  // namespace

// A thread needs two batches of rows to be of much use, and a fiftieth of the work stays on one.
double thread_speed_up(double amplitudes, int threads) {
  const double busy = std::clamp<double>(amplitudes / kLeastForThreads, 1.0, threads);
  return busy / (1.0 + 0.02 * (busy - 1.0));
}

double sweep_seconds(const Placement& placement) {
  const CostEstimate& estimate = placement.estimate;
  const double times = placement.share_of_busiest();
  if (times == 0.0) return 0.0;
  const double shared =
      times * (estimate.seconds - estimate.unshared_seconds) - placement.dense.saved_seconds +
      estimate.setup_seconds +
      Prices::pass(2.0 * std::max(estimate.evolving_amplitudes, estimate.peak_amplitudes), true);
  const double of_threads = thread_speed_up(estimate.largest_sector / placement.ranks_per_state,
                                            placement.workers > 1 ? 1 : placement.threads);
  return std::max(shared, 0.0) / speed_up(estimate.largest_sector, placement.ranks_per_state) / of_threads +
         times * estimate.unshared_seconds + placement.dense.spent_seconds;
}

double slowness_of_machine() {
  const Plan ring = parse_plan(R"toml(
    matter = { site = "spin", lattice = { shape = [18], periodic = true }, on_bonds = "X(i)*X(j) + Y(i)*Y(j) + Z(i)*Z(j)" }
    state = { kind = "product", pattern = "ud" }
    protocol = { kind = "correlators", operators = ["Z(0)"], order = 1, times = [0.0] })toml",
                               "ring");
  const Charge charge = typical_charge(ring);
  return time_product(ring.hamiltonian, ring.charges, charge) /
         Prices(ring).product(ring.hamiltonian, {charge}, false);
}

RunTime run_time(const Plan& plan, const Schedule& schedule, const Placement& placement) {
  RunTime time{
      .starting = schedule.request().ranks > 1 ? kSecondsToStartRanks : kSecondsToStartAlone,
      .initial_state = initial_state_seconds(plan, schedule.prices(), schedule.request().ranks) /
                       thread_speed_up(dimension(plan.space, plan.charges, typical_charge(plan)) /
                                           schedule.request().ranks,
                                       placement.threads),
      .sweep = sweep_seconds(placement) * (schedule.request().uses_krylov ? slowness_of_krylov(plan) : 1.0)};
  const auto growth = [&](const Operator& hamiltonian, int ranks) {
    return schedule.prices().growth_on_ranks(hamiltonian, typical_charge(plan), ranks);
  };
  if (is_prepared_by_products(plan))
    time.initial_state *= growth(plan.state.hamiltonian, schedule.request().ranks);
  time.sweep *= growth(plan.hamiltonian, placement.ranks_per_state);
  for (const Series& series : plan.experiment.series) {
    const auto signals = static_cast<double>(series.signal_count());
    const auto settings = static_cast<double>(series.settings.size());
    time.writing += signals * (kSecondsToWrite + kSecondsToGather * placement.initial_vectors +
                               (plan.noise.any() ? kSecondsForShots : 0.0)) +
                    kSecondsToWriteSetting * settings;
    if (schedule.request().shard.count > 1) continue;
    const double values = static_cast<double>(series.samples() * series.tuple_count()) *
                          (plan.experiment.protocol->form == SeriesForm::Sectors && !series.keeps_records()
                               ? std::ldexp(1.0, static_cast<int>(series.slots()) - 1)
                               : 1.0);
    time.reconstruction += kSecondsToReconstruct * signals + kSecondsPerResult * values;
  }
  return time;
}

}  // namespace qprobe
