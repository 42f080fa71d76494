// The probe's side of a series of kicks, if its qubits are imperfect. The readout is followed back in time,
// as a PauliSum: through the adjoint of the readout error, then in turn through a slot and the adjoint of the
// idle channel before it, and last through that of the preparation error. The matter plays no part.
//
//   ImperfectProbe probe(setup, series.probe, channels);
//   const std::vector<Complex> tensor = probe.tensor(idle_times(series, sample));
#pragma once

#include <map>
#include <span>

#include "experiment/experiment.hpp"
#include "experiment/probes/control.hpp"
#include "experiment/probes/pauli_sum.hpp"

namespace qprobe {

// How long the qubits idle after each slot, latest first, and then before the earliest. A window counts as a
// kick at its centre.
std::vector<double> idle_times(const Series& series, std::size_t sample);

// The operator that a readout with these errors measures.
PauliSum as_read(const PauliProduct& readout, const Imperfections& probe);

struct PauliChannel {
  PauliSum whole;
  std::vector<double> levels;  // its distinct eigenvalues, ascending
  std::vector<PauliSum> projectors;
};

// By text. It must outlive the probes that were made with it.
using PauliChannels = std::map<std::string, PauliChannel>;

class ImperfectProbe {
 public:
  // Throws InputError if the channels have too many eigenvalues.
  ImperfectProbe(const Setup& setup, Imperfections probe, PauliChannels& channels);

  // The slot in which the matter is read has the one level 0.
  const std::vector<double>& levels(std::size_t slot) const { return channels_[slot]->levels; }

  // The readout's mean, if in each slot the ket is projected on one level of the channel and the bra on one.
  // The index has the digit ket x levels + bra for each slot, the latest the most significant.
  std::vector<Complex> amplitudes(std::span<const double> idles) { return amplitudes(readout_, idles); }

  std::vector<Complex> tensor(std::span<const double> idles);  // as in Control

  // Sets which levels reach the readout and which slots are odd, for any idle times that are zero where these
  // are.
  void describe_slots(std::span<const double> idles, std::vector<SlotControl>& slots);

 private:
  struct Sandwich {
    const PauliSum* bra;
    const PauliSum* ket;
  };

  std::vector<Complex> amplitudes(const PauliSum& readout, std::span<const double> idles);
  std::vector<Complex> follow_back(const PauliSum& readout, const std::vector<std::vector<Sandwich>>& choices,
                                   std::span<const double> idles);
  Complex prepared_mean(const PauliProduct& term);

  Imperfections probe_;
  std::vector<Complex> prepare_;
  std::vector<const PauliChannel*> channels_;
  bool reads_matter_;
  PauliSum readout_;
  std::vector<Complex> means_;  // of each Pauli product in the perfect preparation; NaN until needed
};

// The controls of the series' probe, perfect or not. An imperfect one has the tensor of a sample too short
// for any decay. The series needs no settings yet.
std::vector<Control> controls_in(const Series& series, const std::vector<Setup>& setups);

}  // namespace qprobe
