#include "engines/cost/operator_tables.hpp"

#include <algorithm>

#include "engines/initial_state/sizes.hpp"

namespace qprobe {

OperatorTables::SectorSet& OperatorTables::sectors(const std::set<Charge>& charges) {
  const auto [found, added] = sectors_.try_emplace(charges);
  if (!added) return found->second;
  SectorSet& here = found->second;
  double states = 0.0;
  for (const Charge& charge : charges) states += dimension(plan_.space, plan_.charges, charge);
  if (!(states <= kMostStatesToSample)) return here;
  here.sizes.sectors = static_cast<double>(charges.size());
  if (!cut_) cut_ = choose_cut(plan_.hamiltonian, plan_.charges, typical_charge(plan_));
  for (const Charge& charge : charges) {
    for (const BlockShape& block : block_shapes(*cut_, charge)) here.sizes.add_block(block.rows, block.width);
  }
  return here;
}

void OperatorTables::add_task(const Series& series, const Task& task, const std::set<Charge>& charges) {
  SectorSet& here = sectors(charges);
  const auto bytes_for = [&](std::size_t op, bool within) {
    return action_bytes(plan_.operators[op], plan_.charges, here.sizes, within);
  };
  for (const std::int64_t op : series.tuples.row(task.tuples.front()).subspan(1)) {
    if (kicking_.size() <= kKeptActions && kicking_.insert(op).second) kick_bytes_ += bytes_for(op, false);
  }
  for (const std::size_t tuple : task.tuples) {
    const auto op = static_cast<std::size_t>(series.tuples(tuple, 0));
    if (element_bytes_ >= kMostKeptBytes) return;
    if (here.sizes.states > kSmallKet && plan_.operators[op].is_diagonal()) continue;
    if (!here.latest.insert(op).second) continue;
    element_bytes_ += bytes_for(op, true);
    largest_element_bytes_ = std::max(largest_element_bytes_, bytes_for(op, true));
  }
}

// Tables too large to keep are still built, one operator at a time.
double OperatorTables::element_bytes() const {
  return std::max(std::min(element_bytes_, kMostKeptBytes), largest_element_bytes_);
}

}  // namespace qprobe
