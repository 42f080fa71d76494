#include <boost/math/distributions/binomial.hpp>
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "base/errors.hpp"
#include "base/random.hpp"
#include "experiment/noise/shot_noise.hpp"
#include "experiment/protocol.hpp"
#include "numerics/quantiles.hpp"

namespace qprobe {
namespace {

// A series that leads to no sectors, with the same signals at each sample.
Experiment repeated(const std::vector<double>& signals, std::size_t samples) {
  Series series{
      .group = "circuit", .times = Array<double>({samples, 1}), .tuples = Array<std::int64_t>({1, 1})};
  series.settings.assign(signals.size(), Setting{{1.0, 0.0}, {}, "Z(0)"});
  series.readings.signal = Array<double>(series.signal_shape());
  for (std::size_t sample = 0; sample < samples; ++sample) {
    std::ranges::copy(signals, series.readings.signal.row(sample, 0).begin());
  }
  static const Protocol readouts{.form = SeriesForm::Readouts};
  return {.protocol = &readouts, .series = {series}};
}

Readings sampled(Experiment experiment, const ShotNoise& noise) {
  add_shot_noise(experiment, noise);
  return experiment.series.front().readings;
}

BOOST_AUTO_TEST_CASE(binomial_quantile_inverts_the_distribution) {
  for (const std::int64_t trials : {1, 7, 101, 400, 3000, 1'000'000}) {
    for (const double probability : {1e-5, 0.01, 0.3, 0.5, 0.93, 1.0 - 1e-6}) {
      const boost::math::binomial distribution(static_cast<double>(trials), probability);
      int misses = 0;
      for (std::uint64_t i = 0; i < 300; ++i) {
        const double draw = uniforms(1, Purpose::Shots, {i})[0];
        const double uniform = i % 4 == 0 ? std::pow(draw, 5) : draw;  // the far tail too
        const auto count = static_cast<double>(binomial_quantile(uniform, trials, probability));
        misses +=
            cdf(distribution, count) < uniform || (count > 0 && cdf(distribution, count - 1) >= uniform);
      }
      BOOST_TEST(misses == 0, trials << " trials at " << probability << ": " << misses << " misses");
    }
  }
}

BOOST_AUTO_TEST_CASE(round_off_in_a_vanishing_signal_changes_no_draw) {
  for (const ShotNoise& noise : {ShotNoise{.shots = 10}, {.shots = 10'000}, {.total_shots = 1'000'001}}) {
    const Readings above = sampled(repeated({1e-15, 0.0}, 500), noise);
    const Readings below = sampled(repeated({-1e-15, 1e-14}, 500), noise);
    BOOST_TEST((above.signal == below.signal && above.shots == below.shots));
  }
}

BOOST_AUTO_TEST_CASE(errors_match_the_scatter_at_any_number_of_shots) {
  for (const std::int64_t shots : {100LL, 100'000LL, 1'000'000'000'000LL}) {
    const Readings readings = sampled(repeated({-0.6}, 4000), {.shots = shots, .seed = 5});
    double squares = 0.0;
    for (std::size_t i = 0; i < 4000; ++i)
      squares += std::pow((readings.signal.values[i] + 0.6) / readings.error.values[i], 2);
    BOOST_TEST(std::abs(std::sqrt(squares / 4000) - 1.0) < 0.05);
  }
}

BOOST_AUTO_TEST_CASE(a_certain_outcome_keeps_an_error_and_a_missing_signal_takes_no_shots) {
  const Readings readings = sampled(repeated({1.0 + 1e-12, -1.0, kNaN, 0.0}, 1), {.total_shots = 1000});
  BOOST_TEST((readings.signal(0, 0, 0) == 1.0 && readings.signal(0, 0, 1) == -1.0));
  BOOST_TEST((readings.error(0, 0, 0) > 0.0 && readings.error(0, 0, 1) > 0.0));
  BOOST_TEST((std::isnan(readings.signal(0, 0, 2)) && readings.shots(0, 0, 2) == 0));
  BOOST_TEST(std::accumulate(readings.shots.values.begin(), readings.shots.values.end(), std::int64_t{0}) ==
             1000);
}

BOOST_AUTO_TEST_CASE(noise_is_refused_twice_over_or_beyond_its_budget) {
  Experiment experiment = repeated({0.1, 0.2}, 3);
  BOOST_CHECK_THROW(check_shot_noise(experiment, {.total_shots = 5}), InputError);
  BOOST_CHECK_THROW(check_shot_noise(experiment, {.shots = 5, .total_shots = 50}), InputError);
  BOOST_CHECK_THROW(check_shot_noise(experiment, {.shots = -1}), InputError);
  add_shot_noise(experiment, {.shots = 5});
  BOOST_CHECK_THROW(add_shot_noise(experiment, {.shots = 5}), InputError);
}

}  // namespace
}  // namespace qprobe
