#include "input/values/reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "input/limits.hpp"

namespace qprobe::run_file {
namespace {

constexpr std::size_t kMostWarnings = 50;
constexpr double kLargestExactWhole = 0x1p53;

std::int64_t whole_within(const Entry& entry, double value, std::int64_t least, std::int64_t most) {
  const double nearest = std::round(value);
  if (std::abs(value - nearest) > 1e-9)
    entry.refuse(fmt::format("{} is not a whole number; give one", value));
  if (nearest < static_cast<double>(least) ||
      nearest > std::min(static_cast<double>(most), kLargestExactWhole)) {
    // A count starts from 1 and ends at a limit; an index starts from 0.
    const char* bound = least > 0 && nearest > 0 ? "the limit of " : "";
    entry.refuse(
        fmt::format("{} is out of range; give a whole number from {} to {}{}", value, least, bound, most));
  }
  return static_cast<std::int64_t>(nearest);
}

void require_length(const Entry& entry, std::size_t length) {
  if (length == 0) entry.refuse("the list is empty; give at least one number");
  if (length > kMaxListLength)
    entry.refuse(fmt::format("the list is longer than the limit of {}; shorten it", kMaxListLength));
}

}  // namespace

Formula Reader::formula(const Entry& entry) {
  if (!entry.is_text() && entry.type() != Entry::Type::Integer && entry.type() != Entry::Type::Real) {
    entry.refuse_type("an expression in quotes");
  }
  const std::string text = entry.is_text() ? entry.text() : fmt::format("{}", real(entry));
  Formula parsed = blame(entry, [&] { return Formula(text); });
  for (const std::string& name : parsed.free_names()) {
    if (!definitions_.contains(name)) continue;
    used_->insert(name);
    resolve(name);
  }
  return parsed;
}

Complex Reader::complex(const Entry& entry) {
  if (entry.is_text()) {
    const Formula parsed = formula(entry);
    return blame(entry, [&] { return parsed.to_number(scope({}), effort_); });
  }
  if (!std::isfinite(entry.real()))
    entry.refuse(fmt::format("{} is not finite; give a finite number", entry.real()));
  return entry.real();
}

double Reader::real(const Entry& entry) {
  const Complex value = complex(entry);
  if (value.imag() != 0.0) entry.refuse("the value is complex; give a real number");
  return value.real() + 0.0;
}

double Reader::positive(const Entry& entry) {
  const double value = real(entry);
  if (value <= 0.0) entry.refuse(fmt::format("{} is not positive; give a number above 0", value));
  return value;
}

std::int64_t Reader::whole(const Entry& entry, std::int64_t least, std::int64_t most) {
  if (entry.type() == Entry::Type::Integer && entry.integer() >= least && entry.integer() <= most)
    return entry.integer();
  const std::int64_t value = whole_within(entry, real(entry), least, most);
  if (value <= most / 1000) warn_of_thousands(entry, value);
  return value;
}

// A point separates thousands in much of the world. The number may also come from a parameter.
void Reader::warn_of_thousands(const Entry& entry, std::int64_t value) {
  if (entry.is_text() && definitions_.contains(entry.text())) {
    warn_of_thousands(definitions_.at(entry.text()), value);
  } else if (entry.typed_like_thousands(static_cast<double>(value))) {
    warn(entry, fmt::format("{0}.000 is read as {0}, since the point is a decimal mark; write {0} or {0}000",
                            value));
  }
}

std::vector<double> Reader::range(const Entry& entry) {
  entry.allow({"from", "to", "count"});
  const double from = real(entry.at("from", "0"));
  const double to = real(entry.at("to", "10"));
  const std::int64_t count = whole(entry.at("count", "101"), 1, kMaxListLength);
  if (count == 1 && from != to)
    entry.refuse("one number cannot include both ends; raise count, or give the number itself");
  blame(entry, [&] { effort_.budget.spend(2 * count); });
  std::vector<double> values(count, to);
  for (std::int64_t k = 0; k + 1 < count; ++k) {
    values[k] = from + (to - from) * static_cast<double>(k) / static_cast<double>(count - 1);
    if (!std::isfinite(values[k])) entry.refuse("the range is too wide to compute; give smaller numbers");
    if (k > 0 && std::abs(values[k]) < 1e-15 * std::abs(from)) values[k] = 0.0;
  }
  return values;
}

// In [0,5, 1,5] only the spaces tell that two numbers may be meant.
void Reader::warn_of_decimal_commas(const Entry& list) {
  std::optional<std::size_t> joined;
  bool spaced = false;
  for (std::size_t k = 0; list.is_list() && k + 1 < list.size(); ++k) {
    const bool integers =
        list[k].type() == Entry::Type::Integer && list[k + 1].type() == Entry::Type::Integer;
    if (!list[k].touches(list[k + 1])) {
      spaced = true;
    } else if (!integers || (k > 0 && list[k - 1].touches(list[k]))) {
      return;
    } else if (!joined) {
      joined = k;
    }
  }
  if (!joined || !spaced) return;
  warn(list,
       fmt::format("{0},{1} is read as two numbers; write {0}.{1} for one, or put a space after the comma",
                   list[*joined].integer(), list[*joined + 1].integer()));
}

std::vector<double> Reader::reals(const Entry& entry) {
  warn_of_decimal_commas(entry);
  return numbers(entry);
}

std::vector<double> Reader::numbers(const Entry& entry) {
  std::vector<double> values;
  for (const Entry& item : entry.items()) {
    if (item.is_table()) {
      const std::vector<double> more = range(item);
      values.insert(values.end(), more.begin(), more.end());
    } else {
      values.push_back(real(item));
    }
    require_length(entry, values.size());
  }
  require_length(entry, values.size());
  return values;
}

std::vector<int> Reader::wholes(const Entry& entry, int least, int most) {
  std::vector<int> values;
  for (const double value : numbers(entry))
    values.push_back(static_cast<int>(whole_within(entry, value, least, most)));
  return values;
}

Array<double> Reader::rows(const Entry& entry) {
  Array<double> table;
  if (!entry.is_list() || entry.size() == 0 || !entry[0].is_list()) {
    table.values = reals(entry);
    table.shape = {table.size(), 1};
    return table;
  }
  require_length(entry, entry.size());
  for (std::size_t row = 0; row < entry.size(); ++row) {
    const std::vector<double> values = reals(entry[row]);
    if (row == 0) table.shape = {entry.size(), values.size()};
    if (values.size() != table.extent(1)) {
      entry[row].refuse(fmt::format("row {} has {} number(s) and row 0 has {}; give rows of equal length",
                                    row, values.size(), table.extent(1)));
    }
    table.values.insert(table.values.end(), values.begin(), values.end());
  }
  return table;
}

void Reader::warn(const Entry& entry, const std::string& message) {
  std::string warning = entry.located(message);
  if (warnings_->size() < kMostWarnings && std::ranges::count(*warnings_, warning) == 0)
    warnings_->push_back(std::move(warning));
}

// The sweep never sees a term that the cut has removed, so only the reader can warn of it.
void Reader::warn_of_lost_term(const Entry& entry) {
  warn(entry,
       "a term adds more quanta than a boson's levels hold, so the cut removes it altogether; raise levels "
       "under [matter]");
}

void Reader::warn_of_doubling(const Entry& entry) {
  if (!std::exchange(effort_.doubled_hermitian, false)) return;
  warn(entry,
       "+ h.c. doubles a term that is Hermitian already; if that is not meant, put brackets round the part "
       "that needs it: (A + h.c.) + B");
}

}  // namespace qprobe::run_file
