#include "qprobe/matter/together.hpp"

#include <cstdint>

#include "qprobe/base/errors.hpp"

namespace qprobe {

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int ranks_in(MPI_Comm comm) {
  int ranks = 0;
  MPI_Comm_size(comm, &ranks);
  return ranks;
}

double sum_over_ranks(MPI_Comm comm, double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, comm);
  return value;
}

void broadcast_text(MPI_Comm comm, std::string& text, int root) {
  auto length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, root, comm);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, root, comm);
}

void together(MPI_Comm comm, const std::function<void()>& work) {
  int first = ranks_in(comm);
  int is_input = 0;
  std::string message;
  std::string key;
  try {
    work();
  } catch (const InputError& error) {
    first = rank_in(comm);
    is_input = 1;
    message = error.what();
    key = error.key();
  } catch (const StorageError& error) {
    first = rank_in(comm);
    message = error.what();
  }
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == ranks_in(comm)) return;
  MPI_Bcast(&is_input, 1, MPI_INT, first, comm);
  broadcast_text(comm, message, first);
  broadcast_text(comm, key, first);
  if (is_input != 0) throw InputError(message, key);
  throw StorageError(message);
}

}  // namespace qprobe
