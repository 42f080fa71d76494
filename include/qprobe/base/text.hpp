// Text files as editors and spreadsheets save them.
#pragma once

#include <string>
#include <string_view>

namespace qprobe {

// Decodes UTF-8, UTF-16 or Windows-1252 to valid UTF-8 without a byte-order mark, whose lines end in \n.
std::string as_utf8(std::string_view bytes);

}  // namespace qprobe
