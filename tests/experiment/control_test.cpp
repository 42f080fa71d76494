#include <bit>
#include <boost/test/unit_test.hpp>
#include <numbers>

#include "base/random.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/probes/coupling_rules.hpp"
#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

Matrix matrix_of(const std::string& text, const Setup& setup) {
  return dense(parse_operator(text, Space::qubits(std::countr_zero(setup.prepare.size()))));
}

Complex mean_in(const Setup& setup, const Matrix& matrix) {
  const Matrix ket(setup.prepare.size(), 1, setup.prepare);
  return (ket.adjoint() * matrix * ket)(0, 0);
}

Complex by_nested_brackets(const Setup& setup, std::size_t sector) {
  const std::size_t order = setup.channels.size();
  Matrix nested = matrix_of(setup.readout, setup);
  for (std::size_t slot = 0; slot < order; ++slot) {
    const Matrix channel = matrix_of(setup.channels[slot], setup);
    const bool commutator_on_matter = ((sector >> (order - 1 - slot)) & 1U) != 0;
    nested = nested * channel + (commutator_on_matter ? 1.0 : -1.0) * (channel * nested);
  }
  return mean_in(setup, nested);
}

// The paper's sum: each slot goes left or right of the readout, and the matter's string tells the sign.
Complex by_branches(const Setup& setup, std::size_t sector) {
  const std::size_t order = setup.channels.size();
  Complex sum = 0.0;
  for (std::size_t lefts = 0; lefts < std::size_t{1} << order; ++lefts) {
    Matrix product = matrix_of(setup.readout, setup);
    for (std::size_t slot = 0; slot < order; ++slot) {
      const Matrix channel = matrix_of(setup.channels[slot], setup);
      product = ((lefts >> (order - 1 - slot)) & 1U) != 0 ? channel * product : product * channel;
    }
    const int sign = std::popcount(lefts) + std::popcount(sector & lefts);
    sum += (sign % 2 == 0 ? 1.0 : -1.0) * mean_in(setup, product);
  }
  return sum;
}

// One qubit with everything drawn at random.
Setup random_setup(std::uint64_t seed, std::size_t order, bool with_trace) {
  const auto random_operator = [&](std::uint64_t index, bool trace) {
    const auto draw = uniforms(seed, Purpose::Disorder, {index});
    const auto number = [&](std::size_t i) { return "(" + std::to_string(2.0 * draw[i] - 1.0) + ")"; };
    return number(0) + "*X(0) + " + number(1) + "*Y(0) + " + number(2) + "*Z(0)" +
           (trace ? " + " + number(3) : "");
  };
  const auto angles = uniforms(seed, Purpose::Disorder, {99});
  Setup setup{{std::cos(1.5 * angles[0]), std::polar(std::sin(1.5 * angles[0]), 6.0 * angles[1])},
              {},
              random_operator(98, false)};
  for (std::size_t slot = 0; slot < order; ++slot)
    setup.channels.push_back(random_operator(slot, with_trace));
  return setup;
}

RankAnalysis rank_of(const std::vector<Setup>& setups) {
  const std::vector<Control> controls = controls_of(setups);
  Array<double> design({setups.size(), controls.front().tensor.size() / 2});
  for (std::size_t i = 0; i < design.size(); ++i) {
    design.values[i] = controls[i / design.extent(1)].sensitivity(i % design.extent(1));
  }
  return analyse_rank(design);
}

BOOST_AUTO_TEST_CASE(control_tensor_is_the_nested_bracket_and_the_sum_over_branches) {
  for (std::size_t order = 1; order <= 4; ++order) {
    for (const Setup& setup :
         {random_setup(order, order, true), random_setup(order, order, false), ghz_setups(order).back(),
          product_setups(order).front(), single_setups(order).back()}) {
      const Control control = controls_of({setup}).front();
      for (std::size_t sector = 0; sector < sector_count(order); ++sector) {
        BOOST_TEST(std::abs(control.tensor[sector] - by_nested_brackets(setup, sector)) < 1e-12);
        BOOST_TEST(std::abs(control.tensor[sector] - by_branches(setup, sector)) < 1e-12);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(one_qubit_has_fibonacci_ranks_without_a_trace_and_full_ranks_with_one) {
  const std::vector<std::size_t> fibonacci{2, 3, 5, 8, 13};
  for (std::size_t order = 2; order <= 6; ++order) {
    std::vector<Setup> traceless;
    std::vector<Setup> with_trace;
    for (std::uint64_t seed = 0; seed < sector_count(order) + 8; ++seed) {
      traceless.push_back(random_setup(seed, order, false));
      with_trace.push_back(random_setup(seed, order, true));
    }
    BOOST_TEST(rank_of(traceless).rank == fibonacci[order - 2]);
    BOOST_TEST(rank_of(single_traceless_setups(order)).rank == fibonacci[order - 2]);
    BOOST_TEST(rank_of(with_trace).rank == sector_count(order));
    BOOST_TEST(rank_of(classical_setups(order)).rank == 1U);
    for (const auto& setups : {single_setups(order), product_setups(order), ghz_setups(order)}) {
      BOOST_TEST(setups.size() == sector_count(order));
      BOOST_TEST(rank_of(setups).rank == sector_count(order));
      BOOST_TEST(std::abs(rank_of(setups).condition_number - 1.0) < 1e-12);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_qubit_per_slot_needs_no_cycle_of_signs_up_to_the_highest_order) {
  for (const auto& setups : {product_setups(3), ghz_setups(4), product_setups(8), ghz_setups(8)}) {
    for (const Control& control : controls_of(setups)) {
      BOOST_TEST(std::ranges::all_of(control.slots, &SlotControl::odd));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_pauli_operator_takes_one_coupling_a_hop_two_and_an_electron_density_four) {
  const SlotControl slot = controls_of(product_setups(2)).front().slots.back();
  const auto couplings = [&](const std::vector<double>& values) {
    return exact_couplings(band_of(slot, {values.front(), values.back(), values}, SlotKind::Kick));
  };
  BOOST_TEST(couplings({-1, 1}) == std::vector{std::numbers::pi / 4}, boost::test_tools::per_element());
  BOOST_TEST(couplings({-1, 0, 1}).size() == 2U);
  BOOST_TEST(couplings({0, 1, 2}).size() == 4U);
}

// No rule can have weights that sum to less than the highest frequency.
BOOST_AUTO_TEST_CASE(shift_rules_are_exact_and_quiet_for_any_few_frequencies) {
  std::vector<std::vector<double>> cases{
      {1.0, 1.0 + 1e-9}, {1e-8, 1.0}, {2, 8, 10, 12}, {1, 2000, 2001, 2002}};
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    std::vector<double>& frequencies = cases.emplace_back();
    for (std::uint64_t i = 0; i <= seed % 8; ++i)
      frequencies.push_back(uniforms(seed, Purpose::Disorder, {i})[0]);
    std::ranges::sort(frequencies);
  }
  for (const std::vector<double>& frequencies : cases) {
    const FrequencyBand band{frequencies.back(), frequencies};
    const std::vector<double> couplings = exact_couplings(band);
    const Combinations rule =
        shift_rule(band, couplings, std::vector(couplings.size(), 1.0)).value_or(Combinations{});
    BOOST_REQUIRE(rule.weights.size() == couplings.size());
    double magnification = 0.0;
    for (const double weight : rule.weights.values) magnification += std::abs(weight);
    BOOST_TEST(magnification < 3.0 * band.highest);
    for (const double frequency : frequencies) {
      double slope = 0.0;
      for (std::size_t n = 0; n < couplings.size(); ++n)
        slope += rule.weights(0, n) * std::sin(frequency * couplings[n]);
      BOOST_TEST(std::abs(slope - frequency) < 1e-10 * frequency);
    }
  }
}

}  // namespace
}  // namespace qprobe
