#include "io/output_file.hpp"

#include <fmt/core.h>

#include <optional>

#include "base/errors.hpp"
#include "base/files.hpp"
#include "io/csv/laboratory_tables.hpp"
#include "io/hdf5/hdf5_file.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

// What lies at an output's path.
struct ExistingFile {
  std::string description;                 // completes "FILE holds"
  std::optional<OutputContents> contents;  // if qprobe wrote it
  bool has_additions = false;              // of the user's
};

ExistingFile identify_hdf5(const fs::path& path) {
  ExistingFile found;
  if (is_result_file(path)) {
    require_result_format(path);
    found = {"a result", OutputContents{OutputKind::Result}};
  } else if (const DataFile data = inspect_data(path); data.plan_hash.empty()) {
    found = {"measured signals", OutputContents{OutputKind::Import}};
  } else if (data.plan_hash.ends_with(kSampledMark)) {
    found = {"signals with sampled noise", OutputContents{OutputKind::NoisyCopy}};
  } else {
    found.contents = {OutputKind::Sweep, data.plan_hash, shard_of(data)};
    found.description = fmt::format("the signals of a sweep ({})", describe_sweep(*found.contents));
  }
  found.has_additions = holds_additions(path);
  if (found.has_additions) found.description += ", with additions that qprobe did not write";
  return found;
}

ExistingFile identify_file(const fs::path& path) {
  if (is_hdf5(path)) {
    try {
      return identify_hdf5(path);
    } catch (const InputError& error) {
      return {fmt::format("HDF5 that this qprobe cannot vouch for ({})", error.what())};
    }
  }
  switch (kind_of_table(path)) {
    case TableKind::BlankSettings:
      return {"a table of settings", OutputContents{OutputKind::SettingsTable}};
    case TableKind::Results:
      return {"a table of results", OutputContents{OutputKind::ResultTable}};
    case TableKind::Other:
      break;
  }
  return {"something that may be your own work, such as measurements or a run file"};
}

fs::path checked(fs::path path, const std::vector<fs::path>& inputs) {
  for (const fs::path& input : inputs) {
    if (std::error_code missing; !fs::equivalent(input, path, missing)) continue;
    throw InputError(
        fmt::format("{}: the output would replace the input; give -o another name", path.string()));
  }
  require_writable(path);
  return path;
}

}  // namespace

std::string describe_sweep(const OutputContents& sweep) {
  const std::string plan = "plan " + sweep.plan_hash;
  return sweep.shard.count == 1
             ? plan
             : fmt::format("shard {}/{} of {}", sweep.shard.index, sweep.shard.count, plan);
}

OutputFile::OutputFile(fs::path path, const OutputContents& contents, const std::vector<fs::path>& inputs,
                       bool force, const std::function<bool()>& loses_nothing)
    : path_(checked(std::move(path), inputs)), claim_(path_), force_(force) {
  // With --force only a sweep needs to know what is there, since it may be finished already.
  if (force && contents.kind != OutputKind::Sweep) return;
  // The output of an unfinished sweep is reserved, though it is not there yet.
  if (contents.kind != OutputKind::Sweep && WorkFolder(path_).manifest()) {
    throw InputError(
        fmt::format("{} is the output of an unfinished sweep; give -o another name", path_.string()));
  }
  std::error_code unknown;
  if (!fs::exists(path_, unknown) || fs::file_size(path_, unknown) == 0) return;
  const ExistingFile existing = identify_file(path_);
  holds_same_kind_ = existing.contents == contents;
  // A finished sweep is left as it is, with whatever the user added, unless the caller asks to rewrite it.
  const bool is_ours = holds_same_kind_ && (!existing.has_additions || contents.kind == OutputKind::Sweep);
  if (force || is_ours || (loses_nothing && loses_nothing())) return;
  const bool two_sweeps = contents.kind == OutputKind::Sweep && existing.contents &&
                          existing.contents->kind == OutputKind::Sweep && !holds_same_kind_;
  throw InputError(
      fmt::format("{} holds {}; pass --force to replace it, or give -o another name", path_.string(),
                  two_sweeps ? fmt::format("another sweep: its hash is of {}, and this one's of {}",
                                           describe_sweep(*existing.contents), describe_sweep(contents))
                             : existing.description));
}

bool OutputFile::is_rewritable() const {
  return force_ || !holds_additions(path_);
}

void OutputFile::require_rewritable() const {
  if (is_rewritable()) return;
  throw InputError(
      fmt::format("{} holds additions that qprobe did not write, and would lose them if it were written "
                  "again; pass --force to allow that, or give -o another name",
                  path_.string()));
}

}  // namespace qprobe
