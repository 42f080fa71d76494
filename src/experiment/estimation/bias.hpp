// The bias that finite couplings leave in an estimate: how large it is likely to be, and when it matters.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace qprobe {

// The likely bias, given the `worst` for any state and the largest correlator that was `seen`. All three are
// in units of the largest correlator that any state could give. The higher orders that make a bias hold the
// measured correlator as a factor, so a small correlator has a bias that is about as far below the worst.
double likely_bias(double worst, double seen, std::size_t order);

// A bias earns a warning above this share of its estimate. Quantities made from the sectors are allowed more,
// since their biases are the sectors' added up with the least favourable signs.
inline constexpr double kNotableShareOfSectors = 1e-3;
inline constexpr double kNotableShare = 1e-2;

// Whether a bias stands out beside both the size of its estimate and its error. Up to `negligible` none does.
bool bias_matters(double bias, double size, double error, double negligible, double share = kNotableShare);

// Decides whether to warn of a dataset's biases. Each is compared with the largest value among tuples of the
// same norm, so a correlator that crosses zero raises no alarm and a large operator hides no small one.
class BiasCheck {
 public:
  explicit BiasCheck(double notable_share = kNotableShare) : notable_share_(notable_share) {}

  void add(double norm, double size, double error, double bias);
  // `dataset` is the path of the biases.
  void warn(std::string_view what, std::string_view dataset, std::vector<std::string>& warnings) const;

 private:
  struct Largest {
    double size = 0.0;
    double bias = 0.0;  // among the biases that stand out beside their errors
  };
  double notable_share_;
  std::map<double, Largest> by_norm_;
};

inline constexpr const char* kBiasRemedy = "give more and weaker couplings, or \"auto\"";

}  // namespace qprobe
