// Any text is an operator or an envelope, or is refused as bad input. The first byte chooses which.
#include <array>
#include <cstdint>

#include "base/errors.hpp"
#include "model/expression/expression.hpp"
#include "model/expression/formula.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace qprobe;
  if (size == 0) return 0;
  const std::array<Space, 5> spaces{{Space::qubits(3),
                                     {spin_site(), 3, 3},
                                     {fermion_site(), 3},
                                     {electron_site(), 3},
                                     {boson_site(), 3, 4}}};
  const Parameters parameters{{"J", Array<Complex>::scalar(-0.5)},
                              {"h", Array<Complex>::list({0.1, 0.2, 0.3})}};
  const Geometry geometry{3, Array<double>({3, 1}, 1.0), Translations({Point{3.0}})};
  const std::size_t choice = data[0] % (spaces.size() + 1);
  const Scope scope{spaces[choice % spaces.size()], &parameters, &geometry, {{"i", 1}}};
  // Most of the budget is spent beforehand, so that runaway expansions end soon.
  Effort effort;
  effort.budget.spend(kMaxSteps - 200'000);
  try {
    const Formula formula({reinterpret_cast<const char*>(data) + 1, size - 1});
    if (choice == spaces.size()) {
      formula.to_envelope(scope, 2.0, effort).envelope.constant_between(0.5, 1.0);
    } else {
      formula.to_operator(scope, effort).is_hermitian();
      parse_operator(formula.self_contained(scope, effort), scope.space);
    }
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
