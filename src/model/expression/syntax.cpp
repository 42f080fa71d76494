#include "model/expression/syntax.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>

#include "base/errors.hpp"
#include "base/spelling.hpp"
#include "model/expression/formula.hpp"

namespace qprobe {
namespace {

using Kind = Node::Kind;

struct Signature {
  std::string_view name;
  Function function;
  std::size_t count;
  std::string_view arguments;
};

constexpr std::array<Signature, 12> kFunctions{{{"sin", Function::Sin, 1, "x"},
                                                {"cos", Function::Cos, 1, "x"},
                                                {"exp", Function::Exp, 1, "x"},
                                                {"sqrt", Function::Sqrt, 1, "x"},
                                                {"tanh", Function::Tanh, 1, "x"},
                                                {"log", Function::Log, 1, "x"},
                                                {"abs", Function::Abs, 1, "x"},
                                                {"sum", Function::Sum, 2, "name, expression"},
                                                {"pos", Function::Pos, 2, "site, direction"},
                                                {"dist", Function::Dist, 2, "site, site"},
                                                {"box", Function::Box, 3, "t, from, to"},
                                                {"gauss", Function::Gauss, 3, "t, centre, sigma"}}};

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}
bool is_in_name(char c) {
  return is_letter(c) || is_digit(c);
}

std::string on_one_line(std::string_view typed) {
  if (typed.size() > kMaxExpressionLength) {
    throw InputError(fmt::format("the expression is longer than the limit of {} MiB; use sum() and arrays",
                                 kMaxExpressionLength >> 20));
  }
  std::string text;
  for (const char c : with_plain_signs(typed)) {
    if (c != ' ' && c != '\t' && c != '\n' && c != '\r') {
      text += c;
    } else if (!text.empty() && text.back() != ' ') {
      text += ' ';
    }
  }
  if (text.ends_with(' ')) text.pop_back();
  if (text.empty()) throw InputError("the expression is empty; write one, or remove the key");
  return text;
}

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) {}

  Node whole() {
    Node root = sum();
    if (at_ < text_.size()) unexpected();
    return root;
  }

 private:
  char peek(std::size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }

  void advance(std::size_t length) {
    at_ += length;
    end_ = at_;
    if (peek() == ' ') ++at_;
  }

  bool accept(std::string_view sign) {
    if (!text_.substr(at_).starts_with(sign)) return false;
    advance(sign.size());
    return true;
  }

  [[noreturn]] void fail(const std::string& cause_and_remedy) const {
    const std::size_t from = at_ > 30 ? at_ - 30 : 0;
    throw InputError(
        fmt::format("in \"{}{}\": {}", from > 0 ? "..." : "", excerpt(text_.substr(from)), cause_and_remedy));
  }

  [[noreturn]] void unexpected() const {
    const std::string found = excerpt(first_character(text_.substr(at_)));
    if (is_in_name(peek()) || peek() == '(') {
      fail(fmt::format("a sign is missing before \"{}\"; write * for a product, or + for a sum",
                       excerpt(text_.substr(at_))));
    }
    if (peek() == ',') fail("a comma is out of place; write decimals with a point, as in 0.5");
    if (peek() == ')' || peek() == ']')
      fail(fmt::format("\"{}\" closes nothing that is complete; check the brackets", found));
    if (found == "\u2020") fail("a dagger is not understood; write cdag, bdag, Sp or + h.c.");
    fail(fmt::format(
        "the character \"{}\" is out of place; use numbers, Latin names, brackets and + - * / % ^", found));
  }

  void close(std::string_view bracket) {
    if (accept(bracket)) return;
    if (at_ == text_.size()) fail(fmt::format("a bracket is not closed; add \"{}\"", bracket));
    unexpected();
  }

  Node finished(Node node, std::size_t begin) const {
    node.text = text_.substr(begin, end_ - begin);
    return node;
  }

  std::size_t conjugate_length() const {
    for (const std::string_view form : {"h.c.", "h. c.", "h.c"}) {
      if (lower_case(text_.substr(at_, form.size())) == form) return form.size();
    }
    return 0;
  }

  template <class Operand>
  Node chain(Kind kind, std::string_view signs, const Operand& operand) {
    const std::size_t begin = at_;
    Node node{.kind = kind};
    char join = signs[0];
    while (true) {
      node.children.push_back(operand(node.children.empty()));
      node.children.back().join = join;
      join = peek();
      if (signs.find(join) == std::string_view::npos) break;
      advance(1);
    }
    return node.children.size() == 1 ? std::move(node.children[0]) : finished(std::move(node), begin);
  }

  Node sum() {
    return chain(Kind::Sum, "+-", [&](bool first) {
      const std::size_t begin = at_;
      const std::size_t length = first ? 0 : conjugate_length();
      if (length == 0) return chain(Kind::Product, "*/%", [&](bool) { return signed_power(); });
      advance(length);
      return finished({.kind = Kind::Conjugate}, begin);
    });
  }

  Node signed_power() {
    if (++depth_ > kMaxNesting) {
      fail(fmt::format(
          "the nesting of brackets, signs and powers is past the limit of {}; flatten the expression",
          kMaxNesting));
    }
    const std::size_t begin = at_;
    Node node;
    if (peek() == '-' || peek() == '+') {
      node.kind = peek() == '-' ? Kind::Negation : Kind::Brackets;
      advance(1);
      node.children.push_back(signed_power());
    } else {
      node = atom();
      if (accept("^") || accept("**")) {
        Node power{.kind = Kind::Power};
        power.children.push_back(std::move(node));
        power.children.push_back(signed_power());
        node = std::move(power);
      }
    }
    --depth_;
    return finished(std::move(node), begin);
  }

  Node atom() {
    const std::size_t begin = at_;
    if (conjugate_length() > 0) fail("h.c. stands for a whole summand; write (... + h.c.)");
    if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) return finished(number(), begin);
    if (is_letter(peek())) return named();
    if (at_ == text_.size()) fail("the expression ends too early; complete it");
    if (!accept("(")) unexpected();
    Node brackets{.kind = Kind::Brackets};
    brackets.children.push_back(sum());
    close(")");
    return finished(std::move(brackets), begin);
  }

  Node number() {
    double value = 0.0;
    const char* first = text_.data() + at_;
    const auto [last, error] = std::from_chars(first, text_.data() + text_.size(), value);
    if (error != std::errc{}) fail("a number is out of range; keep sizes between 1e-307 and 1e308");
    const auto length = static_cast<std::size_t>(last - first);
    const bool imaginary = peek(length) == 'j' && !is_in_name(peek(length + 1));
    advance(length + (imaginary ? 1 : 0));
    if (peek() == 'i' && !is_in_name(peek(1)))
      fail("i cannot follow a number; write 1j for the imaginary unit, or * for a product");
    return {.number = imaginary ? Complex(0.0, value) : Complex(value)};
  }

  Node named() {
    const std::size_t begin = at_;
    std::size_t length = 0;
    while (is_in_name(peek(length))) ++length;
    Node node{.kind = Kind::Name, .name = text_.substr(at_, length)};
    advance(length);
    if (accept("(")) {
      do {
        node.children.push_back(sum());
      } while (accept(","));
      close(")");
      return call(finished(std::move(node), begin));
    }
    while (accept("[")) {
      node.kind = Kind::Element;
      do {
        node.children.push_back(sum());
      } while (accept(","));
      close("]");
    }
    return finished(std::move(node), begin);
  }

  static Node call(Node node) {
    node.kind = Kind::SiteOperator;
    for (const Signature& signature : kFunctions) {
      if (signature.name != node.name) continue;
      node.kind = Kind::Call;
      node.function = signature.function;
      if (node.children.size() != signature.count ||
          (node.calls(Function::Sum) && node.children[0].kind != Kind::Name)) {
        refuse(node,
               fmt::format("these are not its arguments; write {}({})", signature.name, signature.arguments));
      }
    }
    return node;
  }

  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t end_ = 0;  // of the last token
  int depth_ = 0;
};

}  // namespace

Syntax::Syntax(std::string_view typed) : text(on_one_line(typed)), root(Parser(text).whole()) {}

std::vector<std::string> function_names() {
  std::vector<std::string> names;
  names.reserve(kFunctions.size());
  for (const Signature& signature : kFunctions) names.emplace_back(signature.name);
  return names;
}

void refuse(const Node& node, const std::string& cause_and_remedy) {
  throw InputError(fmt::format("in \"{}\": {}", excerpt(node.text), cause_and_remedy));
}

}  // namespace qprobe
