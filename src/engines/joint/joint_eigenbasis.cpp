#include "engines/joint/joint_eigenbasis.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

namespace qprobe::joint {
namespace {

constexpr double kMostJointStates = 4096.0;
constexpr double kForCouplings = 2.0;  // they about double the cost of a term of the series

bool are_alike(const Generator& first, const Generator& second) {
  const auto is_same = [](const Generator::Part& one, const Generator::Part& other) {
    return one.matter.action == other.matter.action &&
           std::ranges::equal(one.powers.front().values(), other.powers.front().values());
  };
  return first.hamiltonian == second.hamiltonian && std::ranges::equal(first.parts, second.parts, is_same);
}

// The weak limit's generators are not.
bool is_hermitian_part(const Generator::Part& part) {
  const Matrix& matrix = part.powers.front();
  return (matrix - matrix.adjoint()).norm() <= 1e-14 * matrix.norm();
}

// The charge sectors that the couplings can ever reach. Empty if they are too large.
std::vector<Charge> closed_charges(const Generator& generator, const Kets& kets) {
  const Hilbert& hilbert = kets.front().hilbert();
  std::vector<Charge> waiting;
  for (const Ket& ket : kets) std::ranges::copy(ket.charges(), std::back_inserter(waiting));
  std::set<Charge> found;
  for (double states = 0.0; !waiting.empty();) {
    const Charge charge = waiting.back();
    waiting.pop_back();
    if (!found.insert(charge).second) continue;
    states += dimension(hilbert.space(), hilbert.rule(), charge) * static_cast<double>(kets.size());
    if (states > kMostJointStates) return {};
    for (const Generator::Part& part : generator.parts) {
      if (part.matter.keeps_charges) continue;
      std::ranges::copy(charges_reached(part.matter.action->op(), hilbert.rule(), {charge}),
                        std::back_inserter(waiting));
    }
  }
  return {found.begin(), found.end()};
}

}  // namespace

double exact_series_length(double angle) {
  return angle + 10.0 * std::cbrt(angle) + 5.0;
}

std::optional<DenseCost> joint_dense_cost(double kets, double states, double product_seconds, double angle) {
  const DenseCost cost{kets * states, false};
  if (cost.states > kMostJointStates) return std::nullopt;
  if (kForCouplings * angle * kets * product_seconds < cost.worthwhile()) return std::nullopt;
  return cost;
}

bool JointEigenbasis::serves(const Generator& generator, const Kets& kets) const {
  const auto lies_within = [&](const Ket& ket) { return std::ranges::includes(charges_, ket.charges()); };
  return !charges_.empty() && are_alike(generator, generator_) && std::ranges::all_of(kets, lies_within);
}

void JointEigenbasis::flatten(const Kets& kets, std::span<Complex> vector) const {
  for (const Ket& ket : kets) {
    for (const Charge& charge : charges_) {
      if (ket.holds(charge)) std::ranges::copy(ket.local(charge), vector.begin());
      vector = vector.subspan(ket.hilbert().owned(charge).count);
    }
  }
}

bool JointEigenbasis::diagonalise(const Generator& generator, const Kets& kets, double angle) {
  if (of_matter_.policy().bytes <= 0.0 || !std::ranges::all_of(generator.parts, is_hermitian_part))
    return false;
  const Hilbert& hilbert = kets.front().hilbert();
  std::vector<Charge> charges = closed_charges(generator, kets);
  double states = 0.0;
  double product_seconds = 0.0;
  for (const Charge& charge : charges) {
    if (!of_matter_.is_on_first_rank(charge)) return false;
    states += static_cast<double>(hilbert.dimension(charge));
    product_seconds += of_matter_.policy().product_seconds(charge);
  }
  const auto cost = joint_dense_cost(static_cast<double>(kets.size()), states, product_seconds, angle);
  if (!cost || !of_matter_.has_room_for(*cost)) return false;

  basis_.reset();
  generator_ = generator;
  leap_terms_ = cost->evolving() / (kForCouplings * static_cast<double>(kets.size()) * product_seconds);
  charges_ = std::move(charges);
  const auto fill = [&](std::size_t index, std::span<Complex> column) {
    Kets unit(kets.size(), Ket(hilbert));
    auto state = static_cast<std::int64_t>(index % static_cast<std::size_t>(states));
    auto charge = charges_.begin();
    for (; state >= hilbert.dimension(*charge); ++charge) state -= hilbert.dimension(*charge);
    Ket& ket = unit[index / static_cast<std::size_t>(states)] = Ket(hilbert, {*charge});
    if (!column.empty()) ket.local(*charge)[state] = 1.0;
    flatten(applied(generator, unit), column);
  };
  const auto size = static_cast<std::size_t>(cost->states);
  size_ = hilbert.owned(charges_.front()).count > 0 ? size : 0;
  if (size_ > 0) basis_.emplace(size, false, fill);
  for (std::size_t index = 0; size_ == 0 && index < size; ++index)
    fill(index, {});  // products are collective
  return true;
}

bool JointEigenbasis::evolve(const Generator& generator, Kets& kets, double time, double lasting) {
  if (generator.norms().front() * time < kShortestLeap) return false;
  if (!serves(generator, kets) && !diagonalise(generator, kets, generator.norms().front() * lasting))
    return false;
  leap(kets, time);
  return true;
}

bool JointEigenbasis::evolve_again(const Generator& generator, Kets& kets, double time) {
  const double terms = exact_series_length(generator.norms().front() * time);
  if (!serves(generator, kets)) {
    if (!are_alike(generator, stepped_))
      std::tie(stepped_, stepped_terms_, next_try_) = std::tuple(generator, 0.0, kShortestLeap);
    if ((stepped_terms_ += terms) < next_try_) return false;
    next_try_ *= 1.5;
    if (!diagonalise(generator, kets, stepped_terms_)) return false;
    stepped_ = {};
  }
  if (terms < leap_terms_) return false;
  leap(kets, time);
  return true;
}

void JointEigenbasis::leap(Kets& kets, double time) const {
  std::vector<Complex> vector(size_);
  flatten(kets, vector);
  if (basis_) basis_->evolve(vector, time);
  const Complex phase = std::polar(1.0, -generator_.centre * time);  // that the generator leaves out
  auto next = vector.begin();
  for (Ket& ket : kets) {
    ket = Ket(ket.hilbert(), charges_);
    for (const Charge& charge : charges_) {
      for (Complex& amplitude : ket.local(charge)) amplitude = phase * *next++;
    }
  }
}

}  // namespace qprobe::joint
