// What the user is told of an exception.
#pragma once

#include <new>
#include <string>

#include "base/errors.hpp"

namespace qprobe {

inline int exit_status(const std::exception& error) {
  return dynamic_cast<const InputError*>(&error) != nullptr ? 2 : 1;
}

inline std::string explain(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error) == nullptr) return error.what();
  return "out of memory. Any work saved so far is kept; run again with more memory or a larger "
         "--ranks-per-state";
}

}  // namespace qprobe
