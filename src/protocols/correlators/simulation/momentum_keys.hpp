// The key `q` of a spectrum: a list of wave vectors, those that the cluster allows, or a path.
#pragma once

#include "input/values/reader.hpp"
#include "protocols/correlators/correlators_protocol.hpp"

namespace qprobe::run_file {

void read_momenta(Reader& reader, const Entry& q, const Space& space, SpectrumRequest& spectrum);

}  // namespace qprobe::run_file
