// Separates an expression in t into real curves times fixed operators.
#include <cmath>
#include <numbers>

#include "model/expression/arithmetic.hpp"
#include "model/expression/evaluator.hpp"

namespace qprobe {
namespace {

using Kind = Node::Kind;
using Step = Curves::Step;

struct ComplexCurve {
  int real = Curves::kZero;
  int imaginary = Curves::kZero;
};

bool varies(const Node& node) {
  return node.contains([](const Node& part) {
    return (part.kind == Kind::Name && part.name == "t") || part.calls(Function::Box) ||
           part.calls(Function::Gauss);
  });
}

class Separation {
 public:
  Separation(Evaluator& evaluator, Curves& curves) : evaluator_(evaluator), curves_(curves) {}

  Parts parts(const Node& node) {
    evaluator_.budget().spend(1 + node.text.size());
    if (!varies(node)) return {{Curves::kOne, evaluator_.as_operator(node)}};
    Parts result = varying(node);
    // A plain function becomes one curve, since multiplying t - 7 out would lose its digits near t = 7.
    if (!node.has_operators()) return parts_of(collapsed(result));
    return result;
  }

 private:
  Parts varying(const Node& node) {
    switch (node.kind) {
      case Kind::Name:
        return parts_of({Curves::kTime});
      case Kind::Brackets:
        return parts(node.children[0]);
      case Kind::Negation:
        return times(constant(-1.0), parts(node.children[0]));
      case Kind::Sum:
        return sum(node);
      case Kind::Product:
        return product(node);
      case Kind::Power:
        return power(node);
      case Kind::Call:
        return call(node);
      default:
        refuse_index(node);
    }
  }

  [[noreturn]] static void refuse_index(const Node& node) {
    refuse(node, "an index depends on the time; give a fixed one");
  }

  Parts constant(Complex value) const { return {{Curves::kOne, Operator(evaluator_.scope().space, value)}}; }

  Parts parts_of(ComplexCurve curve) {
    Parts result;
    add(result, curve.real, Operator(evaluator_.scope().space, 1.0));
    add(result, curve.imaginary, Operator(evaluator_.scope().space, Complex(0.0, 1.0)));
    return result;
  }

  ComplexCurve collapsed(const Parts& numbers) {
    ComplexCurve total;
    for (const auto& [curve, op] : numbers) {
      const Complex value = op.coefficient_of({});
      total.real = curves_.add(total.real, curves_.scaled(curve, value.real()));
      total.imaginary = curves_.add(total.imaginary, curves_.scaled(curve, value.imag()));
    }
    return total;
  }

  ComplexCurve complex(const Node& node) {
    if (node.has_operators()) refuse(node, "this is an operator; give a number or a function of t here");
    return collapsed(parts(node));
  }

  int real(const Node& node) {
    const ComplexCurve curve = complex(node);
    if (curve.imaginary != Curves::kZero) refuse(node, "this is complex; give a real function of t here");
    return curve.real;
  }

  void add(Parts& total, int curve, const Operator& op) {
    if (curve == Curves::kZero) return;
    total[curve] += op;
    evaluator_.budget().spend(1 + total[curve].terms().size());
  }

  Parts times(const Parts& left, const Parts& right) {
    Parts result;
    for (const auto& [first_curve, first] : left) {
      for (const auto& [second_curve, second] : right) {
        add(result, curves_.multiply(first_curve, second_curve),
            budgeted_product(first, second, evaluator_.budget()));
      }
    }
    return result;
  }

  Parts conjugate(Parts before, bool added) {
    // To look for doubled terms at a general time, each curve is given an arbitrary value of its own.
    Operator sample;
    for (auto& [curve, op] : before) {
      sample += std::sqrt(curve + std::numbers::pi) * op;
      op = op.adjoint();
    }
    if (added && !sample.support().empty()) evaluator_.check_doubling(sample, sample.adjoint());
    return before;
  }

  Parts sum(const Node& node) {
    Parts total;
    for (const Node& child : node.children) {
      const bool added = child.join == '+';
      const Parts summand = child.kind == Kind::Conjugate ? conjugate(total, added) : parts(child);
      for (const auto& [curve, op] : summand) add(total, curve, (added ? 1.0 : -1.0) * op);
    }
    return total;
  }

  Parts inverse(const Node& node) {
    if (!varies(node)) return constant(reciprocal(node, evaluator_.number(node)));
    const auto [x, y] = complex(node);
    if (y == Curves::kZero) return parts_of({curves_.apply(Step::Reciprocal, x)});
    const int scale =
        curves_.apply(Step::Reciprocal, curves_.add(curves_.multiply(x, x), curves_.multiply(y, y)));
    return parts_of({curves_.multiply(x, scale), curves_.scaled(curves_.multiply(y, scale), -1.0)});
  }

  Parts product(const Node& node) {
    Parts result = constant(1.0);
    bool has_operators = false;
    for (const Node& child : node.children) {
      has_operators = has_operators || child.has_operators();
      if (child.join != '%') {
        result = times(result, child.join == '/' ? inverse(child) : parts(child));
        if (!has_operators) result = parts_of(collapsed(result));
        continue;
      }
      const ComplexCurve x = collapsed(result);
      if (has_operators || x.imaginary != Curves::kZero)
        refuse(node, "% needs real numbers; put brackets round them");
      const int periods =
          curves_.apply(Step::Floor, curves_.multiply(x.real, collapsed(inverse(child)).real));
      result = parts_of({curves_.subtract(x.real, curves_.multiply(periods, real(child)))});
    }
    return result;
  }

  Parts exponential(ComplexCurve z) {
    const int radius = curves_.apply(Step::Exp, z.real);
    return parts_of({curves_.multiply(radius, curves_.apply(Step::Cos, z.imaginary)),
                     curves_.multiply(radius, curves_.apply(Step::Sin, z.imaginary))});
  }

  Parts power(const Node& node) {
    const Node& base = node.children[0];
    const Node& exponent = node.children[1];
    if (varies(exponent)) {
      const Parts logarithm = varies(base) ? parts_of({curves_.apply(Step::Log, real(base))})
                                           : constant(finite(base, std::log(evaluator_.number(base))));
      return exponential(collapsed(times(logarithm, parts_of(complex(exponent)))));
    }
    const Parts factor = parts(base);
    if (!base.has_operators() && collapsed(factor).imaginary == Curves::kZero) {
      return parts_of({curves_.apply(Step::Power, collapsed(factor).real,
                                     real_part(exponent, evaluator_.number(exponent)))});
    }
    Parts result = constant(1.0);
    for (int left = evaluator_.operator_exponent(node); left > 0; --left) result = times(result, factor);
    return result;
  }

  int box(const Node& node) {
    const auto& arguments = node.children;
    if (!varies(arguments[1]) && !varies(arguments[2]) &&
        evaluator_.number(arguments[1]).real() > evaluator_.number(arguments[2]).real()) {
      refuse(node, "the box ends before it starts; write box(t, from, to)");
    }
    const int x = real(arguments[0]);
    const int started = curves_.apply(Step::Heaviside, curves_.subtract(x, real(arguments[1])));
    const int ended = curves_.apply(Step::Heaviside, curves_.subtract(x, real(arguments[2])));
    return curves_.multiply(started, curves_.subtract(Curves::kOne, ended));
  }

  int gauss(const Node& node) {
    const auto& arguments = node.children;
    if (!varies(arguments[2]) && evaluator_.number(arguments[2]).real() <= 0.0) {
      refuse(node, "sigma is not positive; write gauss(t, centre, sigma)");
    }
    const int x = real(arguments[0]);
    const int offset = curves_.subtract(x, real(arguments[1]));
    const int sharpness = curves_.apply(Step::Reciprocal, real(arguments[2]));
    const int square = curves_.apply(Step::Power, curves_.multiply(offset, sharpness), 2.0);
    const int height = curves_.scaled(sharpness, std::numbers::inv_sqrtpi / std::numbers::sqrt2);
    return curves_.multiply(height, curves_.apply(Step::Exp, curves_.scaled(square, -0.5)));
  }

  Parts sum_over_sites(const Node& node) {
    if (node.children[0].name == "t") refuse(node, "t is the time here; give the sum another name");
    Parts total;
    evaluator_.for_each_site(node, [&](const Node& body) {
      for (const auto& [curve, op] : parts(body)) add(total, curve, op);
    });
    return total;
  }

  Parts call(const Node& node) {
    const auto of_argument = [&](Step step, double exponent = 0.0) {
      return parts_of({curves_.apply(step, real(node.children[0]), exponent)});
    };
    switch (node.function) {
      case Function::Sin:
        return of_argument(Step::Sin);
      case Function::Cos:
        return of_argument(Step::Cos);
      case Function::Exp:
        return exponential(complex(node.children[0]));
      case Function::Sqrt:
        return of_argument(Step::Power, 0.5);
      case Function::Tanh:
        return of_argument(Step::Tanh);
      case Function::Log:
        return of_argument(Step::Log);
      case Function::Abs:
        return of_argument(Step::Abs);
      case Function::Sum:
        return sum_over_sites(node);
      case Function::Box:
        return parts_of({box(node)});
      case Function::Gauss:
        return parts_of({gauss(node)});
      case Function::Pos:
      case Function::Dist:
        break;
    }
    refuse_index(node);
  }

  Evaluator& evaluator_;
  Curves& curves_;
};

}  // namespace

Parts separate(const Node& node, Evaluator& evaluator, Curves& curves) {
  return Separation(evaluator, curves).parts(node);
}

}  // namespace qprobe
