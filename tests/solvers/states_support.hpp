// Small systems spread over all ranks, and a folder that the ranks share.
#pragma once

#include <unistd.h>

#include <filesystem>
#include <string>

#include "hilbert/action.hpp"
#include "hilbert/basis_order.hpp"
#include "hilbert/dense_model.hpp"
#include "model/expression/expression.hpp"
#include "parallel/collective.hpp"

namespace qprobe::states_test {

using testing::distance;
using testing::to_dense;

struct System {
  System(const Space& space, const std::string& text, MPI_Comm comm = MPI_COMM_WORLD)
      : op(parse_operator(text, space)),
        rule(conserved_charges(space, {&op})),
        charges(charges_in(space, rule, {})),
        hilbert(comm, op, rule, charges[charges.size() / 2], true),
        action(hilbert, op) {}

  Operator op;
  ChargeRule rule;
  std::vector<Charge> charges;
  Hilbert hilbert;
  Action action;
};

struct SharedFolder {
  SharedFolder() {
    std::string name = "qprobe-states-" + std::to_string(::getpid());
    broadcast_text(MPI_COMM_WORLD, name);
    folder = std::filesystem::temp_directory_path() / name;
    on_root([&] { std::filesystem::create_directories(folder); });
  }
  ~SharedFolder() {
    on_root([&] { std::filesystem::remove_all(folder); });
  }
  static void on_root(const std::function<void()>& work) {
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank_in(MPI_COMM_WORLD) == 0) work();
    MPI_Barrier(MPI_COMM_WORLD);
  }

  std::filesystem::path folder;
};

}  // namespace qprobe::states_test
