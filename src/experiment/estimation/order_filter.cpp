#include "experiment/estimation/order_filter.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "experiment/estimation/extrapolation.hpp"

namespace qprobe {
namespace {

// Couplings this weak gain nothing from the exact rule, and under noise a fit has far less variance.
constexpr double kHarmlessBias = 1e-7;

bool same(double left, double right) {
  return std::abs(left - right) <= 1e-12 * std::abs(left);
}

std::vector<double> variances_of(const std::vector<LinearForm>& forms, std::span<const double> variances) {
  std::vector<double> result(forms.size());
  std::ranges::transform(forms, result.begin(),
                         [&](const LinearForm& form) { return form.variance(variances); });
  return result;
}

LinearForm apply_rule(const Combinations& rule, const std::vector<LinearForm>& forms,
                      std::vector<LinearForm>& checks) {
  for (std::size_t check = 0; check < rule.checks.extent(0); ++check) {
    checks.push_back(combine(forms, rule.checks.row(check)));
  }
  return combine(forms, rule.weights.row(0));
}

// The weighted mean of forms that measure the same.
std::optional<LinearForm> mean_of(std::vector<LinearForm> forms, std::span<const double> variances,
                                  std::vector<LinearForm>& checks) {
  if (forms.empty()) return std::nullopt;
  if (forms.size() == 1) return std::move(forms.front());
  std::vector<double> weights = variances_of(forms, variances);
  double total = 0.0;
  for (double& weight : weights) total += weight = 1.0 / weight;
  for (double& weight : weights) weight /= total;
  for (std::size_t i = 1; i < forms.size(); ++i) {
    checks.push_back(forms[i]);
    checks.back().add(forms[i - 1], -1.0);
  }
  return combine(forms, weights);
}

}  // namespace

OrderFilter::OrderFilter(std::vector<Slot> slots, std::vector<Point> points, double amplitude)
    : slots_(std::move(slots)), points_(std::move(points)), bound_(amplitude) {
  for (const Slot& slot : slots_) bound_ *= slot.band.highest;  // Bernstein's inequality
  std::erase_if(points_, [](const Point& point) {
    return !std::ranges::all_of(point.couplings, [](double coupling) { return std::isnormal(coupling); });
  });
  if (points_.empty()) return;
  const std::vector<double> variances(std::ranges::max(points_, {}, &Point::setting).setting + 1, 1.0);
  for (Rungs& candidate : candidates()) {
    rungs_ = std::move(candidate);
    Pass pass{variances};
    std::size_t kept = 0;
    for (std::size_t rung = 0; rung < rungs_.members.size(); ++rung) {
      if (!differentiate(rungs_.members[rung], 0, pass)) continue;
      std::swap(rungs_.members[kept], rungs_.members[rung]);
      rungs_.heights[kept++] = rungs_.heights[rung];
    }
    rungs_.members.resize(kept);
    rungs_.heights.resize(kept);
    if (kept > 0) return;
  }
}

std::vector<OrderFilter::Members> OrderFilter::by_strength(Members members, std::size_t slot) const {
  const auto strength = [&](std::size_t point) { return std::abs(points_[point].couplings[slot]); };
  std::ranges::stable_sort(members, {}, strength);
  std::vector<Members> groups;
  for (const std::size_t point : members) {
    if (groups.empty() || !same(strength(groups.back().front()), strength(point))) groups.emplace_back();
    groups.back().push_back(point);
  }
  return groups;
}

// Empty unless the strengths of the climbing slots keep their ratios.
std::optional<OrderFilter::Rungs> OrderFilter::rungs_of(const std::vector<bool>& climbs) const {
  Members all(points_.size());
  std::iota(all.begin(), all.end(), 0);
  const std::size_t first = std::ranges::find(climbs, true) - climbs.begin();
  if (first == climbs.size()) return Rungs{climbs, {all}, {1.0}, {}};
  const Point& unit = points_.front();
  const auto height = [&](const Point& point, std::size_t slot) {
    return std::abs(point.couplings[slot] / unit.couplings[slot]);
  };
  Rungs rungs{.climbs = climbs};
  for (std::size_t slot = first; slot < slots_.size(); ++slot) {
    if (!climbs[slot]) continue;
    for (const Point& point : points_) {
      if (!same(height(point, first), height(point, slot))) return std::nullopt;
    }
    rungs.phases.push_back(slots_[slot].band.highest * std::abs(unit.couplings[slot]));
  }
  rungs.members = by_strength(std::move(all), first);
  for (const Members& rung : rungs.members) rungs.heights.push_back(height(points_[rung.front()], first));
  return rungs;
}

// The ways to share the slots between exact rule and ladder, best first.
std::vector<OrderFilter::Rungs> OrderFilter::candidates() const {
  std::vector<bool> climbs(slots_.size());
  std::vector<std::size_t> undecided;
  for (std::size_t slot = 0; slot < slots_.size(); ++slot) {
    climbs[slot] = slots_[slot].band.frequencies.empty();
    if (slots_[slot].band.frequencies.size() > 1) undecided.push_back(slot);
  }
  std::vector<Rungs> found;
  std::vector<std::pair<double, std::size_t>> ranking;
  for (std::size_t choice = 0; choice < std::size_t{1} << undecided.size(); ++choice) {
    for (std::size_t i = 0; i < undecided.size(); ++i) climbs[undecided[i]] = ((choice >> i) & 1U) != 0;
    std::optional<Rungs> rungs = rungs_of(climbs);
    if (!rungs) continue;
    const double bias = worst_bias({rungs->heights, rungs->phases});
    ranking.emplace_back(bias <= kHarmlessBias ? -static_cast<double>(rungs->phases.size()) : bias,
                         found.size());
    found.push_back(std::move(*rungs));
  }
  std::ranges::sort(ranking);
  std::vector<Rungs> ranked(found.size());
  for (std::size_t i = 0; i < found.size(); ++i) ranked[i] = std::move(found[ranking[i].second]);
  return ranked;
}

// The members share the couplings of the slots before `slot`.
std::optional<LinearForm> OrderFilter::differentiate(const Members& members, std::size_t slot,
                                                     Pass& pass) const {
  std::vector<LinearForm> forms;
  if (slot == slots_.size()) {
    for (const std::size_t point : members) {
      const std::size_t setting = points_[point].setting;
      if (pass.variances[setting] != kMissing) forms.push_back({{{setting, 1.0}}});
    }
    return mean_of(std::move(forms), pass.variances, pass.checks);
  }
  std::vector<double> strengths;
  for (const Members& group : by_strength(members, slot)) {
    std::optional<LinearForm> form = odd_part(group, slot, pass);
    if (!form) continue;
    forms.push_back(std::move(*form));
    strengths.push_back(std::abs(points_[group.front()].couplings[slot]));
  }
  if (forms.empty()) return std::nullopt;
  if (rungs_.climbs[slot]) return combine(forms, std::vector{1.0 / strengths.front()});
  const auto rule = shift_rule(slots_[slot].band, strengths, variances_of(forms, pass.variances));
  if (!rule) return std::nullopt;
  return apply_rule(*rule, forms, pass.checks);
}

// The members share the strength of `slot` too.
std::optional<LinearForm> OrderFilter::odd_part(const Members& members, std::size_t slot, Pass& pass) const {
  std::vector<LinearForm> forms;
  for (const double sign : {1.0, -1.0}) {
    Members side = members;
    std::erase_if(side, [&](std::size_t point) { return sign * points_[point].couplings[slot] < 0.0; });
    if (const auto form = differentiate(side, slot + 1, pass)) forms.emplace_back().add(*form, sign);
  }
  if (slots_[slot].odd) return mean_of(std::move(forms), pass.variances, pass.checks);
  if (forms.size() < 2) return std::nullopt;
  return combine(forms, std::vector{0.5, 0.5});
}

std::optional<Derivative> OrderFilter::derivative(std::span<const double> variances, Shots shots) const {
  Pass pass{variances};
  std::vector<LinearForm> forms;
  CouplingLadder ladder{.phases = rungs_.phases};
  for (std::size_t rung = 0; rung < rungs_.members.size(); ++rung) {
    std::optional<LinearForm> form = differentiate(rungs_.members[rung], 0, pass);
    if (!form) continue;
    forms.push_back(std::move(*form));
    ladder.heights.push_back(rungs_.heights[rung]);
  }
  if (forms.empty()) return std::nullopt;
  if (!extrapolates()) return Derivative{.value = std::move(forms.front()), .checks = std::move(pass.checks)};

  std::vector<double> relative = variances_of(forms, variances);
  for (double& variance : relative) variance /= bound_ * bound_;
  const Extrapolation fit =
      shots == Shots::Free ? extrapolate_with_free_shots(ladder, relative) : extrapolate(ladder, relative);
  // A missing rung was needed unless the noise hides its absence.
  if (forms.size() < rungs_.members.size() && fit.worst_bias > std::sqrt(fit.variance)) return std::nullopt;
  return Derivative{.value = combine(forms, fit.weights),
                    .difference = fit.difference.empty() ? LinearForm{} : combine(forms, fit.difference),
                    .worst_bias = fit.worst_bias * bound_,
                    .worst_difference = fit.worst_difference * bound_,
                    .checks = std::move(pass.checks),
                    .rungs = forms.size() - std::ranges::count(fit.weights, 0.0),
                    .worst_share_within = [ladder, weights = fit.weights](double fraction) {
                      return worst_bias_within(ladder, weights, fraction);
                    }};
}

}  // namespace qprobe
