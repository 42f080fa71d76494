#include "protocols/correlators/sublattices.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>
#include <set>

#include "base/random.hpp"

namespace qprobe {
namespace {

using Vectors = std::vector<std::vector<double>>;

const double kHeight = std::sqrt(0.75);
const Vectors kTriangular{{1.0, 0.0}, {0.5, kHeight}};
const Vectors kSquare{{1.0, 0.0}, {0.0, 1.0}};

struct Crystal {
  const char* name;
  Vectors vectors;
  Vectors basis;
};

// Cell by cell, rounded to a multiple of `rounding` as a user would type them.
Array<double> cluster(const Crystal& crystal, const std::vector<std::size_t>& shape, double rounding) {
  Array<double> positions({0, crystal.basis.front().size()});
  std::size_t cells = 1;
  for (std::size_t axis = 0; axis < crystal.vectors.size(); ++axis) cells *= shape[axis];
  for (std::size_t cell = 0; cell < cells; ++cell) {
    for (std::vector<double> place : crystal.basis) {
      for (std::size_t axis = 0, rest = cell; axis < crystal.vectors.size(); rest /= shape[axis++]) {
        for (std::size_t i = 0; i < place.size(); ++i)
          place[i] += static_cast<double>(rest % shape[axis]) * crystal.vectors[axis][i];
      }
      for (const double x : place) positions.values.push_back(std::round(x / rounding) * rounding);
      ++positions.shape[0];
    }
  }
  return positions;
}

BOOST_AUTO_TEST_CASE(the_sites_of_a_cell_are_told_apart_and_the_cells_are_not) {
  const std::vector<Crystal> crystals{
      {"chain", {{1.0}}, {{0.0}}},
      {"slanted chain", {{0.6, 0.8}}, {{0.0, 0.0}}},
      {"chain of pairs", {{2.0}}, {{0.0}, {0.8}}},
      {"square", kSquare, {{0.0, 0.0}}},
      {"rectangular", {{1.0, 0.0}, {0.0, 2.5}}, {{0.0, 0.0}}},
      {"triangular", kTriangular, {{0.0, 0.0}}},
      {"honeycomb", kTriangular, {{0.0, 0.0}, {0.5, kHeight / 3.0}}},
      {"kagome", kTriangular, {{0.0, 0.0}, {0.5, 0.0}, {0.25, kHeight / 2.0}}},
      {"breathing kagome", kTriangular, {{0.0, 0.0}, {0.4, 0.0}, {0.2, 0.4 * kHeight}}},
      {"Lieb", kSquare, {{0.0, 0.0}, {0.5, 0.0}, {0.0, 0.5}}},
      {"oblique pairs", kSquare, {{0.0, 0.0}, {0.3, 0.2}}},
      {"cubic", {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {{0, 0, 0}}},
      {"pyrochlore", {{0, 2, 2}, {2, 0, 2}, {2, 2, 0}}, {{0, 0, 0}, {0, 1, 1}, {1, 0, 1}, {1, 1, 0}}}};
  for (const Crystal& crystal : crystals) {
    for (const std::vector<std::size_t>& shape :
         {std::vector<std::size_t>{2, 2, 2}, {3, 2, 2}, {4, 3, 2}, {2, 7, 2}}) {
      for (const double rounding : {1e-14, 1e-3}) {
        const std::vector<std::size_t> first = sublattices_of(cluster(crystal, shape, rounding));
        std::vector<std::size_t> expected(first.size());
        for (std::size_t site = 0; site < first.size(); ++site) expected[site] = site % crystal.basis.size();
        BOOST_TEST((first == expected),
                   crystal.name << " of " << shape[0] << " x " << shape[1] << " to " << rounding);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(round_clusters_of_a_bravais_lattice_have_one_sublattice) {
  for (const Vectors& vectors : {kSquare, kTriangular}) {
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
      const Array<double> all = cluster({"", vectors, {{0.0, 0.0}}}, {12, 12}, 1e-14);
      const auto draws = uniforms(seed, Purpose::Disorder, {0});
      Array<double> inside({0, 2});
      for (std::size_t site = 0; site < all.extent(0); ++site) {
        if (std::hypot(all(site, 0) - 7.0 - draws[0], all(site, 1) - 4.5 - draws[1]) >
            1.6 + 0.1 * static_cast<double>(seed))
          continue;
        inside.values.insert(inside.values.end(), all.row(site).begin(), all.row(site).end());
        ++inside.shape[0];
      }
      BOOST_TEST(std::ranges::max(sublattices_of(inside)) == 0U, "seed " << seed);
    }
  }
}

BOOST_AUTO_TEST_CASE(no_two_scattered_sites_are_equivalent) {
  Array<double> positions({20, 2});
  for (std::size_t i = 0; i < positions.size(); ++i)
    positions.values[i] = uniforms(3, Purpose::Disorder, {i})[0];
  const std::vector<std::size_t> first = sublattices_of(positions);
  BOOST_TEST(std::set(first.begin(), first.end()).size() == 20U);
}

}  // namespace
}  // namespace qprobe
