// The halo of a product: the rows that it reads from other ranks. Owners send straight from their amplitudes,
// all at the start. Readers receive one round ahead of their arithmetic, so they hold two rounds at most.
#pragma once

#include "hilbert/rank_context.hpp"

namespace qprobe {

class Halo {
 public:
  // Collective. Tells the owners what to send, and moves the lists of messages out of `rounds`.
  Halo(RankContext& context, std::vector<Round>& rounds);
  Halo(const Halo&) = delete;
  Halo& operator=(const Halo&) = delete;
  ~Halo();

  // Amplitudes are `parts` doubles each, and `x` stays unchanged until finish.
  void start(const double* x, int parts);
  const double* fetch(std::size_t round);  // waits for each round in turn, and reuses the one before
  void progress();                         // call it often, since MPI moves data only inside its calls
  void finish();

 private:
  struct Outgoing {
    int reader = 0;
    std::vector<RemoteRange> ranges;
    std::array<MPI_Datatype, 2> types{MPI_DATATYPE_NULL, MPI_DATATYPE_NULL};  // real, complex; made on use
  };

  void agree_on_messages(const std::vector<std::vector<std::int64_t>>& wanted);
  void send(Outgoing& message, const double* x);
  void receive(std::size_t round);
  double* buffer_of(std::size_t round) const;

  RankContext& context_;
  std::vector<std::vector<HaloMessage>> incoming_;  // by round, without their ranges
  std::vector<Outgoing> outgoing_;
  std::int64_t largest_round_ = 0;

  int parts_ = 0;
  Buffer<double> buffers_;
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> receives_;
};

}  // namespace qprobe
