// All that the probe's side contributes to a signal: the control tensor F (Dong, Green, Vedral and Sun, as
// a sum over the 2^k branch assignments), and how the signal can depend on each coupling.
//
//   const Control control = controls_of(product_setups(3)).front();
//   const Complex weight_of_sector_0 = control.tensor[0];
#pragma once

#include <vector>

#include "experiment/probes/families.hpp"

namespace qprobe {

// A kick multiplies the signal's terms by exp(-i g (ket a - bra a')), for eigenvalues a and a' of the
// matter's operator and these of the channel.
struct ChannelLevels {
  double ket = 0.0;
  double bra = 0.0;
};

struct SlotControl {
  bool kicks = true;                  // false for the slot in which a classical drive reads the matter
  bool odd = false;                   // the signal is odd in this coupling, whatever the matter
  std::vector<ChannelLevels> levels;  // those that reach the readout
  bool has_all_levels = true;         // otherwise `levels` holds only their bounds
  std::vector<std::size_t> clashes;   // the earlier slots whose channel does not commute with this one
};

struct Control {
  // F by sector, followed by as many entries with a commutator in the latest slot. Those matter only if
  // that slot's window overlaps another.
  std::vector<Complex> tensor;
  std::vector<SlotControl> slots;

  // The derivative of the signal by every coupling is the sum over entries of this times the real number
  // that sector_phase multiplies.
  double sensitivity(std::size_t entry) const;
};

// Throws InputError if a text is no Hermitian operator on the prepared qubits.
std::vector<Control> controls_of(const std::vector<Setup>& setups);

}  // namespace qprobe
