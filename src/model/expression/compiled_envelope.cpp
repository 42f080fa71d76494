// An envelope as a sum of curves times fixed matrices, and the digests that tell envelopes apart.
#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "base/digest.hpp"
#include "base/errors.hpp"
#include "model/expression/evaluator.hpp"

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

// One time inside every smooth stretch and some evenly over the whole, at irrational fractions of each.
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

std::uint64_t fingerprint_of(const Separated& separated) {
  Digest digest;
  separated.curves.add_to(digest);
  for (std::size_t k = 0; k < separated.outputs.size(); ++k) {
    digest.add(separated.outputs[k].curve).add_all(separated.matrices[k].values());
  }
  return digest.value();
}

// A curve as a constant factor and a digest of the rest, so that it does not matter where the factor was
// typed.
struct ScaledShape {
  double factor = 1.0;
  std::uint64_t shape = 0;  // 0 for a constant

  std::uint64_t digest() const {
    Digest both;
    add_rounded(both.add(shape), factor);
    return both.value();
  }
};

std::uint64_t shape_of_step(const Curves::Operation& operation, std::uint64_t left, std::uint64_t right) {
  Digest digest;
  add_rounded(digest.add(static_cast<int>(operation.step)), operation.constant);
  return digest.add(std::min(left, right)).add(std::max(left, right)).value();
}

// Each curve is named by its operands' digests and not by their places in the program, which depend on
// whether two constants are equal to the last bit.
std::vector<ScaledShape> shapes_of(const Curves& curves) {
  std::vector<ScaledShape> shapes;
  for (const Curves::Operation& operation : curves.program()) {
    if (operation.step == Curves::Step::Constant) {
      shapes.push_back({operation.constant});
      continue;
    }
    const ScaledShape left = shapes[operation.left];
    const ScaledShape right = shapes[operation.right];
    if (operation.step != Curves::Step::Multiply) {
      shapes.push_back({1.0, shape_of_step(operation, left.digest(), right.digest())});
    } else if (left.shape == 0 || right.shape == 0) {
      shapes.push_back({left.factor * right.factor, std::max(left.shape, right.shape)});
    } else {
      shapes.push_back({left.factor * right.factor, shape_of_step(operation, left.shape, right.shape)});
    }
  }
  return shapes;
}

std::uint64_t portable_digest(const Curves& curves, const Parts& parts) {
  const std::vector<ScaledShape> shapes = shapes_of(curves);
  std::vector<std::uint64_t> terms;
  for (const auto& [curve, op] : parts) {
    if (op.terms().empty()) continue;
    Digest term;
    add_rounded(term.add(shapes[curve].shape), (shapes[curve].factor * dense(op)).values());
    terms.push_back(term.value());
  }
  std::ranges::sort(terms);
  return Digest().add_all(terms).value();
}

}  // namespace

// The parts need not be Hermitian one by one: exp(1j*t)*Sp(0) + exp(-1j*t)*Sm(0) is as a whole.
void check_envelope(const Curves& curves, const std::vector<WeightedCurve>& outputs, const Parts& parts,
                    double until, Budget& budget) {
  Parts defects;
  for (const auto& [curve, op] : parts) {
    if (!op.is_hermitian()) defects[curve] = op - op.adjoint();
  }
  const auto edges = edges_of(curves, outputs, {0.0, until}, budget.share_left());
  for (const double time : sample_times(edges, until)) {
    const std::vector<double> values = curves.at(time);
    double size = 0.0;
    for (const WeightedCurve& output : outputs) size += std::abs(values[output.curve]) * output.norm;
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

Matrix probe_matrix(const Operator& op, Budget& budget) {
  const std::size_t states = std::size_t{1} << op.space().sites();
  budget.spend(states * (2 * states + op.terms().size()));
  return dense(op);
}

CompiledEnvelope Formula::to_envelope(const Scope& scope, double until, Effort& effort) const {
  Evaluator evaluator(scope, effort);
  const auto separated = std::make_shared<Separated>();
  separated->states = std::size_t{1} << scope.space.sites();
  const Parts parts = separate(syntax_->root, evaluator, separated->curves);
  for (const auto& [curve, op] : parts) {
    if (op.terms().empty()) continue;
    const Matrix matrix = probe_matrix(op, effort.budget);
    separated->outputs.push_back({curve, matrix.norm()});
    separated->matrices.push_back(0.5 * (matrix + matrix.adjoint()));
  }
  check_envelope(separated->curves, separated->outputs, parts, until, effort.budget);
  Envelope envelope;
  envelope.at = [separated](double time) { return separated->at(time); };
  envelope.edges = [separated](double from, double to) {
    return edges_of(separated->curves, separated->outputs, {from, to});
  };
  envelope.constant_between = [separated](double from, double to) {
    return constant_within(separated->curves, separated->outputs, {from, to});
  };
  return {std::move(envelope), fingerprint_of(*separated), portable_digest(separated->curves, parts)};
}

}  // namespace qprobe
