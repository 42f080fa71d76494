// A site type that the library has never heard of, added from outside it. It is an electron that is never
// doubly occupied, as one mode of three levels: its algebra is that of |a><b|, and its charges are not its
// level. Whole sweeps are compared with the projected matrices of ordinary electrons.
#include <bit>
#include <boost/test/unit_test.hpp>
#include <cmath>

#include "experiment/estimation/sectors.hpp"
#include "extension/scratch_folder.hpp"

namespace qprobe::toy_site {
namespace {

// The factor {mode, shift, power} joins the levels power and power + |shift|; {mode, 0, 0} is the identity.
double unit_weight(int, int low, int high, int power) {
  return low == power || (low == high && power == 0) ? 1.0 : 0.0;
}

std::vector<double> unit_product(int levels, const Factor& left, const Factor& right) {
  const auto from = [](const Factor& factor) { return factor.power + std::max(-factor.shift, 0); };
  if (from(left) != from(right) + right.shift) return {};
  const int start = from(right);
  const int end = from(left) + left.shift;
  std::vector<double> product(levels, start + end == 0 ? -1.0 : 0.0);  // |0><0| is 1 less the others
  product[std::min(start, end)] = 1.0;
  return product;
}

Site describe_holes(int) {
  Site site{.modes = {{{{}, {{1, 0}, true}, {{0, 1}, true}}, unit_weight, unit_product}},
            .operators = {{"c", {{1.0, {{0, -1, 0}}}}, "up"},
                          {"c", {{1.0, {{0, -2, 0}}}}, "down"},
                          {"cdag", {{1.0, {{0, +1, 0}}}}, "up"},
                          {"cdag", {{1.0, {{0, +2, 0}}}}, "down"},
                          {"n", {{1.0, {{0, 0, 1}}}, {1.0, {{0, 0, 2}}}}}},
            .letters = {{'0', {pure_level(3, 0)}}, {'u', {pure_level(3, 1)}}, {'d', {pure_level(3, 2)}}},
            .charges = {{"filling", {{1, 1}}}, {"sz", {{1, -1}}, 0.0, 0.5}}};
  add_spin_operators(site, {1.0, {{0, -1, 1}}}, {1.0, {{0, +1, 1}}},
                     {{0.5, {{0, 0, 1}}}, {-0.5, {{0, 0, 2}}}});
  return site;
}

const SiteType kHoles{"holes", 1000, describe_holes};
const bool kRegistered = register_site_type(kHoles);

constexpr int kSites = 4;

// c*cdag on one site is the projector on the empty level, so the last term needs the product rule.
Plan ring(const std::vector<std::string>& overrides = {}) {
  return parse_plan(R"toml(
[matter]
site = "holes"
lattice = { shape = [4], periodic = true }
on_bonds = ["-exp(0.3j)*(cdag(i,up)*c(j,up) + cdag(i,down)*c(j,down)) + h.c.",
            "0.8*(Sx(i)*Sx(j) + Sy(i)*Sy(j) + Sz(i)*Sz(j) - n(i)*n(j)/4)"]
on_sites = "0.2*i*Sz(i) + 0.1*i*i*(c(i,up)*cdag(i,up) - cdag(i,up)*c(i,up))"
sector = { filling = 3, sz = 0.5 }
[state]
kind = "ground"
[protocol]
kind = "correlators"
operators = ["cdag(0,up)*c(2,up) + h.c.", "Sx(1)"]
order = 2
tuples = [[0, 0], [1, 1]]
times = [[1.3, 0.4]]
)toml",
                    "run.toml", overrides);
}

// The same ring from the Jordan-Wigner matrices of eight fermion modes, cut to the 81 allowed states.
class DenseRing {
 public:
  DenseRing() {
    for (unsigned state = 0; state < 1U << (2 * kSites); ++state) {
      if ((state & (state >> 1) & 0x55U) == 0) states_.push_back(state);
    }
    hamiltonian_ = Matrix(states_.size(), states_.size());
    for (int i = 0; i < kSites; ++i) {
      const int j = (i + 1) % kSites;
      const Matrix hop = -std::polar(1.0, 0.3) * (moved(2 * i, 2 * j) + moved(2 * i + 1, 2 * j + 1));
      const Matrix flip = Complex(0.4) * moved(2 * i, 2 * i + 1) * moved(2 * j + 1, 2 * j);
      const Matrix empty = Matrix::identity(states_.size()) - n(i);
      hamiltonian_ +=
          hop + hop.adjoint() + flip + flip.adjoint() + 0.8 * (sz(i) * sz(j) - 0.25 * n(i) * n(j));
      hamiltonian_ += 0.2 * i * sz(i) + 0.1 * i * i * (empty - moved(2 * i, 2 * i));
    }
  }

  // cdag(to) c(from), where mode m is bit m.
  Matrix moved(int to, int from) const {
    Matrix matrix(states_.size(), states_.size());
    for (std::size_t column = 0; column < states_.size(); ++column) {
      const unsigned between = states_[column] & ~(1U << from);
      const auto row = std::ranges::find(states_, between | 1U << to);
      if (between == states_[column] || (between >> to & 1U) != 0 || row == states_.end()) continue;
      const int passed = std::popcount(between % (1U << from)) + std::popcount(between % (1U << to));
      matrix(row - states_.begin(), column) = passed % 2 == 0 ? 1.0 : -1.0;
    }
    return matrix;
  }

  // Among the states of two up electrons and one down.
  Matrix thermal(double beta) const {
    Matrix confined = hamiltonian_;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      if (std::popcount(states_[i] & 0x55U) != 2 || std::popcount(states_[i] & 0xaaU) != 1)
        confined(i, i) += 100.0;
    }
    const double lowest = eigenvalues(confined).front();
    const Matrix rho =
        function_of(confined, [&](double energy) { return std::exp(-beta * (energy - lowest)); });
    return 1.0 / rho.trace() * rho;
  }

  Matrix pure(unsigned state) const {
    Matrix rho(states_.size(), states_.size());
    const auto index = std::ranges::find(states_, state) - states_.begin();
    rho(index, index) = 1.0;
    return rho;
  }

  // <{A(1.3), A(0.4)}>/2
  double correlator(const Matrix& rho, const Matrix& op) const {
    const auto at = [&](double time) {
      const Matrix motion =
          function_of(hamiltonian_, [&](double energy) { return std::polar(1.0, -energy * time); });
      return motion.adjoint() * op * motion;
    };
    return (rho * at(1.3) * at(0.4)).trace().real();
  }

 private:
  Matrix n(int site) const { return moved(2 * site, 2 * site) + moved(2 * site + 1, 2 * site + 1); }
  Matrix sz(int site) const { return moved(2 * site, 2 * site) - 0.5 * n(site); }

  static Matrix function_of(const Matrix& hermitian, const std::function<Complex(double)>& function) {
    const Eigensystem system = eigensystem(hermitian);
    Matrix values(hermitian.rows(), hermitian.rows());
    for (std::size_t k = 0; k < hermitian.rows(); ++k) values(k, k) = function(system.values[k]);
    return system.vectors * values * system.vectors.adjoint();
  }

  std::vector<unsigned> states_;
  Matrix hamiltonian_;
};

bool is_refused_with(const std::string& override, const std::string& words) {
  try {
    ring({override});
  } catch (const InputError& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

BOOST_AUTO_TEST_CASE(a_new_site_type_is_swept_by_every_engine_from_every_state) {
  const DenseRing exact;
  const std::array operators{exact.moved(0, 4) + exact.moved(4, 0),
                             0.5 * (exact.moved(2, 3) + exact.moved(3, 2))};
  const std::vector<std::pair<std::string, Matrix>> states{
      {"state={kind='ground'}", exact.thermal(1e3)},
      {"state={kind='thermal', beta=0.7}", exact.thermal(0.7)},
      {"state={kind='product', pattern='u0du'}", exact.pure(0b01'10'00'01)}};
  for (const auto& [state, rho] : states) {
    for (const char* engine : {"fast", "joint"}) {
      const test::ScratchFolder folder;
      const Experiment experiment = folder.sweep(ring({state}), engine).experiment;
      const Array<Complex> sectors = estimate_sectors(experiment, experiment.series.back()).sectors;
      for (std::size_t op = 0; op < operators.size(); ++op)
        BOOST_TEST(std::abs(sectors(0, op, 0) - exact.correlator(rho, operators[op])) < 1e-8,
                   state << engine << op);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_new_site_type_lives_in_its_own_space) {
  const Plan plan = ring({"matter.lattice.shape=[16]", "matter.sector={filling=14, sz=0}"});
  BOOST_TEST(dimension(plan.space, plan.state.sector) == 411'840.0);  // 16! / (7! 7! 2!)
  BOOST_TEST(charges_in(plan.space, plan.charges, {}).size() == 17U * 18U / 2U);
}

BOOST_AUTO_TEST_CASE(what_a_new_site_type_lacks_is_refused) {
  BOOST_TEST(kRegistered);
  BOOST_TEST(is_refused_with("matter.site='hole'", "did you mean holes"));
  BOOST_TEST(is_refused_with("matter.levels=3", "does not apply to holes sites"));
  BOOST_TEST(is_refused_with("matter.sector={filling=5}", "a whole number from 0 to 4"));
  BOOST_TEST(is_refused_with("matter.sector={up=1}", "use filling or sz"));
  BOOST_TEST(is_refused_with("matter.terms='b(0)'", "no operator of these sites"));
  BOOST_TEST(is_refused_with("matter.terms='c(0,down) + h.c.'", "fermion parity"));
  BOOST_TEST(is_refused_with("state={kind='product', pattern='2'}", "use 0, d or u"));
  BOOST_TEST(is_refused_with("state={kind='product', pattern='ud'}", "does not lie in the charge sector"));
  BOOST_TEST(is_refused_with("protocol={kind='entropy', region=[0], order=2, times=[0]}", "no fields"));
  const SiteType clash{"other", kHoles.number, describe_holes};
  BOOST_CHECK_THROW(register_site_type(clash), std::logic_error);
}

}  // namespace
}  // namespace qprobe::toy_site
