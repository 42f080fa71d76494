// The tree of an expression, by recursive descent. Sums and products are flat, so that only brackets nest.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/array.hpp"

namespace qprobe {

enum class Function { Sin, Cos, Exp, Sqrt, Tanh, Log, Abs, Sum, Pos, Dist, Box, Gauss };

struct Node {
  enum class Kind {
    Number,
    Name,
    Element,       // name[children[0]][children[1]]...
    Call,          // of `function`; a sum's first child is its name
    SiteOperator,  // any other call
    Brackets,
    Negation,
    Power,
    Product,
    Sum,
    Conjugate  // "h.c." as a child of a sum
  };
  Kind kind = Kind::Number;
  char join = '+';  // to the child before it: one of + - * / %
  Function function = Function::Sin;
  Complex number;
  std::string_view name;
  std::string_view text;  // all of it, within Syntax::text
  std::vector<Node> children;

  bool calls(Function other) const { return kind == Kind::Call && function == other; }

  template <class Predicate>
  bool contains(const Predicate& matches) const {
    if (matches(*this)) return true;
    for (const Node& child : children) {
      if (child.contains(matches)) return true;
    }
    return false;
  }
  bool has_operators() const {
    return contains([](const Node& node) { return node.kind == Kind::SiteOperator; });
  }
};

struct Syntax {
  explicit Syntax(std::string_view typed);
  Syntax(const Syntax&) = delete;  // the nodes point into the text
  Syntax& operator=(const Syntax&) = delete;

  std::string text;  // on one line, with plain signs
  Node root;
};

std::vector<std::string> function_names();

// Throws InputError that quotes the node.
[[noreturn]] void refuse(const Node& node, const std::string& cause_and_remedy);

}  // namespace qprobe
