// The bias that finite couplings leave in an estimate: how large it is likely to be, and when it matters.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace qprobe {

// From the worst bias for any state and the largest correlator that was seen, all in units of the largest
// that any state could give. The higher orders that make a bias hold the measured correlator as a factor, so
// they are about as far below their worst case as it is below its own.
double likely_bias(double worst, double seen, std::size_t order);

// Of an estimate's size; a smaller bias earns no warning. What is made from the sectors adds up their biases
// with the least favourable signs, and so is allowed more.
inline constexpr double kNotableShareOfSectors = 1e-3;
inline constexpr double kNotableShare = 1e-2;

// Whether a bias stands out beside both the size of its estimate and its error. Up to `negligible` none does.
bool bias_matters(double bias, double size, double error, double negligible, double share = kNotableShare);

// Judges the values of one dataset. A bias is compared with the largest value among tuples of the same norm,
// so a correlator that passes through zero raises no alarm and a large operator hides no small one.
class BiasWatch {
 public:
  explicit BiasWatch(double notable_share = kNotableShare) : notable_share_(notable_share) {}

  void add(double norm, double size, double error, double bias);
  // `dataset` is the path of the biases.
  void warn(std::string_view what, std::string_view dataset, std::vector<std::string>& warnings) const;

 private:
  struct Largest {
    double size = 0.0;
    double bias = 0.0;  // of those that their errors do not hide
  };
  double notable_share_;
  std::map<double, Largest> by_norm_;
};

inline constexpr const char* kBiasRemedy = "give more and weaker couplings, or \"auto\"";

}  // namespace qprobe
