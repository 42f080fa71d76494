// One measurement on the matter of a run file, printed as a line of JSON for bench/figures.py.
//
//   qprobe_bench evolution|ground|traffic RUN.toml [KEY=VALUE ...]
//   qprobe_bench product RUN.toml [KEY=VALUE ...] beside REFERENCE.toml [KEY=VALUE ...]
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

#include "assembled.hpp"
#include "basis/footprint/footprint.hpp"
#include "engines/initial_state/sizes.hpp"
#include "hilbert/kernel/sector_product.hpp"
#include "hilbert/kernel/vectors.hpp"
#include "solvers/evolution/propagator.hpp"
#include "solvers/ground/ground_states.hpp"
#include "solvers/slepc/solver_libraries.hpp"

namespace qprobe {
namespace {

constexpr double kBaselineTime = 3.0;

template <class Work>
double seconds_for(const Work& work) {
  const double start = MPI_Wtime();
  work();
  return MPI_Wtime() - start;
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

struct Matter {
  explicit Matter(const Plan& plan)
      : charge(typical_charge(plan)),
        hilbert(MPI_COMM_SELF, plan.hamiltonian, plan.charges, charge),
        hamiltonian(hilbert, plan.hamiltonian) {}
  Charge charge;
  Hilbert hilbert;
  Action hamiltonian;
};

// Seconds per amplitude of a step y = a H x + b x - y of the recurrence, and of its floor, y += a x, which
// touches the same two vectors once.
class Steps {
 public:
  explicit Steps(const Plan& plan)
      : matter_(plan),
        product_(*matter_.hamiltonian.product(matter_.charge, matter_.charge)),
        x_(product_.buffer<Complex>()),
        y_(product_.buffer<Complex>()) {
    std::ranges::fill(x_.span(), Complex(1.0, 0.5));
    std::ranges::fill(y_.span(), Complex(0.5, 1.0));
  }

  double states() const { return static_cast<double>(product_.target().dimension()); }
  bool is_real() const { return product_.is_real(); }
  double floor() {
    return seconds_for([&] { add_multiple(1e-3, x_.span(), y_.span()); }) / states();
  }
  template <class T>
  double step() {
    std::swap(x_, y_);
    T* const out = reinterpret_cast<T*>(y_.data());
    const Update<T> update{reinterpret_cast<const T*>(x_.data()), out, 1e-3, 1e-3, -1.0, out};
    return seconds_for([&] { product_.apply(update); }) / states();
  }

 private:
  Matter matter_;
  SectorProduct& product_;
  Buffer<Complex> x_;
  Buffer<Complex> y_;
};

// Medians over rounds in which the two take turns, so that a machine whose speed drifts treats them alike.
void measure_product(const Plan& plan, const Plan& reference) {
  Steps own(plan);
  Steps other(reference);
  std::vector<double> complex, real, floor, ratio;
  for (const double start = MPI_Wtime(); ratio.size() < 3 || MPI_Wtime() - start < 3.0;) {
    const auto warm_step = [](Steps& steps) {
      steps.step<Complex>();
      return steps.step<Complex>();
    };
    complex.push_back(warm_step(own));
    ratio.push_back(complex.back() / warm_step(other));
    real.push_back(own.is_real() ? own.step<double>() : 0.0);
    floor.push_back(own.floor());
  }
  fmt::print(R"({{"states": {}, "complex": {}, "real": {}, "floor": {}, "ratio": {}}})", own.states(),
             median(complex), median(real), median(floor), median(ratio));
}

// SLEPc's time for the run's product state, and by how much the two return amplitudes differ.
void measure_evolution(const Plan& plan) {
  start_solver_libraries();
  const Matter matter(plan);
  const Ket start = matter.hilbert.product(plan.state.product);
  Ket ket = start;
  Propagator(matter.hamiltonian, plan.tolerance).evolve(ket, kBaselineTime);

  const Assembled matrix(plan.hamiltonian, plan.charges, matter.charge);
  const std::vector<Complex> before = matrix.product_state(plan.state.product);
  std::vector<Complex> after;
  const double seconds = seconds_for([&] { after = matrix.evolved(before, kBaselineTime, plan.tolerance); });
  fmt::print(R"({{"slepc": {}, "time": {}, "difference": {}}})", seconds, kBaselineTime,
             std::abs(local_dot(before, after) - start.dot(ket)));
}

// SLEPc's times are to the run file's tolerance, and to the smaller residual that qprobe reaches with it.
void measure_ground(const Plan& plan) {
  start_solver_libraries();
  std::unique_ptr<Matter> matter;
  GroundStates found;
  std::vector<double> ours;  // before, between and after SLEPc's longer runs
  const auto solve = [&] {
    found = {};
    matter.reset();
    ours.push_back(seconds_for([&] {
      matter = std::make_unique<Matter>(plan);
      const CheckpointHooks none;
      const GroundRequest request{plan.state.sector, Degeneracy::Ignore, plan.tolerance};
      found = ground_states(matter->hamiltonian, request, {matter->hilbert, {}, none});
    }));
  };
  solve();
  const double energy = found.energies.front();
  const double reached = [&] {
    Ket residual = matter->hamiltonian(found.kets.front());
    residual.add(-energy, found.kets.front());
    return residual.norm() / std::abs(energy);
  }();

  const Assembled matrix(plan.hamiltonian, plan.charges, typical_charge(plan));
  double theirs = 0.0;
  const double usual = seconds_for([&] { theirs = matrix.ground_energy(plan.tolerance); });
  solve();
  const double alike = seconds_for([&] { theirs = matrix.ground_energy(reached); });
  solve();
  fmt::print(R"({{"qprobe": {}, "residual": {}, "slepc": {}, "slepc_alike": {}, "difference": {}}})",
             median(ours), reached, usual, alike, std::abs(energy - theirs));
}

void measure_traffic(const Plan& plan) {
  const Charge charge = typical_charge(plan);
  fmt::print(R"({{"states": {})", dimension(plan.space, plan.charges, charge));
  for (const int ranks : {64, 256, 1024}) {
    const Traffic traffic = count_traffic(plan.hamiltonian, plan.charges, charge, ranks);
    fmt::print(
        R"(, "bytes{0}": {1}, "messages{0}": {2}, "total{0}": {3}, "imbalance{0}": {4}, "workspace{0}": {5})",
        ranks, traffic.bytes_per_rank, traffic.messages_per_rank, traffic.total_bytes, traffic.imbalance,
        evolution_workspace(plan.hamiltonian, plan.charges, {charge}, ranks).total());
  }
  fmt::print("}}");
}

int run(const std::vector<std::string>& words) {
  const std::map<std::string, void (*)(const Plan&)> measurements{
      {"evolution", measure_evolution}, {"ground", measure_ground}, {"traffic", measure_traffic}};
  const auto beside = std::ranges::find(words, "beside");
  const bool compares = words.end() - beside >= 2 && words[0] == "product";
  if (beside - words.begin() < 2 || !(compares || measurements.contains(words[0]))) {
    fmt::print(stderr, "usage: see bench/measure.cpp, or use bench/run\n");
    return 2;
  }
  try {
    const Plan plan = read_plan(words[1], {words.begin() + 2, beside});
    if (compares) {
      measure_product(plan, read_plan(beside[1], {beside + 2, words.end()}));
    } else {
      measurements.at(words[0])(plan);
    }
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
  fmt::print("\n");
  return 0;
}

}  // namespace
}  // namespace qprobe

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const int status = qprobe::run({argv + 1, argv + argc});
  qprobe::stop_solver_libraries();
  MPI_Finalize();
  return status;
}
