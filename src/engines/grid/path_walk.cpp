#include "engines/grid/path_walk.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/errors.hpp"
#include "base/threads.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "model/operators/polynomial_basis.hpp"
#include "solvers/evolution/chebyshev_evolution.hpp"

namespace qprobe {
namespace {

constexpr std::size_t kTermsBetweenNorms = 16;

}  // namespace

Complex common_phase(const Operator& op) {
  for (const Complex phase : {Complex(1.0), Complex(0.0, 1.0)}) {
    if (std::ranges::all_of(op.terms(),
                            [&](const Term& term) { return (term.coefficient * phase).imag() == 0.0; }))
      return phase;
  }
  return 0.0;
}

PathWalk::PathWalk(GroupContext& group, KetDynamics& dynamics, const std::vector<OperatorSpectrum>& spectra,
                   PathSeries& series, const PathTree& tree, Sink sink)
    : group_(group),
      dynamics_(dynamics),
      spectra_(spectra),
      series_(series),
      tree_(tree),
      sink_(std::move(sink)),
      recurrence_{SectorVector(group.hilbert), SectorVector(group.hilbert)} {}

void PathWalk::begin() {
  push(0, dynamics_.initial(), 1.0);
}

void PathWalk::push(std::size_t path, Ket start, Complex phase) {
  Frame& frame = frames_.emplace_back(Frame{Ket(group_.hilbert), std::move(start), path, phase});
  const Path& along = tree_.paths()[path];
  if (along.by_series) std::swap(frame.start, frame.current);
  if (!along.by_series && along.times.front() < 0.0 && along.times.back() > 0.0) frame.start = frame.current;
}

void PathWalk::step() {
  const Path& path = tree_.paths()[frames_.back().path];
  path.by_series ? step_in_series(frames_.back(), path) : step_in_time(frames_.back(), path);
}

void PathWalk::step_in_time(Frame& frame, const Path& path) {
  const auto negative =
      static_cast<std::size_t>(std::ranges::lower_bound(path.times, 0.0) - path.times.begin());
  const std::size_t index = negative + frame.stops < path.times.size() ? negative + frame.stops
                                                                       : path.times.size() - 1 - frame.stops;
  const double time = path.times[index];
  if (time < 0.0 && frame.now > 0.0) {
    frame.current = std::exchange(frame.start, Ket(group_.hilbert));
    frame.now = 0.0;
  }
  if (frame.now != time) {
    const History history = tree_.history(frame.path);
    frame.now = dynamics_.advance(frame.current, history, frame.now, time);
    if (std::abs(frame.now) == path.longest_time()) dynamics_.show(frame.current, history);
    return;
  }
  const Complex phase = frame.phase * std::polar(1.0, series_.energy() * time);
  const auto [first_child, end] = path.children.equal_range(time);
  const std::size_t item = frame.items++;
  std::optional<Ket> start;
  std::size_t child = 0;
  if (item < path.endings.size()) {
    emit(frame.current, path.endings[item].kicks, {frame.path, item, index, {}, phase}, time == 0.0);
  } else if (first_child != end) {
    child = std::next(first_child, static_cast<std::ptrdiff_t>(item - path.endings.size()))->second;
    start = kicked(frame.current, tree_.paths()[child].kicks);
  }
  if (frame.path == 0) group_.trim_actions();  // the root goes through the operators only once
  if (frame.items >= path.endings.size() + std::distance(first_child, end)) {
    frame.items = 0;
    if (++frame.stops == path.times.size()) frames_.pop_back();
  }
  if (start) push(child, std::move(*start), phase);
}

void PathWalk::step_in_series(Frame& frame, const Path& path) {
  auto& [latest, previous, label, terms, norm] = recurrence_;
  if (terms == 0) return begin_recurrence(frame, path);
  if (frame.items < path.endings.size()) {
    label.ending = frame.items++;
    return emit_term(path.endings[label.ending].kicks);
  }
  frame.items = 0;
  if (++label.index == terms) {
    recurrence_ = {SectorVector(group_.hilbert), SectorVector(group_.hilbert)};
    return;
  }
  const Interval& bounds = series_.bounds(label.source);
  previous.update(group_.hamiltonian, chebyshev_step(label.index, bounds.centre(), bounds.radius()), latest);
  std::swap(latest, previous);
  if (label.index % kTermsBetweenNorms != 0 && label.index + 1 != terms) return;
  if (!(latest.norm() <= kMostGrowth * norm)) throw BoundsExceeded{label.source};
}

void PathWalk::begin_recurrence(Frame& frame, const Path& path) {
  const std::vector<Charge> charges = frame.start.charges();
  if (frame.stops >= charges.size()) return frames_.pop_back();
  const Charge charge = charges[frame.stops++];
  const std::array<double, 2> squares = squared_parts_of(frame.start, charge);
  if (!std::isfinite(squares[0] + squares[1]))
    throw ConvergenceError("the state or the Hamiltonian is not finite");
  if (squares[0] + squares[1] == 0.0) return;
  const std::size_t terms = series_.terms(charge, path.longest_time());
  Ket part(group_.hilbert);
  if (charges.size() == 1) {
    std::swap(part, frame.start);
  } else {
    part = Ket(group_.hilbert, {charge});
    copy_numbers(frame.start.local(charge), part.local(charge).data());
  }
  const Complex phase = squares[0] == 0.0 ? Complex(0.0, 1.0) : 1.0;
  if (phase != 1.0) part.scale(std::conj(phase));
  SectorVector start(std::move(part),
                     (squares[0] == 0.0 || squares[1] == 0.0) && acts_on_reals(group_.hamiltonian, charge));
  SectorVector copy = start;
  recurrence_ = {std::move(start),
                 std::move(copy),
                 {frame.path, 0, 0, charge, frame.phase * phase},
                 terms,
                 std::sqrt(squares[0] + squares[1])};
}

void PathWalk::emit_term(const History& kicks) {
  SectorVector& term = recurrence_.latest;
  const RowLabel& label = recurrence_.label;
  if (!term.is_real()) return emit(term.ket(), kicks, label, false);
  if (kicks.empty()) return sink_(label, {label.source, term.doubles()});
  if (kicks.size() == 1 && emit_real_kick(kicks.front())) return;
  SectorVector copy = term;
  emit(copy.ket(), kicks, label, true);
}

// The usual kicks are multiples of their operator, which then acts on a real term at half the cost.
bool PathWalk::emit_real_kick(const BranchKick& kick) {
  const Operator& op = group_.plan.operators[kick.op];
  const auto [found, added] = real_kicks_.try_emplace({kick.op, kick.function});
  auto& [factor, own_action, targets] = found->second;
  if (added) {
    const Complex phase = common_phase(op);
    if (kick.function.kind == KickFunction::Kind::Operator) factor = phase;
    if (kick.function == KickFunction{KickFunction::Kind::Chebyshev, 1.0}) {
      const PolynomialBasis basis(spectra_[kick.op], 0.0);
      if (basis.centre() == 0.0) factor = phase / basis.half_width();
    }
    if (factor.imag() != 0.0) own_action.emplace(group_.hilbert, std::conj(phase) * op);
  }
  if (factor == 0.0) return false;
  RowLabel label = recurrence_.label;
  label.phase *= factor;
  const auto [reached, is_new] = targets.try_emplace(label.source);
  if (is_new) reached->second = charges_reached(op, group_.plan.charges, {label.source});
  for (const Charge& to : reached->second) {
    SectorProduct* product = (own_action ? *own_action : group_.action(kick.op)).product(label.source, to);
    if (product == nullptr) continue;
    const Buffer<double> image = product->buffer<double>();
    product->apply<double>({.x = recurrence_.latest.doubles(), .y = image.data()});
    sink_(label, {to, image.data()});
  }
  return true;
}

void PathWalk::emit(const Ket& ket, const History& kicks, RowLabel label, bool may_be_real) {
  if (!kicks.empty()) return emit(kicked(ket, kicks), {}, label, may_be_real);
  const Complex phase = label.phase;
  for (const Charge& charge : ket.charges()) {
    const std::array<double, 2> squares = may_be_real ? squared_parts_of(ket, charge) : std::array{1.0, 1.0};
    const std::span<const double> parts = as_doubles(ket.local(charge));
    for (std::size_t part = 0; part < 2; ++part) {
      label.phase = part == 0 ? phase : Complex(0.0, 1.0) * phase;
      if (squares[part] != 0.0) sink_(label, {charge, parts.empty() ? nullptr : &parts[part], 2});
    }
  }
}

Ket PathWalk::kicked(const Ket& ket, const History& kicks) {
  Ket result = dynamics_.kicked(ket, kicks.front());
  for (const BranchKick& kick : std::span(kicks).subspan(1)) result = dynamics_.kicked(result, kick);
  return result;
}

std::array<double, 2> PathWalk::squared_parts_of(const Ket& ket, const Charge& charge) const {
  std::array<double, 2> squares = squared_parts(as_doubles(ket.local(charge)));
  sum_over_ranks(group_.hilbert.comm(), squares);
  return squares;
}

void PathWalk::transfer(Snapshot& snapshot) {
  std::size_t depth = frames_.size();
  snapshot.keep(depth);
  frames_.resize(depth, {Ket(group_.hilbert), Ket(group_.hilbert)});
  for (Frame& frame : frames_)
    snapshot.keep(frame.start, frame.current, frame.path, frame.phase, frame.now, frame.stops, frame.items);
  auto& [latest, previous, label, terms, norm] = recurrence_;
  latest.transfer(snapshot);
  previous.transfer(snapshot);
  snapshot.keep(label.path, label.ending, label.index, label.source, label.phase, terms, norm);
}

}  // namespace qprobe
