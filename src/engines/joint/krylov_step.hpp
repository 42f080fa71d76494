// One step of the joint evolution by SLEPc's Krylov method, for --propagator krylov. Collective.
#pragma once

#include "engines/joint/generator.hpp"

namespace qprobe::joint {

// Does what `evolve` does. A generator that varies is frozen at the middles of ever more equal parts of the
// step, and the results are extrapolated as in Romberg's method.
void evolve_by_krylov(const Generator& generator, Kets& kets, double tolerance);

}  // namespace qprobe::joint
