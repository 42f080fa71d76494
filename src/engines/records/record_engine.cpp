#include "engines/records/record_engine.hpp"

#include <cmath>

#include "engines/cost/cost_estimator.hpp"
#include "engines/records/bit_chances.hpp"
#include "experiment/records/record_model.hpp"
#include "hilbert/reduced_density.hpp"

namespace qprobe {
namespace {

// Nested anticommutators of linear fields are their symmetrised products. They are formed on the whole
// ladders, so the pointers' kicks are those of true oscillators, and need no room below the cut.
std::vector<Operator> symmetrised_products(const Plan& plan, const Series& series,
                                           const OutcomeMoments& layout) {
  std::vector<Operator> products;
  products.reserve(series.outcomes);
  for (const OutcomeMoments::Product& slots : layout.products()) {
    const Operator& field = plan.operators[series.tuples(0, slots.back())];
    if (slots.size() == 1) {
      products.push_back(field);
      continue;
    }
    const Operator& rest = products[layout.index({slots.begin(), slots.end() - 1})];
    products.push_back(Complex(0.5) * (rest * field + field * rest));
  }
  for (Operator& product : products) product = product.cut();
  return products;
}

class RecordRunner : public TaskRunner {
 public:
  explicit RecordRunner(TaskContext& context) : context_(context) {}

  void run(const Series& series, const Task& task) override {
    context_.dynamics().pause = [this](double) { context_.pause(0.0); };
    const std::size_t sample = task.samples.front();
    const Branches::Handle state = context_.branches().unkicked_at(series.times(sample, 0));
    context_.dynamics().show(state->vector, {});
    series.detector == Detector::Bits ? read_bits(series, sample, state->vector)
                                      : read_quadratures(series, sample, state->vector);
    context_.finish(static_cast<double>(task.signals()));
  }

 private:
  void record(std::size_t first, const std::vector<double>& signals) {
    std::vector<SignalValue> values(signals.size());
    for (std::size_t i = 0; i < signals.size(); ++i) values[i] = {first + i, signals[i]};
    context_.record(std::move(values));
  }

  void read_bits(const Series& series, std::size_t sample, const Ket& ket) {
    if (!chances_) chances_.emplace(context_.group().plan);
    const Matrix rho = reduced_density_matrix(ket, chances_->sites());
    for (std::size_t tuple = 0; tuple < series.tuple_count(); ++tuple)
      record(signal_index(series, sample, tuple, 0), chances_->of(series, tuple, rho));
  }

  void read_quadratures(const Series& series, std::size_t sample, const Ket& ket) {
    const OutcomeMoments layout(series.slots(), series.outcomes);
    if (products_.empty()) products_ = symmetrised_products(context_.group().plan, series, layout);
    std::vector<double> of_fields(series.outcomes);
    std::ranges::transform(matrix_elements(products_, std::array{&ket}), of_fields.begin(),
                           [](const Matrix& element) { return element(0, 0).real(); });
    for (std::size_t setting = 0; setting < series.settings.size(); ++setting) {
      std::vector<double> signals = of_fields;
      to_outcomes(series, setting, layout, signals);
      record(signal_index(series, sample, 0, setting * series.outcomes), signals);
    }
  }

  TaskContext& context_;
  std::optional<BitChances> chances_;
  std::vector<Operator> products_;
};

class RecordEngine : public Engine {
 public:
  std::string name() const override { return "records"; }
  std::string obstacle(const Plan& /*plan*/, const Series& series) const override {
    return series.keeps_records() ? "" : "an entropy with the probes pointer, parallel or shadows";
  }

  void add_tasks(const Plan& plan, std::size_t index, const std::vector<OperatorSpectrum>& /*spectra*/,
                 TaskList& list) const override {
    const Series& series = plan.experiment.series[index];
    Tree& all = list.trees.emplace_back(1).front();
    all.settings = counting(series.width());
    const std::span<const std::size_t> samples = list.indices.emplace_back(earliest_first(series.times));
    const std::span<const std::size_t> tuples = list.indices.emplace_back(counting(series.tuple_count()));
    for (std::size_t i = 0; i < samples.size(); ++i)
      list.tasks.push_back({index, samples.subspan(i, 1), tuples, &all});
  }

  std::size_t estimate(const Series& series, const Task& task, CostEstimator& estimator) const override {
    const KetSize* size = estimator.branches.unkicked_at(series.times(task.samples.front(), 0))->vector;
    const auto outcomes = static_cast<double>(series.outcomes);
    if (series.detector == Detector::Bits) {
      const double states = states_of(estimator.plan.space, estimator.plan.region);
      estimator.estimate.seconds += size->amplitudes * (3e-7 + 2e-10 * states);
      estimator.count_unshared(8e-9 * static_cast<double>(task.signals()) * states);
      estimator.estimate.probe_matrix_bytes = states * states * sizeof(Complex);
      estimator.note_peak(0.0, 5.0 * std::min(size->amplitudes, std::max(size->amplitudes / 8.0, 1e6)));
    } else {
      estimator.estimate.seconds += outcomes * (1e-4 + 4.0 * estimator.sizes.applying(0, size));
      estimator.note_peak(0.0, 2.0 * size->amplitudes);
    }
    estimator.spend(1);
    return task.signals();
  }

  std::unique_ptr<TaskRunner> start(TaskContext& context) const override {
    return std::make_unique<RecordRunner>(context);
  }
};

}  // namespace

const Engine& record_engine() {
  static const RecordEngine engine;
  return engine;
}

}  // namespace qprobe
