#include <boost/test/unit_test.hpp>
#include <cmath>
#include <numeric>

#include "basis/footprint/footprint.hpp"
#include "basis/tables/tables.hpp"
#include "model/expression/expression.hpp"

using namespace qprobe;

namespace {

const ChargeRule kNumber{{{{1, 0}, 0}}};

Operator heisenberg_ring(int sites) {
  return parse_operator("sum(i, Sx(i)*Sx((i+1)%N) + Sy(i)*Sy((i+1)%N) + Sz(i)*Sz((i+1)%N))",
                        Space::qubits(sites));
}

Operator transverse_field(int sites) {
  return parse_operator("sum(i, X(i))", Space::qubits(sites));
}

}  // namespace

BOOST_AUTO_TEST_CASE(configurations_are_numbered_in_lexicographic_order) {
  const std::vector<int> modes{0, 2, 4, 1, 3, 5};
  const std::vector<std::pair<Space, ChargeRule>> systems{
      {{boson_site(), 6, 4}, kNumber},
      {{spin_site(), 6, 3}, {{{{1, 0}, 2}}}},
      {{electron_site(), 3, 2}, {{{{1, -1}, 0}}}},
      {{electron_site(), 3, 2}, {{{{1, 0}, 0}, {{0, 1}, 2}}}}};
  for (const auto& [space, rule] : systems) {
    for (const Charge& charge : charges_in(space, rule, {})) {
      const Configurations table(space, rule, modes, charge);
      BOOST_TEST(table.count() == dimension(space, rule, charge));
      Configuration previous, next;
      for (std::int64_t index = 0; index < table.size(); ++index, previous = next) {
        table.decode(index, next);
        Configurations::Ranker ranker(table);
        Counts counts{};
        for (const int position : next.occupied) {
          ranker.add(position, next.levels[position]);
          counts[modes[position] % space.first_mode(1)] += next.levels[position];
        }
        BOOST_REQUIRE(ranker.index() == index && rule.of(counts) == charge && previous.levels < next.levels);
      }
    }
  }
}

BOOST_AUTO_TEST_CASE(two_particles_on_many_sites_are_decoded_in_order) {
  std::vector<int> modes(150);
  std::iota(modes.begin(), modes.end(), 0);
  const Configurations table({boson_site(), 150, 3}, kNumber, modes, {2, 0});
  Configuration found;
  std::int64_t index = 0;
  for (int first = 149; first >= 0; --first) {
    for (int second = 149; second >= first; --second) {
      std::vector<int> levels(150);
      ++levels[first];
      ++levels[second];
      table.decode(index++, found);
      BOOST_REQUIRE(found.levels == levels);
    }
  }
}

BOOST_AUTO_TEST_CASE(indices_pass_32_bits_and_ranks_stay_balanced) {
  Layout layout(choose_cut(heisenberg_ring(40), kNumber, {20, 0}), 1000);
  const Basis& basis = layout.basis({20, 0});
  BOOST_TEST(basis.dimension() == 137'846'528'820);
  for (int rank = 0; rank < 1000; ++rank) {
    std::int64_t amplitudes = 0;
    for (const RowRange& range : basis.rows_of(rank)) amplitudes += range.count * range.block->width;
    BOOST_REQUIRE(amplitudes == basis.share(rank) && std::abs(amplitudes - 137'846'528) < 2000);
  }
}

// On 2^k ranks each of the k leading spins flips into the whole share of another rank. From three on
// it is cheaper to transpose, which sends away all but a rank's own part of its share, and gets it back.
BOOST_AUTO_TEST_CASE(traffic_of_a_hypercube_is_known) {
  for (const auto& [sites, leading] : {std::pair{20, 1}, {20, 2}, {20, 4}, {36, 6}}) {
    const Traffic traffic = count_traffic(transverse_field(sites), {}, {}, 1 << leading);
    const double shares = leading < 3 ? leading : 2.0 - std::ldexp(2.0, -leading);
    BOOST_TEST(traffic.sampled == (sites > 20));
    BOOST_TEST(traffic.bytes_per_rank == std::ldexp(16.0 * shares, sites - leading),
               boost::test_tools::tolerance(1e-9));
    BOOST_TEST(traffic.total_bytes == std::ldexp(16.0 * shares, sites), boost::test_tools::tolerance(1e-9));
    BOOST_TEST(traffic.imbalance == 1.0);
  }
}

BOOST_AUTO_TEST_CASE(a_ring_in_a_transverse_field_moves_under_five_vectors) {
  const Traffic traffic = count_traffic(heisenberg_ring(28) + transverse_field(28), {}, {}, 64);
  BOOST_TEST(traffic.bytes_per_rank < 5.0 * std::ldexp(16.0, 22));
}

BOOST_AUTO_TEST_CASE(transposed_traffic_is_that_of_the_tables) {
  const Operator h = heisenberg_ring(20) + transverse_field(20);
  Layout layout(choose_cut(h, {}, {}), 8);
  const Basis& basis = layout.basis({});
  const SplitOperator op = std::move(split_operator(h, layout.cut()).at({}));
  std::vector<double> received(8);
  for (int rank = 0; rank < 8; ++rank) {
    const Tables tables = build_tables(op, layout, basis, basis, rank);
    for (const Round& round : tables.rounds) {
      for (const HaloMessage& message : round.halo) received[rank] += 16.0 * message.count;
    }
    for (const TransposedRows::SentRow& row : tables.transposed.rows) {
      for (const std::int64_t end : {row.rank, std::int64_t{rank}})
        received[end] += row.rank == rank ? 0.0 : 16.0 * row.width;
    }
  }
  const Traffic traffic = count_traffic(h, {}, {}, 8);
  BOOST_TEST(traffic.transposes);
  BOOST_TEST(traffic.total_bytes == std::reduce(received.begin(), received.end()),
             boost::test_tools::tolerance(1e-9));
  BOOST_TEST(traffic.bytes_per_rank == std::ranges::max(received), boost::test_tools::tolerance(0.05));
}

BOOST_AUTO_TEST_CASE(traffic_is_that_of_the_tables_and_halos_are_bounded) {
  const Operator h = heisenberg_ring(22);
  Layout layout(choose_cut(h, kNumber, {11, 0}), 3);
  const Basis& basis = layout.basis({11, 0});
  const SplitOperator op = std::move(split_operator(h, layout.cut()).at({}));
  std::int64_t fetched = 0;
  for (int rank = 0; rank < 3; ++rank) {
    for (const Round& round : build_tables(op, layout, basis, basis, rank).rounds) {
      std::int64_t halo = 0;
      for (const HaloMessage& message : round.halo) halo += message.count;
      BOOST_TEST(halo < basis.share(rank) / 4);
      fetched += halo;
    }
  }
  BOOST_TEST(count_traffic(h, kNumber, {11, 0}, 3).total_bytes == 16.0 * fetched);
}

BOOST_AUTO_TEST_CASE(an_evolution_needs_few_vectors_at_any_size) {
  for (const int sites : {22, 30, 40, 60, 200}) {
    const double vector = 16.0 * dimension(Space::qubits(sites), kNumber, {sites / 2, 0});
    for (const int ranks : {1, 16}) {
      const double vectors =
          evolution_workspace(heisenberg_ring(sites), kNumber, {{sites / 2, 0}}, ranks).total() * ranks /
          vector;
      BOOST_TEST((vectors > 1.8 && vectors < 4.5), vectors);
    }
  }
}
