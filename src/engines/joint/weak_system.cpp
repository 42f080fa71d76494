#include "engines/joint/weak_system.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <string>
#include <utility>

#include "experiment/probes/pauli_product.hpp"
#include "experiment/probes/qubit_operator.hpp"
#include "experiment/series/slot_circuit.hpp"

namespace qprobe::joint {
namespace {

// Both are in units of the channels' norms. Channels that differ from commuting by more than round-off meet
// only in the tails of their windows, since a design refuses anything else. So the first can be generous.
constexpr double kVanishingCommutator = 1e-9;
constexpr double kVanishingWeight = 1e-14;

using ParsedChannels = std::map<std::pair<std::string, int>, QubitOperator>;

// The probe of one setting, with every channel scaled to unit norm.
class ScaledProbe {
 public:
  ScaledProbe(const Setting& setting, ParsedChannels& parsed) : prepared_(setting.prepare) {
    const int qubits = std::max(setting.qubits(), 1);  // an idle qubit for a classical drive
    prepared_.resize(std::size_t{1} << qubits);
    if (!setting.reads_matter()) readout_ = PauliProduct::parse(setting.readout, qubits);
    for (const std::string& text : setting.channels) {
      channels_.push_back(&parsed.try_emplace({text, qubits}, text, qubits).first->second);
      scale_ *= channels_.back()->norm();
    }
  }

  // A commutator that gives 0 on a vector of unrelated phases is 0.
  bool commute(std::size_t slot, std::size_t other) const {
    ProbeVector generic(prepared_.size());
    for (std::size_t i = 0; i < generic.size(); ++i)
      generic[i] = std::polar(1.0, 100.0 * std::sqrt(static_cast<double>(i) + std::numbers::sqrt2));
    return std::ranges::equal(after(slot, after(other, generic)), after(other, after(slot, generic)),
                              [](Complex a, Complex b) { return std::abs(a - b) <= kVanishingCommutator; });
  }

  // The probe's vector for each ket.
  std::vector<ProbeVector> vectors(const WeakSystem& system) const {
    std::vector<ProbeVector> found(system.subsets.size());
    found[0] = prepared_;
    for (const auto& [slot, from, to] : system.sources) {
      if (found[to].empty()) found[to] = after(slot, found[from]);
    }
    return found;
  }

  // The matrix element of the readout, with the scale of the channels put back.
  Complex read(const ProbeVector& bra, const ProbeVector& ket) const {
    Complex element = 0.0;
    for (std::size_t column = 0; column < ket.size(); ++column)
      element += std::conj(bra[column ^ readout_.flips]) * readout_.entry(column) * ket[column];
    return std::abs(element) > kVanishingWeight ? element * scale_ : 0.0;
  }

 private:
  ProbeVector after(std::size_t slot, const ProbeVector& vector) const {
    const QubitOperator& channel = *channels_[slot];
    return channel.times(vector, 0.0, channel.norm() > 0.0 ? 1.0 / channel.norm() : 0.0);
  }

  ProbeVector prepared_;
  std::vector<const QubitOperator*> channels_;
  PauliProduct readout_;
  double scale_ = 1.0;
};

// For each slot, a bit for each later one that it can act after. Kicks at one time keep the order of the
// slots.
std::vector<unsigned> later_overlapping(const Series& series, std::size_t sample) {
  std::vector<unsigned> overlapping(series.slots());
  for (std::size_t slot = 0; slot < series.slots(); ++slot) {
    for (std::size_t later = 0; later < slot; ++later) {
      if (series.times(sample, later) - series.times(sample, slot) < 2.0 * window_reach(series))
        overlapping[slot] |= 1U << later;
    }
  }
  return overlapping;
}

// Of those, the ones whose channel does not commute with the slot's in some setting.
std::vector<unsigned> later_clashing(std::vector<unsigned> overlapping,
                                     const std::vector<ScaledProbe>& probes) {
  for (std::size_t slot = 0; slot < overlapping.size(); ++slot) {
    for (std::size_t later = 0; later < slot; ++later) {
      const auto commute = [&](const ScaledProbe& probe) { return probe.commute(slot, later); };
      if ((overlapping[slot] >> later & 1U) != 0 && std::ranges::all_of(probes, commute))
        overlapping[slot] ^= 1U << later;
    }
  }
  return overlapping;
}

// Every ket that the slots from `first_slot` on can make, with no overlaps yet.
WeakSystem reachable_kets(std::size_t first_slot, const std::vector<unsigned>& overlapping,
                          const std::vector<unsigned>& clashing) {
  WeakSystem system{.subsets = {0}};
  std::vector<std::vector<unsigned>> swaps{
      std::vector<unsigned>(clashing.size())};  // by ket, as in `clashing`
  std::map<std::pair<unsigned, std::vector<unsigned>>, std::size_t> known;
  for (std::size_t from = 0; from < system.subsets.size(); ++from) {
    const unsigned before = system.subsets[from];
    for (std::size_t slot = first_slot; slot < overlapping.size(); ++slot) {
      const unsigned own_and_later = (2U << slot) - 1U;
      if ((before & own_and_later & ~overlapping[slot]) != 0) continue;
      std::vector<unsigned> swapped = swaps[from];
      swapped[slot] = before & clashing[slot];
      const auto [found, added] = known.try_emplace({before | 1U << slot, swapped}, system.subsets.size());
      system.sources.push_back({slot, from, found->second});
      if (!added) continue;
      system.subsets.push_back(before | 1U << slot);
      swaps.push_back(std::move(swapped));
    }
  }
  return system;
}

WeakSystem without_idle_kets(WeakSystem all) {
  std::vector<bool> needed(all.subsets.size());
  needed[0] = true;
  for (const WeakSystem::Overlap& overlap : all.overlaps) needed[overlap.bra] = needed[overlap.ket] = true;
  for (auto source = all.sources.rbegin(); source != all.sources.rend(); ++source)
    needed[source->from] = needed[source->from] || needed[source->to];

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
  ParsedChannels parsed;
  std::vector<ScaledProbe> probes;
  probes.reserve(settings.size());
  for (const std::size_t setting : settings) probes.emplace_back(series.settings[setting], parsed);
  const std::size_t first_slot = series.settings[settings.front()].reads_matter() ? 1 : 0;
  const std::vector<unsigned> overlapping = later_overlapping(series, sample);
  WeakSystem system = reachable_kets(first_slot, overlapping, later_clashing(overlapping, probes));

  // A pair stands for its mirror image too, which is its conjugate.
  const unsigned all_slots = (1U << series.slots()) - (1U << first_slot);
  for (std::size_t bra = 0; bra < system.subsets.size(); ++bra) {
    for (std::size_t ket = 0; ket <= bra; ++ket) {
      if ((system.subsets[bra] ^ system.subsets[ket]) == all_slots) system.overlaps.push_back({bra, ket});
    }
  }
  for (const ScaledProbe& probe : probes) {
    const std::vector<ProbeVector> vectors = probe.vectors(system);
    for (auto& [bra, ket, weights] : system.overlaps)
      weights.push_back((bra == ket ? 1.0 : 2.0) * probe.read(vectors[bra], vectors[ket]));
  }
  std::erase_if(system.overlaps, [](const WeakSystem::Overlap& overlap) {
    return std::ranges::all_of(overlap.weights, [](Complex weight) { return weight == 0.0; });
  });
  return without_idle_kets(std::move(system));
}

}  // namespace qprobe::joint
