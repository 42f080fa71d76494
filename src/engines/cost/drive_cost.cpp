#include "engines/cost/drive_cost.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "engines/group_context.hpp"
#include "engines/joint/envelope_fit.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kMostDrivenStretches = 1024;  // that are looked at; they stand for the rest
constexpr std::array kSummed{&DriveCost::Sums::steady_time, &DriveCost::Sums::steady_phase,
                             &DriveCost::Sums::varying_time, &DriveCost::Sums::varying_phase,
                             &DriveCost::Sums::least_steps};

DriveCost::Sums with_multiple(DriveCost::Sums sums, double factor, const DriveCost::Sums& more) {
  for (const auto member : kSummed) sums.*member += factor * more.*member;
  return sums;
}

DriveCost::Sums sums_within(const std::vector<joint::Drive>& drives, double from, double to,
                            double allowance) {
  const double middle = from + (to - from) / std::numbers::e;  // not where an oscillation has its node
  std::vector<joint::Drive> varying;
  double phase = 0.0;
  for (const joint::Drive& drive : drives) {
    phase += (to - from) * drive.matter.norm * drive.envelope->at(middle).norm();
    if (!drive.envelope->constant_between(from, to)) varying.push_back(drive);
  }
  if (varying.empty()) return phase > 1e-17 ? DriveCost::Sums{to - from, phase} : DriveCost::Sums{};
  const double step = joint::fit_step(varying, 0.0, middle, to, allowance).end - middle;
  return {0.0, 0.0, to - from, phase, std::max((to - from) / step - 0.5, 1.0)};
}

}  // namespace

DriveCost::DriveCost(const Plan& plan) {
  const double end = plan.drive.empty() ? 0.0 : plan.latest_time();
  if (end == 0.0) return;
  std::vector<joint::Drive> drives;
  std::vector<double> edges{0.0, end};
  for (const DrivenTerm& term : plan.drive) {
    const OperatorSpectrum spectrum = spectrum_of(term.op);
    drives.push_back({&term.envelope, {nullptr, std::max(-spectrum.lowest, spectrum.highest)}});
    std::ranges::copy(term.envelope.edges(0.0, end), std::back_inserter(edges));
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  const std::size_t stride = edges.size() / kMostDrivenStretches | 1U;
  for (std::size_t edge = 0; edge + 1 < edges.size(); edge += stride) {
    const std::size_t count = std::min(stride, edges.size() - 1 - edge);
    sums_.push_back(with_multiple(sums_.back(), static_cast<double>(count),
                                  sums_within(drives, edges[edge], edges[edge + 1], fine_tolerance(plan))));
    times_.push_back(edges[edge + count]);
  }
}

double DriveCost::Sums::terms(double radius) const {
  constexpr double kTaylorPhase = 3.6;
  const double steady = radius * steady_time + steady_phase;
  const double varying = radius * varying_time + varying_phase;
  const double steps = varying_time > 0.0 ? std::max(std::ceil(varying / kTaylorPhase), least_steps) : 0.0;
  return steady + 10.0 * std::cbrt(steady) + 16.0 * steps + 5.0 * varying;
}

DriveCost::Sums DriveCost::until(double time) const {
  if (time <= 0.0) return {};
  const std::size_t next = std::ranges::upper_bound(times_, time) - times_.begin();
  if (next == times_.size()) return sums_.back();
  const double share = (time - times_[next - 1]) / (times_[next] - times_[next - 1]);
  return with_multiple(sums_[next - 1], share, with_multiple(sums_[next], -1.0, sums_[next - 1]));
}

DriveCost::Sums DriveCost::between(double from, double to) const {
  return with_multiple(until(to), -1.0, until(from));
}

}  // namespace qprobe
