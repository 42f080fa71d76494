// Sorts the columns of a table by what import does with them, and checks that each cell of a row stands
// in the column that it was meant for.
#pragma once

#include <string>
#include <vector>

#include "io/csv/instructions.hpp"
#include "io/csv/sheet.hpp"

namespace qprobe::tables {

struct ImportColumns {
  Sheet::Column order;
  Sheet::Column sample;
  Sheet::Column tuple;
  Sheet::Column setting;
  Sheet::Column signal;
  Sheet::Column shots;
  Sheet::Column error;
  Sheet::Column planned_shots;
  Sheet::Column photons;  // absent unless the table has both references too
  Sheet::Column bright;
  Sheet::Column dark;
  Sheet::Column reference_shots;
  std::vector<Sheet::Column> counts;        // of outcomes
  std::vector<Sheet::Column> means;         // as in TableInstructions::mean_columns
  std::vector<Sheet::Column> instructions;  // as in TableInstructions::columns
  std::vector<Sheet::Column> own;           // all others, under their names as typed
  std::vector<Sheet::Column> like_shots;    // those of `own` with a name such as n_shots
  std::vector<Sheet::Column> like_error;
};

ImportColumns find_columns(const Sheet& sheet, const TableInstructions& instructions);

// Refuses a row whose cells may have moved, because a comma split a number or a cell was left out. Returns a
// warning if that is possible but unlikely, and otherwise nothing. `two_valued` says that all readouts give
// +1 or -1.
std::string check_alignment(const Sheet& sheet, const ImportColumns& columns, bool two_valued);

// Refuses a measured row whose error or shots stand in a column that would be ignored.
void check_lookalikes(const Sheet& sheet, const ImportColumns& columns, bool has_shots, bool has_error);

}  // namespace qprobe::tables
