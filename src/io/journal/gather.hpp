// From journalled signals, or from shards, to the readings of a data file.
#pragma once

#include <filesystem>
#include <vector>

#include "experiment/noise/shot_noise.hpp"
#include "io/data_file.hpp"
#include "io/journal/journal.hpp"

namespace qprobe {

// Which signals are known, for each initial vector.
class Coverage {
 public:
  Coverage(const Experiment& experiment, std::size_t members);

  bool contains(std::size_t series, std::size_t member, std::size_t signal) const;
  // False if it was known already, or lies outside the experiment.
  bool add(std::size_t series, std::size_t member, std::size_t signal);
  std::size_t count() const;
  std::span<std::uint64_t> words() { return words_; }

 private:
  std::vector<std::size_t> starts_;  // of each series, and the total
  std::size_t members_;
  std::vector<std::uint64_t> words_;
};

// In a shard's file. Shards merge if they agree on this or on the plan's hash.
inline constexpr const char* kPortableHash = "/shard/portable_hash";

struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;
  bool operator==(const Shard&) const = default;
};

// Exact signals, summed over the initial vectors. If those are `sampled`, as typicality's random vectors are,
// the signals of each are kept apart, so that their scatter can give an error.
class SignalSums {
 public:
  SignalSums(const Experiment& experiment, std::vector<double> weights, bool sampled);

  // What is added twice for one initial vector is summed.
  void add(std::size_t series, std::size_t member, const SignalValue& value);

  // Sets a signal to `sign` times another, whatever was added to it.
  void copy(std::size_t series, std::size_t from, std::size_t to, double sign);

  // Fills the readings of a whole sweep, noise included.
  void finish(DataFile& data, const ShotNoise& noise) const;
  // Fills the exact signals that this shard knows, and /shard with all that merge_shards needs.
  void finish_shard(DataFile& data, const ShotNoise& noise, const Shard& shard) const;

  friend DataFile merge_shards(const std::vector<std::filesystem::path>& paths);

 private:
  struct Sums {
    Array<double> mean;    // (vector or 1, signal); NaN where nothing came
    Array<double> square;  // the same, where a readout is "matter"
  };
  void fill_readings(Experiment& experiment) const;
  std::vector<double> average(const Array<double>& layers) const;

  std::vector<double> weights_;
  bool sampled_;
  std::vector<Sums> sums_;
};

Shard shard_of(const DataFile& data);

// Checks that files are the shards of one sweep, each once. Both methods throw InputError.
class ShardRoll {
 public:
  struct Hashes {
    std::string plan;
    std::string portable;
  };
  void add(const std::filesystem::path& path, const Shard& shard, const Hashes& hashes);
  void require_all() const;

 private:
  std::map<std::size_t, std::filesystem::path> seen_;
  std::filesystem::path first_;
  std::size_t count_ = 0;
  Hashes hashes_;
};

// Throws InputError naming each missing, repeated or foreign shard.
DataFile merge_shards(const std::vector<std::filesystem::path>& paths);

}  // namespace qprobe
