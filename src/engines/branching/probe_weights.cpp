#include "engines/branching/probe_weights.hpp"

#include <algorithm>

namespace qprobe {

const std::vector<GapWeights>& ProbeWeights::of(const Series& series, const Task& task, std::size_t setting) {
  const std::pair key{task.tree, setting};
  if (const auto found = kept_.find(key); found != kept_.end()) return found->second;
  unkept_ = compute(probe_vectors(series, task, series.settings[setting]), series.settings[setting]);
  if (kept_values_ > kMostKeptWeights) return unkept_;
  for (const GapWeights& part : unkept_) kept_values_ += part.weights.values().size() + 8;
  return kept_[key] = std::move(unkept_);
}

double ProbeWeights::widest_gap(const Setting& setting) {
  if (setting.reads_matter()) return 0.0;
  const std::vector<Eigenspace>& spaces = channels_.eigenspaces(setting.channels.front(), setting.qubits());
  return spaces.back().value - spaces.front().value;
}

Matrix ProbeWeights::probe_vectors(const Series& series, const Task& task, const Setting& setting) {
  Matrix vectors(setting.prepare.size(), 1, setting.prepare);
  for (std::size_t slot = series.slots() - 1; slot > 0; --slot) {
    const std::vector<KickFunction>& functions = task.tree->functions[slot - 1];
    const std::int64_t op = series.tuples(task.tuples.front(), slot);
    Matrix kicked(vectors.rows(), vectors.columns() * functions.size());
    for (const Eigenspace& space : channels_.eigenspaces(setting.channels[slot], setting.qubits())) {
      const std::vector<Complex> coefficients =
          kick_coefficients(functions, spectra_[op], setting.coupling(slot, op) * space.value);
      kicked += kron(space.projector * vectors, Matrix(1, functions.size(), coefficients));
    }
    vectors = std::move(kicked);
  }
  return vectors;
}

std::vector<GapWeights> ProbeWeights::compute(const Matrix& vectors, const Setting& setting) {
  if (setting.reads_matter()) return {{0.0, vectors.adjoint() * vectors}};
  const std::vector<Eigenspace>& spaces = channels_.eigenspaces(setting.channels.front(), setting.qubits());
  const ProbeMatrix& readout = channels_.matrix(setting.readout, setting.qubits());
  std::vector<GapWeights> gaps;
  for (std::size_t low = 0; low < spaces.size(); ++low) {
    const Matrix read = readout * (spaces[low].projector * vectors);
    for (std::size_t high = low; high < spaces.size(); ++high) {
      const Matrix projected = spaces[high].projector * read;
      if (projected.norm() == 0.0) continue;
      Matrix weights = Complex(high == low ? 1.0 : 2.0) * (vectors.adjoint() * projected);
      const double gap = spaces[high].value - spaces[low].value;
      const auto same = std::ranges::find(gaps, gap, &GapWeights::gap);
      if (same == gaps.end()) {
        gaps.push_back({gap, std::move(weights)});
      } else {
        same->weights += weights;
      }
    }
  }
  return gaps;
}

}  // namespace qprobe
