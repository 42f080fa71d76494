// A temporary folder that all ranks share, and a whole sweep into it.
#pragma once

#include <cstdlib>
#include <filesystem>

#include "engines/engine.hpp"
#include "io/data_file.hpp"
#include "parallel/collective.hpp"
#include "run/sweep.hpp"

namespace qprobe::test {

class ScratchFolder {
 public:
  ScratchFolder() : path_(std::filesystem::temp_directory_path() / "qprobe-XXXXXX") {
    on_first_rank(MPI_COMM_WORLD, [&] {
      if (mkdtemp(path_.data()) == nullptr) throw StorageError("cannot create " + path_);
    });
    broadcast_text(MPI_COMM_WORLD, path_);
  }
  ~ScratchFolder() {
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank_in(MPI_COMM_WORLD) == 0) std::filesystem::remove_all(path_);
  }

  std::filesystem::path operator/(const char* name) const { return std::filesystem::path(path_) / name; }

  // With --reference.
  DataFile sweep(const Plan& plan, const std::string& engine = "auto") const {
    run_sweep(MPI_COMM_WORLD, plan,
              {.output = *this / "data.h5", .engine = engine_named(engine), .reference = true});
    return read_data(*this / "data.h5");
  }

 private:
  std::string path_;
};

}  // namespace qprobe::test
