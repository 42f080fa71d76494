// Everything that follows from a region's moments at polynomial cost, with its scatter and its bias.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "protocols/entropy/moments.hpp"

namespace qprobe {

// The values at one time, by their names under /entropy. Only what applies to the sites and order is there.
using Estimates = std::map<std::string, std::vector<double>>;

// The largest occupation of a normal mode that shot noise and bias together make look like 0.
double occupation_resolution(const MonomialBasis& basis, const FieldMoments& moments);
// The same for shot noise alone.
double occupation_noise(const MonomialBasis& basis, const FieldMoments& moments);

Estimates estimate_from(const MonomialBasis& basis, std::span<const double> moments, double resolution);

struct Scatter {
  Estimates variance;
  Estimates shift;  // the mean that noise adds, since the estimates are not linear in the moments
  Estimates draws;  // of each single number, by draw; none without noise
};

// A parametric bootstrap around `centre`, the estimates from these moments.
Scatter shot_scatter(const MonomialBasis& basis, const FieldMoments& moments, const Estimates& centre);

// How far the estimates can move from `centre` while each moment moves by its bias.
Estimates coupling_bias(const MonomialBasis& basis, const FieldMoments& moments, const Estimates& centre);

}  // namespace qprobe
