// What to write in place of a line that is not valid TOML.
#pragma once

#include <string>
#include <string_view>

namespace qprobe::run_file {

// `valid_alone` says that the line would be TOML by itself. `column` and `description` are those of the
// parser's error.
std::string toml_remedy(std::string_view line, bool valid_alone, std::size_t column,
                        std::string_view description);

}  // namespace qprobe::run_file
