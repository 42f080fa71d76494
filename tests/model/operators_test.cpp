// The symbolic algebra against products of plain matrices.
#include <fmt/core.h>

#include <algorithm>
#include <boost/test/unit_test.hpp>
#include <cmath>
#include <map>
#include <numbers>
#include <random>
#include <set>

#include "model/expression/expression.hpp"
#include "model/operators/charges.hpp"
#include "model/operators/operator_spectrum.hpp"

using namespace qprobe;

namespace {

constexpr Complex kI{0.0, 1.0};
using Named = std::vector<std::pair<std::string, Matrix>>;

bool is(const Space& space, const SiteType& type) {
  return space.site(0).type == &type;
}

int levels_of(const Space& space) {
  return space.mode(0).size();
}

// Lowers the level: b, c with its Jordan-Wigner string, or Sp.
Matrix lowering(const Space& space, int mode) {
  Matrix local(levels_of(space), levels_of(space));
  const double spin = 0.5 * (levels_of(space) - 1);
  for (int level = 1; level < levels_of(space); ++level) {
    const double m = spin - level;
    local(level - 1, level) = std::sqrt(is(space, spin_site()) ? spin * (spin + 1) - m * (m + 1) : level);
  }
  Matrix whole = Matrix::identity(1);
  for (int other = 0; other < space.modes(); ++other) {
    const bool string = (is(space, fermion_site()) || is(space, electron_site())) && other < mode;
    whole = kron(whole, other == mode ? local
                        : string      ? Matrix(2, 2, {1, 0, 0, -1})
                                      : Matrix::identity(levels_of(space)));
  }
  return whole;
}

Named spin_matrices(const Matrix& plus) {
  const Matrix minus = plus.adjoint();
  return {{"Sp(#)", plus},
          {"Sm(#)", minus},
          {"Sx(#)", 0.5 * (plus + minus)},
          {"Sy(#)", -0.5 * kI * (plus - minus)},
          {"Sz(#)", 0.5 * (plus * minus - minus * plus)}};
}

Named site_matrices(const Space& space, int site) {
  const Matrix a = lowering(space, space.first_mode(site));
  const Matrix n = a.adjoint() * a;
  if (is(space, fermion_site())) return {{"c(#)", a}, {"cdag(#)", a.adjoint()}, {"n(#)", n}};
  if (is(space, boson_site())) {
    return {{"b(#)", a},
            {"bdag(#)", a.adjoint()},
            {"n(#)", n},
            {"q(#)", std::sqrt(0.5) * (a + a.adjoint())},
            {"p(#)", std::sqrt(0.5) * kI * (a.adjoint() - a)}};
  }
  if (is(space, spin_site())) {
    Named named = spin_matrices(a);
    if (levels_of(space) == 2) {
      named.insert(named.end(), {{"X(#)", 2.0 * named[2].second},
                                 {"Y(#)", 2.0 * named[3].second},
                                 {"Z(#)", 2.0 * named[4].second}});
    }
    return named;
  }
  const Matrix d = lowering(space, 2 * site + 1);
  Named named = spin_matrices(a.adjoint() * d);
  named.insert(named.end(), {{"c(#,up)", a},
                             {"c(#,down)", d},
                             {"cdag(#,up)", a.adjoint()},
                             {"cdag(#,down)", d.adjoint()},
                             {"n(#,up)", n},
                             {"n(#,down)", d.adjoint() * d},
                             {"n(#)", n + d.adjoint() * d}});
  return named;
}

Named all_matrices(const Space& space) {
  Named all;
  for (int site = 0; site < space.sites(); ++site) {
    for (auto [name, matrix] : site_matrices(space, site)) {
      all.emplace_back(name.replace(name.find('#'), 1, std::to_string(site)), matrix);
    }
  }
  return all;
}

std::pair<std::string, Matrix> random_polynomial(const Named& named, int degree, std::mt19937& random) {
  const std::size_t states = named[0].second.rows();
  std::pair<std::string, Matrix> sum{"0", Matrix(states, states)};
  for (int term = 0; term < 3; ++term) {
    const Complex coefficient(0.1 * static_cast<double>(random() % 19) - 0.9,
                              0.3 * static_cast<double>(random() % 3));
    sum.first += fmt::format(" + ({} + {}j)", coefficient.real(), coefficient.imag());
    Matrix product = coefficient * Matrix::identity(states);
    for (auto factors = 1 + random() % degree; factors > 0; --factors) {
      const auto& [name, matrix] = named[random() % named.size()];
      sum.first += "*" + name;
      product = product * matrix;
    }
    sum.second += product;
  }
  return sum;
}

Matrix cut_to(const Space& space, const Matrix& matrix, int levels) {
  std::vector<std::size_t> kept{0};
  for (int mode = 0; mode < space.modes(); ++mode) {
    std::vector<std::size_t> longer;
    for (const std::size_t state : kept) {
      for (int level = 0; level < levels_of(space); ++level) longer.push_back(state * levels + level);
    }
    kept = longer;
  }
  Matrix cut(kept.size(), kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i) {
    for (std::size_t j = 0; j < kept.size(); ++j) cut(i, j) = matrix(kept[i], kept[j]);
  }
  return cut;
}

void check_spectrum(const Operator& op, const std::string& text) {
  const std::vector<double> exact = eigenvalues(dense(op));
  const OperatorSpectrum spectrum = spectrum_of(op);
  BOOST_TEST((spectrum.lowest <= exact.front() + 1e-9 && spectrum.highest >= exact.back() - 1e-9), text);
  if (spectrum.eigenvalues.empty()) return;
  const auto covers = [](const std::vector<double>& all, const std::vector<double>& some) {
    return std::ranges::all_of(some, [&](double x) {
      return std::ranges::any_of(all, [&](double y) { return std::abs(x - y) < 1e-8; });
    });
  };
  BOOST_TEST((covers(exact, spectrum.eigenvalues) && covers(spectrum.eigenvalues, exact)), text);
}

std::vector<Space> small_spaces() {
  return {Space::qubits(4),    {spin_site(), 2, 3},  {spin_site(), 2, 4},  {spin_site(), 1, 16},
          {fermion_site(), 4}, {electron_site(), 2}, {boson_site(), 2, 3}, {boson_site(), 1, 6}};
}

void check_eigenvalues(const std::string& text, const Space& space, const std::vector<double>& expected) {
  const std::vector<double> found = spectrum_of(parse_operator(text, space)).eigenvalues;
  BOOST_TEST_REQUIRE(found.size() == expected.size(), text);
  for (std::size_t i = 0; i < found.size(); ++i) BOOST_TEST(std::abs(found[i] - expected[i]) < 1e-12, text);
}

std::string product_over(const std::string& pattern, int from, int to) {
  std::string text = "1";
  for (int site = from; site < to; ++site) text += "*" + fmt::format(fmt::runtime(pattern), site);
  return text;
}

}  // namespace

BOOST_AUTO_TEST_CASE(random_polynomials_equal_products_of_matrices) {
  std::mt19937 random(1);
  for (const Space& space : small_spaces()) {
    // Six boson operators rise at most three levels above where they start or end.
    const Space roomy{*space.site(0).type, space.sites(),
                      levels_of(space) + (is(space, boson_site()) ? 3 : 0)};
    const Named named = all_matrices(roomy);
    for (int trial = 0; trial < 40; ++trial) {
      const auto [first_text, first] = random_polynomial(named, 3, random);
      const auto [second_text, second] = random_polynomial(named, 3, random);
      const std::string text = fmt::format("({})*({})", first_text, second_text);
      const Matrix expected = cut_to(space, first * second, levels_of(roomy));
      const Operator op = parse_operator(text, space);
      const double tolerance = 1e-12 * (1.0 + expected.norm());
      BOOST_TEST((dense(op) - expected).norm() < tolerance, text);
      BOOST_TEST((dense(op.cut()) - expected).norm() < tolerance, text);
      BOOST_TEST((dense(op.adjoint()) - expected.adjoint()).norm() < tolerance, text);
      BOOST_TEST(op.cut().is_hermitian() == ((expected - expected.adjoint()).norm() < tolerance), text);
      BOOST_TEST((op * op.adjoint()).is_hermitian(), text);
      check_spectrum(op + op.adjoint(), text);
    }
  }
}

BOOST_AUTO_TEST_CASE(equal_operators_have_equal_terms) {
  const auto vanishes = [](const char* text, const Space& space) {
    return parse_operator(text, space).terms().empty();
  };
  BOOST_TEST(vanishes("X(0)*Y(0) - 1j*Z(0)", Space::qubits(1)));
  BOOST_TEST(vanishes("Sx(0)^2 + Sy(0)^2 + Sz(0)^2 - 15/4", {spin_site(), 1, 4}));
  BOOST_TEST(vanishes("Sx(0)^3 - Sx(0)", {spin_site(), 1, 3}));
  BOOST_TEST(vanishes("q(0)*p(0) - p(0)*q(0) - 1j", {boson_site(), 1, 2}));
  BOOST_TEST(vanishes("c(2)*cdag(0) + cdag(0)*c(2)", {fermion_site(), 3}));
  BOOST_TEST(vanishes("0.1*X(0) + 0.2*X(0) - 0.3*X(0) + cos(pi/2)*Y(0)", Space::qubits(1)));
  BOOST_TEST(parse_operator("1e9*Z(0) + 1e-20*X(0)", Space::qubits(1)).terms().size() == 3U);
  BOOST_TEST(parse_operator(product_over("Z({})", 0, 200), Space::qubits(200)).terms().size() == 1U);
  BOOST_TEST(!parse_operator("Z(0) + 1e-11*Sp(0)", Space::qubits(1)).is_hermitian());
}

BOOST_AUTO_TEST_CASE(spectra_of_long_operators) {
  check_eigenvalues("sum(k, X(k))/N", Space::qubits(4), {-1, -0.5, 0, 0.5, 1});
  check_eigenvalues(product_over("Z({})", 0, 90), Space::qubits(90), {-1, 1});
  check_eigenvalues("(1 - Y(0)*" + product_over("X({})", 1, 11) + ")/2", Space::qubits(11), {0, 1});
  check_eigenvalues(product_over("Sx({})", 0, 8), {spin_site(), 8, 3}, {-1, 0, 1});
  check_eigenvalues(product_over("(1 - 2*n({}))", 0, 10), {fermion_site(), 10}, {-1, 1});
  check_eigenvalues("sum(k, cdag(k)) * sum(k, c(k)) / N", {fermion_site(), 10}, {0, 1});
  check_eigenvalues("sum(k, Z(k)*Z((k+1) % N))", Space::qubits(12), {-12, -8, -4, 0, 4, 8, 12});
  const OperatorSpectrum ring =
      spectrum_of(parse_operator("sum(k, X(k)*X((k+1) % N) + Z(k))", Space::qubits(100)));
  BOOST_TEST(ring.eigenvalues.empty());
  BOOST_TEST((ring.lowest < -400 / std::numbers::pi && ring.lowest > -200.001));  // the critical Ising chain
}

// The charge sectors are the connected sets of counts: none finer, or H would leave one, and none coarser.
BOOST_AUTO_TEST_CASE(random_shifts_conserve_exactly_the_charges_found) {
  std::mt19937 random(2);
  const Space space{electron_site(), 4};
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<Term> terms(trial % 4, Term{1.0, {}});
    std::vector<Counts> shifts;
    for (Term& term : terms) {
      for (int mode = 0; mode < 6; ++mode)
        term.factors.push_back({mode, static_cast<int>(random() % 3) - 1, 0});
      shifts.push_back(shift_of(space, term));
    }
    const Operator op(space, terms);
    const ChargeRule rule = conserved_charges(space, {&op});
    std::set<Counts> reached{{0, 0}};
    for (std::vector<Counts> open{{0, 0}}; !open.empty();) {
      const Counts from = open.back();
      open.pop_back();
      for (const Counts& shift : shifts) {
        for (const int sign : {-1, 1}) {
          const Counts to{from[0] + sign * shift[0], from[1] + sign * shift[1]};
          if (std::abs(to[0]) <= 8 && std::abs(to[1]) <= 8 && reached.insert(to).second) open.push_back(to);
        }
      }
    }
    const std::array<double, 5> ways{1, 4, 6, 4, 1};
    std::map<Charge, double> states;
    bool agree = true;
    for (int up = 0; up <= 4; ++up) {
      for (int down = 0; down <= 4; ++down) {
        agree = agree && (rule.of({up, down - 2}) == Charge{}) == reached.contains({up, down - 2});
        states[rule.of({up, down})] += ways[up] * ways[down];
      }
    }
    for (const auto& [charge, count] : states) agree = agree && dimension(space, rule, charge) == count;
    BOOST_TEST(agree, "trial " << trial);
    BOOST_TEST(charges_in(space, rule, {}).size() == states.size());
  }
}

BOOST_AUTO_TEST_CASE(charge_sectors_are_counted_and_reached) {
  const ChargeRule number{{ChargeForm{}}};
  BOOST_TEST(dimension({fermion_site(), 2000}, number, {3, 0}) == 2000.0 * 1999 * 1998 / 6);
  BOOST_TEST(dimension({spin_site(), 4, 3}, number, {4, 0}) == 19.0);
  const Operator flip = parse_operator("X(0)", Space::qubits(3));
  BOOST_TEST((charges_reached(flip, number, {{0, 0}, {3, 0}}) == std::vector<Charge>{{1, 0}, {2, 0}}));
}
