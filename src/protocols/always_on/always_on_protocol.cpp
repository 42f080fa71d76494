#include "protocols/always_on/always_on_protocol.hpp"

namespace qprobe {

const Protocol& always_on_protocol() {
  static const Protocol protocol{.name = "always-on",
                                 .number = 3,
                                 .form = SeriesForm::Windows,
                                 .names = {.groups = {"/always_on"},
                                           .datasets = {"order", "operator_norm", "bins", "sectors", "bias"},
                                           .estimates = {"sectors"},
                                           .columns = {"bins#", "sector"}},
                                 .reconstruct = reconstruct_always_on,
                                 .order = [](const Experiment& experiment, const Series&) {
                                   return experiment.description.get_scalar<std::int64_t>(kAlwaysOnOrder);
                                 }};
  return protocol;
}

}  // namespace qprobe
