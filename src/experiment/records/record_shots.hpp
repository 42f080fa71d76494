// Shots for a series of records. Seeds get published, so the keying of docs/reference/random-numbers.md is
// frozen.
#pragma once

#include "experiment/noise/shot_noise.hpp"
#include "experiment/records/record_model.hpp"

namespace qprobe {

// Before any signal is known: pointers then take the prior's coupling, and shadows their mean shares.
Array<std::int64_t> planned_record_shots(const Series& series, const ShotNoise& noise);

// Replaces exact signals by those of the shots.
void draw_records(Series& series, const ShotNoise& noise);

}  // namespace qprobe
