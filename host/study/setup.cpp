#include "host/study/setup.hpp"

#include <fmt/ranges.h>

namespace myelo {
namespace {

constexpr double strong_mains_uv = 15;  // from which a bridge's glitch is larger than the noise of the trunk

std::string runs_key(const JobInput& input) {
  std::string key;
  for (const OpenRun& run : input.runs)
    key += fmt::format("{} {} ", run.run->name(), run.recording.channel_names());
  return key;
}

void settle_stimuli(Device& host, Setup& setup, const Step& step, SetupCache& cache) {
  const Triggers triggers = stimulus_triggers(setup.input, step);
  if (triggers.empty())
    fail("no event has a label in {}.events, so no artifact can be bridged; see the labels with `myelo info`",
         step.name);
  setup.choices.choose("", "onset_shift_ms", "", 0);
  for (const OpenRun& run : setup.input.runs) {
    if (setup.choices.given("", "onset_shift_ms", run_target(*run.run)))
      setup.choices.choose("", "onset_shift_ms", run_target(*run.run), setup.input.onset_shift_ms);
  }
  setup.stimuli = trusted_stimuli(setup.input, triggers);
  if (step["triggers"].text() == "trust") return;
  std::string key = fmt::format("{}{}", runs_key(setup.input), setup.stimuli.onsets);
  for (const auto& [label, own] : triggers) key += fmt::format(" {} {}", label, own.size());
  if (!cache.stimuli.contains(key)) cache.stimuli[key] = checked_stimuli(host, setup.input, triggers, step);
  setup.stimuli = cache.stimuli[key];
  setup.input.notes.add_all(setup.stimuli.notes);
}

void settle_mains(Device& host, Setup& setup, SetupCache& cache) {
  const std::vector<Step> steps = setup.recipe.steps(setup.job.chain);
  std::vector<Step> notches;
  std::copy_if(steps.begin(), steps.end(), std::back_inserter(notches), is_mains_notch);
  if (notches.empty() && !setup.recipe.step(setup.job.chain, "cardiac")) return;
  std::string key = runs_key(setup.input);
  for (const Channel& channel : setup.input.channels) key += channel.name + "\t";
  if (!cache.mains.contains(key)) cache.mains[key] = recorded_mains(host, setup.input);
  setup.mains_lines = cache.mains[key];
  if (notches.empty()) return;
  // A chain with a notch for each of two frequencies needs no word about either.
  const auto open = std::find_if(notches.begin(), notches.end(),
                                 [](const Step& notch) { return std::isnan(named_mains_hz(notch)); });
  Notes found;
  const double automatic_hz =
      choose_mains_hz(open == notches.end() ? notches[0] : *open, stated_mains_hz(setup.input),
                      setup.mains_lines.frequencies_hz, found);
  setup.mains_hz = setup.choices.choose("", "line_hz", "", automatic_hz);
  if (notches.size() == 1 && !setup.choices.given("", "line_hz", "")) setup.input.notes.add_all(found);
}

}  // namespace

std::vector<Step> Setup::steps() const {
  std::vector<Step> all = recipe.steps(job.chain);
  for (Step& step : all)
    step = with_mains(step, mains_hz, is_mains_notch(step) && choices.given("", "line_hz", ""));
  return all;
}

bool Setup::subtracts_tails() const {
  const auto step = recipe.step(job.chain, "stimulus");
  return step && (*step)["tail"].text() == "subtract";
}

std::vector<Index> Setup::stimulus_onsets(const OpenRun& run) const {
  return stimuli.onsets.empty() ? std::vector<Index>() : stimuli.onsets[&run - input.runs.data()];
}

std::vector<Index> Setup::bridged_columns() const {
  std::vector<Index> columns;
  for (const RunSample at : stimuli.all()) {
    if (const auto column = input.runs[at.run].place(static_cast<double>(at.sample)))
      columns.push_back(*column);
  }
  return columns;
}

std::vector<std::vector<Index>> Setup::patches() const {
  const auto step = recipe.step(job.chain, "stimulus");
  std::vector<std::vector<Index>> members;
  std::vector<Index> rest = multiples(size_of(input.channels), 1);
  for (const std::string& group : step ? (*step)["patches"].texts() : Strings()) {
    members.emplace_back();
    for (const Index row : recipe.select({group}, input.channels).found) {
      if (std::erase(rest, row) > 0) members.back().push_back(row);
    }
  }
  members.push_back(rest);
  return members;
}

void complete_setup(Device& host, Setup& setup, SetupCache& cache) {
  settle_mains(host, setup, cache);
  const auto step = setup.recipe.step(setup.job.chain, "stimulus");
  const std::vector<Condition>& conditions = setup.input.conditions;
  if (!step || std::all_of(conditions.begin(), conditions.end(),
                           [](const Condition& c) { return c.sham_triggers > 0; }))
    return;
  settle_stimuli(host, setup, *step, cache);
  choose_stimulus_windows(host, setup, *step, cache);
  if (setup.locked_mains)
    setup.input.notes.add("the stimuli keep time with the mains, so averaging does not lessen it");
  setup.carries_mains = setup.mains_hz > 0 && !(*step)["window_ms"].is_list() &&
                        (setup.locked_mains || setup.mains_lines.size_uv > strong_mains_uv);
  if (setup.carries_mains)
    setup.input.notes.add("the mains {}was carried on through the stimulus windows",
                          setup.locked_mains ? "" : "is strong, so it ");
}

}  // namespace myelo
