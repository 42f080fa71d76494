// The part of formula.hpp that writes an expression without parameters or lattice, as a data file stores it.
#include <fmt/core.h>

#include <algorithm>

#include "model/expression/evaluator.hpp"

namespace qprobe {
namespace {

bool looks_up(const Node& node) {
  return node.kind == Node::Kind::Element || node.calls(Function::Pos) || node.calls(Function::Dist);
}

std::string literal(Complex value) {
  if (value.imag() != 0.0) return fmt::format("({}{:+}j)", value.real() + 0.0, value.imag());
  return value.real() < 0.0 ? fmt::format("({})", value.real()) : fmt::format("{}", value.real() + 0.0);
}

class SelfContainedWriter {
 public:
  SelfContainedWriter(const Scope& scope, Effort& effort) : evaluator_(scope, effort) {}

  void write(const Node& node) {
    const auto is_kept = [&](const Node& part) {
      return part.kind == Node::Kind::Name && std::ranges::count(kept_, part.name) > 0;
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
    if (node.kind != Node::Kind::Name) return looks_up(node) || node.calls(Function::Sum);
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
    const std::size_t count = node.kind == Node::Kind::SiteOperator ? 1 : node.children.size();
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
      if (body.kind == Node::Kind::Sum) append("(");
      write(body);
      if (body.kind == Node::Kind::Sum) append(")");
    });
    append(")");
  }

  Evaluator evaluator_;
  std::vector<std::string_view> kept_;  // the names of the sums that stay as typed
  std::string text_;
};

}  // namespace

std::string Formula::self_contained(const Scope& scope, Effort& effort) const {
  SelfContainedWriter writer(scope, effort);
  writer.write(syntax_->root);
  return writer.take();
}

}  // namespace qprobe
