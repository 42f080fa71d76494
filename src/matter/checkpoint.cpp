#include "qprobe/matter/checkpoint.hpp"

#include "qprobe/matter/together.hpp"

namespace qprobe {

Snapshot::Snapshot(const Hilbert& hilbert, SavedKets saved)
    : hilbert_(hilbert), saved_(std::move(saved)), restoring_(true) {}

void Snapshot::save(const std::filesystem::path& path) const {
  const Ket none(hilbert_);
  const std::vector<const Ket*> placeholder{&none};
  save_kets(path, collected_.empty() ? placeholder : collected_, saved_.notes);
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
  if (std::optional<SavedKets> saved = load_kets(hilbert, path)) {
    Snapshot snapshot(hilbert, std::move(*saved));
    computation.transfer(snapshot);
  }
  while (computation.step()) {
    if (!hooks.due || !hooks.due()) continue;
    Snapshot snapshot(hilbert);
    computation.transfer(snapshot);
    snapshot.save(path);
    if (hooks.saved) hooks.saved();
  }
}

void Checkpoint::discard() const {
  std::error_code ignored;
  if (rank_in(hilbert.comm()) == 0) std::filesystem::remove(path, ignored);
}

}  // namespace qprobe
