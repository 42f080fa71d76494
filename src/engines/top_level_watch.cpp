#include "engines/top_level_watch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "engines/initial_state/sizes.hpp"
#include "experiment/protocol.hpp"
#include "hilbert/hilbert.hpp"
#include "hilbert/top_level.hpp"

namespace qprobe {
namespace {

constexpr double kNoticeableTop = 1e-6;
// The cut shifts energies by about that probability times the energy of a site, and over a long run the
// phases that it spoils matter more.
constexpr double kNoticeablePhase = 1e-4;
constexpr double kLeastNoticeableTop = 1e-12;
// A kick lifts the level below the top into it, which makes the top some hundred times as likely. The watch
// on the unkicked state has allowed for that, so a kicked one is a finding only if it grows further.
constexpr double kShareOfKicked = 1e-2;
// A state that takes a time T to reach the top stays near it for a good part of T. Steps can therefore grow
// with the age of the state, and a long evolution takes few looks.
constexpr double kStepsPerAge = 4.0;
constexpr double kLargeSector = 2e4;
constexpr double kFirstPhaseIfLarge = 60.0;
constexpr std::string_view kTopLevelRemedy =
    "so results may depend on the cut; raise levels under [matter] until they no longer change";

// A term that adds two quanta leaves the levels from the second highest too, and a selection rule may keep
// the highest empty. So each level counts by the squared amplitude with which the operator leads out of it,
// relative to the top level.
void add_ways_out(const Operator& op, Array<double>& top) {
  const int levels = op.space().levels;
  Array<double> amplitudes(top.shape);
  for (const Term& term : op.terms()) {
    for (const Factor& factor : term.factors) {
      for (int level = std::max(levels - factor.shift, factor.power); level < levels; ++level) {
        const double logarithm = (std::lgamma(level + factor.shift + 1.0) + std::lgamma(level + 1.0)) / 2.0 -
                                 std::lgamma(level - factor.power + 1.0);
        amplitudes(factor.mode, level) += std::abs(term.coefficient) * std::exp(logarithm);
      }
    }
  }
  for (std::size_t site = 0; site < top.extent(0); ++site) {
    const double from_top = amplitudes(site, levels - 1);
    for (int level = 0; level < levels && from_top > 0.0; ++level)
      top(site, level) = std::max(top(site, level), std::pow(amplitudes(site, level) / from_top, 2));
  }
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
  if (plan.space.kind != SiteKind::Boson) return;
  // A few bosons can reach the top and return in the time that one site takes to change. Many do not return,
  // and each step costs some twenty products beyond its length.
  const bool is_large = dimension(plan.space, plan.charges, typical_charge(plan)) >= kLargeSector;
  first_phase_ = is_large ? kFirstPhaseIfLarge : std::min(plan.space.sites, 16);
  const double phase = longest_time(plan.experiment) * energy_scale(plan.hamiltonian) / plan.space.sites;
  noticeable_ = std::clamp(kNoticeablePhase / phase, kLeastNoticeableTop, kNoticeableTop);
  const int levels = plan.space.levels;
  top_ = Array<double>({static_cast<std::size_t>(plan.space.sites), static_cast<std::size_t>(levels)});
  for (int site = 0; site < plan.space.sites; ++site) top_(site, levels - 1) = 1.0;
  add_ways_out(plan.hamiltonian, top_);
  if (plan.state.quench) add_ways_out(plan.state.hamiltonian, top_);

  // Half of a correlator's operators may add quanta, for the others to take away again.
  raising_kicks_ = correlator_order(plan) / 2;
  const auto kicks = static_cast<int>(raising_kicks_);
  std::vector<int> added(plan.space.sites, 1);
  for (const Operator& op : plan.operators) {
    if (plan.circuit) add_ways_out(op, top_);
    for (const Term& term : op.terms()) {
      added_particles_ = std::max(added_particles_, kicks * shift_of(plan.space, term)[0]);
      for (const Factor& factor : term.factors)
        added[factor.mode] = std::max(added[factor.mode], kicks * factor.shift);
    }
  }
  top_before_kicks_ = top_;
  for (int site = 0; site < plan.space.sites; ++site) {
    for (int level = std::max(levels - added[site], 0); level < levels; ++level)
      top_before_kicks_(site, level) = 1.0;
  }
}

int TopLevelWatch::fewest_particles(std::size_t kicks) const {
  // A coupling that changes the number of particles can take any sector to the cut.
  const auto conserves_number = [](const Operator& op) { return conserves(op, {}); };
  if (plan_.circuit && !std::ranges::all_of(plan_.operators, conserves_number)) return 0;
  return plan_.space.levels - (kicks == 0 ? added_particles_ : 0);
}

double TopLevelWatch::in_initial(const Ket& ket) const {
  if (top_.empty()) return 0.0;
  // A sector with few particles is exact, but a state that is sought among all sectors lacks those beyond.
  const StateRequest& state = plan_.state;
  const bool is_sought =
      state.kind == StateRequest::Kind::Ground || state.kind == StateRequest::Kind::Thermal;
  const bool number_is_given = std::ranges::any_of(
      state.sector.conditions, [](const Selection::Condition& each) { return each.form.modulus == 0; });
  return top_level_occupation({&ket, 1}, top_before_kicks_,
                              is_sought && !number_is_given ? 0 : plan_.space.levels - added_particles_);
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
