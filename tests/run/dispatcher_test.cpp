#include "run/dispatcher.hpp"

#include <boost/test/unit_test.hpp>
#include <random>

using namespace qprobe;

BOOST_AUTO_TEST_CASE(every_unit_is_taken_once_in_any_order_of_requests) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const int groups = 1 + static_cast<int>(random() % 7);
    std::vector<int> taken(random() % 100);
    UnitPool pool({0, taken.size()}, groups);
    for (UnitRange range; (range = pool.take(static_cast<int>(random() % groups))).size() > 0;) {
      for (std::uint64_t unit = range.first; unit < range.last; ++unit) ++taken[unit];
    }
    BOOST_TEST(taken == std::vector<int>(taken.size(), 1));
  }
}

BOOST_AUTO_TEST_CASE(a_group_keeps_the_units_of_its_head_start) {
  UnitPool pool({0, 10}, 2, 2);
  std::uint64_t taken = 0;
  for (UnitRange range; (range = pool.take(0)).size() > 0;) taken += range.size();
  BOOST_TEST(taken == 8);
  for (const std::uint64_t unit : {5, 6}) BOOST_TEST(pool.take(1).first == unit);
  BOOST_TEST(pool.take(1).size() == 0);
}

BOOST_AUTO_TEST_CASE(groups_share_the_units_between_them) {
  const int rank = rank_in(MPI_COMM_WORLD);
  const Communicator group(MPI_COMM_WORLD, rank);
  Dispatcher dispatcher(MPI_COMM_WORLD, group.get(), {{0, 1000}, ranks_in(MPI_COMM_WORLD)});
  double sum = 0.0;
  for (UnitRange range; (range = dispatcher.next(rank, 0.0)).size() > 0;) {
    for (std::uint64_t unit = range.first; unit < range.last; ++unit) sum += static_cast<double>(unit + 1);
  }
  dispatcher.leave(rank, false);
  dispatcher.wait_for_all([] {});
  BOOST_TEST(sum_over_ranks(MPI_COMM_WORLD, sum) == 500500.0);
}
