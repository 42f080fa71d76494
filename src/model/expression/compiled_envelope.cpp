// An envelope as a sum of curves times fixed matrices.
#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "base/digest.hpp"
#include "base/errors.hpp"
#include "model/expression/features.hpp"
#include "model/expression/separation.hpp"

namespace qprobe {
namespace {

constexpr int kEvenSamples = 61;

struct Separated {
  Curves curves;
  std::vector<WeightedCurve> outputs;
  std::vector<Matrix> matrices;  // by output
  std::size_t states = 0;

  Matrix at(double time) const {
    const std::vector<double> values = curves.at(time);
    Matrix sum(states, states);
    for (std::size_t k = 0; k < outputs.size(); ++k) {
      const double value = values[outputs[k].curve];
      if (!std::isfinite(value)) refuse_infinite_envelope(time);
      if (value == 0.0) continue;
      for (std::size_t i = 0; i < sum.values().size(); ++i)
        sum.values()[i] += value * matrices[k].values()[i];
    }
    return sum;
  }
};

// Inside every smooth stretch, and evenly over the whole, at no simple fraction of either.
std::vector<double> sample_times(std::vector<double> edges, double until) {
  constexpr double kFraction = std::numbers::phi - 1.0;
  edges.push_back(until);
  std::vector<double> times;
  double from = 0.0;
  for (const double to : edges) {
    times.push_back(from + kFraction * (to - from));
    from = to;
  }
  for (int k = 0; k < kEvenSamples; ++k) times.push_back(until * (k + kFraction) / kEvenSamples);
  return times;
}

// The parts need not be Hermitian one by one: exp(1j*t)*Sp(0) + exp(-1j*t)*Sm(0) is as a whole.
void check(const Separated& separated, const Parts& parts, double until, Budget& budget) {
  Parts defects;
  for (const auto& [curve, op] : parts) {
    if (!op.is_hermitian()) defects[curve] = op - op.adjoint();
  }
  const auto edges = edges_of(separated.curves, separated.outputs, {0.0, until}, budget.share_left());
  for (const double time : sample_times(edges, until)) {
    const std::vector<double> values = separated.curves.at(time);
    double size = 0.0;
    for (const WeightedCurve& output : separated.outputs)
      size += std::abs(values[output.curve]) * output.norm;
    if (!std::isfinite(size)) refuse_infinite_envelope(time);
    Operator defect;
    for (const auto& [curve, op] : defects) {
      defect += values[curve] * op;
      budget.spend(defect.terms().size() + op.terms().size());
    }
    for (const Term& term : defect.terms()) {
      if (std::abs(term.coefficient) <= kForgivenMismatch * size) continue;
      throw InputError(
          fmt::format("the envelope is not Hermitian at t = {:.6g}: the mismatch is {:.2g}; add + h.c., or "
                      "check its imaginary factors",
                      time, std::abs(term.coefficient)));
    }
  }
}

std::uint64_t fingerprint_of(const Separated& separated) {
  Digest digest;
  for (const Curves::Instruction& instruction : separated.curves.program()) {
    digest.add(static_cast<int>(instruction.step))
        .add(instruction.left)
        .add(instruction.right)
        .add(instruction.constant);
  }
  for (std::size_t k = 0; k < separated.outputs.size(); ++k) {
    digest.add(separated.outputs[k].curve).add_all(separated.matrices[k].values());
  }
  return digest.value();
}

}  // namespace

Matrix probe_matrix(const Operator& op, Budget& budget) {
  const std::size_t states = std::size_t{1} << op.space().sites;
  budget.spend(states * (2 * states + op.terms().size()));
  return dense(op);
}

CompiledEnvelope Formula::to_envelope(const Scope& scope, double until, Effort& effort) const {
  Evaluator evaluator(scope, effort);
  const auto separated = std::make_shared<Separated>();
  separated->states = std::size_t{1} << scope.space.sites;
  const Parts parts = separate(syntax_->root, evaluator, separated->curves);
  for (const auto& [curve, op] : parts) {
    if (op.terms().empty()) continue;
    const Matrix matrix = probe_matrix(op, effort.budget);
    separated->outputs.push_back({curve, matrix.norm()});
    separated->matrices.push_back(0.5 * (matrix + matrix.adjoint()));
  }
  check(*separated, parts, until, effort.budget);
  Envelope envelope;
  envelope.at = [separated](double time) { return separated->at(time); };
  envelope.edges = [separated](double from, double to) {
    return edges_of(separated->curves, separated->outputs, {from, to});
  };
  envelope.constant_between = [separated](double from, double to) {
    return constant_within(separated->curves, separated->outputs, {from, to});
  };
  return {std::move(envelope), fingerprint_of(*separated)};
}

}  // namespace qprobe
