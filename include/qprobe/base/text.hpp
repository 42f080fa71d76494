// Text files as editors and spreadsheets save them.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace qprobe {

// Decodes UTF-8, UTF-16 or Windows-1252, leaves out byte-order marks and ends every line in \n.
void for_each_character(std::string_view bytes, const std::function<void(char32_t)>& visit);

// The same characters as valid UTF-8.
std::string as_utf8(std::string_view bytes);

}  // namespace qprobe
