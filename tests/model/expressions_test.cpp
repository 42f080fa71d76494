// Arithmetic, self-contained texts, envelopes and mistakes.
#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numbers>

#include "base/errors.hpp"
#include "model/expression/expression.hpp"
#include "model/expression/formula.hpp"

using namespace qprobe;

namespace {

constexpr double kPi = std::numbers::pi;

struct Surroundings {
  Parameters parameters{{"J", Array<Complex>::scalar(-0.5)},
                        {"n", Array<Complex>::scalar(2.0)},
                        {"z", Array<Complex>::scalar({0.25, -1.0})},
                        {"h", Array<Complex>::list({0.1, 0.2, 0.3})}};
  Geometry ring{3, Array<double>({3, 1}), Translations({Point{3.0}})};
  Scope scope{Space::qubits(3), &parameters, &ring, {{"i", 1}}};
  Effort effort;

  Surroundings() { ring.positions.values = {0, 1, 2}; }
};

Envelope envelope_of(const std::string& text, double until) {
  Effort effort;
  return Formula(text).to_envelope({.space = Space::qubits(1)}, until, effort).envelope;
}

// Three Gauss-Legendre points between neighbouring edges: all that a careless integrator would sample.
double area(const Envelope& envelope, double from, double to) {
  std::vector<double> edges = envelope.edges(from, to);
  edges.push_back(to);
  double sum = 0.0;
  for (const double edge : edges) {
    BOOST_TEST_REQUIRE(edge > from);
    const auto at = [&](double x) {
      return envelope.at(0.5 * (from + edge) + 0.5 * x * (edge - from))(0, 0).real();
    };
    sum += (edge - from) * (5 * at(-std::sqrt(0.6)) + 8 * at(0.0) + 5 * at(std::sqrt(0.6))) / 18;
    from = edge;
  }
  return sum;
}

template <class Work>
void check_refusal(const std::string& text, const std::string& words, const Work& work) {
  try {
    work();
    BOOST_ERROR(text + " was accepted");
  } catch (const InputError& error) {
    BOOST_TEST((std::string(error.what()).find(words) != std::string::npos), error.what()
                                                                                 << " lacks " << words);
  }
}

}  // namespace

BOOST_FIXTURE_TEST_CASE(arithmetic_follows_python, Surroundings) {
  const std::vector<std::pair<std::string, Complex>> cases{{"-2^2", -4},
                                                           {"2^-1", 0.5},
                                                           {"2^3^2", 512},
                                                           {"2**3", 8},
                                                           {"-1 % 3", 2},
                                                           {"7 % -3", -2},
                                                           {"2*7 % 4", 2},
                                                           {"1 - 2 - 3", -4},
                                                           {"8/2/2", 2},
                                                           {"(-1)^3", -1},
                                                           {"1j^2", -1},
                                                           {"sqrt(-4)", {0, 2}},
                                                           {"exp(1j*pi)", -1},
                                                           {".5e1 + 1.", 6},
                                                           {"n*N", 6},
                                                           {"h[i + 1]", 0.3},
                                                           {"sum(k, k^2)", 5},
                                                           {"sum(i, i) + i", 4},
                                                           {"dist(0, 2)", 1},
                                                           {"pos(2, 0)", 2},
                                                           {"z + h.c.", 0.5},
                                                           {"z - H.C.", {0, -2}},
                                                           {"sin(40*pi)", 0},
                                                           {"0.1 + 0.2 - 0.3", 0},
                                                           {"abs(J) + log(1)", 0.5},
                                                           {"\u22122 \u00d7\n 3", -6}};
  for (const auto& [text, value] : cases) BOOST_TEST(Formula(text).to_number(scope, effort) == value, text);
}

BOOST_FIXTURE_TEST_CASE(self_contained_texts_look_typed_and_mean_the_same, Surroundings) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"Z(i)", "Z(1)"},
      {"Z(2) + 1/3", "Z(2) + 1/3"},
      {"X((i + 2) % N) *\n  J^2", "X(0) * 0.25"},
      {"sum(k, X(k))/N", "sum(k, X(k))/N"},
      {"sum(k, J^k*X((k + i) % N))", "sum(k, (-0.5)^k*X((k + 1) % N))"},
      {"sum(i, Z(i)) * X(i)", "sum(i, Z(i)) * X(1)"},
      {"z*Sp(i) + h.c.", "(0.25-1j)*Sp(1) + h.c."},
      {"2*sum(k, h[k]*Z(k))", "2*(0.1*Z(0) + 0.2*Z(1) + 0.3*Z(2))"},
      {"sum(k, pos(k,0)*Sp(k) + h.c.)", "((0*Sp(0) + h.c.) + (1*Sp(1) + h.c.) + (2*Sp(2) + h.c.))"}};
  for (const auto& [typed, expected] : cases) {
    const Formula formula(typed);
    BOOST_TEST(formula.self_contained(scope, effort) == expected);
    BOOST_TEST((formula.to_operator(scope, effort) - parse_operator(expected, scope.space)).terms().empty(),
               typed);
  }
}

BOOST_FIXTURE_TEST_CASE(hermitian_conjugates_reach_back_to_the_bracket, Surroundings) {
  const auto doubles = [&](const char* text, const char* expected) {
    Effort own;
    BOOST_TEST(
        (Formula(text).to_operator(scope, own) - parse_operator(expected, scope.space)).terms().empty(),
        text);
    return own.doubled_hermitian;
  };
  BOOST_TEST(!doubles("Z(0) + (Sp(1) + h.c.)", "Z(0) + X(1)"));
  BOOST_TEST(!doubles("Sp(1) + h.c. + Z(0)", "Z(0) + X(1)"));
  BOOST_TEST(!doubles("-1j*(Sp(1) - h.c.)", "Y(1)"));
  BOOST_TEST(doubles("Z(0) + Sp(1) + h.c.", "2*Z(0) + X(1)"));
}

BOOST_FIXTURE_TEST_CASE(mistakes_name_their_cause, Surroundings) {
  const std::vector<std::pair<std::string, std::string>> cases{{"", "empty"},
                                                               {"Z(0) +", "ends too early"},
                                                               {"(Z(0)", "not closed"},
                                                               {"Z(0))", "brackets"},
                                                               {"2 Z(0)", "write *"},
                                                               {"2J", "write *"},
                                                               {"0.5i", "1j"},
                                                               {"0,5*Z(0)", "point"},
                                                               {"Sp(0)\u2020", "dagger"},
                                                               {"Z(3)", "no site 3"},
                                                               {"Z(-1)", "no site -1"},
                                                               {"Z(i + 2)", "% N"},
                                                               {"Z(N/2)", "1.5 is not a whole number"},
                                                               {"Z(j)", "j has no value"},
                                                               {"sz(0)", "did you mean Sz?"},
                                                               {"n(0)", "is a parameter"},
                                                               {"b(0)", "no operator"},
                                                               {"Z(0, 1)", "Z(site)"},
                                                               {"Z", "Z(0)"},
                                                               {"JJ*Z(0)", "did you mean J?"},
                                                               {"sqr(2)", "did you mean sqrt?"},
                                                               {"h*Z(0)", "h[i]"},
                                                               {"J[0]", "one number"},
                                                               {"h[3]", "no element 3"},
                                                               {"t*Z(0)", "time only"},
                                                               {"box(1, 0, 2)", "envelope"},
                                                               {"1/(i - 1)", "division by zero"},
                                                               {"1 % 0", "division by zero"},
                                                               {"0^-1", "division by zero"},
                                                               {"exp(1000)", "not finite"},
                                                               {"1e999", "out of range"},
                                                               {"(1e200*Z(0))^2", "not finite"},
                                                               {"1/Z(0)", "is an operator"},
                                                               {"exp(Z(0))", "is an operator"},
                                                               {"Z(0)^0.5", "whole power"},
                                                               {"Z(0)^1e18", "limit of 64"},
                                                               {"2*h.c.", "whole summand"},
                                                               {"sum(0, Z(0))", "sum(name, expression)"},
                                                               {std::string(100'000, '('), "nesting"},
                                                               {std::string(100'000, '-'), "nesting"}};
  for (const auto& mistake : cases) {
    check_refusal(mistake.first, mistake.second, [&] { Formula(mistake.first).to_operator(scope, effort); });
  }
}

BOOST_AUTO_TEST_CASE(envelopes_equal_the_expression_at_each_time) {
  for (const std::string text :
       {"0.4*cos(2*t)*X(0) + t^2*Z(0)/(1 + t)", "exp(-(0.1 + 2j)*t)*Sp(0) + h.c.",
        "(sin(t)*X(0) + tanh(t - 1)*Y(0) + 1)^3", "Sp(0)/(t + 1j) + Sm(0)/(t - 1j)",
        "(t % 0.7 - 2^t + t^t + sqrt(t) + t^-2)*Z(0)*box(t, 0.1, 9)", "abs(log(1 + t) - 1)*Y(0)"}) {
    const Envelope envelope = envelope_of(text, 3.0);
    const Formula fixed(text.substr(0, text.find("*box")));
    for (const double time : {0.3, 1.1, 2.9}) {
      const Parameters parameters{{"t", Array<Complex>::scalar(time)}};
      Effort effort;
      const Matrix expected = dense(fixed.to_operator({Space::qubits(1), &parameters}, effort));
      BOOST_TEST((envelope.at(time) - expected).norm() < 1e-13 * expected.norm(), text);
    }
  }
}

BOOST_AUTO_TEST_CASE(edges_reveal_every_narrow_pulse) {
  const std::vector<std::pair<std::string, double>> areas{
      {"gauss(t, 73.3, 1e-6)", 1.0},
      {"gauss(3*t - 5, 100, 0.002)", 1.0 / 3},
      {"gauss(t % 10, 4, 0.001)", 10.0},
      {"1e5*box(t, 50, 50.00001)", 1.0},
      {"box(t % 0.3, 0.1, 0.1001)", 333 * 1e-4},
      {"box(t^2, 49, 49.14)", std::sqrt(49.14) - 7},
      {"box(sin(t), 0.9999, 2)", 32 * std::acos(0.9999)},
      {"exp(-(t - 7)^2/1e-6)", std::sqrt(kPi) * 1e-3},
      {"tanh((t - 31)/1e-5) - tanh((t - 31.001)/1e-5)", 0.002},
      {"1/(1 + exp((t - 31.001)/1e-4)) - 1/(1 + exp((t - 31)/1e-4))", 0.001},
      {"1e-6/(1e-12 + (t - 60)^2)", kPi},
      {"1 - abs((t - 9)/1e-4) + abs(1 - abs((t - 9)/1e-4))", 2e-4},
      {"cos(pi*(t - 50)/100)^1000000", 100 * std::sqrt(2e-6 / kPi)},
      {"box(t, 20, 21)*sin(200*pi*t)^2", 0.5}};
  for (const auto& [text, expected] : areas) {
    const Envelope envelope = envelope_of("(" + text + ")*Z(0)", 100.0);
    BOOST_TEST(std::abs(area(envelope, 0.0, 100.0) / expected - 1.0) < 0.02,
               text << ": " << area(envelope, 0.0, 100.0));
    BOOST_TEST(!envelope.constant_between(0.0, 100.0), text);
    BOOST_TEST(envelope.edges(0.0, 100.0).size() < 2000U, text);
  }
}

BOOST_AUTO_TEST_CASE(boxes_have_exact_edges_and_flat_stretches) {
  const Envelope envelope = envelope_of("box(t, 0.5, 2.5)*Z(0) + gauss(t, 7.3, 0.002)*X(0) + Y(0)", 9.0);
  BOOST_TEST((envelope.edges(0.0, 7.0) == std::vector{0.5, 2.5}));
  BOOST_TEST(envelope.edges(0.5, 2.5).empty());
  BOOST_TEST(envelope.edges(7.0, 9.0).size() < 40U);
  BOOST_TEST((envelope.constant_between(0.0, 0.5) && envelope.constant_between(0.5, 2.5)));
  BOOST_TEST(envelope.constant_between(2.5, envelope.edges(2.5, 9.0).front()));
  BOOST_TEST(envelope.constant_between(envelope.edges(2.5, 9.0).back(), 9.0));
  BOOST_TEST((!envelope.constant_between(0.4, 0.6) && !envelope.constant_between(7.29, 7.295)));
}

BOOST_AUTO_TEST_CASE(bad_envelopes_are_refused) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"cos(t)*Sp(0)", "not Hermitian"},   {"Z(0) + gauss(t, 7, 1e-5)*Sp(0)", "not Hermitian"},
      {"exp(1j*t)*X(0)", "not Hermitian"}, {"X(0)/(t - pi)", "infinite"},
      {"sqrt(t - 1)*X(0)", "undefined"},   {"gauss(t, 5, 1e-17)*X(0)", "too narrow"},
      {"gauss(t, 1, 0)*X(0)", "sigma"},    {"box(t, 2, 1)*X(0)", "ends before"},
      {"cos(1e12*t)*X(0)", "too many"},    {"X(t)", "index"},
      {"cos(t*X(0))", "is an operator"}};
  for (const auto& mistake : cases)
    check_refusal(mistake.first, mistake.second, [&] { envelope_of(mistake.first, 10.0); });
}
