#include "model/symmetry/symmetry.hpp"

namespace qprobe {

ModeMap mode_map(const Space& space, const Symmetry& symmetry) {
  ModeMap map;
  for (int site = 0; site < space.sites(); ++site) {
    const SpinFlip flip = symmetry.flips ? space.site(site).flip : SpinFlip::None;
    const int modes = space.first_mode(site + 1) - space.first_mode(site);
    for (int mode = 0; mode < modes; ++mode) {
      map.to.push_back(space.first_mode(symmetry.sites[site]) +
                       (flip == SpinFlip::SwapsModes ? modes - 1 - mode : mode));
      map.reverses.push_back(flip == SpinFlip::ReversesLevels);
    }
  }
  return map;
}

}  // namespace qprobe
