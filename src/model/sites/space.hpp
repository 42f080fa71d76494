// Sites as a row of equal modes. A mode's level counts particles, or a spin's steps down from m = +S.
// An electron site is two modes, 2 site (up) and 2 site + 1 (down). Probe qubits are spins 1/2.
#pragma once

namespace qprobe {

enum class SiteKind { Spin, Fermion, Electron, Boson };

struct Space {
  SiteKind kind = SiteKind::Spin;
  int sites = 0;
  int levels = 2;  // of each mode

  static Space qubits(int count) { return {SiteKind::Spin, count, 2}; }
  int modes_per_site() const { return kind == SiteKind::Electron ? 2 : 1; }
  int modes() const { return sites * modes_per_site(); }
  int species(int mode) const { return mode % modes_per_site(); }
  bool fermionic() const { return kind == SiteKind::Fermion || kind == SiteKind::Electron; }
  bool operator==(const Space&) const = default;
};

}  // namespace qprobe
