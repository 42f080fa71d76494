#include "parallel/collective.hpp"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <thread>

#include "base/errors.hpp"

namespace qprobe {

int rank_in(MPI_Comm comm) {
  int rank = 0;
  if (comm != MPI_COMM_SELF) MPI_Comm_rank(comm, &rank);
  return rank;
}

int ranks_in(MPI_Comm comm) {
  int ranks = 1;
  if (comm != MPI_COMM_SELF) MPI_Comm_size(comm, &ranks);
  return ranks;
}

void sum_over_ranks(MPI_Comm comm, std::span<double> values) {
  if (comm == MPI_COMM_SELF) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM, comm);
}

void sum_over_ranks(MPI_Comm comm, std::span<std::uint64_t> values) {
  if (comm == MPI_COMM_SELF) return;
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_UINT64_T, MPI_SUM, comm);
}

double sum_over_ranks(MPI_Comm comm, double value) {
  sum_over_ranks(comm, std::span(&value, 1));
  return value;
}

void together(MPI_Comm comm, const std::function<void()>& work) {
  int first = ranks_in(comm);
  bool is_input = false;
  std::string message;
  std::string key;
  try {
    work();
  } catch (const InputError& error) {
    first = rank_in(comm);
    is_input = true;
    message = error.what();
    key = error.key();
  } catch (const StorageError& error) {
    first = rank_in(comm);
    message = error.what();
  }
  if (comm != MPI_COMM_SELF) MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm);
  if (first == ranks_in(comm)) return;
  broadcast_text(comm, message, first);
  broadcast_text(comm, key, first);
  if (broadcast_value(comm, is_input, first)) throw InputError(message, key);
  throw StorageError(message);
}

void broadcast_bytes(MPI_Comm comm, std::span<std::byte> bytes, int root) {
  constexpr std::size_t kMostBytes = std::size_t{1} << 30;  // MPI counts have 32 bits
  for (std::size_t first = 0; comm != MPI_COMM_SELF && first < bytes.size(); first += kMostBytes) {
    MPI_Bcast(bytes.data() + first, static_cast<int>(std::min(kMostBytes, bytes.size() - first)), MPI_BYTE,
              root, comm);
  }
}

void broadcast_text(MPI_Comm comm, std::string& text, int root) {
  text.resize(broadcast_value(comm, text.size(), root));
  broadcast_bytes(comm, std::as_writable_bytes(std::span(text)), root);
}

void broadcast(MPI_Comm comm, std::vector<std::string>& texts) {
  texts.resize(broadcast_value(comm, texts.size()));
  for (std::string& text : texts) broadcast_text(comm, text);
}

double maximum(MPI_Comm comm, double value) {
  if (comm != MPI_COMM_SELF) MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
  return value;
}

void abort_all(MPI_Comm comm, const std::exception& error) {
  // If rank 0 has failed too, its abort arrives first.
  if (rank_in(comm) != 0)
    std::this_thread::sleep_for(std::chrono::milliseconds(1500 + 10 * std::min(rank_in(comm), 300)));
  std::fprintf(stderr, "qprobe: rank %d: %s\n", rank_in(comm), explain(error).c_str());
  MPI_Abort(comm, exit_status(error));
  std::abort();
}

void on_first_rank(MPI_Comm comm, const std::function<void()>& step) {
  together(comm, [&] {
    if (rank_in(comm) == 0) step();
  });
}

}  // namespace qprobe
