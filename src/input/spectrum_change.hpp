// `protocol.spectrum` is the one key of a run file that the signals do not depend on, so old signals can be
// given a new value of it. The plan hash covers it all the same.
#pragma once

#include <string>
#include <vector>

#include "input/plan.hpp"

namespace qprobe {

// Gives the description of an experiment the spectrum that `other` asks for, or none if that has none.
void copy_spectrum(const Archive& other, Archive& description);

// The hash that the plan would have with the spectrum of another description.
std::string hash_with_spectrum(const Plan& plan, const Archive& other);

// A laboratory's plan for the run file `text` after --set; `name` stands for the file in messages. Throws
// InputError naming a changed key or parameter that anything but the spectrum depends on.
Plan plan_with_new_spectrum(const std::string& text, const std::string& name,
                            const std::vector<std::string>& overrides);

}  // namespace qprobe
