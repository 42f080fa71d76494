// qprobe from C++: a run file and a communicator in, results out. This is the whole public interface. It
// needs C++17, and programs written against it keep compiling with every release of the same major version.
//
//   const qprobe::Results results = qprobe::run(comm, "run.toml", "out");
//   const std::complex<double> sector = results.complex.at("/order3/sectors").at({0, 0, 3});
#pragma once

#include <mpi.h>

#include <complex>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace qprobe {

template <class T>
struct ResultArray {
  std::vector<std::string> axes;   // such as sample, tuple, sector; none for a scalar
  std::vector<std::size_t> shape;  // the length of each axis
  std::vector<T> values;           // row-major

  // Takes one index for each axis. Throws std::out_of_range.
  const T& at(const std::vector<std::size_t>& index) const {
    if (index.size() != shape.size()) throw std::out_of_range("qprobe: give one index for each axis");
    std::size_t offset = 0;
    for (std::size_t axis = 0; axis < shape.size(); ++axis) {
      if (index[axis] >= shape[axis]) throw std::out_of_range("qprobe: an index is past the end of its axis");
      offset = offset * shape[axis] + index[axis];
    }
    return values.at(offset);
  }
};

// The datasets of result.h5 (docs/reference/formats.md), by the type of their values and then by their path.
struct Results {
  std::map<std::string, ResultArray<double>> real;
  std::map<std::string, ResultArray<std::complex<double>>> complex;
  std::map<std::string, ResultArray<std::int64_t>> integer;
  std::map<std::string, ResultArray<std::string>> text;
  std::vector<std::string> warnings;
};

// Each is the flag of `qprobe run` with the same name.
struct RunOptions {
  std::vector<std::string> set;  // "parameters.U=2"
  int ranks_per_state = 0;       // 0 to choose
  double memory = 0.0;           // bytes for each rank; 0 for its share of the node
  bool reference = false;
  bool force = false;
  int threads = 1;  // in each rank; 0 for its own cores. Any but 1 needs MPI_THREAD_SERIALIZED
};

// Does what `qprobe run RUN_FILE -o FOLDER` does, without printing: it resumes saved work, and leaves data.h5
// and result.h5 in `folder`, which all ranks must share. Every rank of `comm` calls it with the same
// arguments, between MPI_Init and MPI_Finalize, and every rank gets the results.
//
// Bad input throws std::invalid_argument on every rank, and a file that cannot be written throws
// std::runtime_error. A failure in mid-simulation that the other ranks cannot know of calls MPI_Abort.
Results run(MPI_Comm comm, const std::filesystem::path& run_file, const std::filesystem::path& folder,
            const RunOptions& options = {});

// Of the library that is loaded, such as "1.0.0".
std::string version();

}  // namespace qprobe
