#include "engines/engine.hpp"

#include <fmt/core.h>

#include "base/errors.hpp"
#include "base/spelling.hpp"
#include "engines/branching/branching_engine.hpp"
#include "engines/grid/grid_engine.hpp"
#include "engines/joint/joint_engine.hpp"
#include "engines/pointer/pointer_engine.hpp"
#include "engines/records/record_engine.hpp"

namespace qprobe {

const std::vector<const Engine*>& engines() {
  static const std::vector<const Engine*> all{&branching_engine(), &grid_engine(), &joint_engine(),
                                              &pointer_engine(), &record_engine()};
  return all;
}

const Engine* engine_named(const std::string& name) {
  std::vector<std::string> names{"auto"};
  if (lower_case(name) == names.front()) return nullptr;
  for (const Engine* engine : engines()) {
    if (lower_case(name) == names.emplace_back(engine->name())) return engine;
  }
  throw InputError(fmt::format("--engine {}: choose {}", name, alternatives(names)));
}

}  // namespace qprobe
