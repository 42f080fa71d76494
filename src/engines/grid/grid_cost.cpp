#include "engines/grid/grid_cost.hpp"

#include <algorithm>
#include <cmath>

#include "engines/grid/overlaps.hpp"

namespace qprobe {
namespace {

constexpr double kSecondsPerRow = 1e-6;          // whatever its length
constexpr double kSecondsPerCoefficient = 2e-8;  // a Bessel function
constexpr double kSecondsPerOverlap = 1e-8;
constexpr double kSecondsToSampleState = 3e-8;

// The Bessel functions J_n(angle) fall below the tolerance like an Airy function, once n passes the angle.
double series_terms(double angle, double tolerance) {
  return angle + std::cbrt(angle / 2.0 * std::pow(1.5 * std::log(tolerance), 2)) + 2.0;
}

double products_in(const KickFunction& function, const OperatorSpectrum& spectrum) {
  if (function.kind == KickFunction::Kind::Operator) return 1.0;
  if (function.kind == KickFunction::Kind::Chebyshev) return function.argument;
  return series_terms(function.argument * (spectrum.highest - spectrum.lowest) / 2.0, 1e-16) + 5.0;
}

// By Burnside's lemma, from the share of the basis states that each element fixes. A flip fixes next to none.
double mean_orbit(const Space& space, const std::vector<Symmetry>& group) {
  double fixed = 0.0;
  for (const Symmetry& symmetry : group) {
    const ModeMap map = mode_map(space, symmetry);
    std::vector<bool> seen(map.to.size());
    double share = symmetry.flips ? 0.0 : 1.0;
    for (int first = 0; first < space.modes(); ++first) {
      if (seen[first]) continue;
      for (int mode = map.to[first]; mode != first; mode = map.to[mode]) {
        seen[mode] = true;
        share /= space.mode(mode).size();
      }
    }
    fixed += share;
  }
  return group.empty() ? 1.0 : static_cast<double>(group.size()) / fixed;
}

}  // namespace

double GridCost::Side::all_rows() const {
  double count = 0.0;
  for (const auto& [charge, in_sector] : rows) count += in_sector;
  return count;
}

double GridCost::blocks(double capacity) const {
  if (stored_bytes <= capacity) return 1.0;
  return std::ceil(stored_bytes / std::max(std::floor(capacity / output_bytes), 1.0) / output_bytes);
}

GridPricer::GridPricer(const Plan& plan, const Schedule& schedule)
    : plan_(plan),
      schedule_(schedule),
      sizes_(plan, schedule, unused_),
      real_hamiltonian_(plan.hamiltonian.is_real()),
      orbit_(mean_orbit(plan.space, schedule.request().symmetries.of_operators)) {
  for (const Operator& op : plan.operators) keeps_real_.push_back(common_phase(op) != 0.0);
}

const KetSize& GridPricer::sector(const Charge& charge) {
  const auto [found, added] = sectors_.try_emplace(charge);
  if (added) found->second = {{charge}, false, dimension(plan_.space, plan_.charges, charge)};
  return found->second;
}

// The operator past the last one is the Hamiltonian.
double GridPricer::product(std::size_t op, const KetSize* size, bool real) {
  const auto [found, added] = products_.try_emplace({op, size, real});
  if (added)
    found->second = schedule_.prices().product(
        op < plan_.operators.size() ? plan_.operators[op] : plan_.hamiltonian, size->charges, real);
  return found->second;
}

GridPricer::Kicked GridPricer::kicked(Kicked vector, const History& kicks) {
  vector.seconds = 0.0;
  for (const BranchKick& kick : kicks) {
    vector.seconds +=
        products_in(kick.function, schedule_.spectra()[kick.op]) * product(kick.op, vector.size, false);
    vector.size = sizes_.kicked(vector.size, kick);
    vector.real = vector.real && keeps_real_[kick.op];
  }
  return vector;
}

GridCost::Side GridPricer::in_time(const Path& path, const Kicked& start) {
  GridCost::Side cost;
  const auto times = static_cast<double>(path.times.size());
  const double at_zero = std::ranges::binary_search(path.times, 0.0) ? 1.0 : 0.0;
  cost.evolutions = times - at_zero;
  cost.evolved_time = std::max(path.times.back(), 0.0) - std::min(path.times.front(), 0.0);
  if (cost.evolutions > 0.0) {
    const double step = cost.evolved_time / cost.evolutions;
    const bool real = start.real && cost.evolutions == 1.0;
    const auto [found, added] = evolutions_.try_emplace({start.size, step, real});
    if (added) found->second = schedule_.prices().evolution(start.size->charges, step, real);
    cost.seconds = cost.stepped_seconds = cost.evolutions * found->second;
    cost.stepped[found->first] = cost.evolutions;
  }
  cost.peak = cost.evolving =
      (path.times.front() < 0.0 && path.times.back() > 0.0 ? 2.0 : 1.0) * start.size->amplitudes;
  for (const Path::Ending& ending : path.endings) {
    const Kicked output = kicked(start, ending.kicks);
    const double rows = 2.0 * times - (output.real ? at_zero : 0.0);
    cost.seconds += times * output.seconds;
    for (const Charge& charge : output.size->charges) cost.rows[charge] += rows;
    cost.peak = std::max(cost.peak,
                         cost.evolving + static_cast<double>(std::min<std::size_t>(ending.kicks.size(), 2)) *
                                             output.size->amplitudes);
  }
  cost.folding = 2.0 * cost.all_rows();
  return cost;
}

GridCost::Side GridPricer::by_series(const Path& path, const Kicked& start) {
  const auto times = static_cast<double>(path.times.size());
  GridCost::Side cost{
      .evolutions = 1.0, .evolved_time = path.longest_time(), .evolving = start.size->amplitudes};
  for (const Charge& source : start.size->charges) {
    const KetSize* size = &sector(source);
    const double terms =
        series_terms(schedule_.prices().radius(source) * path.longest_time(), plan_.tolerance);
    cost.seconds += terms * product(plan_.operators.size(), size, start.real);
    for (const Path::Ending& ending : path.endings) {
      const Kicked output = kicked({size, start.real}, ending.kicks);
      const bool packed = output.real && ending.kicks.size() <= 1;
      cost.seconds += terms * ((packed ? 0.5 : 1.0) * output.seconds + times * kSecondsPerCoefficient);
      for (const Charge& charge : output.size->charges)
        cost.rows[charge] += (output.real ? 1.0 : 2.0) * terms;
      const double for_ending = ending.kicks.empty()       ? 0.0
                                : packed                   ? 0.5
                                : ending.kicks.size() == 1 ? 1.0
                                                           : 3.0;
      cost.peak = std::max(cost.peak, 2.0 * size->amplitudes + for_ending * output.size->amplitudes);
    }
  }
  if (start.size->charges.size() > 1) cost.peak += start.size->amplitudes;
  cost.folding = 2.0 * times * cost.all_rows();
  return cost;
}

GridCost::Side GridPricer::price_side(PathTree& tree, bool may_use_series, double other_rows, double orbit,
                                      bool stored) {
  const auto pack = [&](GridCost::Side cost) {
    for (const auto& [charge, rows] : cost.rows) {
      const double amplitudes = sector(charge).amplitudes;
      cost.seconds += rows * (kSecondsPerRow + Prices::pass(amplitudes / orbit, stored) +
                              (orbit > 1.0 ? Prices::pass(amplitudes) / 4.0 : 0.0));
    }
    return cost;
  };
  const auto with_products = [&](const GridCost::Side& cost) {
    double count = cost.folding;
    for (const auto& [charge, rows] : cost.rows) count += rows * sector(charge).amplitudes / orbit;
    return cost.seconds + Prices::multiply_adds(other_rows * count);
  };
  std::vector<Path>& paths = tree.paths();
  std::vector<Kicked> starts(paths.size(), {sizes_.initial(), real_hamiltonian_});
  std::vector<double> above(paths.size());  // the amplitudes that a path's ancestors hold
  GridCost::Side all{.seconds = Prices::pass(8.0 * sizes_.initial()->amplitudes), .widest = sizes_.initial()};
  for (std::size_t index = 0; index < paths.size(); ++index) {
    Path& path = paths[index];
    GridCost::Side cost = pack(in_time(path, starts[index]));
    path.by_series = false;
    if (may_use_series && path.children.empty() && !cost.stepped.empty()) {
      GridCost::Side series = pack(by_series(path, starts[index]));
      path.by_series = with_products(series) < with_products(cost);
      if (path.by_series) cost = std::move(series);
    }
    for (const auto& [time, child] : path.children) {
      starts[child] = kicked({starts[index].size, starts[index].real && time == 0.0}, paths[child].kicks);
      above[child] = above[index] + (path.children.size() + path.times.size() > 2 ? cost.evolving : 0.0);
      cost.peak = std::max(cost.peak, cost.evolving + starts[child].size->amplitudes);
    }
    all.seconds += starts[index].seconds + cost.seconds;
    all.evolutions += cost.evolutions;
    all.evolved_time += cost.evolved_time;
    for (const auto& [charge, rows] : cost.rows) all.rows[charge] += rows;
    all.folding += cost.folding;
    all.evolving = std::max(all.evolving, above[index] + cost.evolving);
    all.peak = std::max(all.peak, above[index] + cost.peak);
    for (const auto& [evolution, count] : cost.stepped) all.stepped[evolution] += count;
    all.stepped_seconds += cost.stepped_seconds;
    if (cost.evolutions > 0.0 && starts[index].size->amplitudes > all.widest->amplitudes)
      all.widest = starts[index].size;
  }
  return all;
}

// The watch on the bosons' top level must see the vectors at real times, which a series never forms.
GridCost GridPricer::price(GridLayout& layout, const GridChoices& choices) {
  const bool may_use_series = !plan_.space.any_mode(&Mode::truncated);
  const double orbit = choices.samples_orbits ? orbit_ : 1.0;
  GridCost cost{price_side(layout.stored, may_use_series && choices.stores_series, 0.0, orbit, true)};
  cost.streamed = price_side(layout.streamed, may_use_series, cost.stored.all_rows(), orbit, false);
  cost.stored = price_side(layout.stored, may_use_series && choices.stores_series, cost.streamed.all_rows(),
                           orbit, true);

  const auto outputs = static_cast<double>(layout.streamed.outputs());
  const double overlaps = static_cast<double>(layout.stored.outputs()) * outputs;
  double multiply_adds = cost.stored.all_rows() * cost.streamed.folding + 2.0 * outputs * cost.stored.folding;
  cost.matrix_bytes = sizeof(Complex) * (overlaps + cost.stored.all_rows() * outputs);
  cost.other_seconds = kSecondsPerOverlap * cost.matrix_bytes / sizeof(Complex);
  for (const auto& [charge, rows] : cost.stored.rows) {
    const double length = sector(charge).amplitudes / orbit;
    const double streamed = cost.streamed.rows.contains(charge) ? cost.streamed.rows.at(charge) : 0.0;
    const double batch = std::min({static_cast<double>(kMostBatchRows), rows, streamed});
    multiply_adds += rows * streamed * length;
    cost.other_seconds += Prices::pass(length * streamed * (1.0 + rows / std::max(batch, 1.0))) +
                          Prices::pass(length * batch, true) +
                          (orbit > 1.0 ? kSecondsToSampleState * sector(charge).amplitudes : 0.0);
    cost.stored_bytes += sizeof(double) * rows * length;
    cost.output_bytes += sizeof(double) * std::min(rows, 2.0) * length;
    cost.batch_bytes += sizeof(double) * (batch + (orbit > 1.0 ? 3.0 : 0.0)) * length;
    cost.matrix_bytes +=
        2.0 * std::min(sizeof(double) * rows * streamed, kUnfoldedBytes + sizeof(double) * rows * batch);
  }
  cost.other_seconds += Prices::multiply_adds(multiply_adds);
  return cost;
}

}  // namespace qprobe
