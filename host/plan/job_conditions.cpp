#include "host/plan/job_conditions.hpp"

#include "host/bids/marker_fields.hpp"
#include "host/plan/event_times.hpp"
#include "host/plan/job_channels.hpp"
#include "host/plan/job_queries.hpp"
#include "host/plan/label_facts.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

bool holds_condition(const OpenRun& run, const Condition& condition) {
  return std::ranges::any_of(run.recording.events, [&](const Event& event) { return condition.has(event); });
}

// The labels of the events, with the bare descriptions of BrainVision's markers in place of the whole.
Strings nameable_labels(const JobInput& input) {
  Strings labels = labels_of(label_facts(input));
  for (std::string& label : labels) label.erase(0, label.starts_with("Stimulus/") ? label.find('/') + 1 : 0);
  return labels;
}

// Asks for review where one of a condition's labels may take other events than the user means.
void review_named_label(const std::string& key, const std::string& label, const LabelRule& rule,
                        OpenedJob& opened) {
  const Condition named{"", {label}};
  bool is_a_label = false;
  Strings others;  // the labels of the events that have it only in another column
  Strings twins;
  for (const OpenRun& run : opened.input.runs) {
    for (const Event& event : run.recording.events) {
      is_a_label = is_a_label || event.label == label;
      if (event.label == label) continue;
      if (named.has(event) && !event.label.ends_with("/" + label)) add_once(others, event.label);
      if (event.label.size() == label.size() && lower(event.label) == lower(label))
        add_once(twins, event.label);
    }
  }
  if (is_a_label && !others.empty() && !contains(rule.refined, label))
    opened.notes.warn_and_mark_for_review(
        fmt::format("{} also takes the events {}, which have that value in another column", key,
                    one_line(short_list(others, 4))),
        "label_column, or a query");
  const auto is_named = [&](const Condition& condition) { return contains(condition.labels, twins[0]); };
  if (!twins.empty() && std::ranges::none_of(opened.input.conditions, is_named))
    opened.notes.warn_and_mark_for_review(
        fmt::format("{} leaves out the events \"{}\"", key, one_line(twins[0])),
        "name both spellings, or correct events.tsv");
}

// Adds a warning for each event label of a selected condition that no run has.
void check_recipe_conditions(const Selection& selection, const LabelRule& rule, OpenedJob& opened) {
  const std::vector<OpenRun>& runs = opened.input.runs;
  for (const Condition& condition : opened.input.conditions) {
    for (const std::string& label : condition.labels) {
      const std::string key = fmt::format("conditions.{}.events = \"{}\"", condition.name, label);
      review_named_label(key, label, rule, opened);
      if (!selection.has(condition) || std::ranges::any_of(runs, [&](const OpenRun& run) {
            return holds_condition(run, {"", {label}});
          }))
        continue;
      Mismatch mismatch = missing_label(key, label, nameable_labels(opened.input));
      if (has_events_tsv(runs[0].recording))
        mismatch.message +=
            " (label_column takes another column of events.tsv, and events.source=recording the recording's "
            "own markers)";
      mismatch.effect = Mismatch::Effect::warning;
      opened.mismatches.push_back(mismatch);
    }
  }
}

// Says where the labels came from, and asks for review where their averages may not be what the study means.
void review_labels(const std::vector<LabelFacts>& all, const LabelRule& rule, OpenedJob& opened) {
  constexpr const char* remedy =
      "name the conditions in the recipe, or set label_column, as `myelo init` shows";
  Notes& notes = opened.notes;
  bool uses_table = false;
  std::vector<std::shared_ptr<const EventTable>> marker_tables;
  for (const OpenRun& run : opened.input.runs) {
    const Recording& recording = run.recording;
    if (recording.event_table && recording.event_table->is_of_markers) {
      marker_tables.push_back(recording.event_table);
    } else if (std::ranges::any_of(recording.events, [](const Event& event) {
                 return event.row >= 0 && !event.marks_bad_stretch;
               })) {
      uses_table = true;
    }
  }
  if (const std::string doubt = rule.is_automatic ? doubt_about_types(marker_tables) : ""; !doubt.empty())
    notes.mark_for_review(one_line(doubt), remedy);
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
        fmt::format("the events {} last over {} s, so they may mark periods or whole trials, and not stimuli",
                    counts_in_words(long_ones), longest_stimulus_s),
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
  if (!job.plan->reading.keeps_eventless_runs) {
    review_labels(all, rule, opened);
    review_time_columns(job.plan->reading.events, opened);
  }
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

// Whether any row of the job's tables says in this column that it is a response.
bool lists_responses(const JobInput& input, const char* column) {
  std::set<std::string> kinds;
  for (const OpenRun& run : input.runs) {
    const auto* found = run.recording.event_table ? run.recording.event_table->find(column) : nullptr;
    if (found != nullptr) kinds.insert(found->cells.begin(), found->cells.end());
  }
  return std::ranges::any_of(kinds, is_response);
}

// Asks for review, and returns true, if `column` shows that the condition takes both responses and other
// events.
bool review_pooled_responses(const Condition& condition, const char* column, OpenedJob& opened) {
  Index responses = 0;
  Index others = 0;
  for (const OpenRun& run : opened.input.runs) {
    for (const Event& event : run.recording.events) {
      if (event.row < 0 || !condition.has(event)) continue;
      const std::string& kind = run.recording.event_table->cell(column, event.row);
      if (!kind.empty()) ++(is_response(kind) ? responses : others);
    }
  }
  if (5 * lesser(responses, others) <= responses + others) return false;
  opened.notes.warn_and_mark_for_review(
      fmt::format("{} takes {} together with {} other events", one_line(condition.name),
                  counted(responses, "response"), others),
      fmt::format("a query that also selects by {}", column));
  return true;
}

// Tables often repeat a trial's condition in the row of its response, so one label can take both. A condition
// that lists several labels pools them on purpose.
void review_responses(OpenedJob& opened) {
  const auto columns = rows_where(std::vector{"trial_type", "type", "event_type"},
                                  [&](const char* column) { return lists_responses(opened.input, column); });
  for (const Condition& condition : opened.input.conditions) {
    if (condition.labels.size() != 1) continue;
    for (const char* column : columns) {
      if (review_pooled_responses(condition, column, opened)) break;
    }
  }
}

// Adds a mismatch if label_column names a column that no run has.
void check_label_column(const LabelRule& rule, const EventSettings& events, OpenedJob& opened) {
  const JobInput& input = opened.input;
  if (rule.is_automatic || input.has_event_column(rule.column)) return;
  const Strings columns = input.event_columns();
  const auto add_mismatch = [&](const char* cause, Mismatch::Effect effect) {
    const std::string way_out =
        columns.empty() ? "leave that key out" : list_and_suggest(rule.column, columns);
    opened.mismatches.push_back(
        {"label_column", fmt::format("label_column: {} \"{}\"; {}", cause, rule.column, way_out), effect});
  };
  if (std::ranges::any_of(input.runs, [](const OpenRun& run) { return has_events_tsv(run.recording); }))
    return add_mismatch("events.tsv has no column", Mismatch::Effect::fatal);
  const bool uses_markers =
      events.source == EventSettings::Origin::automatic || events.source == EventSettings::Origin::recording;
  // In BIDS a marker's label would stand in trial_type or value, so those two names mean that label.
  if (uses_markers && !contains(Strings{"trial_type", "value"}, lower(rule.column)))
    add_mismatch("the events come from the recording's markers, which have no field",
                 Mismatch::Effect::warning);
}

}  // namespace

void find_conditions(const Job& job, const Selection& selection, const LabelRule& rule, OpenedJob& opened) {
  JobInput& input = opened.input;
  check_label_column(rule, job.plan->reading.events, opened);
  if (opened.fatal_mismatch() != nullptr) return;
  if (job.plan->conditions_from_labels) {
    make_label_conditions(job, selection, rule, label_facts(input), opened);
  } else {
    check_recipe_conditions(selection, rule, opened);
    apply_queries(selection, opened);
  }
  if (job.plan->reading.keeps_eventless_runs || opened.fatal_mismatch() != nullptr) return;
  review_responses(opened);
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
