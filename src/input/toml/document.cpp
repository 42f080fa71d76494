#include "input/toml/document.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <set>
#include <sstream>

#include "base/errors.hpp"
#include "base/spelling.hpp"
#include "base/text.hpp"
#include "input/limits.hpp"
#include "input/toml/typed_toml.hpp"

namespace qprobe::run_file {

struct ParsedFile {
  std::string file_name;
  std::string text;
  toml::table root;
  std::set<std::string> keys;
  std::set<std::pair<std::size_t, double>> grouped;  // see find_grouped
};

namespace {

const toml::node& toml_of(const void* node) {
  return *static_cast<const toml::node*>(node);
}

std::string_view line_of(std::string_view text, std::size_t number) {
  for (; number > 1 && text.find('\n') != std::string_view::npos; --number)
    text.remove_prefix(text.find('\n') + 1);
  return text.substr(0, text.find('\n'));
}

// Notes the values that are typed like thousands, as in shots = 10.000, with their line; 0 stands for --set.
void find_grouped(std::string_view text, std::size_t line, ParsedFile& file) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\n' && line > 0) ++line;
    if (text[at] != '=') continue;
    std::string_view value = text.substr(std::min(text.find_first_not_of(" \t\"'+", at + 1), text.size()), 8);
    value = value.substr(0, value.find_first_not_of("0123456789.eE"));
    const std::size_t point = value.find_first_not_of("0123456789");
    if (point == 0 || point > 3 || value.substr(point) != ".000" || value[0] == '0') continue;
    file.grouped.emplace(line, std::stoi(std::string(value)));
  }
}

bool is_toml(std::string_view line) {
  try {
    return !toml::parse(line).empty();
  } catch (const toml::parse_error&) {
    return false;
  }
}

toml::table parse_file(const ParsedFile& file) {
  try {
    return toml::parse(file.text);
  } catch (const toml::parse_error& error) {
    const toml::source_position at = error.source().begin;
    const std::string_view line = line_of(file.text, at.line);
    throw InputError(fmt::format("{}:{}: \"{}\" is not valid TOML ({}); {}", file.file_name, at.line,
                                 excerpt(line), error.description(),
                                 toml_remedy(line, is_toml(line), at.column, error.description())));
  }
}

std::optional<toml::table> parse_line(const std::string& line) {
  try {
    return toml::parse(plain_toml(line, "--set"), std::string_view("--set"));
  } catch (const toml::parse_error&) {
    return {};
  }
}

toml::table parse_override(const std::string& typed) {
  const std::string setting = as_utf8(typed);
  const std::size_t equals = setting.find('=');
  const std::size_t value = equals == std::string::npos ? equals : setting.find_first_not_of(' ', equals + 1);
  if (value != std::string::npos) {
    if (auto table = parse_line(setting); table && !table->empty()) return std::move(*table);
    // A shell strips the quotes from kind="ground".
    if (setting.find_first_of("[{\"'", value) != value && setting.find(',') >= setting.find('(')) {
      auto table = parse_line(fmt::format("{}='''{}'''", setting.substr(0, equals), setting.substr(value)));
      if (table && !table->empty()) return std::move(*table);
    }
  }
  throw InputError(
      fmt::format("--set {}: this is not KEY=VALUE in TOML; write parameters.U=2.5 or, in quotes that "
                  "the shell keeps, 'protocol.operators=[\"Z(0)\"]'",
                  excerpt(setting)));
}

// The dots of a key lead into tables; a table in braces replaces the old one.
void merge(toml::table& into, toml::table& from) {
  for (auto&& [key, value] : from) {
    toml::table* old = into.get_as<toml::table>(key.str());
    if (old != nullptr && value.is_table() && !value.as_table()->is_inline()) {
      merge(*old, *value.as_table());
    } else {
      into.insert_or_assign(key.str(), std::move(value));
    }
  }
}

}  // namespace

Entry::Type Entry::type() const {
  switch (toml_of(node_).type()) {
    case toml::node_type::integer:
      return Type::Integer;
    case toml::node_type::floating_point:
      return Type::Real;
    case toml::node_type::string:
      return Type::Text;
    case toml::node_type::boolean:
      return Type::Flag;
    case toml::node_type::array:
      return Type::List;
    case toml::node_type::table:
      return Type::Table;
    default:
      return Type::Date;
  }
}

std::int64_t Entry::integer() const {
  if (type() != Type::Integer) refuse_type("a whole number");
  return toml_of(node_).as_integer()->get();
}

double Entry::real() const {
  if (type() == Type::Integer) return static_cast<double>(integer());
  if (type() != Type::Real) refuse_type("a number, or an expression in quotes");
  return toml_of(node_).as_floating_point()->get();
}

const std::string& Entry::text() const {
  if (!is_text()) refuse_type("text in quotes");
  return toml_of(node_).as_string()->get();
}

bool Entry::flag() const {
  if (is_word("true") || is_word("false")) return is_word("true");
  if (type() != Type::Flag) refuse_type("true or false");
  return toml_of(node_).as_boolean()->get();
}

std::size_t Entry::size() const {
  if (!is_list()) refuse_type("a list in square brackets");
  return toml_of(node_).as_array()->size();
}

Entry Entry::operator[](std::size_t index) const {
  if (index >= size()) refuse(fmt::format("the list is too short; give at least {} item(s)", index + 1));
  return {file_, toml_of(node_).as_array()->get(index), key_};
}

std::vector<std::string> Entry::names() const {
  if (!is_table()) refuse_type("a table, such as { key = value }");
  std::vector<std::string> found;
  for (const auto& [key, value] : *toml_of(node_).as_table()) found.emplace_back(key.str());
  return found;
}

std::optional<Entry> Entry::find(const std::string& name) const {
  if (!is_table()) refuse_type("a table, such as { key = value }");
  const toml::node* child = toml_of(node_).as_table()->get(name);
  if (child == nullptr) return {};
  const std::string key = key_->empty() ? excerpt(name) : *key_ + "." + excerpt(name);
  return Entry(file_, child, &*file_->keys.insert(key).first);
}

bool Entry::overridden() const {
  const toml::source_region& source = toml_of(node_).source();
  return source.path != nullptr || source.begin.line == 0;
}

bool Entry::typed_like_thousands(double value) const {
  return type() != Type::Integer &&
         file_->grouped.contains({overridden() ? 0 : toml_of(node_).source().begin.line, value});
}

bool Entry::touches(const Entry& next) const {
  const toml::source_position end = toml_of(node_).source().end;
  const toml::source_position begin = toml_of(next.node_).source().begin;
  return end.line == begin.line && end.column + 1 == begin.column;
}

std::string Entry::origin() const {
  if (key_->empty()) return file_->file_name;
  if (overridden()) return file_->file_name + " (--set)";
  return fmt::format("{}:{}", file_->file_name, toml_of(node_).source().begin.line);
}

std::string Entry::located(const std::string& message) const {
  return fmt::format("{}: {}{}{}", origin(), *key_, key_->empty() ? "" : ": ", message);
}

Document::Document(const std::string& bytes, const std::string& file_name,
                   const std::vector<std::string>& overrides)
    : file_(std::make_shared<ParsedFile>()) {
  if (bytes.size() > kMaxFileBytes) {
    throw InputError(
        fmt::format("{}: the run file is larger than the limit of {} MiB; use ranges and delays in place "
                    "of long lists",
                    file_name, kMaxFileBytes >> 20));
  }
  file_->file_name = file_name;
  file_->text = plain_toml(as_utf8(bytes), file_name);
  file_->root = parse_file(*file_);
  find_grouped(file_->text, 1, *file_);
  if (overrides.empty()) return;
  for (const std::string& setting : overrides) {
    find_grouped(setting, 0, *file_);
    toml::table change = parse_override(setting);
    merge(file_->root, change);
  }
  std::ostringstream resolved;
  resolved << toml::toml_formatter(file_->root, toml::format_flags::allow_unicode_strings |
                                                    toml::format_flags::allow_multi_line_strings)
           << '\n';
  file_->text = resolved.str();
}

Entry Document::root() const {
  const toml::node& table = file_->root;
  return {file_.get(), &table, &*file_->keys.emplace().first};
}

const std::string& Document::resolved_text() const {
  return file_->text;
}

std::map<std::string, std::string> Document::origins() const {
  std::map<std::string, std::string> found;
  for (const std::string& name : root().names()) {
    const Entry section = root().at(name, {});
    found[name] = section.origin();
    if (!section.is_table()) continue;
    for (const std::string& key : section.names()) {
      const Entry entry = section.at(key, {});
      found[*entry.key_] = entry.origin();
    }
  }
  return found;
}

}  // namespace qprobe::run_file
