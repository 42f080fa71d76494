#include "io/journal/work_folder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "base/errors.hpp"
#include "base/files.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kJournalPrefix = "journal-";
constexpr int kWorkVersion = 1;

// One attempt wrote the journal, so all its records are under one hash.
JournalDamage replay_journal(const fs::path& path, const Manifest& manifest, const RecordVisitor& visit) {
  bool found = false;
  const RecordVisitor note = [&](const JournalRecord& record) {
    found = true;
    visit(record);
  };
  JournalDamage damage = read_journal(path, manifest.plan_hash, note);
  for (const std::string& hash : manifest.earlier_hashes) {
    if (!found) damage = read_journal(path, hash, note);
  }
  return damage;
}

}  // namespace

std::optional<Manifest> WorkFolder::manifest() const {
  const fs::path file = path_ / "manifest";
  std::error_code error;
  if (!fs::exists(file, error)) return std::nullopt;
  std::istringstream text(read_file(file, 1 << 20));
  Manifest manifest;
  std::string label;
  int version = 0;
  text >> label >> version >> label >> manifest.plan_hash >> label >> manifest.shard >> manifest.shards >>
      label >> manifest.signals;
  if (version > kWorkVersion) {
    throw InputError(
        fmt::format("{}: a newer qprobe saved this work; resume it with that version", path_.string()));
  }
  if (!text) {
    throw InputError(
        fmt::format("{}: the file is damaged; pass --force to go on, which keeps the journalled signals "
                    "that belong to this run file",
                    file.string()));
  }
  text >> label >> manifest.hash_without_spectrum >> label;  // the first release ends before these
  for (std::string hash; text >> hash;) manifest.earlier_hashes.push_back(hash);
  return manifest;
}

void WorkFolder::write_manifest(const Manifest& manifest) const {
  for (const fs::path& folder : {states(), checkpoints()}) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (error) {
      throw StorageError(
          fmt::format("cannot create {}: {}. Make room or mend the permissions, then run the same "
                      "command again",
                      folder.string(), error.message()));
    }
  }
  write_atomically(
      path_ / "manifest",
      fmt::format("qprobe-work {}\nplan {}\nshard {} {}\nsignals {}\nwithout-spectrum {}\nearlier {}\n",
                  kWorkVersion, manifest.plan_hash, manifest.shard, manifest.shards, manifest.signals,
                  manifest.hash_without_spectrum, fmt::join(manifest.earlier_hashes, " ")));
}

void WorkFolder::remove() const {
  // The manifest goes last, so that a kill cannot leave work whose plan is unknown.
  std::error_code ignored;
  for (const std::string& name : file_names(path_)) {
    if (name != "manifest") fs::remove_all(path_ / name, ignored);
  }
  fs::remove_all(path_, ignored);
}

std::size_t WorkFolder::next_attempt() const {
  std::size_t next = 0;
  for (const std::string& name : file_names(path_)) {
    if (!name.starts_with(kJournalPrefix)) continue;
    next = std::max<std::size_t>(next, std::strtoull(name.c_str() + kJournalPrefix.size(), nullptr, 10) + 1);
  }
  return next;
}

fs::path WorkFolder::journal(std::size_t attempt, int group) const {
  return path_ / fmt::format("{}{:04}-{:04}", kJournalPrefix, attempt, group);
}

std::vector<std::string> WorkFolder::replay(const Manifest& manifest, const RecordVisitor& visit) const {
  std::vector<std::string> warnings;
  for (const std::string& name : file_names(path_)) {
    if (!name.starts_with(kJournalPrefix)) continue;
    const JournalDamage damage = replay_journal(path_ / name, manifest, visit);
    if (damage.inside + damage.tail > 0) {
      warnings.push_back(fmt::format(
          "{} is {}; {} bytes are dropped and their signals computed again", (path_ / name).string(),
          damage.inside > 0 ? "damaged" : "cut short or damaged at its end", damage.inside + damage.tail));
    }
  }
  return warnings;
}

std::vector<std::string> file_names(const fs::path& folder) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored))
    names.push_back(entry.path().filename().string());
  std::ranges::sort(names);
  return names;
}

}  // namespace qprobe
