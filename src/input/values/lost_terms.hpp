// Terms that vanish altogether when bosons are cut to their levels. The sweep never sees them, so they are
// warned of as the run file is read.
#pragma once

#include <algorithm>

#include "input/values/reader.hpp"

namespace qprobe::run_file {

// Of an operator that is not yet cut.
inline bool loses_raising_term(const Operator& op) {
  const int levels = op.space().levels;
  // A term that acts on the top level alone is left to the sweep, which sees whether that level fills.
  const auto is_lost = [&](const Factor& factor) {
    return factor.shift > 0 && factor.power + factor.shift >= levels && factor.power + 1 < levels;
  };
  return op.space().kind == SiteKind::Boson && std::ranges::any_of(op.terms(), [&](const Term& term) {
           return std::ranges::any_of(term.factors, is_lost);
         });
}

inline void warn_of_lost_term(Reader& reader, const Entry& entry) {
  reader.warn(entry,
              "a term adds more quanta than a boson's levels hold, so the cut removes it altogether; raise "
              "levels under [matter]");
}

}  // namespace qprobe::run_file
