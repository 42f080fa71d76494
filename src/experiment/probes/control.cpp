#include "experiment/probes/control.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <string>

#include "base/errors.hpp"
#include "experiment/estimation/walsh_hadamard.hpp"
#include "experiment/probes/qubit_operator.hpp"

namespace qprobe {
namespace {

Complex overlap(const ProbeVector& bra, const ProbeVector& ket) {
  Complex sum = 0.0;
  for (std::size_t i = 0; i < bra.size(); ++i) sum += std::conj(bra[i]) * ket[i];
  return sum;
}

constexpr double kNegligible = 1e-13;

struct ParsedSetup {
  ProbeVector prepare;
  std::vector<const QubitOperator*> channels;  // the identity where the matter is read
  const QubitOperator* readout = nullptr;
  bool reads_matter = false;
};

// A fixed sequence of unit numbers with no relation among them.
Complex generic_phase(std::size_t index) {
  return std::polar(1.0, 100.0 * std::sqrt(static_cast<double>(index) + std::sqrt(2.0)));
}

std::vector<Complex> control_tensor(const ParsedSetup& setup) {
  const std::size_t order = setup.channels.size();
  const std::size_t kicks = setup.reads_matter ? order - 1 : order;
  std::vector<ProbeVector> branches{setup.prepare};  // by the set of slots that have acted
  double scale = setup.readout->norm();
  for (std::size_t kick = 0; kick < kicks; ++kick) {
    const QubitOperator& channel = *setup.channels[order - 1 - kick];
    const std::size_t before = branches.size();
    for (std::size_t set = 0; set < before; ++set) branches.push_back(channel.times(branches[set]));
    scale *= 2.0 * channel.norm();
  }
  std::vector<Complex> tensor(branches.size());
  for (std::size_t left = 0; left < tensor.size(); ++left) {
    const ProbeVector right = setup.readout->times(branches[tensor.size() - 1 - left]);
    tensor[left] = hadamard_sign(left, left) * overlap(branches[left], right);
  }
  walsh_hadamard(tensor);
  const auto clean = [&](double part) { return std::abs(part) <= kNegligible * scale ? 0.0 : part; };
  for (Complex& entry : tensor) entry = {clean(entry.real()), clean(entry.imag())};
  tensor.resize(2 * sector_count(order));
  return tensor;
}

// The probe's state after a projector in one slot and a generic function of the channel in every other.
// What vanishes for these functions vanishes for all, and so for any matter and couplings.
ProbeVector generic_branch(const ParsedSetup& setup, std::size_t projected, std::size_t level, bool bra) {
  ProbeVector vector = setup.prepare;
  std::size_t draw = bra ? 1000 : 0;
  for (std::size_t slot = setup.channels.size(); slot-- > 0;) {
    const QubitOperator& channel = *setup.channels[slot];
    if (slot == projected) {
      vector = channel.project(std::move(vector), level);
      continue;
    }
    const double range = channel.levels().back() - channel.levels().front();
    for (std::size_t degree = 1; degree < channel.levels().size(); ++degree) {
      const Complex root = channel.levels().front() + range * (0.5 + 0.4 * generic_phase(draw++));
      vector = channel.times(vector, root, 1.5 / range);
    }
  }
  return vector;
}

SlotControl unrestricted_slot(const QubitOperator& channel) {
  SlotControl control{.has_all_levels = channel.has_all_levels()};
  for (const double ket : channel.levels()) {
    for (const double bra : channel.levels()) control.levels.push_back({ket, bra});
  }
  return control;
}

SlotControl slot_control(const ParsedSetup& setup, std::size_t slot) {
  if (slot == 0 && setup.reads_matter) return {.kicks = false};
  const QubitOperator& channel = *setup.channels[slot];
  if (!std::ranges::all_of(setup.channels, &QubitOperator::has_all_levels)) return unrestricted_slot(channel);
  const std::size_t count = channel.levels().size();
  std::vector<ProbeVector> kets(count);
  std::vector<ProbeVector> bras(count);
  double ket_norm = 0.0;
  double bra_norm = 0.0;
  for (std::size_t level = 0; level < count; ++level) {
    kets[level] = setup.readout->times(generic_branch(setup, slot, level, false));
    bras[level] = generic_branch(setup, slot, level, true);
    ket_norm += overlap(kets[level], kets[level]).real();
    bra_norm += overlap(bras[level], bras[level]).real();
  }
  const double negligible = kNegligible * std::sqrt(ket_norm * bra_norm);
  SlotControl control;
  std::vector<Complex> amplitudes;
  for (std::size_t pair = 0; pair < count * count; ++pair) {
    const Complex amplitude = overlap(bras[pair % count], kets[pair / count]);
    if (std::abs(amplitude) <= negligible) continue;
    control.levels.push_back({channel.levels()[pair / count], channel.levels()[pair % count]});
    amplitudes.push_back(amplitude);
  }
  // Reversing the coupling reverses both levels.
  control.odd = true;
  for (std::size_t i = 0; i < amplitudes.size(); ++i) {
    const auto mirror = std::ranges::find_if(control.levels, [&](const ChannelLevels& other) {
      return std::abs(other.ket + control.levels[i].ket) + std::abs(other.bra + control.levels[i].bra) <=
             kNegligible * channel.norm();
    });
    control.odd = control.odd && mirror != control.levels.end() &&
                  std::abs(amplitudes[i] + amplitudes[mirror - control.levels.begin()]) <= negligible;
  }
  return control;
}

bool commute(const QubitOperator& left, const QubitOperator& right, const ProbeVector& generic) {
  const ProbeVector forward = left.times(right.times(generic));
  const ProbeVector backward = right.times(left.times(generic));
  return std::ranges::equal(forward, backward, [&](Complex one, Complex other) {
    return std::abs(one - other) <= 1e-12 * left.norm() * right.norm();
  });
}

Control control_of(const ParsedSetup& setup) {
  Control control{.tensor = control_tensor(setup)};
  ProbeVector generic(setup.prepare.size());
  for (std::size_t i = 0; i < generic.size(); ++i) generic[i] = generic_phase(i);
  for (std::size_t slot = 0; slot < setup.channels.size(); ++slot) {
    control.slots.push_back(slot_control(setup, slot));
    for (std::size_t earlier = slot + 1; earlier < setup.channels.size(); ++earlier) {
      if (commute(*setup.channels[slot], *setup.channels[earlier], generic)) continue;
      control.slots.back().clashes.push_back(earlier);
    }
  }
  return control;
}

}  // namespace

double Control::sensitivity(std::size_t entry) const {
  Complex value = tensor[entry] * sector_phase(entry);
  for (const SlotControl& slot : slots) value *= slot.kicks ? Complex(0.0, -1.0) : Complex(1.0);
  return value.real();
}

std::vector<Control> controls_of(const std::vector<Setup>& setups) {
  std::map<std::pair<std::string, int>, QubitOperator> operators;
  std::vector<Control> controls;
  for (const Setup& setup : setups) {
    ParsedSetup parsed{.prepare = setup.prepare, .reads_matter = setup.reads_matter()};
    if (parsed.prepare.size() == 1) parsed.prepare.emplace_back(0.0);  // an idle qubit for a classical drive
    const int qubits = std::countr_zero(parsed.prepare.size());
    const auto parse = [&](const std::string& text) {
      return &operators.try_emplace({text, qubits}, text, qubits).first->second;
    };
    for (const std::string& channel : setup.channels) parsed.channels.push_back(parse(channel));
    parsed.readout = parse(parsed.reads_matter ? "1" : setup.readout);
    if (parsed.reads_matter) parsed.channels.front() = parsed.readout;
    controls.push_back(control_of(parsed));
  }
  return controls;
}

}  // namespace qprobe
