#include <boost/test/unit_test.hpp>
#include <numbers>
#include <numeric>

#include "base/errors.hpp"
#include "experiment/estimation/jackknife.hpp"
#include "experiment/estimation/sectors.hpp"
#include "experiment/noise/shot_noise.hpp"
#include "experiment/protocol.hpp"
#include "experiment/series/series_design.hpp"
#include "protocols/dense_laboratory.hpp"

namespace qprobe {
namespace {

using enum ProbeFamily;

constexpr const char* kFewValued = "X(0) + X(1)";
constexpr const char* kRich = "(X(0) + 0.7*Y(1) + 0.45*Z(2))/2";
const Space kSpins = Space::qubits(3);

struct Comparison {
  std::size_t resolved = 0;  // sectors per sample and tuple
  double deviation = 0.0;    // the largest
  double beyond_bias = 0.0;
  double bias = 0.0;
  double scatter = 0.0;  // root mean squares: of the deviations over the errors, and of the errors
  double error = 0.0;
};

Comparison compare(const DenseLaboratory& laboratory, const Experiment& experiment) {
  const Series& series = experiment.series.back();
  const SectorEstimate estimate = estimate_sectors(experiment, series);
  const Array<Complex> truth = laboratory.sectors(series);
  Comparison result;
  for (std::size_t i = 0; i < truth.size(); ++i) {
    const double deviation = std::abs(estimate.sectors.values[i] - truth.values[i]);
    if (std::isnan(deviation)) continue;
    ++result.resolved;
    result.deviation = std::max(result.deviation, deviation);
    result.beyond_bias = std::max(result.beyond_bias, deviation - estimate.bias.values[i]);
    result.bias = std::max(result.bias, estimate.bias.values[i]);
    result.scatter += std::pow(deviation / estimate.error.values[i], 2);
    result.error += std::pow(estimate.error.values[i], 2);
  }
  result.scatter = std::sqrt(result.scatter / static_cast<double>(result.resolved));
  result.error = std::sqrt(result.error / static_cast<double>(result.resolved));
  result.resolved /= series.samples() * series.tuple_count();
  return result;
}

Comparison compare(DenseLaboratory& laboratory, std::size_t order, const ProbeRequest& probes = {}) {
  return compare(laboratory, laboratory.measure(laboratory.request(order, probes)));
}

Experiment with_noise(Experiment experiment, const ShotNoise& noise) {
  add_shot_noise(experiment, noise);
  return experiment;
}

Reconstruction correlators_of(const Experiment& experiment) {
  Reconstruction out;
  reconstruct_correlators(experiment, out);
  return out;
}

std::size_t reach(ProbeFamily family, std::size_t order) {
  const std::vector<std::size_t> fibonacci{1, 2, 3, 5, 8};
  if (family == Classical) return 1;
  return family == SingleTraceless ? fibonacci[order - 1] : std::size_t{1} << (order - 1);
}

Setting on_one_qubit(const std::vector<std::string>& channels, const std::string& readout,
                     double angle = std::numbers::pi / 4) {
  return {{std::cos(angle), std::sin(angle)}, channels, readout};
}

BOOST_AUTO_TEST_CASE(every_family_gives_its_sectors_of_pauli_operators_exactly) {
  DenseLaboratory laboratory(Space::qubits(2), {"Z(0)", "X(0)*Y(1)"});
  for (const ProbeFamily family : {Product, Ghz, Single, SingleTraceless, Classical}) {
    for (std::size_t order = 1; order <= 4; ++order) {
      BOOST_TEST_INFO_SCOPE("family " << static_cast<int>(family) << ", order " << order);
      const Comparison result = compare(laboratory, order, {family});
      BOOST_TEST(result.resolved == reach(family, order));
      BOOST_TEST(result.deviation < 1e-13);
      BOOST_TEST(result.bias == 0.0);
    }
  }
}

BOOST_AUTO_TEST_CASE(every_family_handles_tuples_that_mix_pauli_few_valued_and_rich_operators) {
  DenseLaboratory laboratory(kSpins, {"Z(0)", kFewValued, kRich});
  for (const ProbeFamily family : {Product, Ghz, Single, SingleTraceless, Classical}) {
    for (std::size_t order = 1; order <= 3; ++order) {
      BOOST_TEST_INFO_SCOPE("family " << static_cast<int>(family) << ", order " << order);
      const Comparison result = compare(laboratory, order, {family});
      BOOST_TEST(result.resolved == reach(family, order));
      BOOST_TEST(result.deviation < 1e-9);
      BOOST_TEST(result.beyond_bias < 1e-11);
      BOOST_TEST(result.bias < 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(scaled_shifted_constant_and_incommensurate_operators_are_exact) {
  DenseLaboratory laboratory(Space::qubits(2),
                             {"1e-3*Z(0)", "100*X(1)", "Z(1) + 5", "2", "0", "X(0) + sqrt(2)*Y(1)"});
  for (const ProbeFamily family : {Product, Single, SingleTraceless, Classical}) {
    const Comparison result = compare(laboratory, 2, {family});
    BOOST_TEST(result.resolved == reach(family, 2));
    BOOST_TEST(result.deviation < 1e-10);
    BOOST_TEST(result.bias == 0.0);
  }
}

BOOST_AUTO_TEST_CASE(bosons_are_extrapolated_up_to_order_four) {
  DenseLaboratory laboratory({boson_site(), 1, 8}, {"q(0)", "p(0)"});
  for (const ProbeFamily family : {Product, Single})
    BOOST_TEST(compare(laboratory, 4, {family}).deviation < 1e-7);
}

BOOST_AUTO_TEST_CASE(given_couplings_are_exact_where_they_suffice_and_otherwise_report_their_bias) {
  DenseLaboratory pauli(kSpins, {"Z(0)", "X(1)"});
  DenseLaboratory few(kSpins, {"Z(0)", kFewValued});
  DenseLaboratory rich(kSpins, {"Z(0)", kRich});
  for (const ProbeFamily family : {Product, Single}) {
    BOOST_TEST(compare(pauli, 3, {family, {}, {0.3}}).deviation < 1e-13);
    BOOST_TEST(compare(pauli, 3, {family, {}, {0.3, std::numbers::pi / 2, 0.5}}).deviation < 1e-13);
    BOOST_TEST(compare(few, 3, {family, {}, {0.2, 0.5}}).deviation < 1e-12);
    BOOST_TEST(compare(few, 3, {family, {}, {0.2, 0.5, 0.3}}).deviation < 1e-12);
    double previous = 0.1;
    for (const std::vector<double>& couplings : {std::vector{0.1}, {0.1, 0.2}, {0.1, 0.2, 0.3, 0.4}}) {
      const Comparison result = compare(rich, 3, {family, {}, couplings});
      BOOST_TEST((result.deviation < previous / 5 && result.deviation < result.bias));
      previous = result.deviation;
    }
    const Comparison too_weak = compare(pauli, 3, {family, {}, {1e-5}});
    BOOST_TEST(too_weak.deviation < 3.0 * too_weak.bias);
  }
  const Comparison too_few = compare(few, 3, {Product, {}, {0.1}});
  BOOST_TEST((too_few.deviation > 1e-4 && too_few.beyond_bias < 1e-12));
  BOOST_CHECK_THROW(design_correlators(pauli.request(2, {Product, {}, {std::numbers::pi / 2}})), InputError);
  BOOST_CHECK_THROW(design_correlators(pauli.request(2, {Product, {}, {0.0}})), InputError);
}

BOOST_AUTO_TEST_CASE(own_settings_of_no_symmetry_resolve_all_and_a_wrong_signal_is_noticed) {
  DenseLaboratory laboratory(kSpins, {"Z(0)", kRich});
  ProbeRequest probes{Own};
  for (const char* readout : {"X(0)", "Y(0)", "Z(0)"}) {
    probes.own.push_back(on_one_qubit({"0.3 + X(0) + 0.5*Y(0)", "Z(0) - 0.2*Y(0) + 0.6"}, readout, 0.4));
  }
  Experiment experiment = laboratory.measure(laboratory.request(2, probes));
  BOOST_TEST(compare(laboratory, experiment).resolved == 2U);
  BOOST_TEST(compare(laboratory, experiment).deviation < 1e-9);
  BOOST_TEST(correlators_of(experiment).warnings.empty());
  BOOST_TEST(correlators_of(with_noise(experiment, {.shots = 100'000})).warnings.empty());
  experiment.series.front().readings.signal(0, 0, 3) += 0.1;
  BOOST_TEST(correlators_of(experiment).warnings.size() == 1U);
}

BOOST_AUTO_TEST_CASE(settings_may_resolve_a_string_and_no_sector) {
  DenseLaboratory laboratory(kSpins, {"Z(0)", "X(1)"});
  const std::vector<std::string> channels(3, "(1 - Z(0))/2");
  const Experiment experiment = laboratory.measure(
      laboratory.request(3, {Own, {on_one_qubit(channels, "X(0)"), on_one_qubit(channels, "Y(0)")}}));
  const Archive result = correlators_of(experiment).result;
  const std::vector<Matrix> slots = laboratory.in_time(experiment.series.front(), 0, 5);
  const auto& strings = result.get<Complex>("/order3/strings");
  BOOST_TEST(std::abs(strings(0, 5, 0) - laboratory.mean(slots[0] * slots[1] * slots[2])) < 1e-13);
  BOOST_TEST(std::isnan(strings(0, 5, 1).real()));
  BOOST_TEST(compare(laboratory, experiment).resolved == 0U);
  const auto& null_space = result.get<Complex>("/order3/null_space");
  const auto control = result.get<Complex>("/order3/control").row(0);
  BOOST_REQUIRE(null_space.extent(0) == 2U);
  BOOST_TEST(std::abs(std::inner_product(control.begin(), control.end(), null_space.row(1).begin(),
                                         Complex())) < 1e-13);
}

BOOST_AUTO_TEST_CASE(a_missing_signal_spoils_only_what_needs_it) {
  const auto spoilt = [](const std::vector<std::string>& operators, const ProbeRequest& probes) {
    DenseLaboratory laboratory(kSpins, operators);
    Experiment experiment = laboratory.measure(laboratory.request(3, probes, 2));
    experiment.series.front().readings.signal(1, 0, 0) = kNaN;
    BOOST_TEST(compare(laboratory, experiment).deviation < 1e-9);
    return std::ranges::count_if(estimate_sectors(experiment, experiment.series.front()).sectors.values,
                                 [](Complex value) { return std::isnan(value.real()); });
  };
  BOOST_TEST(spoilt({"Z(0)", "X(1)"}, {}) == 1);
  BOOST_TEST(spoilt({kFewValued}, {}) == 1);
  BOOST_TEST(spoilt({kRich}, {}) == 1);
  BOOST_TEST(spoilt({"Z(0)"}, {Single}) == 2);                   // the real or the imaginary ones
  BOOST_TEST(spoilt({"Z(0)"}, {Product, {}, {0.3, 0.6}}) == 0);  // the other coupling stands in
}

BOOST_AUTO_TEST_CASE(a_signal_with_a_large_error_counts_for_little) {
  DenseLaboratory laboratory(kSpins, {"Z(0)"});
  Experiment experiment = laboratory.measure(laboratory.request(2, {Product, {}, {0.3, 0.6}}));
  Readings& readings = experiment.series.front().readings;
  readings.error = Array<double>(readings.signal.shape, 1e-4);
  readings.signal(0, 0, 1) += 0.3;
  readings.error(0, 0, 1) = 0.3;
  BOOST_TEST(compare(laboratory, experiment).deviation < 1e-6);
}

BOOST_AUTO_TEST_CASE(wanted_sectors_take_fewer_settings) {
  DenseLaboratory laboratory(kSpins, {"Z(0)", "X(1)"});
  for (const ProbeFamily family : {Product, Ghz}) {
    const CorrelatorRequest request = laboratory.request(3);
    Experiment experiment = experiment_on(correlators_protocol(), request.operators);
    experiment.series.push_back(design_series(experiment, request.times, request.tuples, {family}, {}, {0}));
    laboratory.measure(experiment.series.front());
    BOOST_TEST(experiment.series.front().settings.size() == 1U);
    BOOST_TEST(compare(laboratory, experiment).resolved == 1U);
    BOOST_TEST(compare(laboratory, experiment).deviation < 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(errors_are_true_and_small_for_every_family_and_kind_of_operator) {
  for (const char* other : {"X(1)", kFewValued, kRich}) {
    DenseLaboratory laboratory(kSpins, {"Z(0)", other});
    for (const ProbeFamily family : {Product, Single, Classical}) {
      const Experiment exact = laboratory.measure(laboratory.request(2, {family}, 60));
      const auto budget = static_cast<std::int64_t>(10'000 * exact.series.front().signal_count());
      const Comparison even = compare(laboratory, with_noise(exact, {.shots = 10'000, .seed = 3}));
      const Experiment shared = with_noise(exact, {.total_shots = budget, .seed = 4});
      const Comparison best = compare(laboratory, shared);
      BOOST_TEST_INFO_SCOPE(other << ", family " << static_cast<int>(family));
      BOOST_TEST(std::abs(even.scatter - 1.0) < 0.15);
      BOOST_TEST(std::abs(best.scatter - 1.0) < 0.15);
      BOOST_TEST(even.error < 0.03);
      BOOST_TEST(best.error < even.error);
      const auto& shots = shared.series.front().readings.shots.values;
      BOOST_TEST(std::accumulate(shots.begin(), shots.end(), std::int64_t{0}) == budget);
    }
  }
}

// The third cumulant of a string is the string of the operators less their means.
BOOST_AUTO_TEST_CASE(connected_sectors_are_those_of_the_fluctuations_with_true_errors) {
  DenseLaboratory laboratory(Space::qubits(2), {"Z(0) + 1", "X(1)"});
  CorrelatorRequest request = laboratory.request(3, {}, 20);
  request.connected = true;
  const Experiment experiment = laboratory.measure(request);
  const Archive exact = correlators_of(experiment).result;
  const auto& connected = exact.get<Complex>("/order3/connected");
  for (std::size_t tuple = 0; tuple < 8; ++tuple) {
    std::vector<Matrix> slots = laboratory.in_time(experiment.series.back(), 1, tuple);
    for (Matrix& slot : slots) slot -= laboratory.mean(slot) * Matrix::identity(4);
    const Matrix commutator = slots[0] * slots[1] - slots[1] * slots[0];
    const Matrix anticommutator = slots[0] * slots[1] + slots[1] * slots[0];
    BOOST_TEST(std::abs(4.0 * connected(1, tuple, 2) -
                        laboratory.mean(commutator * slots[2] + slots[2] * commutator)) < 1e-12);
    BOOST_TEST(std::abs(4.0 * connected(1, tuple, 0) -
                        laboratory.mean(anticommutator * slots[2] + slots[2] * anticommutator)) < 1e-12);
  }
  const Archive noisy = correlators_of(with_noise(experiment, {.shots = 10'000})).result;
  double squares = 0.0;
  for (std::size_t i = 0; i < connected.size(); ++i) {
    squares += std::norm((noisy.get<Complex>("/order3/connected").values[i] - connected.values[i]) /
                         noisy.get<double>("/order3/connected_error").values[i]);
  }
  BOOST_TEST(std::abs(std::sqrt(squares / static_cast<double>(connected.size())) - 1.0) < 0.15);
}

BOOST_AUTO_TEST_CASE(the_jackknife_of_a_mean_is_its_standard_error_whatever_the_shot_noise) {
  Series series;
  series.readings = {.signal = Array<double>::list({0.37}),
                     .signal_by_vector = Array<double>({4, 1}),
                     .vector_weights = {0.25, 0.25, 0.25, 0.25}};
  series.readings.signal_by_vector.values = {0.1, 0.2, 0.3, 0.6};
  const auto variance = typicality_variance({.series = {series}}, [](const Experiment& reduced) {
    return std::vector<Complex>{reduced.series.front().readings.signal(0)};
  });
  BOOST_TEST(std::abs(variance.at(0) - (0.04 + 0.01 + 0.0 + 0.09) / (3 * 4)) < 1e-15);
}

BOOST_AUTO_TEST_CASE(settings_that_lose_their_brackets_in_overlapping_windows_give_no_number) {
  DenseLaboratory laboratory(kSpins, {"Z(0)"});
  CorrelatorRequest request = laboratory.request(2, {SingleTraceless});
  Experiment experiment = laboratory.measure(request);
  request.window = experiment.series.front().window = Window{Window::Shape::Box, 1.0};
  BOOST_CHECK_THROW(design_correlators(request), InputError);
  BOOST_TEST(std::isnan(estimate_sectors(experiment, experiment.series.front()).sectors(0, 0, 1).real()));
}

BOOST_AUTO_TEST_CASE(too_many_signals_are_refused) {
  const DenseLaboratory laboratory(kSpins, {"Z(0)", "Z(1)"});
  BOOST_CHECK_THROW(design_correlators(laboratory.request(8, {Single}, 100)), InputError);
}

}  // namespace
}  // namespace qprobe
