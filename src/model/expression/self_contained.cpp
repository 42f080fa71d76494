#include <fmt/core.h>

#include <algorithm>

#include "model/expression/evaluator.hpp"

namespace qprobe {
namespace {

using Kind = Node::Kind;

bool looks_up(const Node& node) {
  return node.kind == Kind::Element || node.calls(Function::Pos) || node.calls(Function::Dist);
}

std::string literal(Complex value) {
  if (value.imag() != 0.0) return fmt::format("({}{:+}j)", value.real() + 0.0, value.imag());
  return value.real() < 0.0 ? fmt::format("({})", value.real()) : fmt::format("{}", value.real() + 0.0);
}

class Writer {
 public:
  explicit Writer(Evaluator& evaluator) : evaluator_(evaluator) {}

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

  Evaluator& evaluator_;
  std::vector<std::string_view> kept_;  // the names of the sums that stay as typed
  std::string text_;
};

}  // namespace

std::string self_contained(const Node& node, Evaluator& evaluator) {
  Writer writer(evaluator);
  writer.write(node);
  return writer.take();
}

}  // namespace qprobe
