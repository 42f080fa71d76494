// The ways a command can fail, each with its own exit status, and what the user is told of them.
#pragma once

#include <new>
#include <stdexcept>
#include <string>
#include <utility>

namespace qprobe {

// The user's mistake (exit status 2). The message names cause and remedy. `key` is the run-file key at
// fault, such as "protocol.window", from which the caller finds the file and line to put in front.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message, std::string key = {})
      : std::runtime_error(message), key_(std::move(key)) {}
  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

// For a data file whose datasets contradict each other, as `fault` says.
inline InputError unsound_data(const std::string& fault) {
  return InputError(fault + "; write the file again with qprobe sweep or import");
}

// A file could not be written or read back, as on a full disk (exit status 1).
class StorageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A solver could not reach its tolerance (exit status 1).
class ConvergenceError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

inline int exit_status(const std::exception& error) {
  return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
}

inline std::string explain(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) == nullptr) return error.what();
  return "out of memory. Any work saved so far is kept; run again with more memory or a larger "
         "--ranks-per-state";
}

}  // namespace qprobe
