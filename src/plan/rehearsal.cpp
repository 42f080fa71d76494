// The part of cost.hpp that walks the branches.
#include <set>

#include "operator_tables.hpp"
#include "qprobe/algebra/polynomial_basis.hpp"
#include "qprobe/algebra/written_polynomials.hpp"
#include "qprobe/plan/branch_cache.hpp"
#include "qprobe/plan/cost.hpp"
#include "qprobe/plan/sizes.hpp"

namespace qprobe {
namespace {

// A longer sweep is extrapolated from this many branches.
constexpr std::size_t kMostBranches = 20000;
// The sum of a kick's series holds two kets beside its result, and matrix elements need as many.
constexpr double kSeriesKets = 2.0;

struct Reach {
  std::vector<Charge> charges;
  bool real = false;  // in every amplitude
  double amplitudes = 0.0;
};

bool is_real(const Operator& op) {
  return std::ranges::all_of(op.terms(), [](const Term& term) { return term.coefficient.imag() == 0.0; });
}

bool starts_real(const StateRequest& state) {
  if (state.kind == StateRequest::Kind::Ground) return is_real(state.hamiltonian);
  const auto real_mode = [](const std::vector<Complex>& mode) {
    return std::ranges::all_of(mode, [](Complex amplitude) { return amplitude.imag() == 0.0; });
  };
  return state.kind == StateRequest::Kind::Product && std::ranges::all_of(state.product, real_mode);
}

// Stands in for the matter: a vector is only the charge sectors that it would occupy.
class Sizes {
 public:
  using Vector = const Reach*;

  Sizes(const Plan& plan, const Schedule& schedule, Rehearsal& tally)
      : plan_(plan), schedule_(schedule), tally_(tally), stationary_(is_stationary(plan)) {
    initial_ = named(starts_in_eigenstates(plan) ? std::vector{typical_charge(plan)} : initial_charges(plan),
                     starts_real(plan.state));
  }

  Vector initial() const { return initial_; }

  Vector kicked(Vector from, const BranchKick& kick) {
    if (kick.function.kind != KickFunction::Kind::Chebyshev) return after_wave(from, kick);
    const auto degree = static_cast<std::size_t>(kick.function.argument);
    if (degree > 1 && is_written(kick.op)) return after_polynomial(from, kick.op, degree);
    return reached(from, kick.op, degree,
                   degree > 1 || PolynomialBasis(schedule_.spectra()[kick.op], 0.0).centre() != 0.0);
  }

  bool is_written(std::size_t op) const {
    return can_write_polynomials(plan_.operators[op], schedule_.spectra()[op]);
  }

  Vector after_any_kick(Vector from, std::size_t op, double frequency) {
    const OperatorSpectrum& spectrum = schedule_.spectra()[op];
    const std::size_t terms = PolynomialBasis(spectrum, frequency).size();
    return reached(from, op,
                   (spectrum.eigenvalues.empty() ? terms : std::min(terms, spectrum.eigenvalues.size())) - 1,
                   true);
  }

  double advance(Vector& vector, const History& history, double from, double to) {
    if (!history.empty() || !stationary_) count_evolutions(vector, 1.0, std::abs(to - from));
    vector = named(vector->charges, false);
    return to;
  }

  std::vector<Vector> leap(Vector& vector, const History& history, double from,
                           std::span<const double> times) {
    if (history.empty() && stationary_) {
      advance(vector, history, from, times.front());
      return {};
    }
    advance(vector, history, from, times.back());
    tally_.evolutions += static_cast<double>(times.size() - 1);
    std::vector<Vector> later(times.size() - 1, vector);
    return later;
  }

  void count_evolutions(Vector vector, double count, double time) {
    tally_.evolutions += count;
    tally_.real_kets = tally_.real_kets && vector->real && count == 1.0;
    tally_.evolved_time += count * time;
    if (vector->amplitudes > widest_) tally_.widest = vector->charges;
    widest_ = std::max(widest_, vector->amplitudes);
  }

  void rest(double /*fraction*/) {}

 private:
  Vector named(const std::vector<Charge>& charges, bool real) {
    const auto [found, added] = reaches_.try_emplace({charges, real}, Reach{charges, real});
    for (const Charge& charge : added ? charges : std::vector<Charge>{}) {
      found->second.amplitudes += dimension(plan_.space, plan_.charges, charge);
    }
    return &found->second;
  }

  // Of an operator with a symmetric spectrum, a cosine has only even powers and a sine only odd ones.
  Vector after_wave(Vector from, const BranchKick& kick) {
    const Vector any = after_any_kick(from, kick.op, kick.function.argument);
    if (PolynomialBasis(schedule_.spectra()[kick.op], 0.0).centre() != 0.0) return any;
    const bool sine = kick.function.kind == KickFunction::Kind::Sine;
    const auto [found, added] = waves_.try_emplace({from, any, kick.op, sine});
    if (!added) return found->second;
    std::set<Charge> charges;
    for (std::size_t power = sine ? 1 : 0;; power += 2) {
      const std::size_t before = charges.size();
      for (const Charge& charge : reached(from, kick.op, power, false)->charges) {
        if (std::ranges::binary_search(any->charges, charge)) charges.insert(charge);
      }
      if (charges.size() == before) return found->second = named({charges.begin(), charges.end()}, any->real);
    }
  }

  Vector after_polynomial(Vector from, std::size_t op, std::size_t degree) {
    const auto [found, added] = moves_.try_emplace({from, op, degree, false});
    if (!added) return found->second;
    const Operator polynomial = write_polynomials(plan_.operators[op], schedule_.spectra()[op])[degree - 1];
    return found->second = named(charges_reached(polynomial, plan_.charges, from->charges),
                                 from->real && is_real(polynomial));
  }

  Vector reached(Vector from, std::size_t op, std::size_t steps, bool keep_passed) {
    const auto [found, added] = moves_.try_emplace({from, op, steps, keep_passed});
    if (!added) return found->second;
    std::vector<Charge> charges = from->charges;
    for (std::size_t step = 0; step < steps; ++step) {
      const std::vector<Charge> next = charges_reached(plan_.operators[op], plan_.charges, charges);
      std::set<Charge> all(next.begin(), next.end());
      if (keep_passed) all.insert(charges.begin(), charges.end());
      charges.assign(all.begin(), all.end());
    }
    return found->second = named(charges, from->real && is_real(plan_.operators[op]));
  }

  const Plan& plan_;
  const Schedule& schedule_;
  Rehearsal& tally_;
  bool stationary_;
  double widest_ = 0.0;
  std::map<std::pair<std::vector<Charge>, bool>, Reach> reaches_;
  std::map<std::tuple<Vector, std::size_t, std::size_t, bool>, Vector> moves_;
  std::map<std::tuple<Vector, Vector, std::size_t, bool>, Vector> waves_;
  Vector initial_ = nullptr;
};

class Rehearser {
 public:
  Rehearser(const Plan& plan, const Schedule& schedule, Rehearsal& tally)
      : plan_(plan),
        tally_(tally),
        sizes_(plan, schedule, tally),
        cache_(sizes_, tally.room),
        tables_(plan) {}

  bool tired() const { return branches_ > kMostBranches; }
  void wake() { branches_ = 0; }

  // Both return how many of the task's signals they went through.
  std::size_t fast(const Series& series, const Task& task) {
    const auto needs_series = [&](std::size_t tuple) { return !sizes_.is_written(series.tuples(tuple, 0)); };
    const double spare_kets = std::ranges::any_of(task.tuples, needs_series) ? kSeriesKets : 0.0;
    const auto series_operators = latest_series(series, task);
    std::size_t samples = 0;
    for (; samples < task.samples.size() && !tired(); ++samples) {
      double largest = 0.0;
      const auto tree = cache_.tree_at(series, task, task.samples.subspan(samples));
      if (samples == 0) note_tables(series, task, tree);
      for (const auto& branch : tree) {
        largest = std::max(largest, branch->vector->amplitudes);
        // A term of the series is an even or an odd polynomial, and so reaches what a cosine or a sine does.
        for (const auto& [op, frequency] : series_operators) {
          for (const auto kind : {KickFunction::Kind::Cosine, KickFunction::Kind::Sine})
            largest =
                std::max(largest, sizes_.kicked(branch->vector, {0.0, op, {kind, frequency}})->amplitudes);
        }
      }
      note_peak(0.0, spare_kets * largest);
      branches_ += task.tree->branches();
    }
    return task.signals() / task.samples.size() * samples;
  }

  std::size_t joint(const Series& series, const Task& task) {
    const Circuit of_task = plan_.circuit ? Circuit{}
                                          : circuit_of(series, task.samples.back(), task.tuples.front(),
                                                       task.tree->settings.back());
    const Circuit& circuit = plan_.circuit ? *plan_.circuit : of_task;
    tally_.probe_matrix_bytes = std::max(tally_.probe_matrix_bytes, joint_engine_matrix_bytes(circuit));
    Sizes::Vector reach = cache_.unkicked_at(circuit.start)->vector;
    for (const Circuit::Kick& kick : circuit.kicks) {
      if (kick.matter) reach = sizes_.after_any_kick(reach, *kick.matter, 1.0);
    }
    for (const Circuit::Coupling& coupling : circuit.couplings) {
      if (coupling.matter) reach = sizes_.after_any_kick(reach, *coupling.matter, 1.0);
    }
    const auto components = static_cast<double>(circuit.prepare.size());
    const double runs = plan_.circuit || series.window ? 1.0 : static_cast<double>(task.signals());
    sizes_.count_evolutions(reach, runs * components, std::ranges::max(circuit.read_times) - circuit.start);
    note_peak(components * reach->amplitudes, joint_engine_kets(circuit) * reach->amplitudes);
    branches_ += 10;
    return task.signals();
  }

 private:
  // The latest operators whose series lead out of a branch's charge sectors, each with its frequency.
  std::map<std::size_t, double> latest_series(const Series& series, const Task& task) const {
    std::map<std::size_t, double> frequencies;
    for (const std::size_t tuple : task.tuples) {
      const auto op = static_cast<std::size_t>(series.tuples(tuple, 0));
      const auto kept = [&](const ChargeForm& form) { return conserves(plan_.operators[op], form); };
      if (sizes_.is_written(op) || std::ranges::all_of(plan_.charges.forms, kept)) continue;
      for (const std::size_t setting : task.tree->settings)
        frequencies[op] = std::max(frequencies[op], 2.0 * std::abs(series.settings[setting].coupling(0, op)));
    }
    return frequencies;
  }

  // Both are held beside the cache.
  void note_peak(double while_evolving, double otherwise) {
    double cached = 0.0;
    for (const auto& [history, branch] : cache_.entries())
      cached += branch->vector->amplitudes * static_cast<double>(1 + branch->ahead.size());
    tally_.evolving_amplitudes = std::max(tally_.evolving_amplitudes, cached + while_evolving);
    tally_.peak_amplitudes = std::max(tally_.peak_amplitudes, cached + otherwise);
  }

  void note_tables(const Series& series, const Task& task,
                   const std::vector<BranchCache<Sizes>::Handle>& tree) {
    std::set<Charge> charges;
    for (const auto& branch : tree)
      charges.insert(branch->vector->charges.begin(), branch->vector->charges.end());
    tables_.add_task(series, task, charges);
    tally_.kick_table_bytes = tables_.kick_bytes();
    tally_.element_table_bytes = tables_.element_bytes();
  }

  const Plan& plan_;
  Rehearsal& tally_;
  Sizes sizes_;
  BranchCache<Sizes> cache_;
  OperatorTables tables_;
  std::size_t branches_ = 0;
};

}  // namespace

Rehearsal rehearse(const Plan& plan, const Schedule& schedule, Engine engine, const CacheRoom& room) {
  Rehearsal tally{room};
  Rehearser rehearser(plan, schedule, tally);
  const std::span<const Task> all = schedule.tasks();
  for (std::size_t first = 0, last = 0; first < all.size(); first = last) {
    const Series& series = plan.experiment.series[all[first].series];
    const Rehearsal before = tally;
    const bool fast = runs_fast(plan, series, engine);
    double signals = 0.0;
    for (rehearser.wake(); last < all.size() && all[last].series == all[first].series; ++last) {
      if (!rehearser.tired())
        signals += fast ? rehearser.fast(series, all[last]) : rehearser.joint(series, all[last]);
      if (last == 0) tally.first_task_time = tally.evolved_time;
    }
    const double unseen = series.signal_count() / signals - 1.0;
    tally.evolutions += unseen * (tally.evolutions - before.evolutions);
    tally.evolved_time += unseen * (tally.evolved_time - before.evolved_time);
  }
  return tally;
}

}  // namespace qprobe
