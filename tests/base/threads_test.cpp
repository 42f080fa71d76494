#include "base/threads.hpp"

#include <atomic>
#include <boost/test/unit_test.hpp>
#include <stdexcept>
#include <string>

namespace qprobe {

BOOST_AUTO_TEST_CASE(each_part_is_done_once_on_any_threads) {
  for (const int threads : {1, 2, 3, 16}) {
    const UseThreads use(threads);
    for (const std::size_t parts : {0, 1, 2, 15, 1000}) {
      std::vector<std::atomic<int>> visits(parts);
      std::vector<std::atomic<int>> busy(threads);
      std::atomic<int> faults = 0;
      in_threads(parts, [&](std::size_t part, int thread) {
        faults += busy.at(thread)++;
        in_threads(3, [&](std::size_t, int) { ++visits[part]; });
        if (parts > 1 && thread_count() != 1) ++faults;
        --busy[thread];
      });
      BOOST_TEST(faults == 0);
      BOOST_TEST(std::ranges::all_of(visits, [](int count) { return count == 3; }));
      BOOST_TEST(thread_count() == threads);
    }
  }
}

BOOST_AUTO_TEST_CASE(the_error_of_a_loop_is_that_of_its_first_failing_part) {
  const UseThreads use(16);
  const auto work = [](std::size_t part, int) {
    if (part >= 70) throw std::runtime_error(std::to_string(part));
  };
  BOOST_CHECK_EXCEPTION(in_threads(500, work), std::runtime_error,
                        [](const auto& error) { return error.what() == std::string("70"); });
}

}  // namespace qprobe
