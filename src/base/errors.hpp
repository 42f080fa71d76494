// The ways a command can fail, each with its own exit status.
#pragma once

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

}  // namespace qprobe
