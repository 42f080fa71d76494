// Evaluates the tree of an expression: to a number, to an operator, or to curves in time that multiply
// operators.
#pragma once

#include <optional>

#include "model/expression/curves.hpp"
#include "model/expression/formula.hpp"
#include "model/expression/syntax.hpp"

namespace qprobe {

class Evaluator {
 public:
  Evaluator(Scope scope, Effort& effort) : scope_(std::move(scope)), effort_(effort) {}

  Complex number(const Node& node);
  Operator as_operator(const Node& node);

  // Calls `body` with the name of a sum bound to each site in turn.
  template <class Body>
  void for_each_site(const Node& sum, const Body& body) {
    const int count =
        sum.children[1].has_operators() && scope_.on_probe ? scope_.space.sites() : site_count(sum);
    scope_.indices.emplace_back(sum.children[0].name, 0);
    for (int site = 0; site < count; ++site) {
      scope_.indices.back().second = site;
      body(sum.children[1]);
    }
    scope_.indices.pop_back();
  }

  // The exponent of a power of an operator.
  int operator_exponent(const Node& power);
  // Sets Effort::doubled_hermitian if adding the adjoint would double a term.
  void check_doubling(const Operator& op, const Operator& adjoint);

  const Scope& scope() const { return scope_; }
  Budget& budget() { return effort_.budget; }

 private:
  // A number, times an operator if there is one.
  struct Value {
    Complex number;
    std::optional<Operator> op;
  };
  class Total;

  Value evaluate(const Node& node);
  Value evaluate_beside(const Node& node, const std::vector<Term>& waiting);
  Value sum(const Node& node);
  Value product(const Node& node);
  Value power_of(const Node& node);
  Value call(const Node& node);
  Operator operator_of(Value value);

  // What names stand for; in names.cpp.
  Complex named(const Node& node) const;
  Complex element(const Node& node);
  Operator site_operator(const Node& node);
  double position(const Node& node);
  double distance(const Node& node);
  int site_count(const Node& node) const;
  int index(const Node& whole, std::size_t child, int count, std::string_view noun);
  const Array<Complex>& parameter(const Node& node) const;
  const Geometry& placed_sites(const Node& node) const;
  [[noreturn]] void refuse_name(const Node& node) const;

  Scope scope_;
  Effort& effort_;
  std::size_t waiting_terms_ = 0;  // in the unfinished sums and products around the node at hand
  std::size_t waiting_factors_ = 0;
};

// An expression in t as real curves times fixed operators; in separation.cpp.
using Parts = std::map<int, Operator>;  // by curve
Parts separate(const Node& node, Evaluator& evaluator, Curves& curves);

// Throws InputError unless their sum is finite and Hermitian from 0 to `until`; in compiled_envelope.cpp.
void check_envelope(const Curves& curves, const std::vector<WeightedCurve>& outputs, const Parts& parts,
                    double until, Budget& budget);

}  // namespace qprobe
