// The remote rows of a product. Owners send straight from their amplitudes, all at the start and without
// buffers; readers receive one round ahead of their arithmetic, so they hold two rounds at most.
#pragma once

#include "basis/tables/tables.hpp"
#include "hilbert/rank_context.hpp"

namespace qprobe {

class Halo {
 public:
  // Collective. Takes the halos out of the rounds.
  Halo(RankContext& bases, std::vector<Round>& rounds);
  Halo(const Halo&) = delete;
  Halo& operator=(const Halo&) = delete;
  ~Halo();

  // Amplitudes are `parts` doubles each, and `x` stays unchanged until finish.
  void start(const double* x, int parts);
  const double* fetch(std::size_t round);  // each round in turn; it ends the use of the one before
  void progress();
  void finish();

 private:
  struct Outgoing {
    int reader = 0;
    std::vector<Stretch> stretches;
    std::array<MPI_Datatype, 2> types{MPI_DATATYPE_NULL, MPI_DATATYPE_NULL};  // by parts, when first needed
  };

  void agree_on_messages(const std::vector<std::vector<std::int64_t>>& wanted);
  void send(Outgoing& message, const double* x);
  void receive(std::size_t round);
  double* buffer_of(std::size_t round) const;

  RankContext& bases_;
  std::vector<std::vector<Message>> incoming_;  // by round, without their stretches
  std::vector<Outgoing> outgoing_;
  std::int64_t largest_round_ = 0;

  int parts_ = 0;
  Buffer<double> buffers_;
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> receives_;
};

}  // namespace qprobe
