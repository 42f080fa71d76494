#include <boost/test/unit_test.hpp>

#include "hilbert/dense_model.hpp"
#include "hilbert/kernel/sector_product.hpp"

using namespace qprobe;
using namespace qprobe::testing;

namespace {

// The largest error of an update in place that adds to two series, against the same in separate steps.
template <class T>
double error_of_series(SectorProduct& product, Random& random, bool complex_factors) {
  const std::size_t size = product.buffer<T>().span().size();
  const auto draw = [&]<class Number>(std::vector<Number> values) {
    for (Number& value : values) {
      if constexpr (std::is_same_v<Number, double>) {
        value = random.real();
      } else {
        value = random.number();
      }
    }
    return values;
  };
  const std::vector<T> x = draw(std::vector<T>(size)), z = draw(std::vector<T>(size));
  std::vector<T> image(size);
  product.apply<T>({x.data(), image.data()});

  const std::vector<Complex> before = draw(std::vector<Complex>(size));
  std::array sums{before, before};
  const std::array series{SeriesTerms{sums[0].data(), {random.number(), random.number(), random.number()}},
                          SeriesTerms{sums[1].data(), {0.0, random.number(), random.number()}}};
  const Complex alpha = random.number(complex_factors), beta = random.number(complex_factors),
                gamma = random.number(complex_factors);
  std::vector<T> y = z;
  product.apply<T>({x.data(), y.data(), alpha, beta, gamma, y.data(), false, series});

  double error = 0.0;
  for (std::size_t i = 0; i < size; ++i) {
    const Complex expected = alpha * image[i] + beta * x[i] + gamma * z[i];
    error = std::max(error, std::abs(y[i] - expected));
    for (const auto& [sum, w] : series)
      error = std::max(error, std::abs(sum[i] - (before[i] + w[0] * z[i] + w[1] * x[i] + w[2] * expected)));
  }
  return error;
}

}  // namespace

// The last vector of a row may overlap the one before, so the rows here have many lengths.
BOOST_AUTO_TEST_CASE(each_amplitude_is_added_to_its_series_once) {
  Random random(25);
  const ChargeRule number{{{{1, 0}, 0}}};
  for (const System& system : {System{{spin_site(), 13, 2}, number}, System{{spin_site(), 17, 2}, number},
                               System{{boson_site(), 7, 4}, number}}) {
    const Operator h = random.hermitian(system.space, system.rule, 10, false);
    const Hilbert hilbert(MPI_COMM_SELF, h, system.rule, system.middle());
    const Action action(hilbert, h);
    SectorProduct& product = *action.product(system.middle(), system.middle());
    with_each_kernel(hilbert, [&] {
      BOOST_TEST(error_of_series<double>(product, random, false) < 1e-13);
      BOOST_TEST(error_of_series<Complex>(product, random, false) < 1e-13);
      BOOST_TEST(error_of_series<Complex>(product, random, true) < 1e-13);
    });
  }
}
