
#include <boost/test/unit_test.hpp>
#include <numeric>

#include "model/expression/expression.hpp"
#include "protocols/correlators/correlators_protocol.hpp"
#include "protocols/entropy/entropy_protocol.hpp"

namespace qprobe {
namespace {

std::string foreseen(const Experiment& experiment, const ShotNoise& noise = {}) {
  const std::vector<std::string> warnings = experiment.protocol->warnings(experiment, noise);
  return std::accumulate(warnings.begin(), warnings.end(), std::string());
}

Experiment entropy_of(const SiteType& type, int sites, int order) {
  std::vector<int> region(sites);
  std::iota(region.begin(), region.end(), 0);
  return design_entropy({{type, 12, 2}, region, order, {0.0}});
}

// Z on each of two sites, at two delays.
CorrelatorRequest pair_request(ProbeRequest probes) {
  CorrelatorRequest request{.times = Array<double>({2, 2}),
                            .delays = {{0.0, 0.1}},
                            .tuples = Array<std::int64_t>({4, 2}),
                            .probes = std::move(probes)};
  for (const int site : {0, 1}) {
    const std::string text = "Z(" + std::to_string(site) + ")";
    request.operators.push_back({text, parse_operator(text, Space::qubits(2)), 0, site});
  }
  request.times(1, 0) = 0.1;
  request.tuples.values = {0, 0, 0, 1, 1, 0, 1, 1};
  return request;
}

BOOST_AUTO_TEST_CASE(an_entropy_beyond_the_limits_of_maxent_is_foreseen) {
  BOOST_TEST(foreseen(entropy_of(spin_site(), 8, 2)).empty());
  BOOST_TEST(foreseen(entropy_of(fermion_site(), 12, 2)).empty());
  BOOST_TEST(foreseen(entropy_of(spin_site(), 9, 1)).starts_with("the only estimate is chain"));
  BOOST_TEST(foreseen(entropy_of(spin_site(), 7, 4)).ends_with("lower the order"));
  BOOST_TEST(foreseen(entropy_of(fermion_site(), 9, 4)).starts_with("maxent is skipped"));
}

BOOST_AUTO_TEST_CASE(probes_that_cannot_resolve_what_is_asked_are_foreseen) {
  const Setting blind{{1.0, 0.0}, {"Z(0)", "Z(0)"}, "Z(0)"};
  BOOST_TEST(foreseen(design_correlators(pair_request({ProbeFamily::Own, {blind}})))
                 .starts_with("the probes resolve no"));
  CorrelatorRequest request = pair_request({ProbeFamily::Classical});
  BOOST_TEST(foreseen(design_correlators(request)).empty());
  request.spectrum = {{0.0}, 1.0, Array<double>({1, 1}), Array<double>({2, 1})};
  BOOST_TEST(foreseen(design_correlators(request)).find("S(q, omega) is NaN") != std::string::npos);
}

BOOST_AUTO_TEST_CASE(errors_beyond_any_value_are_foreseen) {
  const Experiment weak = design_correlators(pair_request({ProbeFamily::Product, {}, {0.01}}));
  BOOST_TEST(foreseen(weak).empty());
  BOOST_TEST(foreseen(weak, {.shots = 10'000}).starts_with("shot noise drowns"));
  BOOST_TEST(foreseen(weak, {.total_shots = 100'000}).starts_with("shot noise drowns"));
  BOOST_TEST(foreseen(weak, {.shots = 1'000'000'000}).empty());
  BOOST_TEST(foreseen(design_correlators(pair_request({})), {.shots = 1}).empty());
}

}  // namespace
}  // namespace qprobe
