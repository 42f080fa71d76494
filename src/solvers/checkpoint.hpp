// Long computations that save themselves between steps and resume on any number of ranks.
//
//   Checkpoint(hilbert, folder / "progress", hooks).run(search);
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "hilbert/ket_file.hpp"

namespace qprobe {

// How a long computation is told to save itself. Both calls are collective, and both may be empty.
struct CheckpointHooks {
  std::function<bool()> due;    // ask between steps
  std::function<void()> saved;  // call after saving; it throws if the job must stop
};

// The one encoding of saved work. A computation names its variables once, to `keep`, which either collects
// them or sets them. Stopped jobs resume under later releases, so their order never changes.
class Snapshot {
 public:
  using Transfer = std::function<void(Snapshot&)>;

  // Both are collective. Loading calls nothing and returns false if the file is missing, or is damaged.
  static void save(const Hilbert& hilbert, const std::filesystem::path& path, const Transfer& transfer);
  static bool load(const Hilbert& hilbert, const std::filesystem::path& path, const Transfer& transfer);

  bool restoring() const { return restoring_; }
  bool has_more() const { return next_note_ < saved_.notes.size(); }  // while restoring: numbers not yet set

  template <class... Values>
  void keep(Values&... values) {
    (keep_one(values), ...);
  }

  // For the last variables, which the checkpoints of earlier releases lack.
  void keep_if_saved(double& number) {
    if (!restoring_ || has_more()) keep_one(number);
  }

  // At most once. While restoring, the lists must have their sizes already, and false means that they are
  // damaged.
  bool keep_lists(std::vector<SpreadNumbers> lists);

 private:
  Snapshot(const Hilbert& hilbert, const std::filesystem::path& path) : hilbert_(hilbert), path_(path) {}

  void keep_one(Ket& ket);
  void keep_one(double& number);

  void keep_one(Complex& number) {
    double real = number.real();
    double imaginary = number.imag();
    keep(real, imaginary);
    number = {real, imaginary};
  }
  void keep_one(Charge& charge) { keep(charge[0], charge[1]); }

  template <class Whole>  // an integer or an enumeration
  void keep_one(Whole& whole) {
    auto number = static_cast<double>(static_cast<std::int64_t>(whole));
    keep_one(number);
    whole = static_cast<Whole>(static_cast<std::int64_t>(number));
  }
  template <class Number>
  void keep_one(std::vector<Number>& numbers) {
    std::size_t count = numbers.size();
    keep_one(count);
    numbers.resize(count);
    for (Number& number : numbers) keep_one(number);
  }

  const Hilbert& hilbert_;
  const std::filesystem::path& path_;
  SavedKets saved_;
  std::vector<SpreadNumbers> lists_;
  std::vector<const Ket*> collected_;
  bool restoring_ = false;
  std::size_t next_ket_ = 0;
  std::size_t next_note_ = 0;
};

// A computation whose steps take about one H.v. Both calls are collective.
class Stepwise {
 public:
  virtual ~Stepwise() = default;
  virtual bool step() = 0;  // false once it has finished
  virtual void transfer(Snapshot& snapshot) = 0;
};

struct Checkpoint {
  const Hilbert& hilbert;
  std::filesystem::path path;
  const CheckpointHooks& hooks;

  // Goes on from the file if that is sound, and runs to the end. The file is left for the caller to
  // discard once the result is safe.
  void run(Stepwise& computation) const;
  void discard() const;
};

}  // namespace qprobe
