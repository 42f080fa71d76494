#include "model/expression/evaluator.hpp"

#include <fmt/core.h>

#include <cmath>

#include "model/expression/arithmetic.hpp"

namespace qprobe {

using Kind = Node::Kind;

class Evaluator::Total {
 public:
  explicit Total(Evaluator& evaluator) : evaluator_(evaluator), operators_(evaluator.scope_.space) {}

  void add(Value value) {
    if (value.op) {
      has_operators_ = true;
      operators_.add(evaluator_.operator_of(std::move(value)), evaluator_.budget());
    } else {
      number_ += value.number;
      parts_ += std::abs(value.number);
    }
  }

  void add(const Node& node, double sign) {
    Value value = evaluator_.evaluate_beside(node, operators_.unmerged_terms());
    value.number *= sign;
    add(std::move(value));
  }

  Value take() {
    const Complex number = without_round_off(std::exchange(number_, 0.0), std::exchange(parts_, 0.0));
    if (!has_operators_) return {number, {}};
    operators_.add(Operator(evaluator_.scope_.space, number), evaluator_.budget());
    return {1.0, operators_.take()};
  }

  Value finish(const Node& sum) {
    Value value = take();
    finite(sum, value.number);
    return value;
  }

  void add_conjugate(double sign) {
    Value before = take();
    Value conjugate{sign * std::conj(before.number), {}};
    if (before.op) {
      conjugate.op = before.op->adjoint();
      if (sign > 0.0) evaluator_.check_doubling(*before.op, *conjugate.op);
    }
    add(std::move(before));
    add(std::move(conjugate));
  }

 private:
  Evaluator& evaluator_;
  OperatorSum operators_;
  bool has_operators_ = false;
  Complex number_;
  double parts_ = 0.0;
};

Complex Evaluator::number(const Node& node) {
  const Value value = evaluate(node);
  if (value.op) refuse(node, "this is an operator; give a number here");
  return value.number;
}

Operator Evaluator::as_operator(const Node& node) {
  Operator op = operator_of(evaluate(node));
  for (const Term& term : op.terms()) finite(node, term.coefficient);
  return op;
}

int Evaluator::operator_exponent(const Node& power) {
  const double exponent = real_part(power, number(power.children[1]));
  if (exponent < 0 || exponent > kMaxOperatorPower || exponent != std::round(exponent)) {
    refuse(power,
           fmt::format("an operator is raised to the power {}; use a whole power from 0 to the limit of {}",
                       exponent, kMaxOperatorPower));
  }
  return static_cast<int>(exponent);
}

void Evaluator::check_doubling(const Operator& op, const Operator& adjoint) {
  for (const Term& term : op.terms()) {
    if (std::abs(adjoint.coefficient_of(term.factors) - term.coefficient) <=
        1e-12 * std::abs(term.coefficient))
      effort_.doubled_hermitian = true;
  }
}

Operator Evaluator::operator_of(Value value) {
  if (!value.op) return Operator(scope_.space, value.number);
  if (value.number != 1.0) {
    budget().spend(value.op->terms().size());
    *value.op *= value.number;
  }
  return std::move(*value.op);
}

Evaluator::Value Evaluator::evaluate(const Node& node) {
  budget().spend(1);
  switch (node.kind) {
    case Kind::Name:
      return {named(node), {}};
    case Kind::Element:
      return {element(node), {}};
    case Kind::Call:
      return call(node);
    case Kind::SiteOperator:
      return {1.0, site_operator(node)};
    case Kind::Brackets:
      return evaluate(node.children[0]);
    case Kind::Negation: {
      Value value = evaluate(node.children[0]);
      value.number = Complex() - value.number;
      return value;
    }
    case Kind::Power:
      return power_of(node);
    case Kind::Product:
      return product(node);
    case Kind::Sum:
      return sum(node);
    case Kind::Number:
    case Kind::Conjugate:
      break;
  }
  return {node.number, {}};
}

// The terms of the unfinished sums and products around the node count against the limit, or deep brackets
// could hold an operator near the limit at every depth. Half are counted, since a sum merges equal terms only
// rarely.
Evaluator::Value Evaluator::evaluate_beside(const Node& node, const std::vector<Term>& waiting) {
  const std::size_t factors =
      waiting.empty() ? 0 : waiting.size() * waiting[waiting.size() / 2].factors.size();
  waiting_terms_ += waiting.size();
  waiting_factors_ += factors;
  require_terms_within_limit(waiting_terms_ / 2, waiting_factors_ / 2);
  Value value = evaluate(node);
  waiting_terms_ -= waiting.size();
  waiting_factors_ -= factors;
  return value;
}

Evaluator::Value Evaluator::sum(const Node& node) {
  Total total(*this);
  for (const Node& child : node.children) {
    const double sign = child.join == '-' ? -1.0 : 1.0;
    if (child.kind == Kind::Conjugate) {
      total.add_conjugate(sign);
    } else {
      total.add(child, sign);
    }
  }
  return total.finish(node);
}

Evaluator::Value Evaluator::product(const Node& node) {
  Value result{1.0, {}};
  for (const Node& child : node.children) {
    if (child.join == '/') {
      const Complex divisor = number(child);
      reciprocal(child, divisor);
      result.number = divisor.imag() == 0.0 ? result.number / divisor.real() : result.number / divisor;
    } else if (child.join == '%') {
      if (result.op) refuse(node, "% meets an operator; put brackets round the numbers that it is meant for");
      result.number = remainder(child, result.number, number(child));
    } else {
      Value factor = result.op ? evaluate_beside(child, result.op->terms()) : evaluate(child);
      result.number *= factor.number;
      if (factor.op)
        result.op = result.op ? budgeted_product(*result.op, *factor.op, budget()) : std::move(*factor.op);
    }
    result.number = without_round_off(finite(node, result.number), std::abs(result.number));
  }
  return result;
}

Evaluator::Value Evaluator::power_of(const Node& node) {
  Value base = evaluate(node.children[0]);
  if (!base.op) return {power(node, base.number, number(node.children[1])), {}};
  const Operator op = operator_of(std::move(base));
  Operator result(scope_.space, 1.0);
  for (int left = operator_exponent(node); left > 0; --left) result = budgeted_product(result, op, budget());
  return {1.0, std::move(result)};
}

Evaluator::Value Evaluator::call(const Node& node) {
  switch (node.function) {
    case Function::Sum: {
      Total total(*this);
      for_each_site(node, [&](const Node& body) { total.add(body, 1.0); });
      return total.finish(node);
    }
    case Function::Pos:
      return {position(node), {}};
    case Function::Dist:
      return {finite(node, distance(node)), {}};
    case Function::Box:
    case Function::Gauss:
      refuse(node, "box and gauss shape an envelope in time; use them in theta, drive or a coupling's probe");
    default:
      return {elementary(node, number(node.children[0])), {}};
  }
}

}  // namespace qprobe
