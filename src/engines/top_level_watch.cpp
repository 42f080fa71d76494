#include "engines/top_level_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "engines/initial_state/sizes.hpp"
#include "experiment/protocol.hpp"
#include "hilbert/hilbert.hpp"
#include "hilbert/reduced_density.hpp"

namespace qprobe {
namespace {

constexpr double kNoticeableTop = 1e-6;
// Truncation shifts energies by about that probability times the energy of a site. Over a long run the error
// in the phases matters more than the probability itself.
constexpr double kNoticeablePhase = 1e-4;
constexpr double kLeastNoticeableTop = 1e-12;
// A kick lifts the level below the top into the top, which makes that some hundred times as likely. The check
// of the unkicked state has allowed for this, so a kicked state counts with a smaller share.
constexpr double kShareOfKicked = 1e-2;
// A state that takes a time T to reach the top stays near it for a good part of T. Steps can therefore grow
// with the age of the state, and a long evolution is checked only a few times.
constexpr double kStepsPerAge = 4.0;
constexpr double kLargeSector = 2e4;
constexpr double kFirstPhaseIfLarge = 60.0;
constexpr int kAnyNumber = std::numeric_limits<int>::min() / 2;  // below every conserved number
constexpr std::string_view kTopLevelRemedy =
    "so results may depend on the cut; raise levels under [matter] until they no longer change";

// A term that adds two quanta leaves the levels from the second highest too, and a selection rule may keep
// the highest empty. So each level counts by the squared amplitude with which the operator leads out of it,
// relative to the top level.
void add_ways_out(const Operator& op, Array<double>& top) {
  Array<double> amplitudes(top.shape);
  for (const Term& term : op.terms()) {
    for (const Factor& factor : term.factors) {
      const Mode& mode = op.space().mode(factor.mode);
      if (!mode.truncated) continue;
      for (int level = std::max(mode.size() - factor.shift, factor.power); level < mode.size(); ++level) {
        amplitudes(factor.mode, level) +=
            std::abs(term.coefficient * mode.weight(mode.size(), level, level + factor.shift, factor.power));
      }
    }
  }
  for (int mode = 0; mode < op.space().modes(); ++mode) {
    const int levels = op.space().mode(mode).size();
    const double from_top = amplitudes(mode, levels - 1);
    for (int level = 0; level < levels && from_top > 0.0; ++level)
      top(mode, level) = std::max(top(mode, level), std::pow(amplitudes(mode, level) / from_top, 2));
  }
}

// The fewest particles that can overfill a mode, if the first count is the number of quanta on all modes.
int fewest_to_overfill(const Space& space) {
  const int levels = space.mode(0).size();
  const auto differs = [&](const Mode* mode) {
    return !mode->truncated || mode->size() != levels || mode->levels[1].counts != Counts{1, 0};
  };
  return space.any_mode(differs) ? kAnyNumber : levels;
}

// Of the correlators that the experiment measures; 0 if it reads the probe for its own sake.
std::size_t correlator_order(const Plan& plan) {
  const Experiment& experiment = plan.experiment;
  if (plan.circuit) return 0;
  std::size_t order = 0;
  for (const Series& series : experiment.series)
    order = std::max(order, experiment.protocol->order(experiment, series));
  return order;
}

double longest_time(const Experiment& experiment) {
  double longest = 0.0;
  for (const Series& series : experiment.series) {
    for (const double time : series.times.values) longest = std::max(longest, std::abs(time));
  }
  return longest;
}

}  // namespace

TopLevelWatch::TopLevelWatch(const Plan& plan) : plan_(plan) {
  const Space& space = plan.space;
  if (!space.any_mode(&Mode::truncated)) return;
  overfilling_ = fewest_to_overfill(space);
  // A few bosons can reach the top and return in the time that one site takes to change. Many do not return,
  // and each step costs some twenty products beyond its length.
  const bool is_large = dimension(space, plan.charges, typical_charge(plan)) >= kLargeSector;
  first_phase_ = is_large ? kFirstPhaseIfLarge : std::min(space.sites(), 16);
  const double phase = longest_time(plan.experiment) * energy_scale(plan.hamiltonian) / space.sites();
  noticeable_ = std::clamp(kNoticeablePhase / phase, kLeastNoticeableTop, kNoticeableTop);
  // Gives the weight 1 to the highest `added[mode]` levels of each truncated mode.
  std::vector<int> added(space.modes(), 1);
  const auto mark_top_levels = [&](Array<double>& top) {
    for (int mode = 0; mode < space.modes(); ++mode) {
      const int levels = space.mode(mode).truncated ? space.mode(mode).size() : 0;
      for (int level = std::max(levels - added[mode], 0); level < levels; ++level) top(mode, level) = 1.0;
    }
  };
  std::size_t most_levels = 0;
  for (int mode = 0; mode < space.modes(); ++mode)
    most_levels = std::max(most_levels, space.mode(mode).levels.size());
  top_ = Array<double>({added.size(), most_levels});
  mark_top_levels(top_);
  add_ways_out(plan.hamiltonian, top_);
  if (plan.state.quench) add_ways_out(plan.state.hamiltonian, top_);
  for (const DrivenTerm& term : plan.drive) add_ways_out(term.op, top_);

  // Half of a correlator's operators may add quanta, for the others to take away again.
  raising_kicks_ = correlator_order(plan) / 2;
  const auto kicks = static_cast<int>(raising_kicks_);
  for (const Operator& op : plan.operators) {
    if (plan.circuit) add_ways_out(op, top_);
    for (const Term& term : op.terms()) {
      added_particles_ = std::max(added_particles_, kicks * shift_of(space, term)[0]);
      for (const Factor& factor : term.factors)
        added[factor.mode] = std::max(added[factor.mode], kicks * factor.shift);
    }
  }
  top_before_kicks_ = top_;
  mark_top_levels(top_before_kicks_);
}

int TopLevelWatch::fewest_particles(std::size_t kicks) const {
  // A coupling that changes the number of particles can take any sector to the cut.
  const auto conserves_number = [](const Operator& op) { return conserves(op, {}); };
  if (plan_.circuit && !std::ranges::all_of(plan_.operators, conserves_number)) return kAnyNumber;
  return overfilling_ - (kicks == 0 ? added_particles_ : 0);
}

double TopLevelWatch::in_initial(const Ket& ket) const {
  if (top_.empty()) return 0.0;
  // A sector with few particles is exact, but a state that is sought among all sectors lacks those beyond.
  const StateRequest& state = plan_.state;
  const bool is_sought = state.is_one_level() || state.kind == StateRequest::Kind::Thermal;
  const bool number_is_given = std::ranges::any_of(
      state.sector.conditions, [](const Selection::Condition& each) { return each.form.modulus == 0; });
  return top_level_occupation({&ket, 1}, top_before_kicks_,
                              is_sought && !number_is_given ? kAnyNumber : overfilling_ - added_particles_);
}

void TopLevelWatch::start(std::function<void()> found) {
  if (!top_.empty()) found_ = std::move(found);
}

void TopLevelWatch::follow(std::size_t member, double weight) {
  member_ = member;
  weight_ = weight;
}

bool TopLevelWatch::watches(const Ket& ket, std::size_t kicks) const {
  if (!is_on() || kicks > raising_kicks_) return false;
  const std::vector<ChargeForm>& forms = plan_.charges.forms;
  if (forms.empty() || forms[0].modulus != 0) return true;
  return !ket.charges().empty() && ket.charges().back()[0] >= fewest_particles(kicks);
}

double TopLevelWatch::longest_step(double age, double rate) const {
  return std::max(first_phase_ / rate, std::abs(age) / kStepsPerAge);
}

bool TopLevelWatch::is_due(double age_before, double age_after, double rate) const {
  const auto steps_to = [&](double age) {
    const double even = std::abs(age) * rate / first_phase_;
    return std::floor(even < kStepsPerAge ? even : kStepsPerAge * (1.0 + std::log(even / kStepsPerAge)));
  };
  return steps_to(age_before) != steps_to(age_after);
}

void TopLevelWatch::look(std::span<const Ket> kets, std::size_t kicks) {
  if (std::ranges::none_of(kets, [&](const Ket& ket) { return watches(ket, kicks); })) return;
  const double probability =
      top_level_occupation(kets, kicks == 0 ? top_before_kicks_ : top_, fewest_particles(kicks));
  const double share = weight_ * probability * (kicks == 0 ? 1.0 : kShareOfKicked);
  double& seen = seen_[member_];
  total_seen_ += std::max(share - seen, 0.0);
  seen = std::max(seen, share);
  if (total_seen_ > noticeable_) std::exchange(found_, {})();
}

std::optional<std::string> TopLevelWatch::initial_warning(double probability) const {
  if (probability <= noticeable_) return std::nullopt;
  return fmt::format(
      "in the initial state a boson reaches its top level, alone or kicked by the probes, with probability "
      "{:.2g}, {}",
      probability, kTopLevelRemedy);
}

std::string evolved_top_level_warning() {
  return fmt::format("as the state evolves a boson reaches its top level, alone or kicked by the probes, {}",
                     kTopLevelRemedy);
}

bool is_top_level_warning(const std::string& warning) {
  return warning.ends_with(kTopLevelRemedy);
}

}  // namespace qprobe
