// Spaces that mix site types, against Kronecker products of each site's own matrices.
#include <fmt/core.h>

#include <boost/test/unit_test.hpp>
#include <map>

#include "base/errors.hpp"
#include "hilbert/basis_order.hpp"
#include "hilbert/dense_model.hpp"
#include "hilbert/reduced_density.hpp"
#include "model/expression/expression.hpp"
#include "model/operators/operator_spectrum.hpp"
#include "solvers/evolution/propagator.hpp"

namespace qprobe::mixed_space {
namespace {

using testing::Dense;
using testing::Random;

// What the test knows of a mode, without asking the library.
struct PlainMode {
  int levels = 2;
  bool spin = false;
  bool fermion = false;
  Counts quantum;  // the counts of each step up
  std::string lower, raise;
};

struct Written {
  std::string text;
  Matrix matrix;
};

class Mixture {
 public:
  explicit Mixture(Random& random) {
    std::vector<Site> sites;
    while (states_ <= 32) sites.push_back(draw_site(random, static_cast<int>(sites.size())));
    space = Space(sites, static_cast<int>(sites.size()));
  }

  std::size_t states() const { return states_; }

  std::vector<int> levels_of(std::size_t state) const {
    std::vector<int> levels(modes_.size());
    for (std::size_t m = modes_.size(); m-- > 0; state /= modes_[m].levels)
      levels[m] = static_cast<int>(state % modes_[m].levels);
    return levels;
  }

  Counts counts_of(std::size_t state) const {
    const std::vector<int> levels = levels_of(state);
    Counts counts{};
    for (std::size_t m = 0; m < modes_.size(); ++m) {
      for (const int i : {0, 1}) counts[i] += levels[m] * modes_[m].quantum[i];
    }
    return counts;
  }

  // A sum of products of ladder operators that conserve `form`, on the first `sites` sites. A boson appears
  // at most once in each, since a product of cut matrices is not the cut of the product.
  Written polynomial(Random& random, const ChargeForm& form, int sites) const {
    Written sum{"0", Matrix(states_, states_)};
    for (int attempt = 0, terms = 0; attempt < 200 && terms < 6; ++attempt) {
      std::vector<std::pair<int, int>> steps;  // mode and direction
      Counts change{};
      for (int factors = 1 + random.below(4); factors > 0; --factors) {
        const int m = random.below(space.first_mode(sites));
        const bool repeats = std::ranges::count(steps, m, &std::pair<int, int>::first) > 0;
        if (repeats && !modes_[m].spin && !modes_[m].fermion) continue;
        steps.emplace_back(m, 2 * random.below(2) - 1);
        for (const int i : {0, 1}) change[i] += steps.back().second * modes_[m].quantum[i];
      }
      if (form.of(change) != 0) continue;
      const Complex coefficient = random.number();
      sum.text += fmt::format(" + ({} + {}j)", coefficient.real(), coefficient.imag());
      Matrix product = coefficient * Matrix::identity(states_);
      for (const auto& [m, direction] : steps) {
        sum.text += "*" + (direction < 0 ? modes_[m].lower : modes_[m].raise);
        product = product * (direction < 0 ? lowering(m) : lowering(m).adjoint());
      }
      sum.matrix += product;
      ++terms;
    }
    return sum;
  }

  Space space;

 private:
  Site draw_site(Random& random, int site) {
    const auto on = [&](const char* name, const char* spin = "") {
      return fmt::format("{}({}{})", name, site, spin);
    };
    const int kind = random.below(4);
    const int levels = kind < 2 ? 2 + random.below(3) : 2;
    Site drawn =
        std::array{&spin_site(), &boson_site(), &fermion_site(), &electron_site()}[kind]->site(levels);
    states_ *= kind == 3 ? 4 : levels;
    if (kind < 2) {
      // Steps that count as particles, as nothing (phonons), or as flips of an electron's spin (Kondo).
      const Counts quantum = std::array<Counts, 4>{{{1, 0}, {0, 1}, {0, 0}, {-1, 1}}}[random.below(4)];
      for (int level = 0; level < levels; ++level)
        drawn.modes[0].levels[level].counts = {level * quantum[0], level * quantum[1]};
      modes_.push_back(
          {levels, kind == 0, false, quantum, on(kind == 0 ? "Sp" : "b"), on(kind == 0 ? "Sm" : "bdag")});
    } else if (kind == 2) {
      modes_.push_back({2, false, true, {1, 0}, on("c"), on("cdag")});
    } else {
      modes_.push_back({2, false, true, {1, 0}, on("c", ",up"), on("cdag", ",up")});
      modes_.push_back({2, false, true, {0, 1}, on("c", ",down"), on("cdag", ",down")});
      drawn.modes[1].tied_to_previous = random.below(2) == 0;
    }
    return drawn;
  }

  Matrix lowering(int mode) const {
    const PlainMode& own = modes_[mode];
    Matrix local(own.levels, own.levels);
    for (int level = 1; level < own.levels; ++level)
      local(level - 1, level) = std::sqrt(own.spin ? level * (own.levels - level) : level);
    Matrix whole = Matrix::identity(1);
    for (int m = 0; m < std::ssize(modes_); ++m) {
      const bool string = own.fermion && modes_[m].fermion && m < mode;
      whole = kron(whole, m == mode ? local
                          : string  ? Matrix(2, 2, {1, 0, 0, -1})
                                    : Matrix::identity(modes_[m].levels));
    }
    return whole;
  }

  std::vector<PlainMode> modes_;
  std::size_t states_ = 1;
};

ChargeForm random_form(Random& random) {
  return std::array<ChargeForm, 5>{
      {{{1, 0}}, {{1, 1}}, {{1, -1}}, {{1, 1}, 2}, {{1, 2}, 3}}}[random.below(5)];
}

Dense evolved_densely(const Matrix& hamiltonian, const Dense& start, double time) {
  const Eigensystem system = eigensystem(hamiltonian);
  Dense turned = system.vectors.adjoint() * start;
  for (std::size_t k = 0; k < turned.size(); ++k) turned[k] *= std::polar(1.0, -time * system.values[k]);
  return system.vectors * turned;
}

BOOST_AUTO_TEST_CASE(operators_on_mixed_sites_multiply_as_matrices_do) {
  Random random(11);
  for (int trial = 0; trial < 25; ++trial) {
    const Mixture mixture(random);
    const auto [text, matrix] = mixture.polynomial(random, {{0, 0}}, mixture.space.sites());
    const Operator op = parse_operator(text, mixture.space);
    BOOST_TEST((dense(op) - matrix).norm() < 1e-11, text);
    BOOST_TEST((dense(op.adjoint()) - matrix.adjoint()).norm() < 1e-11, text);
    const std::vector<double> exact = eigenvalues(matrix + matrix.adjoint());
    const OperatorSpectrum spectrum = spectrum_of(op + op.adjoint());
    BOOST_TEST((spectrum.lowest < exact.front() + 1e-9 && spectrum.highest > exact.back() - 1e-9), text);
  }
}

BOOST_AUTO_TEST_CASE(an_operator_is_refused_on_a_site_whose_type_lacks_it) {
  const Space holstein({electron_site().site(2), boson_site().site(4)}, 8);
  BOOST_TEST(holstein.modes() == 12);
  BOOST_TEST(parse_operator("n(6)*q(7)", holstein).support() == (std::vector{9, 10, 11}));
  BOOST_CHECK_EXCEPTION(parse_operator("q(6)", holstein), InputError, [](const InputError& error) {
    return std::string(error.what()).find("site 6 is of the type electron, which lacks") != std::string::npos;
  });
}

BOOST_AUTO_TEST_CASE(selected_states_of_mixed_sites_are_counted_and_ordered) {
  Random random(12);
  for (int trial = 0; trial < 60; ++trial) {
    const Mixture mixture(random);
    const Counts some = mixture.counts_of(random.below(static_cast<int>(mixture.states())));
    Selection selection;
    for (int left = trial % 4; left > 0; --left) {
      const ChargeForm form = random_form(random);
      selection.conditions.push_back({form, form.of(some)});
    }
    const BasisOrder order(mixture.space, selection);
    std::int64_t count = 0;
    for (std::size_t state = 0; state < mixture.states(); ++state) {
      const bool selected = selection.admits(mixture.counts_of(state));
      BOOST_REQUIRE_EQUAL(order.index(mixture.levels_of(state)), selected ? count : -1);
      if (selected) BOOST_REQUIRE(order.levels(count++) == mixture.levels_of(state));
    }
    BOOST_TEST(order.size() == count);
    BOOST_TEST(dimension(mixture.space, selection) == static_cast<double>(count));
  }
}

BOOST_AUTO_TEST_CASE(the_kernel_applies_and_evolves_mixed_sites) {
  Random random(13);
  for (int trial = 0; trial < 25; ++trial) {
    const Mixture mixture(random);
    const Space& space = mixture.space;
    const Written half = mixture.polynomial(random, random_form(random), space.sites());
    const Operator h = parse_operator("(" + half.text + ") + h.c.", space);
    const ChargeRule rule = conserved_charges(space, {&h});
    std::map<Charge, std::int64_t> sizes;
    for (std::size_t state = 0; state < mixture.states(); ++state) ++sizes[rule.of(mixture.counts_of(state))];
    const std::vector<Charge> charges = charges_in(space, rule, {});
    BOOST_REQUIRE(charges.size() == sizes.size());

    const Hilbert hilbert(MPI_COMM_WORLD, h, rule, charges[charges.size() / 2], true);
    for (const auto& [charge, size] : sizes) BOOST_REQUIRE_EQUAL(hilbert.dimension(charge), size);
    const std::vector<int>& right = hilbert.context().layout.cut().right;
    for (int mode = 0; mode < space.modes(); ++mode) {
      if (space.mode(mode).tied_to_previous)
        BOOST_TEST(std::ranges::count(right, mode) == std::ranges::count(right, mode - 1));
    }

    Ket ket = random.ket(hilbert, charges);
    const Dense start = testing::to_dense(ket);
    const Written any = mixture.polynomial(random, {{0, 0}}, space.sites());
    const Ket image = Action(hilbert, parse_operator(any.text, space))(ket);
    BOOST_TEST(testing::distance(testing::to_dense(image), any.matrix * start) < 1e-11, any.text);

    const Written local = mixture.polynomial(random, {{0, 0}}, 2);
    const Matrix on_region = dense(parse_operator(local.text, space.with_sites(2)));
    const Dense applied = local.matrix * start;
    Complex mean = 0.0;
    for (std::size_t i = 0; i < start.size(); ++i) mean += std::conj(start[i]) * applied[i];
    BOOST_TEST(std::abs((reduced_density_matrix(ket, {0, 1}) * on_region).trace() - mean) < 1e-11);

    const Action hamiltonian(hilbert, h);
    Propagator(hamiltonian, 1e-11).evolve(ket, 0.7);
    const Dense expected = evolved_densely(half.matrix + half.matrix.adjoint(), start, 0.7);
    BOOST_TEST(testing::distance(testing::to_dense(ket), expected) < 1e-9, half.text);
  }
}

}  // namespace
}  // namespace qprobe::mixed_space
