#include "engines/joint/weak_system.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>
#include <string>
#include <utility>

#include "experiment/probes/pauli_product.hpp"
#include "experiment/probes/qubit_operator.hpp"
#include "experiment/series/slot_circuit.hpp"

namespace qprobe::joint {
namespace {

// Both are in units of the channels' norms. Channels that differ from commuting by more than round-off meet
// only in the tails of their windows, since a design refuses anything else. So the first can be generous.
constexpr double kSameProbeVector = 1e-9;
constexpr double kVanishingWeight = 1e-14;

using ProbeVectors = std::vector<ProbeVector>;  // by setting

// The probes of several settings side by side, with every channel scaled to unit norm.
class ScaledProbes {
 public:
  ScaledProbes(const Series& series, std::span<const std::size_t> settings) {
    for (const std::size_t index : settings) {
      const Setting& setting = series.settings[index];
      const int qubits = std::max(setting.qubits(), 1);  // an idle qubit for a classical drive
      prepared_.push_back(setting.prepare);
      prepared_.back().resize(std::size_t{1} << qubits);
      Probe& probe = probes_.emplace_back();
      if (!setting.reads_matter()) probe.readout = PauliProduct::parse(setting.readout, qubits);
      for (const std::string& text : setting.channels) {
        probe.channels.push_back(&parsed_.try_emplace({text, qubits}, text, qubits).first->second);
        probe.scale *= probe.channels.back()->norm();
      }
    }
  }

  const ProbeVectors& prepared() const { return prepared_; }

  ProbeVectors after(std::size_t slot, ProbeVectors vectors) const {
    for (std::size_t i = 0; i < probes_.size(); ++i) {
      const QubitOperator& channel = *probes_[i].channels[slot];
      vectors[i] = channel.times(vectors[i], 0.0, channel.norm() > 0.0 ? 1.0 / channel.norm() : 0.0);
    }
    return vectors;
  }

  // The matrix elements of the readouts, with the scale of the channels put back.
  std::vector<Complex> read(const ProbeVectors& bras, const ProbeVectors& kets) const {
    std::vector<Complex> elements(probes_.size());
    for (std::size_t i = 0; i < probes_.size(); ++i) {
      const PauliProduct& readout = probes_[i].readout;
      for (std::size_t column = 0; column < kets[i].size(); ++column)
        elements[i] += std::conj(bras[i][column ^ readout.flips]) * readout.entry(column) * kets[i][column];
      elements[i] *= std::abs(elements[i]) > kVanishingWeight ? probes_[i].scale : 0.0;
    }
    return elements;
  }

 private:
  struct Probe {
    std::vector<const QubitOperator*> channels;
    PauliProduct readout;
    double scale = 1.0;
  };
  std::map<std::pair<std::string, int>, QubitOperator> parsed_;
  std::vector<Probe> probes_;
  ProbeVectors prepared_;
};

bool are_same_vectors(const ProbeVectors& left, const ProbeVectors& right) {
  return std::ranges::equal(left, right, [](const ProbeVector& one, const ProbeVector& other) {
    return std::ranges::equal(one, other, [](Complex a, Complex b) {
      return std::norm(a - b) <= kSameProbeVector * kSameProbeVector;
    });
  });
}

// Whether a slot can act after all of the subset. Kicks at one time act in the order of their slots.
bool can_follow(const Series& series, std::size_t sample, unsigned subset, std::size_t slot) {
  for (std::size_t later = 0; later < slot; ++later) {
    const double gap = series.times(sample, later) - series.times(sample, slot);
    if ((subset >> later & 1U) != 0 && gap >= 2.0 * window_reach(series)) return false;
  }
  return (subset >> slot & 1U) == 0;
}

WeakSystem without_idle_kets(WeakSystem all) {
  std::vector<bool> needed(all.subsets.size());
  needed[0] = true;
  for (const WeakSystem::Overlap& overlap : all.overlaps) needed[overlap.bra] = needed[overlap.ket] = true;
  for (const WeakSystem::Source& source : std::views::reverse(all.sources))
    needed[source.from] = needed[source.from] || needed[source.to];

  WeakSystem kept;
  std::vector<std::size_t> place(needed.size());
  for (std::size_t ket = 0; ket < needed.size(); ++ket) {
    place[ket] = kept.subsets.size();
    if (needed[ket]) kept.subsets.push_back(all.subsets[ket]);
  }
  for (const auto& [slot, from, to] : all.sources) {
    if (needed[to]) kept.sources.push_back({slot, place[from], place[to]});
  }
  for (auto& [bra, ket, weights] : all.overlaps)
    kept.overlaps.push_back({place[bra], place[ket], std::move(weights)});
  return kept;
}

}  // namespace

WeakSystem weak_system(const Series& series, std::size_t sample, std::span<const std::size_t> settings) {
  const ScaledProbes probes(series, settings);
  const std::size_t first_slot = series.settings[settings.front()].reads_matter() ? 1 : 0;
  WeakSystem system{.subsets = {0}};
  std::vector<ProbeVectors> vectors{probes.prepared()};  // by ket
  std::vector<std::vector<std::size_t>> kets_of(std::size_t{1} << series.slots());
  kets_of[0] = {0};
  for (std::size_t from = 0; from < vectors.size(); ++from) {
    for (std::size_t slot = first_slot; slot < series.slots(); ++slot) {
      if (!can_follow(series, sample, system.subsets[from], slot)) continue;
      const unsigned subset = system.subsets[from] | 1U << slot;
      ProbeVectors next = probes.after(slot, vectors[from]);
      const auto same = std::ranges::find_if(
          kets_of[subset], [&](std::size_t ket) { return are_same_vectors(vectors[ket], next); });
      system.sources.push_back({slot, from, same != kets_of[subset].end() ? *same : vectors.size()});
      if (same != kets_of[subset].end()) continue;
      kets_of[subset].push_back(vectors.size());
      system.subsets.push_back(subset);
      vectors.push_back(std::move(next));
    }
  }

  const unsigned all_slots = (1U << series.slots()) - (1U << first_slot);
  for (std::size_t ket = 0; ket < vectors.size(); ++ket) {
    for (const std::size_t bra : kets_of[all_slots ^ system.subsets[ket]]) {
      if (bra < ket) continue;  // the conjugate of a term that is counted twice
      std::vector<Complex> weights = probes.read(vectors[bra], vectors[ket]);
      for (Complex& weight : weights) weight *= bra == ket ? 1.0 : 2.0;
      if (std::ranges::any_of(weights, [](Complex weight) { return weight != 0.0; }))
        system.overlaps.push_back({bra, ket, std::move(weights)});
    }
  }
  return without_idle_kets(std::move(system));
}

}  // namespace qprobe::joint
