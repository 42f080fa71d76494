#include "engines/grid/grid_layout.hpp"

#include <algorithm>

namespace qprobe {
namespace {

// The steps of the stored and of the streamed side, each from the eigenstate on. An identity only marks a
// time.
std::array<StringForm, 2> sides_of(const StringForm& form, const StringCut& cut) {
  if (form.empty()) return {};
  const auto at = form.begin() + static_cast<std::ptrdiff_t>(cut.factor);
  StringForm ket(form.begin(), at + 1);
  StringForm bra(form.rbegin(), std::make_reverse_iterator(at));
  (cut.on_bra ? ket : bra).back().function = {};
  return cut.stores_bra ? std::array{bra, ket} : std::array{ket, bra};
}

}  // namespace

std::vector<std::size_t> GridChoices::encoded() const {
  std::vector<std::size_t> numbers{stores_series, samples_orbits};
  for (const StringCut& cut : cuts) numbers.insert(numbers.end(), {cut.factor, cut.on_bra, cut.stores_bra});
  return numbers;
}

GridChoices GridChoices::decode(std::span<const std::size_t> numbers) {
  GridChoices choices{{}, numbers[0] != 0, numbers[1] != 0};
  for (std::size_t i = 2; i < numbers.size(); i += 3)
    choices.cuts.push_back({numbers[i], numbers[i + 1] != 0, numbers[i + 2] != 0});
  return choices;
}

GridLayout::GridLayout(GridPatterns& patterns, const std::vector<StringForm>& forms,
                       const std::vector<StringCut>& cuts)
    : cuts_(cuts) {
  for (std::size_t form = 0; form < forms.size(); ++form) {
    const std::array<StringForm, 2> steps = sides_of(forms[form], cuts[form]);
    sides_.push_back({add_side(patterns, steps[0], stored), add_side(patterns, steps[1], streamed)});
  }
  stored.finish();
  streamed.finish();
}

double GridLayout::size(GridPatterns& patterns, const std::vector<StringForm>& forms,
                        const std::vector<StringCut>& cuts) {
  double endings = 0.0;
  for (std::size_t form = 0; form < forms.size(); ++form) {
    for (const StringForm& steps : sides_of(forms[form], cuts[form])) {
      const Side side = patterns_of(patterns, steps);
      endings += static_cast<double>(side.delays->groups.size() * side.operators->examples.size());
    }
  }
  return endings;
}

GridLayout::Side GridLayout::patterns_of(GridPatterns& patterns, const StringForm& steps) {
  Slots timed;
  Slots kicked;
  for (const SlotFactor& step : steps) {
    timed.push_back(step.slot);
    if (step.function.kind != KickFunction::Kind::Identity) kicked.push_back(step.slot);
  }
  std::ranges::sort(kicked, std::greater());
  return {&patterns.delays(timed), &patterns.operators(kicked)};
}

GridLayout::Side GridLayout::add_side(GridPatterns& patterns, const StringForm& steps, PathTree& tree) {
  Side side = patterns_of(patterns, steps);
  History kicks;
  for (const DelayPattern::Group& group : side.delays->groups) {
    for (const std::size_t tuple : side.operators->examples) {
      std::size_t path = 0;
      std::size_t depth = 0;
      kicks.clear();
      for (std::size_t i = 0; i < steps.size(); ++i) {
        if (side.delays->waits[i]) {
          path = tree.child(path, depth == 0 ? 0.0 : group.earlier[depth - 1], kicks);
          ++depth;
          kicks.clear();
        }
        if (steps[i].function.kind == KickFunction::Kind::Identity) continue;
        kicks.push_back({0.0, static_cast<std::size_t>(patterns.series().tuples(tuple, steps[i].slot)),
                         steps[i].function});
      }
      tree.add_times(path, group.last);
      side.endings.emplace_back(path, tree.ending(path, kicks));
    }
  }
  return side;
}

std::size_t GridLayout::Side::output(const PathTree& tree, std::size_t sample, std::size_t tuple) const {
  const auto [path, ending] =
      endings[delays->group_of[sample] * operators->examples.size() + operators->group_of[tuple]];
  return tree.output(path, ending, delays->last_of[sample]);
}

Complex GridLayout::string(std::span<const Complex> overlaps, std::size_t form, std::size_t sample,
                           std::size_t tuple) const {
  const Complex overlap = overlaps[sides_[form][0].output(stored, sample, tuple) * streamed.outputs() +
                                   sides_[form][1].output(streamed, sample, tuple)];
  return cuts_[form].stores_bra ? overlap : std::conj(overlap);
}

}  // namespace qprobe
