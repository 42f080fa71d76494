#include "experiment/probes/families.hpp"

#include <fmt/core.h>

#include <cmath>
#include <optional>

#include "experiment/estimation/walsh_hadamard.hpp"

namespace qprobe {
namespace {

// Slots count from 0 here, and the bit of slot 0 is never set in a sector.
bool bit_of(std::size_t index, std::size_t slot, std::size_t order) {
  return ((index >> (order - 1 - slot)) & 1U) != 0;
}

std::vector<Complex> all_plus(std::size_t qubits) {
  const std::size_t size = std::size_t{1} << qubits;
  std::vector<Complex> state(size, std::sqrt(1.0 / static_cast<double>(size)));
  return state;
}

std::vector<Complex> eigenstate_of(char pauli) {
  const double half = std::sqrt(0.5);
  return {half, pauli == 'Y' ? Complex(0.0, half) : Complex(half)};
}

// Follows the readout back through the slots. An anticommutator on the matter turns it into another Pauli
// operator and a commutator into the identity, from which only a commutator leads on.
std::optional<Setup> traceless_setup(std::size_t sector, std::size_t order) {
  Setup setup{.readout = "Y(0)"};
  char pauli = 'Y';
  for (std::size_t slot = 0; slot < order; ++slot) {
    if (!bit_of(sector, slot, order)) {
      if (pauli == '1') return std::nullopt;
      setup.channels.emplace_back("Z(0)");
      pauli = pauli == 'Y' ? 'X' : 'Y';
    } else {
      setup.channels.emplace_back(pauli == 'Y' ? "Y(0)" : "X(0)");
      pauli = pauli == '1' ? 'X' : '1';
    }
  }
  setup.prepare = pauli == '1' ? std::vector<Complex>{1.0, 0.0} : eigenstate_of(pauli);
  return setup;
}

}  // namespace

std::vector<Setup> product_setups(std::size_t order) {
  std::vector<Setup> setups(sector_count(order), Setup{.prepare = all_plus(order)});
  for (std::size_t sector = 0; sector < setups.size(); ++sector) {
    for (std::size_t slot = 0; slot < order; ++slot) {
      setups[sector].channels.push_back(fmt::format("Z({})", slot));
      setups[sector].readout +=
          fmt::format("{}{}({})", slot == 0 ? "" : "*", bit_of(sector, slot, order) ? 'Z' : 'Y', slot);
    }
  }
  return setups;
}

// No product of the channels Z(0), X(1), X(2), ... stabilises the state, which keeps lower orders out. The
// readout is their product times the stabiliser that anticommutes with the anticommutators' channels.
std::vector<Setup> ghz_setups(std::size_t order) {
  std::vector<Complex> ghz(std::size_t{1} << order);
  ghz.front() = ghz.back() = std::sqrt(0.5);
  std::vector<Setup> setups(sector_count(order), Setup{.prepare = ghz, .channels = {"Z(0)"}});
  for (std::size_t sector = 0; sector < setups.size(); ++sector) {
    std::string others;
    bool even = true;
    for (std::size_t slot = 1; slot < order; ++slot) {
      setups[sector].channels.push_back(fmt::format("X({})", slot));
      if (bit_of(sector, slot, order)) continue;
      others += fmt::format("*Z({})", slot);
      even = !even;
    }
    setups[sector].readout = (even ? "Y(0)" : "X(0)") + others;
  }
  return setups;
}

// Each slot acts on one arm of a Ramsey interferometer. Exchanging the arms conjugates the signal, and the
// arm of the latest slot changes only its sign unless another slot can come later.
std::vector<Setup> single_setups(std::size_t order, bool latest_overlaps) {
  const std::size_t patterns = sector_count(order) / (order == 1 || latest_overlaps ? 1 : 2);
  std::vector<Setup> setups;
  for (std::size_t arms = 0; arms < patterns; ++arms) {
    std::vector<std::string> channels(order);
    for (std::size_t slot = 0; slot < order; ++slot) {
      channels[slot] = bit_of(arms, slot, order) ? "(1 + Z(0))/2" : "(1 - Z(0))/2";
    }
    if (order > 1) setups.push_back({all_plus(1), channels, "X(0)"});
    setups.push_back({all_plus(1), channels, "Y(0)"});
  }
  return setups;
}

std::vector<Setup> single_traceless_setups(std::size_t order) {
  std::vector<Setup> setups;
  for (std::size_t sector = 0; sector < sector_count(order); ++sector) {
    if (auto setup = traceless_setup(sector, order)) setups.push_back(std::move(*setup));
  }
  return setups;
}

// The coupling i (d + ddag) A is Y on the mode's qubit, times the Z of all later ones. The readout is a
// product of one Majorana operator of each mode, which is even as a whole.
std::vector<Setup> tunnelling_setups(std::size_t order) {
  Setup empty{std::vector<Complex>(std::size_t{1} << order)};
  empty.prepare.front() = 1.0;
  for (std::size_t slot = 0; slot < order; ++slot) {
    std::string& channel = empty.channels.emplace_back(fmt::format("Y({})", slot));
    for (std::size_t later = slot + 1; later < order; ++later) channel += fmt::format("*Z({})", later);
  }
  std::vector<Setup> setups(sector_count(order), empty);
  for (std::size_t sector = 0; sector < setups.size(); ++sector) {
    for (std::size_t slot = 0; slot < order; ++slot) {
      setups[sector].readout +=
          fmt::format("{}{}({})", slot == 0 ? "" : "*", bit_of(sector, slot, order) ? 'X' : 'Y', slot);
    }
  }
  return setups;
}

std::vector<Setup> classical_setups(std::size_t order) {
  return {Setup{{1.0}, std::vector<std::string>(order, "1"), "matter"}};
}

}  // namespace qprobe
