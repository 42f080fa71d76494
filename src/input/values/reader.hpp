// Turns entries into numbers and operators under one set of parameters. A parameter is worked out when first
// used, since the lattice may depend on some and others on the lattice.
#pragma once

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "base/archive.hpp"
#include "base/errors.hpp"
#include "input/toml/document.hpp"
#include "model/expression/formula.hpp"
#include "model/lattice/lattice.hpp"

namespace qprobe::run_file {

// Runs `work`, and puts the entry's file, line and key in front of its InputError.
template <class Work>
auto blame(const Entry& entry, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    entry.refuse(error.what());
  }
}

bool is_parameter_name(const std::string& name);

class Reader {
 public:
  Reader(const std::optional<Entry>& parameters, std::vector<std::string>& warnings);
  // For a quench: the same lattice, with some parameters replaced.
  Reader with(const Entry& replacements) const;

  void place(Lattice lattice) { lattice_ = std::move(lattice); }
  const Lattice& lattice() const { return lattice_; }
  const Geometry& geometry() const { return lattice_.geometry(); }
  void resolve_parameters();
  // Adds /parameters/PREFIXname for each of the names.
  void record(const std::vector<std::string>& names, const std::string& prefix, Archive& archive) const;
  // Counts the parameters in a section as used, though nothing in it is evaluated.
  void note_uses(const Entry& section);
  // Only of those that --set gave, and of those named like a key that belongs elsewhere.
  void warn_of_unused_parameters();

  Complex complex(const Entry& entry);
  double real(const Entry& entry);
  double positive(const Entry& entry);
  std::int64_t whole(const Entry& entry, std::int64_t least, std::int64_t most);
  std::uint64_t seed(const Entry& entry) { return whole(entry, 0, INT64_MAX); }
  // A number, a range, or a list of either; never none.
  std::vector<double> reals(const Entry& entry);
  std::vector<int> wholes(const Entry& entry, int least, int most);
  // Rows of equal length; a plain list of numbers is one column.
  Array<double> rows(const Entry& entry);

  // Parses the text, and works out the parameters in it.
  Formula formula(const Entry& entry);
  Scope scope(const Space& space) const { return {space, &values_, &geometry()}; }
  Scope probe_scope(int qubits) const { return {Space::qubits(qubits), &values_, &geometry(), {}, true}; }
  Effort& effort() { return effort_; }

  // Like blame, and it warns where "+ h.c." doubled a Hermitian term.
  template <class Work>
  auto evaluate(const Entry& entry, const Work& work) {
    auto result = blame(entry, work);
    warn_of_doubling(entry);
    return result;
  }
  void warn(const Entry& entry, const std::string& message);
  void warn_of_lost_term(const Entry& entry);  // see Operator::cut_loses_raising_term

 private:
  void warn_of_doubling(const Entry& entry);
  void warn_of_thousands(const Entry& entry, std::int64_t value);
  void warn_of_decimal_commas(const Entry& list);
  std::vector<double> numbers(const Entry& entry);
  std::vector<double> range(const Entry& entry);

  // In parameters.cpp.
  void declare(const Entry& table);
  void resolve(const std::string& name);
  Array<Complex> array(const Entry& entry);
  Array<Complex> disorder(const Entry& entry, const std::string& name);

  std::vector<std::string>* warnings_;
  Lattice lattice_;
  Effort effort_;
  std::map<std::string, Entry> definitions_;
  Parameters values_;
  std::map<std::string, std::uint64_t> seeds_;
  std::shared_ptr<std::set<std::string>> used_ =
      std::make_shared<std::set<std::string>>();  // a quench shares it
  std::vector<std::string> pending_;              // the parameters being worked out
};

}  // namespace qprobe::run_file
