#include "solvers/checkpoint.hpp"

#include "parallel/collective.hpp"

namespace qprobe {

void Snapshot::save(const Hilbert& hilbert, const std::filesystem::path& path, const Transfer& transfer) {
  Snapshot snapshot(hilbert, path);
  transfer(snapshot);
  const Ket none(hilbert);  // a file of kets needs one
  if (snapshot.collected_.empty()) snapshot.collected_.push_back(&none);
  save_kets(path, snapshot.collected_, snapshot.saved_.notes, snapshot.lists_);
}

bool Snapshot::load(const Hilbert& hilbert, const std::filesystem::path& path, const Transfer& transfer) {
  std::optional<SavedKets> saved = load_kets(hilbert, path);
  if (!saved) return false;
  Snapshot snapshot(hilbert, path);
  snapshot.saved_ = std::move(*saved);
  snapshot.restoring_ = true;
  transfer(snapshot);
  return true;
}

bool Snapshot::keep_lists(std::vector<SpreadNumbers> lists) {
  lists_ = std::move(lists);
  return !restoring_ || load_lists(hilbert_, path_, lists_);
}

void Snapshot::keep_one(Ket& ket) {
  if (restoring_) {
    ket = std::move(saved_.kets.at(next_ket_++));
  } else {
    collected_.push_back(&ket);
  }
}

void Snapshot::keep_one(double& number) {
  if (restoring_) {
    number = saved_.notes.at(next_note_++);
  } else {
    saved_.notes.push_back(number);
  }
}

void Checkpoint::run(Stepwise& computation) const {
  const auto transfer = [&](Snapshot& snapshot) { computation.transfer(snapshot); };
  Snapshot::load(hilbert, path, transfer);
  while (computation.step()) {
    if (!hooks.due || !hooks.due()) continue;
    Snapshot::save(hilbert, path, transfer);
    if (hooks.saved) hooks.saved();
  }
}

void Checkpoint::discard() const {
  std::error_code ignored;
  if (rank_in(hilbert.comm()) == 0) std::filesystem::remove(path, ignored);
}

}  // namespace qprobe
