// Numbers and text as they go into a spreadsheet's cells and come out again.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace qprobe::tables {

// A cell such as 1,500 has two readings.
struct Number {
  std::optional<double> decimal;  // a lone point or comma is the decimal mark
  std::optional<double> grouped;  // it separates thousands
  double last_digit = 0.0;        // the place value of the last digit of `decimal`
};

Number read_number(std::string_view cell);

// Whether the cell is empty, or one of the ways to write "not measured".
bool is_blank(std::string_view cell);

// Whether the cell shows `value`, perhaps rounded for display.
bool shows_number(std::string_view cell, double value);

// Whether two texts agree once they are normalised and their numbers are rounded.
bool shows_text(std::string_view cell, std::string_view text);

// In lower case, without spaces and quotes, and with one kind of decimal mark.
std::string normalised_text(std::string_view text);

// An expression with its numbers to 10 digits, on which two machines agree. The tables' hashes depend on it.
std::string with_rounded_numbers(std::string_view text);

bool all_digits(std::string_view text);

// The shortest digits that read back as the same value; empty for NaN.
std::string number_cell(double value);

// An operator in a form that no spreadsheet takes for a formula, a number or a date.
std::string operator_cell(std::string_view text);

}  // namespace qprobe::tables
