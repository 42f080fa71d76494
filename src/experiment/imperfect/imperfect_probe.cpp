#include "experiment/imperfect/imperfect_probe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <functional>

#include "base/errors.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/imperfect/decay_rule.hpp"
#include "experiment/probes/eigenspaces.hpp"
#include "experiment/series/slot_circuit.hpp"
#include "model/expression/expression.hpp"

namespace qprobe {
namespace {

constexpr double kMostAmplitudes = 1 << 20;
constexpr double kVanishingAmplitude = 1e-13;

std::size_t bit_of_qubit(const Imperfections& probe, std::size_t qubit) {
  return std::size_t{1} << (probe.qubits.size() - 1 - qubit);
}

const PauliChannel& parsed_channel(const std::string& text, int qubits, PauliChannels& channels) {
  const auto [found, added] = channels.try_emplace(text);
  if (!added) return found->second;
  const Matrix matrix = dense(parse_operator(text, Space::qubits(qubits)));
  found->second.whole = PauliSum(matrix);
  for (const auto& [value, projector] : eigenspaces_of(matrix)) {
    found->second.levels.push_back(value);
    found->second.projectors.emplace_back(projector);
  }
  return found->second;
}

// What the adjoint channel does to one qubit over some time.
struct QubitDecay {
  std::size_t bit = 0;
  PauliSum::Image transverse;
  PauliSum::Image longitudinal;
};

std::vector<QubitDecay> decay_over(const Imperfections& probe, double time) {
  std::vector<QubitDecay> decays;
  for (std::size_t qubit = 0; time > 0.0 && qubit < probe.qubits.size(); ++qubit) {
    const QubitErrors& errors = probe.qubits[qubit];
    if (!errors.decays()) continue;
    decays.push_back({bit_of_qubit(probe, qubit),
                      {std::exp(-time / errors.t2)},
                      {std::exp(-time / errors.t1), -std::expm1(-time / errors.t1)}});
  }
  return decays;
}

PauliSum before_decay(PauliSum sum, const std::vector<QubitDecay>& decays) {
  for (const QubitDecay& decay : decays) sum = sum.mapped(decay.bit, decay.transverse, decay.longitudinal);
  return sum;
}

// Errors of the same kinds, but large and unrelated in size. What vanishes for these vanishes for all, so a
// new calibration leaves the settings as they are.
Imperfections of_generic_size(Imperfections probe) {
  double size = 0.1;
  for (QubitErrors& errors : probe.qubits) {
    size *= 1.0731;
    const double readout = errors.contrast() < 1.0 ? size : 0.0;
    errors = {errors.preparation > 0.0 ? 0.7 * size : 0.0,
              {readout, errors.offset() != 0.0 ? 2.3 * size : readout},
              errors.relaxes() ? 0.41 / size : HUGE_VAL,
              errors.decays() ? 0.37 / size : HUGE_VAL};
  }
  return probe;
}

std::vector<double> generic_idle_times(const Series& series) {
  std::vector<double> generic(series.slots() + 1);
  for (std::size_t sample = 0; sample < series.samples(); ++sample) {
    const std::vector<double> idles = idle_times(series, sample);
    for (std::size_t i = 0; i < idles.size(); ++i) {
      if (idles[i] > 0.0) generic[i] = 1.0 / std::sqrt(2.0 + static_cast<double>(i));
    }
  }
  return generic;
}

SlotControl with_every_level(SlotControl slot, const std::vector<double>& levels) {
  slot.odd = false;
  slot.levels.clear();
  for (const double ket : levels) {
    for (const double bra : levels) slot.levels.push_back({ket, bra});
  }
  return slot;
}

}  // namespace

std::vector<double> idle_times(const Series& series, std::size_t sample) {
  std::vector<double> idles(series.slots() + 1, window_reach(series));
  for (std::size_t slot = 1; slot < series.slots(); ++slot)
    idles[slot] = series.times(sample, slot - 1) - series.times(sample, slot);
  return idles;
}

PauliSum as_read(const PauliProduct& readout, const Imperfections& probe) {
  PauliSum sum(readout);
  for (std::size_t qubit = 0; qubit < probe.qubits.size(); ++qubit) {
    const PauliSum::Image image{probe.qubits[qubit].contrast(), probe.qubits[qubit].offset()};
    sum = sum.mapped(bit_of_qubit(probe, qubit), image, image);
  }
  return sum;
}

ImperfectProbe::ImperfectProbe(const Setup& setup, Imperfections probe, PauliChannels& channels)
    : probe_(std::move(probe)), prepare_(setup.prepare), reads_matter_(setup.reads_matter()) {
  const int qubits = std::countr_zero(prepare_.size());
  readout_ = as_read(reads_matter_ ? PauliProduct{} : PauliProduct::parse(setup.readout, qubits), probe_);
  double count = 1.0;
  for (const std::string& text : setup.channels) {
    channels_.push_back(&parsed_channel(channels_.empty() && reads_matter_ ? "0" : text, qubits, channels));
    count *= std::pow(static_cast<double>(channels_.back()->levels.size()), 2);
  }
  if (count <= kMostAmplitudes) return;
  throw InputError(
      fmt::format("with an imperfect probe, the numbers of the channels' eigenvalues may multiply "
                  "to at most {}; use simpler channels, or a lower order",
                  std::sqrt(kMostAmplitudes)),
      "protocol.probes");
}

Complex ImperfectProbe::prepared_mean(const PauliProduct& term) {
  means_.resize(prepare_.size() * prepare_.size(), kNaN);
  Complex& mean = means_[term.flips * prepare_.size() + term.signs];
  if (std::isnan(mean.real())) {
    mean = 0.0;
    for (std::size_t state = 0; state < prepare_.size(); ++state)
      mean += std::conj(prepare_[state ^ term.flips]) * hadamard_sign(state, term.signs) * prepare_[state];
    for (std::size_t qubit = 0; qubit < probe_.qubits.size(); ++qubit) {
      if (((term.flips | term.signs) & bit_of_qubit(probe_, qubit)) != 0)
        mean *= probe_.qubits[qubit].polarisation();
    }
  }
  return term.phase * mean;
}

std::vector<Complex> ImperfectProbe::follow_back(const PauliSum& readout,
                                                 const std::vector<std::vector<Sandwich>>& choices,
                                                 std::span<const double> idles) {
  std::vector<std::vector<QubitDecay>> decays(idles.size());
  std::ranges::transform(idles, decays.begin(), [&](double time) { return decay_over(probe_, time); });
  std::vector<Complex> means;
  const std::function<void(PauliSum, std::size_t)> descend = [&](PauliSum sum, std::size_t slot) {
    sum = before_decay(std::move(sum), decays[slot]);
    if (slot == choices.size()) {
      Complex& mean = means.emplace_back();
      for (const PauliProduct& term : sum.terms()) mean += prepared_mean(term);
      return;
    }
    for (const auto& [bra, ket] : choices[slot]) descend(*bra * sum * *ket, slot + 1);
  };
  descend(readout, 0);
  return means;
}

std::vector<Complex> ImperfectProbe::amplitudes(const PauliSum& readout, std::span<const double> idles) {
  std::vector<std::vector<Sandwich>> choices(channels_.size());
  for (std::size_t slot = 0; slot < choices.size(); ++slot) {
    for (const PauliSum& ket : channels_[slot]->projectors) {
      for (const PauliSum& bra : channels_[slot]->projectors) choices[slot].push_back({&bra, &ket});
    }
  }
  return follow_back(readout, choices, idles);
}

std::vector<Complex> ImperfectProbe::tensor(std::span<const double> idles) {
  const PauliSum identity{PauliProduct{}};
  std::vector<std::vector<Sandwich>> choices(channels_.size(), {{&identity, &identity}});
  double scale = 1.0;
  for (std::size_t slot = reads_matter_ ? 1 : 0; slot < choices.size(); ++slot) {
    choices[slot] = {{&identity, &channels_[slot]->whole}, {&channels_[slot]->whole, &identity}};
    scale *= 2.0 * std::max(-levels(slot).front(), levels(slot).back());
  }
  std::vector<Complex> tensor = follow_back(readout_, choices, idles);
  for (std::size_t left = 0; left < tensor.size(); ++left) tensor[left] *= hadamard_sign(left, left);
  walsh_hadamard(tensor);
  const auto clean = [&](double part) { return std::abs(part) <= 2e-15 * scale ? 0.0 : part; };
  for (Complex& entry : tensor) entry = {clean(entry.real()), clean(entry.imag())};
  tensor.resize(2 * sector_count(channels_.size()));
  return tensor;
}

// A constant in the readout adds no frequency to the signal, but it is not odd.
void ImperfectProbe::describe_slots(std::span<const double> idles, std::vector<SlotControl>& slots) {
  const PauliSum varying = reads_matter_ ? readout_ : readout_.without_constant();
  const std::vector<Complex> all = amplitudes(varying, idles);
  std::size_t stride = all.size();
  for (std::size_t slot = 0; slot < slots.size(); ++slot) {
    const std::vector<double>& values = levels(slot);
    const std::size_t pairs = values.size() * values.size();
    stride /= pairs;
    if (!slots[slot].kicks) continue;
    std::vector<bool> reaches(pairs);
    // Reversing the coupling reverses both levels, which takes the first pair to the last.
    bool odd = slots[slot].odd && varying.terms().size() == readout_.terms().size() &&
               std::equal(values.begin(), values.end(), values.rbegin(),
                          [](double low, double high) { return low == -high; });
    for (std::size_t index = 0; index < all.size(); ++index) {
      const std::size_t pair = index / stride % pairs;
      if (std::abs(all[index]) > kVanishingAmplitude) reaches[pair] = true;
      const std::size_t mirror = index - pair * stride + (pairs - 1 - pair) * stride;
      odd = odd && std::abs(all[index] + all[mirror]) <= kVanishingAmplitude;
    }
    slots[slot].odd = odd;
    slots[slot].levels.clear();
    for (std::size_t pair = 0; pair < pairs; ++pair) {
      if (reaches[pair])
        slots[slot].levels.push_back({values[pair / values.size()], values[pair % values.size()]});
    }
  }
}

std::vector<Control> controls_in(const Series& series, const std::vector<Setup>& setups) {
  std::vector<Control> controls = controls_of(setups);
  if (!series.probe.any()) return controls;
  // A single trajectory has none of the symmetries of their mean.
  const bool has_jumps = series.window && !decay_rule(series.probe, setups).is_exact;
  const std::vector<double> generic = generic_idle_times(series);
  PauliChannels channels;
  for (std::size_t i = 0; i < setups.size(); ++i) {
    ImperfectProbe probe(setups[i], series.probe, channels);
    controls[i].tensor = probe.tensor(std::vector<double>(generic.size()));
    std::vector<SlotControl>& slots = controls[i].slots;
    if (!has_jumps)
      ImperfectProbe(setups[i], of_generic_size(series.probe), channels).describe_slots(generic, slots);
    for (std::size_t slot = 0; has_jumps && slot < slots.size(); ++slot) {
      if (slots[slot].kicks) slots[slot] = with_every_level(slots[slot], probe.levels(slot));
    }
  }
  return controls;
}

}  // namespace qprobe
