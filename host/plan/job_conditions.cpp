#include "host/plan/job_conditions.hpp"

#include "host/plan/job_channels.hpp"
#include "host/plan/job_queries.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

// What the events of one label have in common, over a job's runs.
struct LabelFacts {
  std::string label;
  Index count = 0;
  Index most_in_a_run = 0;
  std::vector<double> durations_s{};
  Index hurried = 0;  // how many follow the one before so soon that their responses cannot be told apart
};

// The labels in order of first appearance, without those of breaks and bad stretches.
std::vector<LabelFacts> label_facts(const JobInput& input) {
  std::vector<LabelFacts> all;
  std::map<std::string, std::size_t> places;
  for (const OpenRun& run : input.runs) {
    constexpr double hurried_s = 0.03;
    std::map<std::size_t, Index> in_run;
    std::map<std::size_t, double> last_sample;
    for (const Event& event : run.recording.events) {
      if (event.label.empty() || event.marks_bad_stretch) continue;
      const auto [place, is_new] = places.try_emplace(event.label, all.size());
      if (is_new) all.push_back({event.label});
      LabelFacts& facts = all[place->second];
      ++facts.count;
      facts.most_in_a_run = greater(facts.most_in_a_run, ++in_run[place->second]);
      // An event at the very same sample is dropped as a duplicate.
      const double gap_s =
          (event.sample - std::exchange(last_sample[place->second], event.sample)) / run.recording.rate_hz;
      facts.hurried += in_run[place->second] > 1 && gap_s > 0 && gap_s < hurried_s ? 1 : 0;
      facts.durations_s.push_back(event.duration / run.recording.rate_hz);
    }
  }
  std::erase_if(all, [](const LabelFacts& facts) { return is_join_label(facts.label); });
  return all;
}

Strings labels_of(const std::vector<LabelFacts>& all) {
  Strings labels;
  for (const LabelFacts& facts : all) labels.push_back(facts.label);
  return labels;
}

// "start (2), end (1)"
std::string counts_in_words(const std::vector<LabelFacts>& all) {
  Strings parts;
  for (const LabelFacts& facts : all)
    parts.push_back(fmt::format("{} ({})", one_line(facts.label), facts.count));
  return short_list(parts, 8);
}

// Stimuli come many times with one duration, or with none. Stretches that someone has marked do not.
bool looks_like_stimuli(const LabelFacts& facts) {
  constexpr Index least_stimuli = 5;
  constexpr double frame_s = 0.02;  // a screen may show a stimulus for one frame more or less
  const auto [shortest, longest] = std::ranges::minmax(facts.durations_s);
  return facts.count >= least_stimuli && longest - shortest <= frame_s;
}

bool holds_condition(const OpenRun& run, const Condition& condition) {
  return std::ranges::any_of(run.recording.events, [&](const Event& event) { return condition.has(event); });
}

// Adds a warning for each event label of a selected condition that no run has.
void check_recipe_conditions(const Selection& selection, const Strings& labels, OpenedJob& opened) {
  const std::vector<OpenRun>& runs = opened.input.runs;
  for (const Condition& condition : opened.input.conditions) {
    if (!selection.has(condition)) continue;
    for (const std::string& label : condition.labels) {
      if (std::ranges::any_of(runs, [&](const OpenRun& run) { return holds_condition(run, {"", {label}}); }))
        continue;
      Mismatch mismatch =
          missing_label(fmt::format("conditions.{}.events = \"{}\"", condition.name, label), label, labels);
      if (runs[0].recording.event_table)
        mismatch.message +=
            " (label_column takes another column of events.tsv, and events.source=recording the recording's "
            "own markers)";
      mismatch.effect = Mismatch::Effect::warning;
      opened.mismatches.push_back(mismatch);
    }
  }
}

// Takes the labels that mark no trials out of `all`, and returns them. They are those of the amplifier, those
// that speak of starts and breaks and are rare, and those that come at most once a run among many that
// repeat.
std::vector<LabelFacts> take_housekeeping(std::vector<LabelFacts>& all) {
  Index events = 0;
  Index singles = 0;
  Index most_in_a_run = 0;
  for (const LabelFacts& facts : all) {
    events += facts.count;
    singles += facts.most_in_a_run == 1 ? facts.count : 0;
    most_in_a_run = greater(most_in_a_run, facts.most_in_a_run);
  }
  constexpr Index least_repeats = 5;
  const bool has_other_labels =
      std::ranges::any_of(all, [](const LabelFacts& facts) { return facts.label != unlabelled; });
  const auto is_left_out = [&](const LabelFacts& facts) {
    const Verdict verdict = is_housekeeping(facts.label);
    if (verdict == Verdict::surely) return true;
    if (verdict == Verdict::maybe) return facts.most_in_a_run < least_repeats || 10 * facts.count < events;
    if (facts.label == unlabelled && has_other_labels && 2 * facts.count <= events) return true;
    return facts.most_in_a_run == 1 && most_in_a_run >= least_repeats && 2 * singles < events;
  };
  std::vector<LabelFacts> left_out = rows_where(all, is_left_out);
  std::erase_if(all, is_left_out);
  return left_out;
}

// Says where the labels came from, and asks for review where their averages may not be what the study means.
void review_labels(const std::vector<LabelFacts>& all, const LabelRule& rule, OpenedJob& opened) {
  constexpr const char* remedy =
      "name the conditions in the recipe, or set label_column, as `myelo init` shows";
  Notes& notes = opened.notes;
  const bool uses_table = std::ranges::any_of(opened.input.runs, [](const OpenRun& run) {
    return std::ranges::any_of(run.recording.events,
                               [](const Event& event) { return event.row >= 0 && !event.marks_bad_stretch; });
  });
  if (uses_table && rule.is_automatic &&
      (rule.column != "trial_type" || !rule.refined.empty() || !rule.alternatives.empty()))
    notes.add("{}", rule.in_words());
  if (uses_table && !rule.doubt.empty()) notes.mark_for_review(one_line(rule.doubt), remedy);
  constexpr Index many_labels = 20;
  const auto rare = std::ranges::count_if(all, [](const LabelFacts& facts) { return facts.count < 3; });
  if (size_of(all) > many_labels && 2 * rare > size_of(all))
    notes.mark_for_review(fmt::format("{} of the {} labels come only once or twice", rare, all.size()),
                          remedy);
  if (!all.empty() &&
      std::ranges::all_of(all, [](const LabelFacts& facts) { return facts.most_in_a_run < 3; }))
    notes.mark_for_review("no label comes more than twice in a run, so the events may be no stimuli",
                          "--set epoch.method=none --save continuous for a recording of rest, or name the "
                          "conditions to accept it");
  if (const auto hurried =
          rows_where(all, [](const LabelFacts& facts) { return 5 * facts.hurried > facts.count; });
      !hurried.empty())
    notes.mark_for_review(
        fmt::format(
            "the events {} often come within 30 ms of each other, as in a train or if each is listed twice",
            counts_in_words(hurried)),
        "a query that takes one of each, or name the conditions in the recipe to accept it");
  constexpr double longest_stimulus_s = 5;
  const auto long_ones =
      rows_where(all, [](const LabelFacts& facts) { return median(facts.durations_s) > longest_stimulus_s; });
  if (!long_ones.empty())
    notes.mark_for_review(
        fmt::format("the events {} last {:.0f} s, so they may mark periods or whole trials, and not stimuli",
                    counts_in_words(long_ones), median(long_ones[0].durations_s)),
        "events.shift_ms for a stimulus that comes later, or name the conditions in the recipe to accept it");
}

// For a recipe without conditions: makes one condition for each event label.
void make_label_conditions(const Job& job, const Selection& selection, const LabelRule& rule,
                           std::vector<LabelFacts> all, OpenedJob& opened) {
  const std::vector<LabelFacts> housekeeping = take_housekeeping(all);
  if (size_of(all) > limits::conditions) {
    return opened.mismatches.push_back(
        {"labels",
         fmt::format(
             "more than {} event labels; choose another label_column, or name the conditions in the recipe",
             limits::conditions),
         Mismatch::Effect::fatal});
  }
  const std::string left_out = housekeeping.empty() ? ""
                                                    : "markers that seem to be no trials were left out: " +
                                                          counts_in_words(housekeeping);
  if (!housekeeping.empty()) opened.notes.add("{}", left_out);
  std::vector<Condition>& conditions = opened.input.conditions;
  for (const LabelFacts& facts : all)
    conditions.push_back(job.naming->condition_for(job.task(), facts.label));
  if (!job.plan->reading.keeps_eventless_runs) review_labels(all, rule, opened);
  if (all.empty() && job.plan->reading.keeps_eventless_runs) {
    conditions.push_back(eventless_condition(job));
  } else if (all.empty()) {
    opened.mismatches.push_back(
        {"events",
         fmt::format("the recordings have no events{}; add events.tsv files, or find stimuli from their "
                     "artifacts with --set events.source=artifact, or only clean the signal with --set "
                     "epoch.method=none --save continuous",
                     left_out.empty() ? "" : " (" + left_out + ")")});
  }
  const Strings names = distinct(conditions, &Condition::name);
  for (const std::string& wanted : selection.conditions) {
    if (contains(labels_of(all), wanted) || contains(names, wanted) || contains(selection.contrasts, wanted))
      continue;
    opened.mismatches.push_back(missing_label("--condition " + wanted, wanted, names));
    if (contains(labels_of(housekeeping), wanted))
      opened.mismatches.back().message = fmt::format(
          "--condition {0}: that label was taken for housekeeping; to average it, add --set "
          "'conditions.mine.events={0}'",
          wanted);
  }
}

// Adds a fatal mismatch if label_column names a column that no events.tsv has.
void check_label_column(const LabelRule& rule, OpenedJob& opened) {
  Strings columns;
  bool has_table = false;
  for (const OpenRun& run : opened.input.runs) {
    const auto& table = run.recording.event_table;
    if (rule.is_automatic || !table) continue;
    if (table->find(rule.column) != nullptr) return;
    has_table = true;
    for (const EventTable::Column& column : table->columns) add_once(columns, column.spelt);
  }
  if (!has_table) return;
  opened.mismatches.push_back({"label_column",
                               fmt::format("label_column: events.tsv has no column \"{}\"; {}", rule.column,
                                           list_and_suggest(rule.column, columns)),
                               Mismatch::Effect::fatal});
}

}  // namespace

void find_bad_stretches(const ChainPlan& plan, OpenedJob& opened) {
  const std::optional<Strings>& listed = plan.reading.events.bad;
  const Condition by_user{"", listed.value_or(Strings())};
  Strings bad_labels;
  std::vector<LabelFacts> found;
  for (const LabelFacts& facts : listed ? std::vector<LabelFacts>() : label_facts(opened.input)) {
    const Verdict verdict = marks_bad_stretch(facts.label);
    const auto names_it = [&](const Condition& condition) {
      return contains(condition.labels, facts.label) ||
             contains(condition.labels, facts.label.substr(facts.label.find('/') + 1)) ||
             condition.query.find(facts.label) != std::string::npos;
    };
    if (verdict == Verdict::no ||
        (verdict == Verdict::maybe && std::ranges::any_of(plan.conditions, names_it)))
      continue;
    if (verdict == Verdict::maybe && looks_like_stimuli(facts)) {
      opened.notes.warn_and_mark_for_review(
          fmt::format("the events {} come like stimuli, so they were not taken for bad stretches",
                      counts_in_words({facts})),
          "events.bad with the labels of bad stretches, or with none: []");
    } else if (std::ranges::none_of(plan.conditions, [&](const Condition& each) {
                 return contains(each.labels, facts.label);
               })) {
      bad_labels.push_back(facts.label);
    }
  }
  std::map<std::string, Index> counts;
  for (OpenRun& run : opened.input.runs) {
    for (Event& event : run.recording.events) {
      event.marks_bad_stretch = contains(bad_labels, event.label) || by_user.has_label_of(event);
      if (!event.marks_bad_stretch) continue;
      ++counts[event.label];
      // The signal jumps at the ends of a gap, and no filter may reach across them.
      if (event.duration >= 1 && marks_missing_signal(event.label))
        run.recording.joins.insert(
            run.recording.joins.end(),
            {nearest_sample(event.sample), nearest_sample(event.sample + event.duration)});
    }
    if (!counts.empty()) run.recording.finish();
  }
  for (const auto& [label, count] : counts) found.push_back({label, count});
  if (!found.empty()) opened.notes.add("stretches marked as bad were left out: {}", counts_in_words(found));
}

void find_conditions(const Job& job, const Selection& selection, const LabelRule& rule, OpenedJob& opened) {
  JobInput& input = opened.input;
  check_label_column(rule, opened);
  if (opened.fatal_mismatch() != nullptr) return;
  if (job.plan->conditions_from_labels) {
    make_label_conditions(job, selection, rule, label_facts(input), opened);
  } else {
    check_recipe_conditions(selection, labels_of(label_facts(input)), opened);
    apply_queries(selection, opened);
  }
  if (job.plan->reading.keeps_eventless_runs || opened.fatal_mismatch() != nullptr) return;
  std::erase_if(input.runs, [&](const OpenRun& run) {
    if (std::ranges::any_of(input.conditions,
                            [&](const Condition& condition) { return holds_condition(run, condition); }))
      return false;
    if (job.bids_task() != all_tasks)
      opened.notes.warn_and_mark_for_review(run.run->name() + ": has none of the events, so it was left out",
                                            "correct events.tsv, or excluded_run of " + run_target(*run.run));
    return true;
  });
}

}  // namespace myelo
