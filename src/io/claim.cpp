#include "io/claim.hpp"

#include <fmt/core.h>
#include <mntent.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <thread>

#include "base/errors.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

fs::path lock_path(const fs::path& output) {
  return output.string() + ".lock";
}

struct flock whole_file() {
  struct flock range {};
  range.l_type = F_WRLCK;
  range.l_whence = SEEK_SET;
  return range;
}

// False if the file was removed after we opened it, by the holder before us or by a user.
bool still_named(const Descriptor& file, const fs::path& path) {
  struct stat opened {};
  struct stat named {};
  return ::fstat(file.number(), &opened) == 0 && ::stat(path.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

void sign(const Descriptor& file) {
  std::array<char, 256> host{};
  ::gethostname(host.data(), host.size() - 1);
  std::string text = fmt::format("process {} on {}", ::getpid(), host.data());
  if (const char* job = std::getenv("SLURM_JOB_ID")) text += fmt::format(", SLURM job {}", job);
  // The signature only improves a message, so a failure to write it is ignored.
  if (::ftruncate(file.number(), 0) != 0 || ::write(file.number(), text.data(), text.size()) < 0) return;
  sync_to_disk(file);  // a node that dies would take its cached writes with it
}

std::string signature_in(const Descriptor& file) {
  std::string text(512, ' ');
  text.resize(std::max<ssize_t>(::read(file.number(), text.data(), text.size()), 0));
  return text;
}

// BeeGFS keeps the choice in its client's configuration file, and is node-local by default.
bool beegfs_locks_globally(const mntent& mount) {
  const char* option = ::hasmntopt(&mount, "cfgFile");
  const std::string named = option != nullptr ? option + std::strlen("cfgFile=") : "";
  std::ifstream file(named.empty() ? "/etc/beegfs/beegfs-client.conf" : named.substr(0, named.find(',')));
  for (std::string line; std::getline(file, line);) {
    std::erase_if(line, [](char letter) { return letter == ' ' || letter == '\t'; });
    if (line.starts_with("tuneUseGlobalFileLocks=true")) return true;
  }
  return false;
}

bool locks_only_its_node(const mntent& mount) {
  // The mount options with which NFS, Lustre, GFS2 and SMB keep locks local.
  for (const char* option :
       {"nolock", "local_lock=all", "local_lock=posix", "localflock", "localflocks", "nobrl"}) {
    if (::hasmntopt(&mount, option) != nullptr) return true;
  }
  const std::string_view type = mount.mnt_type;
  return type == "fuse.sshfs" || (type == "beegfs" && !beegfs_locks_globally(mount));
}

}  // namespace

bool has_node_local_locks(const fs::path& path, const fs::path& mount_table) {
  std::error_code unknown;
  const std::string place = fs::weakly_canonical(fs::absolute(path, unknown), unknown).string() + "/";
  std::FILE* table = ::setmntent(mount_table.c_str(), "r");
  if (table == nullptr) return false;
  bool local = false;
  std::size_t deepest = 0;
  // Of two mounts on one folder, the later hides the earlier.
  mntent entry{};
  std::array<char, 4096> text{};
  while (const mntent* mount = ::getmntent_r(table, &entry, text.data(), text.size())) {
    const std::string folder = (fs::path(mount->mnt_dir) / "").string();
    if (folder.size() < deepest || !place.starts_with(folder)) continue;
    deepest = folder.size();
    local = locks_only_its_node(*mount);
  }
  ::endmntent(table);
  return local;
}

Claim::Claim(const fs::path& output, std::chrono::seconds patience) : path_(lock_path(output)) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (true) {
    file_ = std::make_unique<Descriptor>(path_, O_RDWR | O_CREAT);
    if (!*file_) {
      throw InputError(fmt::format("cannot write {}: {}; give -o a place in a writable folder",
                                   path_.string(), std::strerror(errno)));
    }
    struct flock range = whole_file();
    const bool locked = ::fcntl(file_->number(), F_SETLK, &range) == 0;
    enforced_ = locked || errno == EAGAIN || errno == EACCES;
    if (!enforced_ || (locked && still_named(*file_, path_))) break;
    if (std::chrono::steady_clock::now() > deadline) {
      throw InputError(fmt::format(
          "{}: another job ({}) is writing this output; wait for it to end, or give -o another name. {}",
          output.string(), holder(output).value_or("just ending"), advice_for_dead_holder(output)));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  // A crash can leave a signature as zeros.
  if (const std::string text = signature_in(*file_);
      !text.empty() && text[0] != '\0' && !text.starts_with("process ")) {
    throw InputError(
        fmt::format("{} is needed as a lock, and holds something that is not qprobe's; move it, or give -o "
                    "another name",
                    path_.string()));
  }
  ::lseek(file_->number(), 0, SEEK_SET);
  enforced_ = enforced_ && !has_node_local_locks(path_);
  sign(*file_);
}

Claim::~Claim() {
  if (still_named(*file_, path_)) ::unlink(path_.c_str());
}

std::optional<std::string> Claim::holder(const fs::path& output) {
  const Descriptor file(lock_path(output), O_RDONLY);
  struct flock range = whole_file();
  if (!file || ::fcntl(file.number(), F_GETLK, &range) != 0 || range.l_type == F_UNLCK) return std::nullopt;
  return signature_in(file);
}

std::optional<std::string> Claim::possible_holder(const fs::path& output) {
  const Descriptor file(lock_path(output), O_RDONLY);
  struct flock range = whole_file();
  if (!file || (::fcntl(file.number(), F_GETLK, &range) == 0 && !has_node_local_locks(lock_path(output))))
    return std::nullopt;
  return signature_in(file);
}

std::string Claim::advice_for_dead_holder(const fs::path& output) {
  return fmt::format("If that job died with its node, the file server may have kept its lock: delete {}",
                     lock_path(output).string());
}

}  // namespace qprobe
