// Parses an overrides file (an edited copy of choices.tsv), and gives each row to the jobs that it names. A
// row's "target" says what its choice is made for, such as a run or a potential.
#include "host/plan/overrides.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <set>

#include "host/bids/dataset.hpp"
#include "host/bids/sidecars.hpp"
#include "host/formats/numerals.hpp"
#include "host/formats/recording.hpp"
#include "host/formats/table.hpp"
#include "host/plan/job.hpp"
#include "host/plan/plans.hpp"
#include "host/plan/run_events.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/registry.hpp"
#include "host/recipe/step.hpp"
#include "host/results/choices.hpp"
#include "host/results/source.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

constexpr double override_number_limit = 1e6;  // no choice has values this large

// What a value of this format must be, for error messages.
const char* expectation(ChoiceFormat format) {
  switch (format) {
    case ChoiceFormat::count:
      return "a whole number from 1";
    case ChoiceFormat::sign:
      return "1 or -1";
    case ChoiceFormat::flag:
      return "true or false";
    case ChoiceFormat::channel:
      return "a channel's name";
    case ChoiceFormat::channels:
      return "channel names separated by commas, or none";
    case ChoiceFormat::counts:
      return "whole numbers from 1, separated by commas; or none";
    case ChoiceFormat::file:
      return "the path of a table of beats";
    default:
      return "a number";
  }
}

// Returns a value in its standard spelling, undoing what a spreadsheet may have done to it: decimal commas,
// typographic minus signs, translated TRUE and FALSE. Returns an empty string if the value is invalid.
std::string normalised(const std::string& text, ChoiceFormat format) {
  const std::string word = lower(text);
  if (format == ChoiceFormat::file) return word == choice::detected ? word : text;
  if (format == ChoiceFormat::channels) return choice_text(listed_items(text));
  if (format == ChoiceFormat::channel) return text;
  if (format == ChoiceFormat::counts) {
    // A spreadsheet may have turned the list "1,4" into the number 1.4, so a point is refused.
    if (text.find('.') != std::string::npos) return "";
    std::set<Index> numbers;
    for (const std::string& part : listed_items(replace_all(text, " ", ",")))
      numbers.insert(parse_integer(part).value_or(0));
    if (numbers.empty()) return "none";
    return *numbers.begin() < 1 ? "" : fmt::format("{}", fmt::join(numbers, ", "));
  }
  if (format == ChoiceFormat::flag) {
    if (contains(Strings{"true", "yes", "1", "wahr", "vrai"}, word)) return "true";
    return contains(Strings{"false", "no", "0", "falsch", "faux"}, word) ? "false" : "";
  }
  const double number = parse_number(replace_all(replace_all(text, ",", "."), "\u2212", "-")).value_or(NAN);
  if (format == ChoiceFormat::sign && std::abs(number) != 1) return "";
  if (format == ChoiceFormat::count && (number < 1 || number != std::floor(number))) return "";
  return std::abs(number) < override_number_limit ? tsv_cell(number) : "";
}

std::vector<const ChoiceType*> all_choice_types(const Registry& registry) {
  std::vector<const ChoiceType*> types;
  for (const Kind<Step>& kind : registry.steps) {
    for (const OfferedChoice& offered : kind.make()->choices()) types.push_back(offered.type);
  }
  types.insert(types.end(), choice::general_types.begin(), choice::general_types.end());
  return distinct(types, std::identity());
}

// Everything that can be overridden in one condition of a job.
std::vector<OfferedChoice> offered_choices(const Recipe& recipe, const Job& job,
                                           const std::string& condition) {
  std::vector<OfferedChoice> all{{&choice::bad_channels},
                                 {&choice::excluded},
                                 {.type = &choice::excluded_run, .targets = {}, .for_each_run = true}};
  if (!job.parents.empty()) all.push_back({.type = &choice::onset_shift_ms, .for_each_run = true});
  for (const PlannedStep& planned : job.plan->steps) {
    for (const OfferedChoice& offered : planned.step->choices()) all.push_back(offered);
  }
  for (const Potential& potential : recipe.potentials_in(job.chain(), condition)) {
    const std::string& name = potential.name;
    all.push_back({&choice::latency_ms, {source_label(name, Source::recorded)}});
    if (potential.ventral) all.push_back({&choice::latency_ms, {source_label(name, Source::ventral)}});
    if (potential.cca) all.push_back({&choice::latency_ms, {source_label(name, Source::cca)}});
    if (potential.is_trained_elsewhere(condition)) continue;
    if (potential.channel.is_group() && !potential.is_pooled()) all.push_back({&choice::channel, {name}});
    if (potential.cca) all.insert(all.end(), {{&choice::cca_component, {name}}, {&choice::cca_sign, {name}}});
  }
  return all;
}

// The valid targets of one type of choice, in one condition of a job.
Strings targets_of(const ChoiceType& type, const Recipe& recipe, const Job& job,
                   const std::string& condition) {
  Strings targets;
  for (const OfferedChoice& offered : offered_choices(recipe, job, condition)) {
    if (offered.type != &type) continue;
    targets.insert(targets.end(), offered.targets.begin(), offered.targets.end());
    if (!offered.for_each_run) continue;
    for (const Run* run : job.runs) targets.push_back(run_target(*run));
  }
  return targets;
}

// One row of the file. An empty session, chain, task or condition matches any.
struct OverrideRow {
  std::string where;  // the file and line, for messages
  std::string participant, session, chain, task, condition, target, value;
  const ChoiceType* type;
  bool edited;  // whether the value differs from the automatic one
};

// The names of the job's conditions that the row applies to. A choice that holds for all conditions together
// gives one empty name.
Strings conditions_for(const OverrideRow& row, const Study& study, const Job& job) {
  Strings names = distinct(job.plan->conditions, &Condition::name);
  if (job.plan->conditions_from_labels && (row.type->per_condition || !row.condition.empty())) {
    for (const std::string& label : event_labels(study.dataset(), job.runs, job.plan->reading).labels)
      add_once(names, job.naming->condition_for(job.task(), label).name);
    if (names.empty()) names.push_back(eventless_condition(job).name);
  }
  if (!row.condition.empty())
    std::erase_if(names, [&](const std::string& name) { return name != row.condition; });
  return row.type->per_condition || (names.empty() && !row.condition.empty()) ? names : Strings{""};
}

void add_override(const OverrideRow& row, const std::string& condition, Job& job) {
  for (const Override& earlier : job.overrides) {
    if (earlier.condition != condition || earlier.choice != row.type->name || earlier.target != row.target)
      continue;
    if (earlier.value == row.value) return;
    fail<UsageError>("{}: contradicts an earlier row, which gives {}; keep one of them", row.where,
                     earlier.value);
  }
  job.overrides.push_back({condition, row.type->name, row.target, row.value, row.chain.empty()});
}

// If `strict`, a row that matches no job is a UsageError.
void give_to_jobs(const OverrideRow& row, Study& study, bool strict) {
  const auto fits = [](const std::string& wanted, const std::string& name, const char* prefix = "") {
    return wanted.empty() || wanted == name || wanted == prefix + name;
  };
  bool participant_exists = false;
  bool matched = false;
  Strings targets;
  for (Job& job : study.jobs()) {
    if (!fits(row.participant, job.subject.participant, "sub-")) continue;
    participant_exists = true;
    if (!fits(row.session, job.subject.session, "ses-") || !fits(row.chain, job.chain()) ||
        !fits(row.task, job.task()))
      continue;
    for (const std::string& condition : conditions_for(row, study, job)) {
      const Strings job_targets = targets_of(*row.type, study.recipe(), job, condition);
      for (const std::string& target : job_targets) add_once(targets, target.empty() ? "n/a" : target);
      // A sweep or comparison measures the heartbeat even in a variant that does not remove it, so there a
      // file of R-peaks is accepted for any of the job's runs.
      const bool gives_r_peaks = !strict && row.type->format == ChoiceFormat::file &&
                                 std::any_of(job.runs.begin(), job.runs.end(),
                                             [&](const Run* run) { return run_target(*run) == row.target; });
      if (!contains(job_targets, row.target) && !gives_r_peaks) continue;
      matched = true;
      if (row.edited) add_override(row, condition, job);
    }
  }
  if (matched || !strict) return;
  if (!participant_exists)
    fail<UsageError>("{}: matches nothing, as the dataset has no {}; correct or delete the row", row.where,
                     row.participant);
  if (!targets.empty())
    fail<UsageError>("{}: matches nothing, as {} has no target \"{}\"; {}", row.where, row.type->name,
                     row.target, suggest(row.target, targets));
  const std::string place(trim(join({row.session, row.chain, row.task, row.condition}, " ")));
  fail<UsageError>("{}: matches nothing: {} has no {}{}; compare it with choices.tsv", row.where,
                   row.participant, row.type->name,
                   place.empty() ? "" : " for this session, chain, task and condition (" + place + ")");
}

std::vector<OverrideRow> parse_rows(const Path& path, const std::vector<const ChoiceType*>& types,
                                    Notes& notes) {
  const Table table = Table::read(path, {"participant_id", "choice", "value"}, notes);
  Strings names;
  for (const ChoiceType* type : types) names.emplace_back(type->name);
  std::map<std::string, Strings> cells;
  for (const char* column : {"participant_id", "session_id", "chain", "task", "condition", "choice", "target",
                             "automatic", "value"})
    cells[column] = table.labels(column);
  const Strings paths = table.verbatim("value");
  std::vector<OverrideRow> rows;
  for (Index i = 0; i < table.rows(); ++i) {
    const auto cell = [&](const char* column) { return cells[column][i]; };
    const Index known = index_of(names, lower(cell("choice")));
    if (known < 0)
      fail("{}: there is no choice \"{}\"; {}", table.where(i), cell("choice"),
           suggest(cell("choice"), names));
    if (cell("participant_id").empty())
      fail("{}: names no participant; fill in participant_id", table.where(i));
    const ChoiceType& type = *types.at(known);
    std::string value = normalised(cell("value"), type.format);
    if (value.empty())
      fail("{}: {} is \"{}\", but must be {}", table.where(i), type.name, cell("value"),
           expectation(type.format));
    const bool edited = (cell("automatic").empty() || value != normalised(cell("automatic"), type.format)) &&
                        value != choice::detected;
    if (edited && parse_number(value) && read_numeral(cell("value")).value_or(Numeral{}).unclear_mark == ',')
      fail("{}: value is \"{}\", and its comma may mark decimals or thousands; write it without a comma",
           table.where(i), cell("value"));
    if (edited && type.format == ChoiceFormat::file) {
      value = std::filesystem::absolute(path.parent_path() / paths[i]).lexically_normal().string();
      require_readable(value);
    }
    rows.push_back({table.where(i), cell("participant_id"), cell("session_id"), cell("chain"), cell("task"),
                    cell("condition"), cell("target"), value, &type, edited});
  }
  return rows;
}

}  // namespace

void read_overrides(const Path& path, Study& study, UnmatchedRows unmatched, Notes& notes) {
  try {
    for (const OverrideRow& row : parse_rows(path, all_choice_types(study.recipe().registry()), notes))
      give_to_jobs(row, study, unmatched == UnmatchedRows::refuse);
  } catch (const DataError& error) {
    throw UsageError(error.what());
  }
}

std::string overrides_naming(const Path& path, const Registry& registry,
                             const std::function<Path(const Path&)>& copy_of) {
  Notes ignored;  // read_overrides() gives these
  std::vector<ChoiceRow> rows;
  for (const OverrideRow& row : parse_rows(path, all_choice_types(registry), ignored)) {
    if (!row.edited) continue;
    rows.push_back({row.participant, row.session, row.chain, row.task, row.condition, row.type->name,
                    row.target, "",
                    row.type->format == ChoiceFormat::file ? copy_of(row.value).string() : row.value});
  }
  return tsv_text(column_names<ChoiceRow>(true), cells_of(rows));
}

}  // namespace myelo
