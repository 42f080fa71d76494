// A kind of experiment, as far as a laboratory knows it: what its files hold, and how its signals become
// physics. Nothing here can see a Hamiltonian or a state. Each folder of src/protocols fills in one Protocol,
// and protocol_simulation.hpp adds the half that reads run files.
//
//   const Reconstruction physics = reconstruct(read_data("data.h5").experiment);
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "experiment/experiment.hpp"
#include "experiment/noise/shot_noise.hpp"
#include "experiment/summary.hpp"

namespace qprobe {

struct Reconstruction {
  Archive result;  // the datasets of RESULT.h5
  std::vector<std::string> warnings;
  std::function<void(double fraction)> progress = [](double) {};  // for a protocol that may take long
};

// What the series of a protocol look like.
enum class SeriesForm {
  Sectors,   // groups "orderK" of K kicks or windows, whose settings resolve sectors
  Windows,   // any number of slots with channels and couplings, in a group of another name
  Readouts,  // runs of a Circuit: one column of times, one tuple, and a setting for each readout
};

// The names that a protocol adds to the files. By them qprobe tells its own output, which it may replace,
// from a file that a user has added to.
struct FileNames {
  std::vector<std::string> groups;        // such as "/NAME"; all protocols share the groups "/orderK"
  std::vector<std::string> datasets;      // in those; each stands for NAME_error, _bias and _trusted too
  std::vector<std::string> whole_groups;  // whatever lies in these is the protocol's
  std::vector<std::string> attributes;
  std::vector<std::string> estimates;     // the datasets whose elements `qprobe export` writes as rows,
  std::vector<std::string> columns;       // and the other columns of those rows
  std::vector<std::string> tuple_groups;  // those whose axis `tuple` counts the tuples of the last "/orderK"
};

// Results that a simulation has without shot noise, and keeps in its data file beside the signals.
struct ExactResults {
  std::vector<std::string> paths;
  std::function<void(const Experiment& exact, Archive& into)> add = [](auto&&...) {};
  std::function<double(const Series&)> bytes = [](auto&&...) { return 0.0; };  // the memory to write them
};

struct Protocol {
  std::string name;  // `kind` in run files, and an attribute of data files
  int number = 0;    // unique; plan hashes cover it, so it never changes
  SeriesForm form = SeriesForm::Sectors;
  FileNames names;
  std::function<void(const Experiment&, Reconstruction&)> reconstruct;

  // All that follows is optional. The lines that `qprobe run` prints of a result.
  std::function<std::string(const Archive& result, const Archive& simulation)> summary = summarise_sectors;
  // What the experiment will fail to deliver, as far as that is plain before any signal is taken.
  std::function<std::vector<std::string>(const Experiment&, const ShotNoise&)> warnings = [](auto&&...) {
    return std::vector<std::string>();
  };
  // A paragraph with which `qprobe plan` ends.
  std::function<std::string(const Experiment&, const ShotNoise&)> plan_note;
  // The order of the correlators that a series measures.
  std::function<std::size_t(const Experiment&, const Series&)> order = [](const Experiment&,
                                                                          const Series& series) {
    return series.group == kPilotGroup ? 0 : series.slots();
  };
  // For SeriesForm::Readouts: the probe couples to one operator, which laboratory tables then name.
  bool has_one_operator = false;
  // Also for those: a column of their tables, and the path in the description of its value at each sample.
  std::pair<std::string, std::string> sample_column;
  // Under `total_shots`, tuples of boson fields get equal parts of the budget, however noisy each is.
  bool equalises_boson_tuples = false;
  // May change the shares of `total` shots, by (sample, tuple, setting), that a series would get.
  std::function<void(const Experiment&, double total, Array<double>& shares)> adjust_shares = [](auto&&...) {
  };
  ExactResults exact_results;
};

// Makes a protocol known to the readers and writers of files. It must outlive them.
void add_protocol(const Protocol& protocol);

// By ascending number.
const std::vector<const Protocol*>& protocols();

// Whether any protocol has `name` in that list. A listed name that ends in # may carry a number there.
bool is_protocol_name(std::vector<std::string> FileNames::*list, std::string_view name);

// Protocol::warnings, and what of the probe's imperfections will stay in the result.
std::vector<std::string> foreseen_warnings(const Experiment& experiment, const ShotNoise& noise);

// The protocol's reconstruction, with the operators and the warnings that were plain from the design.
Reconstruction reconstruct(const Experiment& experiment, const std::function<void(double)>& progress = {});

}  // namespace qprobe
