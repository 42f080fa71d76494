// A spin S is one mode whose level counts the steps down from m = +S. The factor {mode, shift, power} is that
// many ladder operators times a power of the mean of m before and after, so {mode, 0, 1} is Sz.
#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "base/errors.hpp"
#include "model/sites/site_type.hpp"

namespace qprobe {
namespace {

constexpr int kMaxSpinLevels = 65;
constexpr int kMaxLevelsForEntropy = 8;  // beyond, the polynomials that pick out one level lose digits
constexpr Complex kImaginary{0.0, 1.0};

using Polynomial = std::vector<double>;  // by ascending power

double spin_of(int levels) {
  return 0.5 * (levels - 1);
}

int levels_of_spin(double spin) {
  const double levels = 2.0 * spin + 1.0;
  if (levels >= 2 && levels <= kMaxSpinLevels && levels == std::round(levels))
    return static_cast<int>(levels);
  throw InputError(fmt::format("this is no spin within the limit; give 0.5, 1, 1.5 and so on up to {}",
                               (kMaxSpinLevels - 1) / 2));
}

double spin_weight(int levels, int low, int high, int power) {
  double result = 1.0;
  for (int step = low + 1; step <= high; ++step) result *= std::sqrt(step * (levels - step));
  for (int p = 0; p < power; ++p) result *= spin_of(levels) - 0.5 * (low + high);
  return result;
}

// Multiplies by (x + constant).
void times_linear(Polynomial& polynomial, double constant) {
  polynomial.insert(polynomial.begin(), 0.0);
  for (std::size_t p = 0; p + 1 < polynomial.size(); ++p) polynomial[p] += constant * polynomial[p + 1];
}

// The polynomial of least degree that agrees at `count` points, one apart and centred on 0.
Polynomial reduced(Polynomial polynomial, int count) {
  if (std::ssize(polynomial) <= count) return polynomial;
  Polynomial vanishing{1.0};
  for (int point = 0; point < count; ++point) times_linear(vanishing, point - 0.5 * (count - 1));
  while (std::ssize(polynomial) > count) {
    const std::size_t lowest = polynomial.size() - vanishing.size();
    for (int p = 0; p < count; ++p) polynomial[lowest + p] -= polynomial.back() * vanishing[p];
    polynomial.pop_back();
  }
  return polynomial;
}

// A polynomial in x, the mean of m before and after the product. A step that one factor takes and the other
// takes back contributes its squared amplitude (S + 1/2 - y)(S + 1/2 + y), with y the mean of m across it.
Polynomial spin_product(int levels, const Factor& left, const Factor& right) {
  const int shift = left.shift + right.shift;
  if (std::abs(shift) >= levels) return {};
  Polynomial product{1.0};
  for (int p = 0; p < right.power; ++p) times_linear(product, 0.5 * left.shift);
  for (int p = 0; p < left.power; ++p) times_linear(product, -0.5 * right.shift);
  const int retraced = (std::abs(left.shift) + std::abs(right.shift) - std::abs(shift)) / 2;
  const double turn = 0.5 * shift - right.shift;  // m - x between the two factors
  for (int step = 0; step < retraced; ++step) {
    const double offset = turn + std::copysign(step + 0.5, right.shift);
    times_linear(product, offset - spin_of(levels) - 0.5);
    times_linear(product, offset + spin_of(levels) + 0.5);
    for (double& coefficient : product) coefficient = -coefficient;
  }
  return reduced(std::move(product), levels - std::abs(shift));
}

// |upper><lower| for levels upper <= lower: the polynomial in Sz that keeps one level, then raising.
std::string transition_text(int levels, int upper, int lower) {
  std::string text;
  double squared_amplitude = 1.0;
  for (int level = lower; level > upper; --level) {
    text += "Sp({0})*";
    squared_amplitude *= level * (levels - level);
  }
  double denominator = 1.0;
  for (int level = 0; level < levels; ++level) {
    if (level == lower) continue;
    const double m = spin_of(levels) - level;
    text += m == 0.0 ? "Sz({0})*" : fmt::format("(Sz({{0}}) {} {})*", m > 0.0 ? '-' : '+', std::abs(m));
    denominator *= level - lower;
  }
  text.pop_back();
  return text + (upper == lower ? fmt::format("/({})", denominator)
                                : fmt::format("/({}*sqrt({}))", denominator, squared_amplitude));
}

// Generalised Gell-Mann matrices: X and Y between each pair of levels, then Z between neighbouring levels.
// Each has the eigenvalues 0 and +-1 alone, so that a few strong couplings measure it without bias.
SiteFields spin_fields(int levels) {
  if (levels == 2) return {SiteFields::Kind::Matrices, {"X({0})", "Y({0})", "Z({0})"}};
  if (levels > kMaxLevelsForEntropy) {
    return {.obstacle = fmt::format("the entropy protocol takes spins up to {}/2; use a smaller spin",
                                    kMaxLevelsForEntropy - 1)};
  }
  std::vector<std::string> texts;
  for (int upper = 0; upper < levels; ++upper) {
    for (int lower = upper + 1; lower < levels; ++lower) {
      for (const char* phase : {"", "-1j*"})
        texts.push_back(fmt::format("({}{} + h.c.)", phase, transition_text(levels, upper, lower)));
    }
  }
  for (int level = 1; level < levels; ++level) {
    texts.push_back(fmt::format("({} - {})", transition_text(levels, level - 1, level - 1),
                                transition_text(levels, level, level)));
  }
  return {SiteFields::Kind::Matrices, std::move(texts)};
}

Site describe_spin(int levels) {
  Site site{.modes = {{counted_levels(levels), spin_weight, spin_product}},
            .letters = {{'u', {pure_level(levels, 0)}}, {'d', {pure_level(levels, levels - 1)}}},
            .charges = {{"sz", {{1, 0}}, spin_of(levels), -1.0}, {"parity", {{1, 0}, 2}}},
            .fields = spin_fields(levels),
            .flip = SpinFlip::ReversesLevels};
  if (levels == 2) {
    constexpr double kRoot = std::numbers::sqrt2 / 2;
    site.letters.insert({{'+', {{kRoot, kRoot}}}, {'-', {{kRoot, -kRoot}}}});
    site.operators = {{"X", {{1.0, {kLower}}, {1.0, {kRaise}}}},
                      {"Y", {{-kImaginary, {kLower}}, {kImaginary, {kRaise}}}},
                      {"Z", {{2.0, {kLinear}}}}};
  }
  add_spin_operators(site, {1.0, {kLower}}, {1.0, {kRaise}}, {{1.0, {kLinear}}});
  return site;
}

}  // namespace

void add_spin_operators(Site& site, const Term& plus, const Term& minus, std::vector<Term> z) {
  const auto scaled = [](Complex by, const Term& term) { return Term{term.coefficient * by, term.factors}; };
  site.operators.push_back({"Sx", {scaled(0.5, plus), scaled(0.5, minus)}});
  site.operators.push_back({"Sy", {scaled(-0.5 * kImaginary, plus), scaled(0.5 * kImaginary, minus)}});
  site.operators.insert(site.operators.end(), {{"Sz", std::move(z)}, {"Sp", {plus}}, {"Sm", {minus}}});
}

const SiteType& spin_site() {
  static const SiteType type{"spin", 0, describe_spin, {"spin", "", levels_of_spin}, "ud", "Sz(0)"};
  return type;
}

}  // namespace qprobe
