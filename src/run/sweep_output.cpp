#include "run/sweep_output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "base/files.hpp"
#include "input/protocol_simulation.hpp"
#include "input/spectrum_change.hpp"
#include "io/hdf5/hdf5_file.hpp"
#include "run/new_spectrum.hpp"

namespace qprobe {
namespace {

OutputContents sweep_of(const Manifest& manifest) {
  return {OutputKind::Sweep, manifest.plan_hash, {manifest.shard, manifest.shards}};
}

OutputContents sweep_of(const Plan& plan, const SweepOptions& options) {
  return {OutputKind::Sweep, plan.hash, options.shard};
}

// The output, if it holds this sweep's signals with any spectrum.
std::optional<DataFile> stored_signals(const Plan& plan, const SweepOptions& options) {
  if (!is_hdf5(options.output)) return std::nullopt;
  try {
    DataFile data = read_data(options.output);
    if (has_signals_of(data, plan) && shard_of(data) == options.shard) return data;
  } catch (const InputError&) {
    return std::nullopt;  // OutputFile says what is wrong with it
  }
  return std::nullopt;
}

bool is_work_file(const std::string& name) {
  constexpr std::array<std::string_view, 5> kStarts{"manifest", "states", "checkpoints", "journal-",
                                                    kTopLevelMark};
  return std::ranges::any_of(kStarts, [&](std::string_view start) { return name.starts_with(start); });
}

// Returns how many of them were not empty.
std::size_t remove_files(const std::filesystem::path& folder, std::string_view prefix = {}) {
  std::size_t count = 0;
  for (const std::string& name : file_names(folder)) {
    if (!name.starts_with(prefix)) continue;
    std::error_code error;
    const bool had_contents = std::filesystem::file_size(folder / name, error) > 0;
    std::filesystem::remove(folder / name, error);
    if (error) {
      throw StorageError(
          fmt::format("cannot remove {}: {}; mend the permissions, then run the same command again",
                      (folder / name).string(), error.message()));
    }
    count += had_contents ? 1 : 0;
  }
  return count;
}

}  // namespace

SweepOutput::SweepOutput(const Plan& plan, const SweepOptions& options)
    : plan_(plan),
      options_(options),
      file_(options.output, sweep_of(plan, options), {plan.file_name, plan.state.path}, options.force,
            [&] { return stored_signals(plan, options).has_value(); }),
      folder_(options.output),
      manifest_{.plan_hash = plan.hash,
                .shard = options.shard.index,
                .shards = options.shard.count,
                .hash_without_spectrum = hash_with_spectrum(plan, {})} {
  if (!file_.claim().enforced())
    options.warn(
        "this file system has no locks that all nodes see, so a second job on the same output would go "
        "unnoticed");
  std::optional<DataFile> with_other_spectrum;
  if (file_.holds_same_kind()) {
    state_ = judge_file(inspect_data(options.output));
  } else if (with_other_spectrum = stored_signals(plan, options); with_other_spectrum) {
    state_ = judge_file(*with_other_spectrum);
  }
  if (state_ == State::LacksReference) file_.require_rewritable();
  if (state_ != State::Complete) {
    judge_work();
  } else {
    // A kill just after the gather leaves the journals behind.
    if (const std::optional<Manifest> manifest = folder_.manifest(); manifest && is_ours(*manifest))
      folder_.remove();
    std::error_code unless_empty;
    std::filesystem::remove(folder_.path(), unless_empty);
  }
  if (with_other_spectrum) renew_spectrum(std::move(*with_other_spectrum));
}

void SweepOutput::renew_spectrum(DataFile data) const {
  const std::string name = options_.output.string();
  options_.inform(fmt::format("only the spectrum has changed, so the signals in {} are kept", name));
  if (!file_.is_rewritable()) {
    options_.warn(fmt::format(
        "{} holds additions that qprobe did not write, so it is left as it is, with its old spectrum. qprobe "
        "run gives its result the new one, and so does qprobe reconstruct with --set protocol.spectrum=...",
        name));
    return;
  }
  adopt_plan(data, plan_);
  write_data(options_.output, data);
}

bool SweepOutput::is_ours(const Manifest& manifest) const {
  const std::string& known =
      manifest.hash_without_spectrum.empty() ? manifest.plan_hash : manifest.hash_without_spectrum;
  return sweep_of(manifest).shard == options_.shard &&
         (manifest.plan_hash == plan_.hash || manifest.plan_hash == stored_hash_ ||
          known == manifest_.hash_without_spectrum);
}

SweepOutput::State SweepOutput::judge_file(const DataFile& data) {
  stored_hash_ = data.plan_hash;
  std::ranges::for_each(sweep_warnings(data), options_.warn);
  const auto is_reference = [](const auto& item) { return item.first.starts_with("/reference/"); };
  const bool wanted = options_.reference && options_.shard.index == 0 && !no_reference_because(plan_);
  return wanted && std::ranges::none_of(data.simulation.datasets, is_reference) ? State::LacksReference
                                                                                : State::Complete;
}

void SweepOutput::judge_work() {
  std::optional<Manifest> manifest;
  try {
    manifest = folder_.manifest();
  } catch (const InputError&) {
    if (!options_.force) throw;
  }
  if (!manifest) {
    // The folder is removed in the end, with all that is in it.
    for (const std::string& name : options_.force ? std::vector<std::string>{} : file_names(folder_.path())) {
      if (is_work_file(name)) continue;
      throw InputError(
          fmt::format("the sweep needs the folder {} for its work, and that holds {}, which is not qprobe's; "
                      "move it, or give -o another name",
                      folder_.path().string(), name));
    }
    // Journal records prove their plan by their checksums; saved states do not.
    if (remove_files(folder_.states()) + remove_files(folder_.checkpoints()) > 0) {
      options_.warn(fmt::format("{} has no sound manifest, so the states and checkpoints in it are dropped",
                                folder_.path().string()));
    }
  } else if (!is_ours(*manifest)) {
    if (!options_.force) {
      // A manifest with one hash cannot show that only the spectrum differs.
      const bool may_be_spectrum =
          plan_.experiment.description.contains("/delays/delay1") && manifest->hash_without_spectrum.empty();
      throw InputError(fmt::format(
          "{} holds unfinished work of another sweep: its hash is of {}, and {} gives {}. Pass "
          "--force to discard it, or give -o another name{}",
          folder_.path().string(), describe_sweep(sweep_of(*manifest)), plan_.file_name,
          describe_sweep(sweep_of(plan_, options_)),
          may_be_spectrum ? ". If you changed only the spectrum, finish the sweep with the old one; "
                            "the new one then needs no new signals"
                          : ""));
    }
    options_.warn(fmt::format("--force drops the unfinished work of {} in {}",
                              describe_sweep(sweep_of(*manifest)), folder_.path().string()));
    folder_.remove();
  } else {
    take_over_work(*manifest);
    return;
  }
  start_work(0);
}

void SweepOutput::take_over_work(const Manifest& found) {
  manifest_.earlier_hashes = found.earlier_hashes;
  if (found.plan_hash != plan_.hash) {
    options_.inform(
        fmt::format("only the spectrum has changed, so the work in {} is kept", folder_.path().string()));
    std::erase(manifest_.earlier_hashes, plan_.hash);
    manifest_.earlier_hashes.push_back(found.plan_hash);
  }
  start_work(found.signals);
}

void SweepOutput::start_work(std::size_t signals) const {
  Manifest manifest = manifest_;
  manifest.signals = signals;
  folder_.write_manifest(manifest);
}

void SweepOutput::read_coverage(Coverage& coverage) const {
  const auto add = [&](const JournalRecord& record) {
    for (const SignalValue& value : record.values) coverage.add(record.series, record.member, value.index);
  };
  for (const std::string& warning : folder_.replay(manifest_, add)) options_.warn(warning);
}

// Branches interfere, so they must all grow from one vector with one phase. A signal does not see that
// phase, but the journalled part of a mixture fits only the basis that it was computed in.
void SweepOutput::drop_work_on_other_eigenvectors(std::size_t members) const {
  const bool journals = members > 1 && remove_files(folder_.path(), "journal-") > 0;
  const bool checkpoints = remove_files(folder_.checkpoints()) > 0;
  if (!journals && !checkpoints) return;
  options_.warn(
      fmt::format("the initial state was computed again, and its vectors may differ from the earlier ones, "
                  "so the {} in {} are dropped and computed again",
                  journals ? "signals and checkpoints" : "checkpoints", folder_.path().string()));
}

bool SweepOutput::gather(const Ensemble& ensemble, const Schedule& schedule,
                         const std::vector<std::string>& warnings) const {
  std::vector<double> weights;
  for (const Ensemble::Member& member : ensemble.members) weights.push_back(member.weight);
  // A batch of trajectories covers the whole state, and takes the place of a random vector.
  const std::size_t batches = plan_.batches();
  SignalSums tally(plan_.experiment,
                   batches > 1 ? std::vector(batches, 1.0 / static_cast<double>(batches)) : weights,
                   batches > 1 || ensemble.sampled);
  Coverage coverage(plan_.experiment, weights.size() * batches);
  folder_.replay(manifest_, [&](const JournalRecord& record) {
    for (SignalValue value : record.values) {
      if (!coverage.add(record.series, record.member, value.index)) continue;
      if (batches > 1) value.mean *= ensemble.at(record.member).weight;
      tally.add(record.series, batches > 1 ? record.member / weights.size() : record.member, value);
    }
  });
  if (!schedule.is_covered(coverage, weights.size() * batches)) return false;
  schedule.left_out().copy_signals(plan_.experiment, tally);

  DataFile data{plan_.experiment, plan_.run_file, plan_.hash, plan_.parameters};
  data.simulation.put_scalar("/state/energy", ensemble.energy);
  if (ensemble.gap) {
    data.simulation.put_scalar("/state/gap", ensemble.gap->first);
    data.simulation.put_scalar("/state/gap_uncertainty", ensemble.gap->second);
  }
  add_sweep_warnings(data, warnings);
  if (options_.shard.count > 1) {
    data.simulation.put_scalar(kPortableHash, plan_.portable_hash);
    tally.finish_shard(data, plan_.noise, options_.shard);
  } else {
    tally.finish(data, plan_.noise);
  }
  if (options_.kept != nullptr)
    *options_.kept = std::move(data);
  else
    write_data(options_.output, data);
  return true;
}

void SweepOutput::add_reference(Archive reference) const {
  if (options_.kept != nullptr) return options_.kept->value().simulation.merge(std::move(reference));
  DataFile data = read_data(options_.output);
  data.simulation.merge(std::move(reference));
  write_data(options_.output, data);
}

}  // namespace qprobe
