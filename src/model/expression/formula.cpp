#include "model/expression/formula.hpp"

#include <fmt/core.h>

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

bool looks_up(const Node& node) {
  return node.kind == Kind::Element || node.calls(Function::Pos) || node.calls(Function::Dist);
}

std::string literal(Complex value) {
  if (value.imag() != 0.0) return fmt::format("({}{:+}j)", value.real() + 0.0, value.imag());
  return value.real() < 0.0 ? fmt::format("({})", value.real()) : fmt::format("{}", value.real() + 0.0);
}

// Rewrites an expression so that it needs no parameters or lattice, as a data file must store it.
class SelfContainedWriter {
 public:
  SelfContainedWriter(const Scope& scope, Effort& effort) : evaluator_(scope, effort) {}

  void write(const Node& node) {
    const auto is_kept = [&](const Node& part) {
      return part.kind == Kind::Name && std::ranges::count(kept_, part.name) > 0;
    };
    const auto needs_scope = [&](const Node& part) { return is_contextual(part); };
    if (!node.has_operators() && !node.contains(is_kept)) {
      append(node.contains(needs_scope) ? literal(evaluator_.number(node)) : node.text);
    } else if (!node.calls(Function::Sum)) {
      write_children(node);
    } else if (node.contains(looks_up) || evaluator_.scope().on_probe) {
      write_out_sum(node);
    } else {
      kept_.push_back(node.children[0].name);
      write_children(node);
      kept_.pop_back();
    }
  }

  std::string take() { return std::move(text_); }

 private:
  bool is_contextual(const Node& node) const {
    if (node.kind != Kind::Name) return looks_up(node) || node.calls(Function::Sum);
    const Scope& scope = evaluator_.scope();
    if (std::ranges::any_of(scope.indices, [&](const auto& index) { return index.first == node.name; }))
      return true;
    return node.name != "pi" && (node.name != "N" || scope.on_probe);
  }

  void append(std::string_view piece) {
    evaluator_.budget().spend(piece.size());
    text_ += piece;
  }

  void write_children(const Node& node) {
    // The second argument of a site operator is the word up or down.
    const std::size_t count = node.kind == Kind::SiteOperator ? 1 : node.children.size();
    const char* written = node.text.data();
    for (std::size_t i = 0; i < count; ++i) {
      const Node& child = node.children[i];
      append({written, child.text.data()});
      write(child);
      written = child.text.data() + child.text.size();
    }
    append({written, node.text.data() + node.text.size()});
  }

  void write_out_sum(const Node& sum) {
    std::string_view before = "(";
    evaluator_.for_each_site(sum, [&](const Node& body) {
      append(std::exchange(before, " + "));
      if (body.kind == Kind::Sum) append("(");
      write(body);
      if (body.kind == Kind::Sum) append(")");
    });
    append(")");
  }

  Evaluator evaluator_;
  std::vector<std::string_view> kept_;  // the names of the sums that stay as typed
  std::string text_;
};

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

std::string Formula::self_contained(const Scope& scope, Effort& effort) const {
  SelfContainedWriter writer(scope, effort);
  writer.write(syntax_->root);
  return writer.take();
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
