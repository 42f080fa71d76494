#include "engines/branching/weak_weights.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace qprobe {
namespace {

constexpr double kRoundOffInWeight = 1e-14;

double channel_norm(const Setting& setting, std::size_t slot, Channels& channels) {
  const std::vector<Eigenspace>& spaces = channels.eigenspaces(setting.channels[slot], setting.qubits());
  return std::max(std::abs(spaces.front().value), std::abs(spaces.back().value));
}

}  // namespace

std::vector<Complex> weak_weights(const Setting& setting, Channels& channels) {
  const Complex i(0.0, 1.0);
  const auto on_probe = [&](const std::string& text) -> const ProbeMatrix& {
    return channels.matrix(text, setting.qubits());
  };
  Matrix vectors(setting.prepare.size(), 1, setting.prepare);  // a column for each branch
  double scale = 1.0;
  for (std::size_t slot = setting.channels.size() - 1; slot > 0; --slot) {
    const Matrix kicked = on_probe(setting.channels[slot]) * vectors;
    vectors = kron(vectors, Matrix(1, 2, {1.0, 0.0})) + kron(kicked, Matrix(1, 2, {0.0, -i}));
    scale *= channel_norm(setting, slot, channels);
  }
  Matrix read = vectors;
  if (!setting.reads_matter()) {
    const ProbeMatrix& latest = on_probe(setting.channels.front());
    const ProbeMatrix& readout = on_probe(setting.readout);
    read = i * (latest * (readout * vectors) - readout * (latest * vectors));
    scale *= channel_norm(setting, 0, channels);
  }
  const std::size_t branches = vectors.columns();
  std::vector<Complex> weights((branches + 1) / 2);
  for (std::size_t b = 0; b < weights.size(); ++b) {
    for (std::size_t row = 0; row < vectors.rows(); ++row)
      weights[b] += std::conj(vectors(row, branches - 1 - b)) * read(row, b);
    weights[b] *= std::abs(weights[b]) <= kRoundOffInWeight * scale ? 0.0 : branches > 1 ? 2.0 : 1.0;
  }
  return weights;
}

Tree weak_tree(const Series& series, Channels& channels) {
  Tree tree{{series.slots() - 1, {{}, {KickFunction::Kind::Operator}}}};
  std::set<std::size_t> needed;
  for (const Setting& setting : series.settings) {
    tree.settings.push_back(tree.settings.size());
    const std::vector<Complex> weights = weak_weights(setting, channels);
    for (std::size_t b = 0; b < weights.size(); ++b) {
      if (weights[b] != 0.0) needed.insert({b, tree.branches() - 1 - b});
    }
  }
  if (needed.empty()) needed = {0, tree.branches() - 1};
  if (!series.probe.any()) tree.needed.assign(needed.begin(), needed.end());
  return tree;
}

}  // namespace qprobe
