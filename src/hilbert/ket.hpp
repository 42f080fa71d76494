// A state spread over the ranks of a communicator, as a direct sum over the charge sectors it reaches.
// Every rank holds the same charge sectors, perhaps with no amplitudes. Copies are deep.
#pragma once

#include <map>

#include "hilbert/buffer.hpp"
#include "model/operators/charges.hpp"

namespace qprobe {

class Hilbert;

class Ket {
 public:
  explicit Ket(const Hilbert& hilbert) : hilbert_(&hilbert) {}      // zero, in no charge sector
  Ket(const Hilbert& hilbert, const std::vector<Charge>& charges);  // zero amplitudes in these
  Ket(const Ket& other);
  Ket(Ket&& other) = default;
  Ket& operator=(const Ket& other);
  Ket& operator=(Ket&& other) = default;

  const Hilbert& hilbert() const { return *hilbert_; }
  std::vector<Charge> charges() const;  // ascending
  bool holds(const Charge& charge) const { return parts_.contains(charge); }
  // This rank's amplitudes, from Hilbert::owned(charge).first on; none if it lacks the charge sector.
  std::span<Complex> local(const Charge& charge) { return find(charge); }
  std::span<const Complex> local(const Charge& charge) const { return find(charge); }

  void scale(Complex factor);
  void add(Complex factor, const Ket& other);  // gains the charge sectors that it lacks

  // Collective.
  double norm() const;
  Complex dot(const Ket& other) const;  // <this|other>
  void prune(double norm);              // drops the charge sectors of at most this norm

 private:
  friend class Action;
  std::span<Complex> find(const Charge& charge) const;
  std::span<Complex> insert(const Charge& charge);  // a new charge sector, with unset amplitudes

  const Hilbert* hilbert_;
  std::map<Charge, Buffer<Complex>> parts_;
};

}  // namespace qprobe
