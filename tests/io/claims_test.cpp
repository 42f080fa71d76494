#include <sys/wait.h>

#include <boost/test/unit_test.hpp>
#include <fstream>

#include "io/claim.hpp"
#include "io/samples.hpp"

using namespace qprobe;
using namespace qprobe::samples;

namespace {

// A process never conflicts with its own locks.
bool in_another_process(const std::function<bool()>& check) {
  const pid_t child = ::fork();
  if (child == 0) ::_exit(check() ? 0 : 1);
  int status = -1;
  ::waitpid(child, &status, 0);
  return status == 0;
}

}  // namespace

BOOST_FIXTURE_TEST_SUITE(claims, Folder)

BOOST_AUTO_TEST_CASE(a_refusal_names_the_lock_and_deleting_it_frees_the_output) {
  const std::filesystem::path output = path / "d.h5";
  const std::string lock = output.string() + ".lock";
  std::optional<Claim> first(std::in_place, output);
  BOOST_TEST(in_another_process(
      [&] { return refusal([&] { const Claim second(output, {}); }).ends_with("delete " + lock); }));
  std::filesystem::remove(lock);
  BOOST_TEST(in_another_process([&] { return refusal([&] { const Claim second(output, {}); }).empty(); }));
  // Should the first holder live after all, it leaves its successor's lock alone.
  const Claim successor(output);
  first.reset();
  BOOST_TEST(in_another_process([&] { return Claim::holder(output).has_value(); }));
}

BOOST_AUTO_TEST_CASE(locks_that_other_nodes_do_not_see_are_known_by_their_mount) {
  std::ofstream(path / "local.conf") << "# tuneUseGlobalFileLocks = true\ntuneUseGlobalFileLocks = false\n";
  std::ofstream(path / "global.conf") << "tuneUseGlobalFileLocks    = true\n";
  std::ofstream(path / "mounts") << "/dev/sda1 / ext4 rw 0 0\n"
                                    "s:/ /site/nfs nfs rw,vers=3,nolock,local_lock=all 0 0\n"
                                    "s:/ /site/nfs/inner nfs4 rw,local_lock=none 0 0\n"
                                    "s:/ /site/posix nfs rw,local_lock=posix 0 0\n"
                                    "s:/ /site/flock nfs rw,local_lock=flock 0 0\n"
                                    "m:/ /site/my\\040scratch lustre rw,localflock 0 0\n"
                                    "m:/ /site/again lustre rw,localflock 0 0\n"
                                    "m:/ /site/again lustre rw,flock 0 0\n"
                                 << "b /site/bee beegfs rw,cfgFile=" << (path / "local.conf").string()
                                 << ",_netdev 0 0\n"
                                 << "b /site/wasp beegfs rw,cfgFile=" << (path / "global.conf").string()
                                 << ",_netdev 0 0\n";
  for (const std::string folder : {"nfs", "nfs/deep", "posix", "my scratch", "bee", "nfs/inner/.."})
    BOOST_TEST(has_node_local_locks("/site/" + folder + "/d.h5", path / "mounts"), folder);
  for (const std::string folder : {"other", "nfs2", "nfs/inner", "flock", "again", "wasp"})
    BOOST_TEST(!has_node_local_locks("/site/" + folder + "/d.h5", path / "mounts"), folder);
}

BOOST_AUTO_TEST_SUITE_END()
