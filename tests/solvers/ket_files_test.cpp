#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <boost/test/unit_test.hpp>
#include <csignal>
#include <fstream>
#include <set>

#include "base/errors.hpp"
#include "base/files.hpp"
#include "hilbert/ket_file.hpp"
#include "hilbert/random_kets.hpp"
#include "solvers/states_support.hpp"

namespace {

bool loses_writes = false;
int writes_past_the_end = 0;

}  // namespace

// Stands in for the C library's, as a file system that can be watched and made to fail.
extern "C" ssize_t pwrite(int file, const void* bytes, size_t count, off_t offset) {
  struct stat status {};
  if (::fstat(file, &status) == 0 && offset + static_cast<off_t>(count) > status.st_size)
    ++writes_past_the_end;
  return loses_writes ? static_cast<ssize_t>(count) : ::syscall(SYS_pwrite64, file, bytes, count, offset);
}

namespace qprobe::states_test {
namespace {

const Space kFermions{fermion_site(), 9, 2};
constexpr const char* kHopping = "sum(k, cdag(k)*c((k+1) % N) + h.c.)";

struct SavedFile : SharedFolder {
  SavedFile() {
    wide.add(2.0, start_vector(system.hilbert, system.charges[0], {}, 1));
    save_kets(path, std::vector<const Ket*>{&wide, &zero, &wide}, std::vector{0.5, -3.0});
  }
  void overwrite(const std::string& bytes) const {
    on_root([&] { std::ofstream(path, std::ios::binary) << bytes; });
  }

  System system{kFermions, kHopping};
  Ket wide = start_vector(system.hilbert, system.charges[4], {}, 0);
  Ket zero{system.hilbert};
  std::filesystem::path path = folder / "kets";
};

}  // namespace

BOOST_AUTO_TEST_SUITE(ket_files)

BOOST_FIXTURE_TEST_CASE(load_on_other_ranks_as_they_were_saved, SavedFile) {
  const System alone(kFermions, kHopping, MPI_COMM_SELF);
  const std::vector<Complex> expected = to_dense(wide);
  for (const Hilbert* hilbert : {&alone.hilbert, &std::as_const(system.hilbert)}) {
    const SavedKets saved = load_kets(*hilbert, path).value_or(SavedKets{});
    BOOST_REQUIRE_EQUAL(saved.kets.size(), 3U);
    BOOST_CHECK(saved.notes == (std::vector{0.5, -3.0}));
    BOOST_CHECK(to_dense(saved.kets[0]) == expected);
    BOOST_CHECK(saved.kets[1].charges().empty());
    BOOST_CHECK(to_dense(load_ket(*hilbert, path, 2).value_or(Ket(*hilbert))) == expected);
    BOOST_CHECK(!load_ket(*hilbert, path, 3));
  }
}

BOOST_FIXTURE_TEST_CASE(give_nothing_on_every_rank_when_damaged, SavedFile) {
  const std::string bytes = read_file(path, 1 << 20);
  for (std::size_t place = 0; place < bytes.size(); place += place < 200 ? 7 : 331) {
    overwrite(bytes.substr(0, place));
    BOOST_CHECK(!load_kets(system.hilbert, path));
    std::string flipped = bytes;
    flipped[place] = static_cast<char>(flipped[place] ^ (1 << place % 8));
    overwrite(flipped);
    BOOST_CHECK(!load_kets(system.hilbert, path));
  }
  std::string swapped = bytes;
  std::swap_ranges(swapped.end() - 16, swapped.end(), swapped.end() - 32);
  overwrite(swapped);
  BOOST_CHECK(!load_kets(system.hilbert, path));
  BOOST_CHECK(!load_kets(system.hilbert, folder / "missing"));
  BOOST_CHECK(!load_kets(system.hilbert, folder));
}

// Past the end of the file an NFS client pads with zeros, over what other nodes have written.
BOOST_FIXTURE_TEST_CASE(are_never_written_past_their_end, SavedFile) {
  writes_past_the_end = 0;
  save_kets(path, std::vector<const Ket*>{&wide, &wide}, std::vector{1.0});
  BOOST_CHECK_EQUAL(writes_past_the_end, 0);
  BOOST_CHECK_EQUAL(load_kets(system.hilbert, path).value_or(SavedKets{}).kets.size(), 2U);
}

BOOST_FIXTURE_TEST_CASE(replace_nothing_unless_they_read_back, SavedFile) {
  loses_writes = rank_in(MPI_COMM_WORLD) + 1 == ranks_in(MPI_COMM_WORLD);
  BOOST_CHECK_THROW(save_kets(path, std::vector<const Ket*>{&wide}, std::vector{1.0}), StorageError);
  loses_writes = true;
  on_root([&] { BOOST_CHECK_THROW(write_atomically(path, "any other file"), StorageError); });
  loses_writes = false;
  BOOST_CHECK_EQUAL(load_kets(system.hilbert, path).value_or(SavedKets{}).kets.size(), 3U);
}

BOOST_FIXTURE_TEST_CASE(warn_when_damaged_but_not_when_missing, SavedFile) {
  int warnings = 0;
  system.hilbert.set_warn([&](const std::string&) { ++warnings; });
  BOOST_CHECK(!load_kets(system.hilbert, folder / "missing"));
  overwrite("damaged");
  BOOST_CHECK(!load_kets(system.hilbert, path));
  BOOST_CHECK_EQUAL(warnings, rank_in(MPI_COMM_WORLD) == 0 ? 1 : 0);
}

BOOST_FIXTURE_TEST_CASE(give_nothing_for_another_system, SavedFile) {
  BOOST_CHECK(!load_kets(System({fermion_site(), 8, 2}, kHopping).hilbert, path));
}

BOOST_FIXTURE_TEST_CASE(fail_on_every_rank_when_one_runs_out_of_room, SavedFile) {
  rlimit usual{};
  ::getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{512, usual.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  if (rank_in(MPI_COMM_WORLD) + 1 == ranks_in(MPI_COMM_WORLD)) ::setrlimit(RLIMIT_FSIZE, &small);
  bool refused = false;
  try {
    save_kets(path, std::vector<const Ket*>{&wide}, std::vector{1.0});
  } catch (const StorageError&) {
    refused = true;
  }
  ::setrlimit(RLIMIT_FSIZE, &usual);
  std::signal(SIGXFSZ, handler);
  BOOST_CHECK(refused);
  BOOST_CHECK(!std::filesystem::exists(path.string() + ".partial"));
  BOOST_CHECK_EQUAL(load_kets(system.hilbert, path).value_or(SavedKets{}).kets.size(), 3U);
}

BOOST_AUTO_TEST_CASE(random_kets_neither_repeat_nor_depend_on_the_ranks) {
  const System spread(kFermions, kHopping);
  const System alone(kFermions, kHopping, MPI_COMM_SELF);
  const BasisOrder order(kFermions, {});
  std::set<double> distinct;
  for (const std::uint64_t number : {0, 1}) {
    const auto draw = [&](const System& system) {
      return std::pair(to_dense(start_vector(system.hilbert, system.charges[4], {}, number)),
                       to_dense(random_phases(system.hilbert, system.charges[4], order, 7, number)));
    };
    const auto drawn = draw(spread);
    BOOST_CHECK(drawn == draw(alone));
    for (const Complex amplitude : drawn.first) distinct.insert(std::abs(amplitude.real()));
    for (const Complex amplitude : drawn.second) distinct.insert(std::abs(amplitude.real()));
  }
  BOOST_CHECK_EQUAL(distinct.size(), 1U + 4U * 126U);  // 0, and four kets of 9 choose 4 amplitudes
}

BOOST_AUTO_TEST_CASE(the_basis_order_counts_the_selected_states_in_turn) {
  const Space space{electron_site(), 4, 2};
  const BasisOrder all(space, {});
  for (const Selection& selection :
       {Selection{{{{{1, 1}, 0}, 3}}}, Selection{{{{{1, -1}, 0}, -1}, {{{1, 0}, 2}, 1}}}}) {
    const BasisOrder order(space, selection);
    std::int64_t count = 0;
    for (std::int64_t state = 0; state < 256; ++state) {
      const std::vector<int> levels = all.levels(state);
      Counts counts{};
      for (int mode = 0; mode < 8; ++mode) {
        BOOST_REQUIRE_EQUAL(levels[mode], (state >> (7 - mode)) & 1);
        counts[mode % 2] += levels[mode];
      }
      BOOST_CHECK_EQUAL(order.index(levels), selection.admits(counts) ? count : -1);
      if (selection.admits(counts)) BOOST_CHECK(order.levels(count++) == levels);
    }
    BOOST_CHECK_EQUAL(order.size(), count);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace qprobe::states_test
