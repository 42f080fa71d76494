// The JSON file that lists a plan's experiments, one on each line, which both kinds of export write.
#pragma once

#include <functional>
#include <nlohmann/json.hpp>

#include "laboratory/roster.hpp"

namespace qprobe::laboratory {

using Json = nlohmann::ordered_json;

// `header` holds the members that precede the list, and `describe` adds to the name and indices of an entry.
void write_experiment_list(const std::filesystem::path& path, const Roster& roster, Json header,
                           const std::function<void(std::size_t number, Json& entry)>& describe);

}  // namespace qprobe::laboratory
