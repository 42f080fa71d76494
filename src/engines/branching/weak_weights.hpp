// The probe's half of a signal in the weak limit. The derivative of a kick exp(-i g h x A) is -i h x A, on
// the ket or on the bra. A branch b has the operators of some of the slots 2 to k, and its complement c those
// of the others, so that the signal is the real part of
//
//   sum over b < c of  w(b) <c| A |b>,   with  w(b) = 2 <v_c| i [h, O] |v_b>.
//
// Here A and h belong to the latest slot, O is the readout, and v_b is the probe's state times -i h for each
// slot of b. Where the matter is read, 1 stands for i [h, O]. At order 1 the one term has b = c, and no
// factor 2.
#pragma once

#include <vector>

#include "engines/branching/tree.hpp"

namespace qprobe {

// w(b), for the first half of the branches. The complement of b is as far from the last branch as b from 0.
std::vector<Complex> weak_weights(const Setting& setting, Channels& channels);

// The one tree that serves all settings. It needs only the branches that some weight joins.
Tree weak_tree(const Series& series, Channels& channels);

}  // namespace qprobe
