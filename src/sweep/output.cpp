#include "output.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "qprobe/base/files.hpp"
#include "reference.hpp"

namespace qprobe {
namespace {

const std::filesystem::path& writable(const std::filesystem::path& path) {
  require_writable(path);
  return path;
}

std::string describe(const std::string& hash, const Shard& shard) {
  const std::string plan = hash.empty() ? "no plan" : "plan " + hash;
  return shard.count == 1 ? plan : fmt::format("shard {}/{} of {}", shard.index, shard.count, plan);
}

}  // namespace

Output::Output(const Plan& plan, const SweepOptions& options)
    : plan_(plan), options_(options), claim_(writable(options.output)), folder_(options.output) {
  if (!claim_.enforced())
    options.warn("this file system has no locks, so a second job on the same output would go unnoticed");
  state_ = judge_file();
  if (state_ != State::Complete) {
    judge_work();
    return;
  }
  // A kill just after the gather leaves the journals behind.
  if (const std::optional<Manifest> manifest = folder_.manifest(); !manifest || is_ours(*manifest))
    folder_.remove();
}

bool Output::is_ours(const Manifest& manifest) const {
  return manifest.plan_hash == plan_.hash && Shard{manifest.shard, manifest.shards} == options_.shard;
}

Output::State Output::judge_file() const {
  if (!std::filesystem::exists(options_.output)) return State::Unfinished;
  DataFile data;
  try {
    data = read_data(options_.output);
  } catch (const InputError& error) {
    if (options_.force) return State::Unfinished;
    throw InputError(fmt::format("{}. To replace it pass --force, or give -o another name", error.what()));
  }
  if (data.plan_hash != plan_.hash || shard_of(data) != options_.shard) {
    if (options_.force) return State::Unfinished;
    throw InputError(
        fmt::format("{} holds another sweep: its hash is of {}, and {} gives {}. Pass --force to replace it, "
                    "or give -o another name",
                    options_.output.string(), describe(data.plan_hash, shard_of(data)), plan_.file_name,
                    describe(plan_.hash, options_.shard)));
  }
  const auto is_reference = [](const auto& item) { return item.first.starts_with("/reference/"); };
  const bool wanted = options_.reference && options_.shard.index == 0 && !no_reference_because(plan_);
  return wanted && std::ranges::none_of(data.simulation.datasets, is_reference) ? State::LacksReference
                                                                                : State::Complete;
}

void Output::judge_work() const {
  std::optional<Manifest> manifest;
  try {
    manifest = folder_.manifest();
  } catch (const InputError&) {
    if (!options_.force) throw;
  }
  if (!manifest) {
    // Journal records prove their plan by their checksums; saved states do not.
    for (const std::filesystem::path& unproven : {folder_.states(), folder_.checkpoints()})
      std::filesystem::remove_all(unproven);
  } else if (!is_ours(*manifest)) {
    if (!options_.force) {
      throw InputError(fmt::format(
          "{} holds unfinished work of another sweep: its hash is of {}, and {} gives {}. Pass "
          "--force to discard it, or give -o another name",
          folder_.path().string(), describe(manifest->plan_hash, {manifest->shard, manifest->shards}),
          plan_.file_name, describe(plan_.hash, options_.shard)));
    }
    folder_.remove();
  }
  if (!manifest || !is_ours(*manifest)) start_work(0);
}

void Output::start_work(std::size_t signals) const {
  folder_.write_manifest({plan_.hash, options_.shard.index, options_.shard.count, signals});
}

void Output::read_coverage(Coverage& coverage) const {
  const auto add = [&](const JournalRecord& record) {
    for (const SignalValue& value : record.values) coverage.add(record.series, record.member, value.index);
  };
  for (const std::string& warning : folder_.replay(plan_.hash, add)) options_.warn(warning);
}

bool Output::gather(const Ensemble& ensemble, std::size_t signals) const {
  std::vector<double> weights;
  for (const Ensemble::Member& member : ensemble.members) weights.push_back(member.weight);
  Tally tally(plan_.experiment, weights, ensemble.sampled);
  Coverage coverage(plan_.experiment, weights.size());
  folder_.replay(plan_.hash, [&](const JournalRecord& record) {
    for (const SignalValue& value : record.values) {
      if (coverage.add(record.series, record.member, value.index))
        tally.add(record.series, record.member, value);
    }
  });
  if (coverage.count() < signals) return false;

  DataFile data{plan_.experiment, plan_.run_file, plan_.hash, plan_.parameters};
  data.simulation.put_scalar("/state/energy", ensemble.energy);
  if (options_.shard.count > 1) {
    tally.finish_shard(data, plan_.noise, options_.shard);
  } else {
    tally.finish(data, plan_.noise);
  }
  write_data(options_.output, data);
  return true;
}

void Output::add_reference(Archive reference) const {
  DataFile data = read_data(options_.output);
  data.simulation.merge(std::move(reference));
  write_data(options_.output, data);
}

}  // namespace qprobe
