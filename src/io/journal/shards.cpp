// The part of gather.hpp that writes and merges shards.
#include <fmt/core.h>

#include <cmath>
#include <map>
#include <tuple>

#include "base/errors.hpp"
#include "io/journal/gather.hpp"

namespace qprobe {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostNamed = 20;

std::int64_t shard_number(const DataFile& data, const std::string& name) {
  return data.simulation.get_scalar<std::int64_t>("/shard/" + name);
}

InputError no_shard(const fs::path& path) {
  return InputError(fmt::format(
      "{}: this is a whole data file, not a shard; merge only the outputs of sweep --shard", path.string()));
}

DataFile read_shard(const fs::path& path) {
  DataFile data = read_data(path);
  if (!data.simulation.contains("/shard/count")) throw no_shard(path);
  return data;
}

std::string portable_hash(const DataFile& data) {
  return data.simulation.contains(kPortableHash) ? data.simulation.get_scalar<std::string>(kPortableHash)
                                                 : data.plan_hash;
}

void take_known(Array<double>& all, const DataFile& data, const std::string& dataset, const fs::path& path) {
  if (all.empty()) return;
  const Array<double>& part = data.simulation.get<double>(dataset);
  if (part.shape != all.shape) {
    throw InputError(
        fmt::format("{}: {} has the wrong shape; sweep this shard again", path.string(), dataset));
  }
  for (std::size_t i = 0; i < all.size(); ++i) {
    if (!std::isnan(part.values[i])) all.values[i] = part.values[i];
  }
}

}  // namespace

void ShardRoll::add(const fs::path& path, const Shard& shard, const Hashes& hashes) {
  if (shard.count == 1) throw no_shard(path);
  if (seen_.empty()) std::tie(first_, count_, hashes_) = std::tie(path, shard.count, hashes);
  if (hashes.plan != hashes_.plan && hashes.portable != hashes_.portable) {
    throw InputError(
        fmt::format("{}: a foreign shard, of plan {} where {} is of plan {}; sweep every shard from one "
                    "run file with the same --set, which keeps the signals where only the spectrum differs",
                    path.string(), hashes.plan, first_.string(), hashes_.plan));
  }
  if (shard.count != count_) {
    throw InputError(
        fmt::format("{}: a foreign shard, one of {} where {} is one of {}; give every --shard the same N",
                    path.string(), shard.count, first_.string(), count_));
  }
  if (const auto [earlier, added] = seen_.try_emplace(shard.index, path); !added) {
    throw InputError(fmt::format("{}: shard {}/{} is repeated, since {} is the same; list each shard once",
                                 path.string(), shard.index, shard.count, earlier->second.string()));
  }
}

void ShardRoll::require_all() const {
  std::string missing;
  for (std::size_t index = 0, named = 0; index < count_ && named < kMostNamed; ++index) {
    if (!seen_.contains(index)) missing += fmt::format("{}{}/{}", named++ > 0 ? ", " : "", index, count_);
  }
  if (missing.empty()) return;
  throw InputError(fmt::format(
      "{} of {} shards missing beside {}: shard {}{}; finish each with qprobe sweep --shard and list it too",
      count_ - seen_.size(), count_, seen_.begin()->second.string(), missing,
      count_ - seen_.size() > kMostNamed ? ", ..." : ""));
}

Shard shard_of(const DataFile& data) {
  if (!data.simulation.contains("/shard/count")) return {};
  return {static_cast<std::size_t>(shard_number(data, "index")),
          static_cast<std::size_t>(shard_number(data, "count"))};
}

void SignalSums::finish_shard(DataFile& data, const ShotNoise& noise, const Shard& shard) const {
  fill_readings(data.experiment);
  const std::map<std::string, std::uint64_t> numbers{{"index", shard.index},
                                                     {"count", shard.count},
                                                     {"sampled", sampled_},
                                                     {"shots", noise.shots},
                                                     {"total_shots", noise.total_shots},
                                                     {"seed", noise.seed}};
  for (const auto& [name, number] : numbers)
    data.simulation.put_scalar("/shard/" + name, static_cast<std::int64_t>(number));
  data.simulation.put("/shard/weights", Array<double>::list(weights_), {"vector"});
  for (std::size_t index = 0; index < sums_.size(); ++index) {
    const std::string group = "/shard/" + data.experiment.series[index].group;
    data.simulation.put(group + "/mean", sums_[index].mean, {"layer", "reading"});
    if (!sums_[index].square.empty())
      data.simulation.put(group + "/square", sums_[index].square, {"layer", "reading"});
  }
}

DataFile merge_shards(const std::vector<fs::path>& paths) {
  DataFile merged = read_shard(paths.front());
  SignalSums all(merged.experiment, merged.simulation.get<double>("/shard/weights").values,
                 shard_number(merged, "sampled") != 0);
  ShardRoll roll;
  for (const fs::path& path : paths) {
    const DataFile data = read_shard(path);
    roll.add(path, shard_of(data), {data.plan_hash, portable_hash(data)});
    for (std::size_t index = 0; index < all.sums_.size(); ++index) {
      const std::string group = "/shard/" + merged.experiment.series[index].group;
      take_known(all.sums_[index].mean, data, group + "/mean", path);
      take_known(all.sums_[index].square, data, group + "/square", path);
    }
    add_sweep_warnings(merged, sweep_warnings(data));
    for (const auto& [name, dataset] : data.simulation.datasets) {
      if (name.starts_with("/reference/")) merged.simulation.insert(name, dataset);
    }
  }
  roll.require_all();
  for (const SignalSums::Sums& sums : all.sums_) {
    for (const double mean : sums.mean.values) {
      if (!std::isnan(mean)) continue;
      throw InputError(
          fmt::format("{} and the other shards leave signals out, as when versions of qprobe differ; "
                      "sweep all shards with one version",
                      paths.front().string()));
    }
  }
  const ShotNoise noise{shard_number(merged, "shots"), shard_number(merged, "total_shots"),
                        static_cast<std::uint64_t>(shard_number(merged, "seed"))};
  const auto of_shard = [](const auto& item) { return item.first.starts_with("/shard"); };
  std::erase_if(merged.simulation.datasets, of_shard);
  std::erase_if(merged.simulation.attributes, of_shard);
  all.finish(merged, noise);
  return merged;
}

}  // namespace qprobe
