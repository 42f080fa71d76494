// The operators that a protocol probes, and the probe's own settings.
#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "base/spelling.hpp"
#include "experiment/pointers/pointer_design.hpp"
#include "experiment/probes/pauli_product.hpp"
#include "input/limits.hpp"
#include "input/sections/probe_keys.hpp"
#include "input/sections/site_keys.hpp"
#include "input/values/mismatch.hpp"
#include "model/operators/operator_spectrum.hpp"

namespace qprobe::run_file {
namespace {

// A correlator of the highest order must fit in a double. Coefficients alone can mislead in a long string.
bool has_workable_size(const Operator& op) {
  const auto workable = [](double size) {
    return size == 0.0 || (size <= kMaxOperatorSize && size * kMaxOperatorSize >= 1.0);
  };
  if (std::ranges::all_of(op.terms(), [&](const Term& term) { return workable(std::abs(term.coefficient)); }))
    return true;
  const OperatorSpectrum spectrum = spectrum_of(op);
  return workable(std::max(-spectrum.lowest, spectrum.highest));
}

ProbeOperator evaluated(Reader& reader, const Entry& entry, const Formula& formula, const Scope& scope) {
  ProbeOperator probe = reader.evaluate(entry, [&] {
    Operator op = formula.to_operator(scope, reader.effort());
    return ProbeOperator{formula.self_contained(scope, reader.effort()), std::move(op)};
  });
  if (probe.op.cut_loses_raising_term()) reader.warn_of_lost_term(entry);
  probe.op = probe.op.cut();
  return probe;
}

ProbeOperator checked(Reader& reader, const Entry& entry, ProbeOperator probe) {
  if (!probe.op.is_hermitian()) {
    probe.op =
        made_hermitian(reader, entry, probe.op, fmt::format("\"{}\" is not Hermitian", excerpt(probe.text)),
                       "add + h.c., or take its Hermitian parts one by one");
  }
  if (!has_workable_size(probe.op)) {
    entry.refuse(fmt::format("the size of \"{}\" is outside the limits of {:.0e} and {:.0e}; rescale it",
                             excerpt(probe.text), 1 / kMaxOperatorSize, kMaxOperatorSize));
  }
  return probe;
}

ProbeOperator observable(Reader& reader, const Entry& entry, const Formula& formula, const Scope& scope) {
  ProbeOperator probe = evaluated(reader, entry, formula, scope);
  if (!probe.op.is_even()) {
    entry.refuse(fmt::format(
        "\"{}\" is odd in fermion operators, and no qubit can couple to that; use a bilinear such "
        "as cdag*c + h.c., or correlators with probes = \"tunnelling\"",
        excerpt(probe.text)));
  }
  return checked(reader, entry, std::move(probe));
}

// Any operator O is (A + i B)/2 with the Hermitian A = O + h.c. and B = -i O + h.c.
std::vector<ProbeOperator> tunnelling_parts(Reader& reader, const Entry& entry, const Formula& formula,
                                            const Scope& scope) {
  ProbeOperator probe = evaluated(reader, entry, formula, scope);
  if (!probe.op.is_odd()) {
    entry.refuse(
        fmt::format("a tunnelling probe exchanges one fermion, and \"{}\" is not odd in fermion operators; "
                    "use one such as c(0), or other probes",
                    excerpt(probe.text)));
  }
  if (probe.op.hermitian_mismatch() <= kForgivenMismatch * probe.op.largest_coefficient())
    return {checked(reader, entry, std::move(probe))};
  const std::string text =
      probe.text.find_first_of("+-") == std::string::npos ? probe.text : "(" + probe.text + ")";
  const Operator turned = Complex(0.0, -1.0) * probe.op;
  return {
      checked(reader, entry, {.text = text + " + h.c.", .op = probe.op + probe.op.adjoint(), .share = 0.5}),
      checked(reader, entry,
              {.text = "-1j*" + text + " + h.c.", .op = turned + turned.adjoint(), .share = {0.0, 0.5}})};
}

std::vector<Complex> read_amplitudes(Reader& reader, const Entry& entry) {
  if (entry.size() < 2 || !std::has_single_bit(entry.size()) || entry.size() > std::size_t{1} << kMaxQubits) {
    entry.refuse(fmt::format("{} amplitude(s) fit no probe; give 2^n of them, up to the limit of {} qubits",
                             entry.size(), kMaxQubits));
  }
  std::vector<Complex> amplitudes;
  double norm = 0.0;
  for (const Entry& item : entry.items()) {
    const bool pair = item.is_list() && item.size() == 2;
    amplitudes.push_back(pair ? Complex{reader.real(item[0]), reader.real(item[1])} : reader.complex(item));
    norm = std::hypot(norm, std::abs(amplitudes.back()));
  }
  if (!std::isnormal(norm)) entry.refuse("these amplitudes cannot be normalised; give some of a size near 1");
  for (Complex& amplitude : amplitudes) amplitude /= norm;
  return amplitudes;
}

std::vector<Complex> with_qubit(const std::vector<Complex>& state, char letter) {
  std::vector<Complex> longer;
  for (const Complex amplitude : state) {
    for (const Complex factor : qubit_state(letter)) longer.push_back(amplitude * factor);
  }
  return longer;
}

std::vector<Complex> read_qubit_letters(const Entry& entry) {
  if (!entry.is_text())
    entry.refuse_type("\"ghz\", a letter of 0 1 + - for each qubit in quotes, or a list of amplitudes");
  const std::string letters = entry.letters("01+-");
  if (letters.size() > kMaxQubits)
    entry.refuse(fmt::format("there are more than the limit of {} qubits; use fewer", kMaxQubits));
  std::vector<Complex> state{1.0};
  for (const char letter : letters) state = with_qubit(state, letter);
  return state;
}

int qubits_named(Reader& reader, const std::vector<Entry>& entries) {
  int qubits = 1;
  for (const Entry& entry : entries) {
    for (const int qubit : read_qubit_operator(reader, entry, kMaxQubits).op.support())
      qubits = std::max(qubits, qubit + 1);
  }
  return qubits;
}

Setting read_setting(Reader& reader, const Entry& entry, std::size_t order) {
  entry.allow({"prepare", "channels", "readout", "qubits"});
  const Entry channels = entry.at("channels", "[\"Z(0)\", \"Z(0)\"]");
  const Entry readout = entry.at("readout", "\"X(0)\"");
  std::vector<Entry> used = channels.items();
  if (used.size() != order) {
    channels.refuse(fmt::format("there are {} channel(s) at order {}; give one for each slot, latest first",
                                used.size(), order));
  }
  used.push_back(readout);
  Setting setting{read_preparation(reader, entry, qubits_named(reader, used))};
  const int qubits = setting.qubits();
  std::vector<std::string> texts;
  for (const Entry& channel : channels.items())
    texts.push_back(read_qubit_operator(reader, channel, qubits).text);
  setting.channels = std::move(texts);
  setting.readout = read_qubit_operator(reader, readout, qubits).text;
  blame(readout, [&] { return PauliProduct::parse(setting.readout, qubits); });
  return setting;
}

// Settings with fewer qubits than the others get idle ones, so that all share one axis of probe states.
std::vector<Setting> read_settings(Reader& reader, const Entry& entry, std::size_t order) {
  std::vector<Setting> settings;
  std::size_t states = 0;
  for (const Entry& item : entry.items()) {
    settings.push_back(read_setting(reader, item, order));
    states = std::max(states, settings.back().prepare.size());
  }
  if (settings.empty()) entry.refuse("the list is empty; give at least one { prepare, channels, readout }");
  for (Setting& setting : settings) {
    while (setting.prepare.size() < states) setting.prepare = with_qubit(setting.prepare, '0');
  }
  return settings;
}

ProbeFamily read_family(const Entry& entry) {
  return static_cast<ProbeFamily>(
      entry.choice({"product", "ghz", "single", "single-traceless", "classical", "tunnelling", "pointer"}));
}

}  // namespace

std::vector<Complex> qubit_state(char letter) {
  constexpr double kRoot = std::numbers::sqrt2 / 2;
  if (letter == '0') return {1.0, 0.0};
  if (letter == '1') return {0.0, 1.0};
  return {kRoot, letter == '+' ? kRoot : -kRoot};
}

ProbeOperator read_operator(Reader& reader, const Entry& entry, const Space& space) {
  return observable(reader, entry, reader.formula(entry), reader.scope(space));
}

std::vector<ProbeOperator> read_operators(const ProtocolReading& reading) {
  Reader& reader = reading.reader;
  const Entry list =
      reading.protocol.at("operators", "[\"" + reading.plan.space.site(0).type->example_operator + "\"]");
  const auto given_region = reading.protocol.find("region");
  const std::vector<int> region =
      given_region ? read_sites(reader, *given_region, reading.plan.space) : std::vector<int>{};
  std::vector<ProbeOperator> operators;
  const auto probes = reading.protocol.find("probes");
  const bool tunnels = probes && probes->is_text() && read_family(*probes) == ProbeFamily::Tunnelling;
  int fields = 0;
  for (const Entry& item : list.items()) {
    if (!item.is_text()) item.refuse_type("an operator in quotes");
    const Formula formula = reader.formula(item);
    Scope scope = reader.scope(reading.plan.space);
    const auto add = [&](int field, int site) {
      for (ProbeOperator& part : tunnels ? tunnelling_parts(reader, item, formula, scope)
                                         : std::vector{observable(reader, item, formula, scope)}) {
        part.field = field;
        part.site = site;
        operators.push_back(std::move(part));
      }
    };
    if (given_region && formula.free_names().contains("i")) {
      for (const int site : region) {
        scope.indices = {{"i", site}};
        add(fields, site);
      }
      ++fields;
    } else {
      add(-1, -1);
    }
    if (operators.size() > kMaxOperators)
      list.refuse(fmt::format("there are more than the limit of {} operators; use fewer", kMaxOperators));
  }
  if (operators.empty()) list.refuse("the list is empty; give at least one operator");
  if (given_region && fields == 0)
    reader.warn(*given_region, "no operator has a free i, so the region changes nothing");
  return operators;
}

bool asks_for_weak_limit(const Reader& reader, const Entry& protocol) {
  const auto entry = protocol.find("coupling");
  return entry && entry->is_word("weak") && !reader.scope({}).parameters->contains(entry->text());
}

ProbeRequest read_coupled_probes(const ProtocolReading& reading) {
  if (asks_for_weak_limit(reading.reader, reading.protocol))
    return {.weak = true, .imperfections = reading.plan.probe};
  if (const auto entry = reading.protocol.find("coupling"); entry && entry->is_word("weak")) {
    reading.reader.warn(*entry,
                        "this is the value of the parameter of that name; for the weak limit, rename the "
                        "parameter");
  }
  return {.couplings = read_couplings(reading), .imperfections = reading.plan.probe};
}

std::vector<double> read_couplings(const ProtocolReading& reading) {
  const auto entry = reading.protocol.find("coupling");
  if (!entry || entry->is_word("auto")) return {};
  std::vector<double> couplings = reading.reader.reals(*entry);
  std::vector<double> sorted = couplings;
  std::ranges::sort(sorted);
  if (sorted[0] <= 0.0 || std::ranges::adjacent_find(sorted) != sorted.end()) {
    entry->refuse(
        "a strength is not positive, or is repeated; give \"auto\" or different strengths above 0, whose "
        "signs are cycled for you");
  }
  return couplings;
}

ProbeOperator read_qubit_operator(Reader& reader, const Entry& entry, int qubits) {
  return observable(reader, entry, reader.formula(entry), reader.probe_scope(qubits));
}

std::vector<Complex> read_preparation(Reader& reader, const Entry& table, int ghz_qubits) {
  const Entry entry = table.at("prepare", "\"+\"");
  const auto given = table.find("qubits");
  const std::int64_t qubits = given ? reader.whole(*given, 1, kMaxQubits) : ghz_qubits;
  if (entry.is_word("ghz")) {
    if (qubits == 0) entry.refuse("a GHZ state needs the number of qubits; add it, as in qubits = 2");
    std::vector<Complex> state(std::size_t{1} << qubits);
    state.front() = state.back() = qubit_state('+')[0];
    return state;
  }
  std::vector<Complex> state = entry.is_list() ? read_amplitudes(reader, entry) : read_qubit_letters(entry);
  if (given && state.size() != std::size_t{1} << qubits) {
    entry.refuse(
        fmt::format("this is a state of {0} qubit(s), but qubits = {1}; give {1} letter(s) or {2} amplitudes",
                    std::countr_zero(state.size()), qubits, 1 << qubits));
  }
  return state;
}

void read_prior(const ProtocolReading& reading, const std::vector<Operator>& operators,
                ProbeRequest& probes) {
  const auto entry = reading.protocol.find("variance");
  if (entry && probes.family != ProbeFamily::Pointer)
    entry->refuse("only pointers follow a variance; give probes = \"pointer\", or leave this out");
  if (probes.family != ProbeFamily::Pointer) return;
  probes.takes_pilot = !entry;
  const std::vector<double> stated = entry ? reading.reader.reals(*entry) : std::vector<double>();
  if (entry && (operators.size() % stated.size() != 0 ||
                !(std::ranges::min(stated) > 1e-60 && std::ranges::max(stated) < 1e60))) {
    entry->refuse(fmt::format(
        "give one positive variance, or a list that repeats evenly over the {} operators", operators.size()));
  }
  for (const Operator& op : operators)
    probes.variances.push_back(entry ? stated[probes.variances.size() % stated.size()] : usual_variance(op));
}

ProbeRequest read_probes(const ProtocolReading& reading, std::size_t order) {
  ProbeRequest probes = read_coupled_probes(reading);
  const auto entry = reading.protocol.find("probes");
  if (!entry) return probes;
  if (entry->is_list() || entry->is_table()) {
    probes.family = ProbeFamily::Own;
    probes.own = read_settings(reading.reader, *entry, order);
  } else {
    probes.family = read_family(*entry);
  }
  return probes;
}

}  // namespace qprobe::run_file
