// Runs a correlator's run file at two fields h, each on half of the ranks, and prints its first sector.
//
//   mpirun -n 4 build/field_scan ../ising_quench.toml out
#include <algorithm>
#include <cstdio>
#include <qprobe/qprobe.hpp>

int main(int argc, char** argv) {
  if (argc != 3) {
    std::fputs("usage: field_scan RUN.toml FOLDER\n", stderr);
    return 2;
  }
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int teams = std::min(ranks, 2);
  MPI_Comm team = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % teams, rank, &team);
  const bool speaks = rank >= ranks - teams;  // the last rank of each team

  int status = 0;
  const std::vector<std::string> fields{"0.5", "1.5"};
  try {
    for (std::size_t i = rank % teams; i < fields.size(); i += teams) {
      qprobe::RunOptions options;
      options.set = {"parameters.h=" + fields[i]};
      const qprobe::Results results =
          qprobe::run(team, argv[1], std::filesystem::path(argv[2]) / ("h=" + fields[i]), options);
      if (!speaks) continue;
      for (const std::string& warning : results.warnings) std::fprintf(stderr, "%s\n", warning.c_str());
      const std::complex<double> sector = results.complex.at("/order3/sectors").at({0, 0, 0});
      std::printf("h = %s: %.12f\n", fields[i].c_str(), sector.real());
    }
  } catch (const std::invalid_argument& error) {
    if (speaks) std::fprintf(stderr, "%s\n", error.what());
    status = 2;
  }
  MPI_Comm_free(&team);
  MPI_Finalize();
  return status;
}
