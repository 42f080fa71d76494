#include "input/spectrum_change.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <string_view>
#include <utility>

#include "base/spelling.hpp"
#include "input/toml/document.hpp"
#include "input/values/keys.hpp"
#include "model/expression/formula.hpp"

namespace qprobe {
namespace {

using run_file::Entry;

bool is_number(const Entry& entry) {
  return entry.type() == Entry::Type::Integer || entry.type() == Entry::Type::Real;
}

bool has_same_value(const Entry& one, const Entry& other) {
  if (one.type() != other.type()) return is_number(one) && is_number(other) && one.real() == other.real();
  switch (one.type()) {
    case Entry::Type::Integer:
      return one.integer() == other.integer();
    case Entry::Type::Real:
      return one.real() == other.real();
    case Entry::Type::Text:
      return one.text() == other.text();
    case Entry::Type::Flag:
      return one.flag() == other.flag();
    case Entry::Type::List:
      return std::ranges::equal(one.items(), other.items(), has_same_value);
    case Entry::Type::Table:
      return one.names() == other.names() && std::ranges::all_of(one.names(), [&](const std::string& name) {
               return has_same_value(one.at(name, {}), other.at(name, {}));
             });
    case Entry::Type::Date:
      break;
  }
  return false;
}

std::optional<Entry> child_of(const std::optional<Entry>& table, const std::string& name) {
  return table ? table->find(name) : std::nullopt;
}

// Those that were added, changed or removed. A table that is absent counts as empty.
std::set<std::string> changed_names(const std::optional<Entry>& before, const std::optional<Entry>& after) {
  std::set<std::string> changed;
  for (const std::optional<Entry>& table : {before, after}) {
    for (const std::string& name : table ? table->names() : std::vector<std::string>{}) {
      const std::optional<Entry> old_value = child_of(before, name);
      const std::optional<Entry> new_value = child_of(after, name);
      if (!old_value || !new_value || !has_same_value(*old_value, *new_value)) changed.insert(name);
    }
  }
  return changed;
}

// For each parameter that the signals depend on, a key that uses it, directly or through other parameters.
class ParameterUsers {
 public:
  explicit ParameterUsers(const Entry& root) : parameters_(root.find("parameters")) {
    // All but the spectrum hold words, which are no expressions.
    const std::set<std::string> passed_over{"state.kind",    "state.pattern", "state.path",
                                            "state.dataset", "protocol.kind", "protocol.spectrum"};
    for (const std::string& section : root.names()) {
      if (section == "parameters") continue;
      const Entry table = root.at(section, {});
      for (const std::string& name : table.names()) {
        const std::string key = fmt::format("{}.{}", section, name);
        if (!passed_over.contains(key) && !holds_word(name, table.at(name, {})))
          pending_.emplace_back(table.at(name, {}), key);
      }
    }
    while (!pending_.empty()) {
      const auto [entry, key] = pending_.back();
      pending_.pop_back();
      visit(entry, key);
    }
  }

  // Empty if there is none.
  std::string of(const std::string& parameter) const {
    return users_.contains(parameter) ? users_.at(parameter) : "";
  }

 private:
  static std::set<std::string> names_in(const std::string& text) {
    try {
      return Formula(text).free_names();
    } catch (const InputError&) {
      return {};  // such as the letters of a probe's state
    }
  }

  void visit(const Entry& entry, const std::string& key) {
    if (entry.is_table()) {
      for (const std::string& name : entry.names()) {
        if (!holds_word(name, entry.at(name, {}))) visit(entry.at(name, {}), key);
      }
    } else if (entry.is_list()) {
      for (const Entry& item : entry.items()) visit(item, key);
    } else if (entry.is_text()) {
      for (const std::string& name : names_in(entry.text())) {
        if (!users_.try_emplace(name, key).second) continue;
        if (const auto definition = child_of(parameters_, name)) pending_.emplace_back(*definition, key);
      }
    }
  }

  std::optional<Entry> parameters_;
  std::vector<std::pair<Entry, std::string>> pending_;
  std::map<std::string, std::string> users_;
};

void require_same_signals(const Entry& before, const Entry& after, const std::string& file_name) {
  const auto refuse = [&](const std::string& section, const std::string& name, const std::string& cause) {
    throw InputError(fmt::format(
        "{} (--set): {}.{}: {}; reconstruct can change only protocol.spectrum and parameters that nothing "
        "else uses. Give any other change to qprobe run, sweep or import",
        file_name, excerpt(section), excerpt(name), cause));
  };
  after.allow({"parameters", "matter", "state", "protocol", "probe", "scan"});
  for (const char* section : {"matter", "state", "protocol", "probe", "scan"}) {
    for (const std::string& name : changed_names(before.find(section), after.find(section))) {
      if (std::string_view(section) != "protocol" || name != "spectrum")
        refuse(section, name, "the signals were not taken with this value");
    }
  }
  const ParameterUsers users(after);
  for (const std::string& name : changed_names(before.find("parameters"), after.find("parameters"))) {
    if (const std::string user = users.of(name); !user.empty())
      refuse("parameters", name, user + " depends on this parameter, so a new value needs new signals");
  }
}

}  // namespace

void copy_spectrum(const Archive& other, Archive& description) {
  const auto is_of_spectrum = [](const auto& item) { return item.first.starts_with("/spectrum/"); };
  std::erase_if(description.datasets, is_of_spectrum);
  std::erase_if(description.attributes, is_of_spectrum);
  description.attributes.erase("/spectrum");
  for (const auto& item : other.datasets) {
    if (is_of_spectrum(item)) description.datasets.insert(item);
  }
}

Plan plan_with_new_spectrum(const std::string& text, const std::string& name,
                            const std::vector<std::string>& overrides) {
  const run_file::Document before(text, name, {});
  const run_file::Document after(text, name, overrides);
  require_same_signals(before.root(), after.root(), name);
  Plan plan = parse_plan(text, name, overrides, PlanUse::Laboratory);
  // The others were given when the signals were taken.
  std::erase_if(plan.warnings,
                [&](const std::string& warning) { return !warning.starts_with(name + " (--set)"); });
  return plan;
}

}  // namespace qprobe
