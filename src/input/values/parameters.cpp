// The [parameters] of a run file: numbers, arrays, disorder and expressions in other parameters.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/digest.hpp"
#include "base/random.hpp"
#include "base/spelling.hpp"
#include "input/limits.hpp"
#include "input/values/keys.hpp"
#include "input/values/reader.hpp"

namespace qprobe::run_file {
namespace {

bool is_disorder(const Entry& entry) {
  return entry.is_table() && !entry.find("from") && !entry.find("to") && !entry.find("count");
}

}  // namespace

bool is_parameter_name(const std::string& name) {
  return !name.empty() &&
         lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") == std::string::npos &&
         (name[0] < '0' || name[0] > '9');
}

Reader::Reader(const std::optional<Entry>& parameters, std::vector<std::string>& warnings)
    : warnings_(&warnings) {
  if (parameters) declare(*parameters);
}

void Reader::declare(const Entry& table) {
  for (const std::string& name : table.names()) {
    const Entry entry = table.at(name, {});
    if (!is_parameter_name(name))
      entry.refuse("an expression could not use this name; use letters, digits and _, a letter first");
    if (name == "i" || name == "j" || name == "pi")
      entry.refuse("this name has a meaning of its own; rename the parameter");
    definitions_.insert_or_assign(name, entry);
  }
}

Reader Reader::with(const Entry& replacements) const {
  std::vector<std::string> known;
  known.reserve(definitions_.size());
  for (const auto& [name, entry] : definitions_) known.push_back(name);
  for (const std::string& name : replacements.names()) {
    if (definitions_.contains(name)) continue;
    const std::string close = closest(name, known);
    replacements.at(name, {}).refuse(
        "there is no such parameter to replace; " +
        (close.empty() ? "define it under [parameters]" : "did you mean " + close + "?"));
  }
  Reader other({}, *warnings_);
  other.lattice_ = lattice_;
  other.definitions_ = definitions_;
  other.used_ = used_;
  other.declare(replacements);
  other.resolve_parameters();
  return other;
}

void Reader::resolve(const std::string& name) {
  if (values_.contains(name)) return;
  const Entry entry = definitions_.at(name);
  if (std::ranges::count(pending_, name) > 0)
    entry.refuse("the parameter is defined through itself; give it a value");
  if (pending_.size() >= kMaxParameterChain) {
    entry.refuse(
        fmt::format("parameters depend on each other past the limit of {} deep; give some of them values",
                    kMaxParameterChain));
  }
  pending_.push_back(name);
  Array<Complex> value = is_disorder(entry) ? disorder(entry, name) : array(entry);
  pending_.pop_back();
  blame(entry, [&] { effort_.budget.spend(3 * value.size()); });
  values_[name] = std::move(value);
}

void Reader::resolve_parameters() {
  for (const auto& [name, entry] : definitions_) {
    try {
      resolve(name);
    } catch (const InputError& error) {
      if (place_of_key(name).empty()) throw;
      throw InputError(
          fmt::format("{} (if you mean the key {}, give it {})", error.what(), name, place_of_key(name)));
    }
  }
  const auto size = values_.find("N");
  if (size != values_.end() && size->second != Array<Complex>::scalar(lattice_.sites())) {
    definitions_.at("N").refuse(
        fmt::format("N is the number of sites, which is {}; rename the parameter", lattice_.sites()));
  }
}

Array<Complex> Reader::array(const Entry& entry) {
  if (entry.is_table()) {
    const std::vector<double> values = range(entry);
    return Array<Complex>::list({values.begin(), values.end()});
  }
  if (!entry.is_list()) return Array<Complex>::scalar(complex(entry));
  if (entry.size() == 0) entry.refuse("the array is empty; give at least one number");
  warn_of_decimal_commas(entry);
  Array<Complex> whole_array;
  std::vector<std::size_t> item_shape;
  for (std::size_t k = 0; k < entry.size(); ++k) {
    const Array<Complex> item = array(entry[k]);
    if (k == 0) item_shape = item.shape;
    if (item.shape != item_shape) entry[k].refuse("the array is ragged; give rows of equal length");
    whole_array.values.insert(whole_array.values.end(), item.values.begin(), item.values.end());
    if (whole_array.size() > kMaxListLength) {
      entry.refuse(
          fmt::format("the array has more than the limit of {} elements; use an expression", kMaxListLength));
    }
  }
  whole_array.shape = std::move(item_shape);
  whole_array.shape.insert(whole_array.shape.begin(), entry.size());
  return whole_array;
}

// People publish their seeds, so this never changes: the counter is (site, FNV-1a of the name, 0, 0).
Array<Complex> Reader::disorder(const Entry& entry, const std::string& name) {
  entry.allow({"uniform", "normal", "seed"});
  const bool normal = entry.find("normal").has_value();
  if (normal && entry.find("uniform")) entry.refuse("there are two distributions; give uniform or normal");
  const Entry shape = entry.at(normal ? "normal" : "uniform", "[-1, 1]");
  const std::vector<double> pair = reals(shape);
  if (pair.size() != 2 || pair[1] < (normal ? 0.0 : pair[0])) {
    shape.refuse(normal ? "this is no normal distribution; give [mean, sigma] with sigma at least 0"
                        : "this is no interval; give [lowest, highest]");
  }
  if (lattice_.sites() == 0)
    entry.refuse("disorder is drawn by site, so the lattice cannot depend on it; use another parameter");
  const auto given_seed = entry.find("seed");
  const std::uint64_t key = seeds_[name] = given_seed ? seed(*given_seed) : 0;
  const std::uint64_t stream = Digest().add_bytes(std::as_bytes(std::span(name))).value();
  Array<Complex> draws({static_cast<std::size_t>(lattice_.sites())});
  for (std::uint64_t site = 0; site < draws.size(); ++site) {
    const Counter counter{site, stream, 0, 0};
    draws(site) = normal ? pair[0] + pair[1] * normals(key, Purpose::Disorder, counter)[0]
                         : pair[0] + (pair[1] - pair[0]) * uniforms(key, Purpose::Disorder, counter)[0];
    if (!std::isfinite(draws(site).real())) shape.refuse("the draws are not finite; give smaller numbers");
  }
  return draws;
}

void Reader::record(const std::vector<std::string>& names, const std::string& prefix,
                    Archive& archive) const {
  for (const std::string& name : names) {
    const Array<Complex>& value = values_.at(name);
    const std::string label = prefix + name;
    std::vector<std::string> axes(value.shape.size());
    for (std::size_t axis = 0; axis < axes.size(); ++axis)
      axes[axis] = fmt::format("{}-index{}", label, axis);
    if (std::ranges::any_of(value.values, [](Complex element) { return element.imag() != 0.0; })) {
      archive.put("/parameters/" + label, value, axes);
    } else {
      Array<double> parts(value.shape);
      std::ranges::transform(value.values, parts.values.begin(),
                             [](Complex element) { return element.real(); });
      archive.put("/parameters/" + label, std::move(parts), axes);
    }
    if (seeds_.contains(name) && !definitions_.contains(name + "_seed")) {
      archive.put_scalar("/parameters/" + label + "_seed", static_cast<std::int64_t>(seeds_.at(name)));
    }
  }
}

void Reader::note_uses(const Entry& section) {
  if (section.is_table()) {
    for (const std::string& name : section.names()) {
      if (!holds_word(name, section.at(name, {}))) note_uses(section.at(name, {}));
    }
  } else if (section.is_list()) {
    for (const Entry& item : section.items()) note_uses(item);
  } else if (section.is_text()) {
    try {
      used_->merge(Formula(section.text()).free_names());
    } catch (const InputError&) {
      return;  // a path or a pattern
    }
  }
}

void Reader::warn_of_unused_parameters() {
  for (const auto& [name, entry] : definitions_) {
    if (used_->contains(name) || name == "N") continue;
    if (const std::string key = key_resembling(name); !key.empty()) {
      warn(entry,
           fmt::format("nothing uses this parameter, so it has no effect; if you mean the key {}, give it {}",
                       key, place_of_key(key)));
    } else if (entry.overridden()) {
      warn(entry, "nothing uses this parameter; check its spelling");
    }
  }
}

}  // namespace qprobe::run_file
