// MPI's collective operations on plain values, and errors that every rank must learn of. On
// MPI_COMM_SELF nothing here calls MPI, so any number of threads can work as groups of one rank each.
//
//   on_first_rank(comm, [&] { write_atomically(path, bytes); });  // a full disk throws on all ranks
#pragma once

#include <mpi.h>

#include <cstdint>
#include <exception>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace qprobe {

int rank_in(MPI_Comm comm);
int ranks_in(MPI_Comm comm);

// Owns a communicator of the parent's ranks that gave the same colour, in their old order.
class Communicator {
 public:
  Communicator(MPI_Comm parent, int colour) {
    if (parent != MPI_COMM_SELF) MPI_Comm_split(parent, colour, 0, &comm_);
  }
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() {
    if (comm_ != MPI_COMM_SELF) MPI_Comm_free(&comm_);
  }
  MPI_Comm get() const { return comm_; }

 private:
  MPI_Comm comm_ = MPI_COMM_SELF;
};

void broadcast_bytes(MPI_Comm comm, std::span<std::byte> bytes, int root = 0);
void broadcast_text(MPI_Comm comm, std::string& text, int root = 0);
void broadcast(MPI_Comm comm, std::vector<std::string>& texts);  // from rank 0
template <class Plain>
Plain broadcast_value(MPI_Comm comm, Plain value, int root = 0) {
  broadcast_bytes(comm, std::as_writable_bytes(std::span(&value, 1)), root);
  return value;
}

void sum_over_ranks(MPI_Comm comm, std::span<double> values);  // in place
void sum_over_ranks(MPI_Comm comm, std::span<std::uint64_t> values);
double sum_over_ranks(MPI_Comm comm, double value);
double maximum(MPI_Comm comm, double value);

// For a failure that the other ranks may not share: prints it, once if they do, and ends them all.
[[noreturn]] void abort_all(MPI_Comm comm, const std::exception& error);

// Runs `work`, which must not communicate. If it throws InputError or StorageError anywhere, every rank
// throws that of the lowest such rank.
void together(MPI_Comm comm, const std::function<void()>& work);

// Only rank 0 runs `step`, but all ranks throw its InputError or StorageError.
void on_first_rank(MPI_Comm comm, const std::function<void()>& step);

}  // namespace qprobe
