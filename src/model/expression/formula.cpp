#include "model/expression/formula.hpp"

#include <algorithm>
#include <utility>

#include "model/expression/evaluator.hpp"
#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

using Kind = Node::Kind;

void collect_names(const Node& node, std::vector<std::string_view>& bound, std::set<std::string>& names) {
  const bool named = node.kind == Node::Kind::Name || node.kind == Node::Kind::Element;
  if (named && std::ranges::count(bound, node.name) == 0) names.emplace(node.name);
  if (node.calls(Function::Sum)) bound.push_back(node.children[0].name);
  for (const Node& child : node.children) collect_names(child, bound, names);
  if (node.calls(Function::Sum)) bound.pop_back();
}

std::size_t factors_in(const std::vector<Term>& terms) {
  std::size_t factors = 0;
  for (const Term& term : terms) factors += term.factors.size();
  return factors;
}

}  // namespace

Formula::Formula(std::string_view text) : syntax_(std::make_shared<const Syntax>(text)) {}

const std::string& Formula::text() const {
  return syntax_->text;
}

std::set<std::string> Formula::free_names() const {
  std::vector<std::string_view> bound;
  std::set<std::string> names;
  collect_names(syntax_->root, bound, names);
  return names;
}

Complex Formula::to_number(const Scope& scope, Effort& effort) const {
  return Evaluator(scope, effort).number(syntax_->root);
}

Operator Formula::to_operator(const Scope& scope, Effort& effort) const {
  return Evaluator(scope, effort).as_operator(syntax_->root);
}

void OperatorSum::add(const Operator& op, Budget& budget) {
  const std::size_t factors = factors_in(op.terms());
  budget.spend(op.terms().size() + factors);
  terms_.insert(terms_.end(), op.terms().begin(), op.terms().end());
  factors_ += factors;
  unmerged_ += op.terms().size() + factors;
  if ((terms_.size() <= kMaxTerms && factors_ <= kMaxFactors) || unmerged_ < kMaxTerms) return;
  terms_ = take().terms();
  factors_ = factors_in(terms_);
}

Operator OperatorSum::take() {
  Operator sum(space_, std::exchange(terms_, {}));
  require_terms_within_limit(sum.terms().size(), factors_in(sum.terms()));
  factors_ = 0;
  unmerged_ = 0;
  return sum;
}

Operator parse_operator(std::string_view text, const Space& space) {
  Effort effort;
  return Formula(text).to_operator({.space = space}, effort);
}

}  // namespace qprobe
