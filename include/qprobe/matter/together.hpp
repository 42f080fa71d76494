// Work that may fail on some ranks only, such as reading or writing a file, made to fail on all of them.
//
//   together(comm, [&] { if (rank_in(comm) == 0) write_atomically(path, bytes); });
#pragma once

#include <mpi.h>

#include <functional>
#include <string>

namespace qprobe {

int rank_in(MPI_Comm comm);
int ranks_in(MPI_Comm comm);
double sum_over_ranks(MPI_Comm comm, double value);
void broadcast_text(MPI_Comm comm, std::string& text, int root = 0);

// Runs `work`, which must not communicate. If it throws InputError or StorageError anywhere, every rank
// throws that of the lowest such rank.
void together(MPI_Comm comm, const std::function<void()>& work);

}  // namespace qprobe
