#include "model/expression/driven_sum.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "base/errors.hpp"
#include "model/expression/evaluator.hpp"
#include "model/expression/shared_curves.hpp"

namespace qprobe {
namespace {

Envelope from_time_zero(const std::shared_ptr<const Curves>& curves, const WeightedCurve& output) {
  Envelope envelope;
  envelope.at = [curves, output](double time) {
    return Matrix(1, 1, {time < 0.0 ? 0.0 : curves->at(time)[output.curve]});
  };
  envelope.edges = [curves, output](double from, double to) {
    std::vector<double> edges = edges_of(*curves, {output}, {std::max(from, 0.0), to});
    if (from < 0.0 && to > 0.0) edges.insert(edges.begin(), 0.0);
    return edges;
  };
  envelope.constant_between = [curves, output](double from, double to) {
    return to <= 0.0 || (from >= 0.0 && constant_within(*curves, {output}, {from, to}));
  };
  return envelope;
}

}  // namespace

bool DrivenSum::add(const Formula& formula, const Scope& scope, Effort& effort) {
  Evaluator evaluator(scope, effort);
  bool lost_to_cut = false;
  for (const auto& [curve, op] : separate(formula.syntax_->root, evaluator, curves_)) {
    lost_to_cut = lost_to_cut || op.cut_loses_raising_term();
    sums_.try_emplace(curve, space_).first->second.add(op.cut(), effort.budget);
  }
  return lost_to_cut;
}

std::vector<DrivenTerm> DrivenSum::take(double until, Budget& budget, Digest& digest) {
  Parts parts;
  for (auto& [curve, sum] : sums_) parts[curve] = sum.take();
  parts = with_shared_curves(parts, curves_, budget);
  std::vector<WeightedCurve> outputs;
  for (const auto& [curve, op] : parts) {
    if (!op.is_even()) {
      throw InputError(
          "a term holds an odd number of fermion operators, which breaks fermion parity; write c and cdag in "
          "pairs");
    }
    const double norm = 2.0 * energy_scale(op) + std::abs(op.coefficient_of({}));
    if (!std::isfinite(norm))
      throw InputError("the terms add up to a number that is not finite; use smaller ones");
    outputs.push_back({curve, norm});
  }
  check_envelope(curves_, outputs, parts, until, budget);
  const auto curves = std::make_shared<const Curves>(std::move(curves_));
  curves->add_to(digest);
  std::vector<DrivenTerm> terms;
  for (const WeightedCurve& output : outputs) {
    const Operator& op = parts.at(output.curve);
    // A multiple of the identity would change only the phase of the whole state.
    Operator hermitian = Complex(0.5) * (op + op.adjoint()) - Operator(space_, op.coefficient_of({}).real());
    if (hermitian.terms().empty()) continue;
    digest.add(output.curve);
    terms.push_back({std::move(hermitian), from_time_zero(curves, output)});
  }
  return terms;
}

}  // namespace qprobe
