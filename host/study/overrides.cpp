#include "host/study/overrides.hpp"

#include <array>

#include <fmt/ranges.h>
#include <set>
#include "host/formats/table.hpp"

namespace myelo {
namespace {

enum class Kind { number, count, sign, flag, channel, channels, counts, file };

struct ChoiceType {
  const char* name;
  Kind kind;
  const char* expectation;
  bool per_condition;
};

constexpr std::array choice_types{
    ChoiceType{"window_start_ms", Kind::number, "a number", false},
    ChoiceType{"window_end_ms", Kind::number, "a number", false},
    ChoiceType{"onset_shift_ms", Kind::number, "a number", false},
    ChoiceType{"line_hz", Kind::number, "a number", false},
    ChoiceType{"r_peaks", Kind::file, "the path of a table of beats", false},
    ChoiceType{"bad_channels", Kind::channels, "channel names separated by commas, or none", false},
    ChoiceType{"ica_components", Kind::counts, "whole numbers from 1, separated by commas; or none", false},
    ChoiceType{"trial_threshold_uv", Kind::number, "a number", false},
    ChoiceType{"excluded_run", Kind::flag, "true or false", false},
    ChoiceType{"channel", Kind::channel, "a channel's name", true},
    ChoiceType{"latency_ms", Kind::number, "a number", true},
    ChoiceType{"cca_component", Kind::count, "a whole number from 1", true},
    ChoiceType{"cca_sign", Kind::sign, "1 or -1", true},
    ChoiceType{"excluded", Kind::flag, "true or false", true},
};

// One spelling for each value, whatever a spreadsheet made of it. Empty if the value is impossible.
std::string normalised(const std::string& text, Kind kind) {
  const std::string word = lower(text);
  if (kind == Kind::file) return word == "detected" ? word : text;
  if (kind == Kind::channels) return channel_list(text).empty() ? "none" : join(channel_list(text), ", ");
  if (kind == Kind::channel) return text;
  if (kind == Kind::counts) {
    // A spreadsheet may have made the number 1.4 of "1,4".
    if (text.find('.') != std::string::npos) return "";
    std::set<Index> numbers;
    for (const std::string& part : channel_list(replace_all(text, " ", ",")))
      numbers.insert(parse_integer(part).value_or(0));
    return numbers.empty() ? "none" : *numbers.begin() < 1 ? "" : fmt::format("{}", fmt::join(numbers, ", "));
  }
  if (kind == Kind::flag) {
    if (contains(Strings{"true", "yes", "1", "wahr", "vrai"}, word)) return "true";
    return contains(Strings{"false", "no", "0", "falsch", "faux"}, word) ? "false" : "";
  }
  const double number = parse_number(replace_all(replace_all(text, ",", "."), "\u2212", "-")).value_or(NAN);
  const bool fits = kind == Kind::sign    ? std::abs(number) == 1
                    : kind == Kind::count ? number >= 1 && number == std::floor(number)
                                          : true;
  return fits && std::abs(number) < 1e6 ? tsv_cell(number) : "";
}

Strings targets_of(const ChoiceType& type, const Recipe& recipe, const Job& job,
                   const std::string& condition) {
  const std::string_view name = type.name;
  Strings targets;
  if (name == "bad_channels" || name == "excluded" ||
      (name == "line_hz" && recipe.step(job.chain, "notch")) ||
      (name == "ica_components" && recipe.step(job.chain, "ica")) ||
      (name == "trial_threshold_uv" && recipe.step(job.chain, "trials")))
    return {""};
  if (const auto stimulus = recipe.step(job.chain, "stimulus"); stimulus && name.starts_with("window"))
    return patch_names(*stimulus);
  const bool shifts =
      name == "onset_shift_ms" && (recipe.step(job.chain, "stimulus") || !job.parents.empty());
  if (shifts) targets.emplace_back();
  if (shifts || name == "excluded_run" ||
      (name == "r_peaks" && (recipe.step(job.chain, "cardiac") || recipe.step(job.chain, "ica")))) {
    for (const Run* run : job.runs) targets.push_back(run_target(*run));
  }
  for (const auto& [potential, settings] : recipe.potentials(job.chain, condition)) {
    const bool cca = settings["cca"].text() != "none";
    const bool own = contains(Strings{"none", condition}, settings["trained_on"].text());
    if (own && ((name.starts_with("cca") && cca) ||
                (name == "channel" && settings["channel"].text().starts_with('@'))))
      targets.push_back(potential);
    if (name != "latency_ms") continue;
    targets.push_back(potential + "_recorded");
    if (settings["ventral"].text() != "none") targets.push_back(potential + "_ventral");
    if (cca) targets.push_back(potential + "_cca");
  }
  return targets;
}

struct Row {
  std::string where, participant, session, chain, task, condition, target, value;
  const ChoiceType* type;
  bool edited;
};

// The conditions of a job that a row could mean.
Strings conditions_for(const Row& row, const Study& study, const Job& job) {
  Strings names;
  for (const Condition& condition : job.conditions) names.push_back(condition.name);
  for (const Run* run : job.conditions.empty() && (row.type->per_condition || !row.condition.empty())
                            ? job.runs
                            : std::vector<const Run*>()) {
    try {
      for (const Event& event : describe_run(study.dataset(), *run, study.sidecar_options()).events) {
        add_once(names, study.condition_for_label(job.task, event.label).name);
      }
    } catch (const DataError&) {  // reported when the run's own turn comes
    }
  }
  if (!row.condition.empty())
    std::erase_if(names, [&](const std::string& name) { return name != row.condition; });
  return row.type->per_condition || (names.empty() && !row.condition.empty()) ? names : Strings{""};
}

void add_override(const Row& row, const std::string& condition, Job& job) {
  for (const Override& earlier : job.overrides) {
    if (earlier.condition != condition || earlier.choice != row.type->name || earlier.target != row.target)
      continue;
    if (earlier.value == row.value) return;
    fail<UsageError>("{}: contradicts an earlier row, which gives {}; keep one of them", row.where,
                     earlier.value);
  }
  job.overrides.push_back({condition, row.type->name, row.target, row.value, row.chain.empty()});
}

void hand_out(const Row& row, Study& study, bool strict) {
  const auto fits = [](const std::string& wanted, const std::string& name, const char* prefix = "") {
    return wanted.empty() || wanted == name || wanted == prefix + name;
  };
  bool participant_exists = false;
  bool matched = false;
  Strings targets;
  for (Job& job : study.jobs()) {
    if (!fits(row.participant, job.subject.participant, "sub-")) continue;
    participant_exists = true;
    if (!fits(row.session, job.subject.session, "ses-") || !fits(row.chain, job.chain) ||
        !fits(row.task, job.task))
      continue;
    for (const std::string& condition : conditions_for(row, study, job)) {
      const Strings here = targets_of(*row.type, study.recipe(), job, condition);
      for (const std::string& target : here) add_once(targets, target.empty() ? "n/a" : target);
      // Variants measure the heartbeat even where no step removes it.
      const bool beats = !strict && row.type->kind == Kind::file &&
                         std::any_of(job.runs.begin(), job.runs.end(),
                                     [&](const Run* run) { return run_target(*run) == row.target; });
      if (!contains(here, row.target) && !beats) continue;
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
  fail<UsageError>(
      "{}: matches nothing: {} has no {} for this session, chain, task and condition ({}); compare it with "
      "choices.tsv",
      row.where, row.participant, row.type->name,
      trim(join({row.session, row.chain, row.task, row.condition}, " ")));
}

std::vector<Row> parse_rows(const Path& path, Notes& notes) {
  const Table table = Table::read(path, {"participant_id", "choice", "value"}, notes);
  Strings names;
  for (const ChoiceType& type : choice_types) names.emplace_back(type.name);
  std::map<std::string, Strings> cells;
  for (const char* column : {"participant_id", "session_id", "chain", "task", "condition", "choice", "target",
                             "automatic", "value"})
    cells[column] = table.labels(column);
  std::vector<Row> rows;
  for (Index i = 0; i < table.rows(); ++i) {
    const auto cell = [&](const char* column) { return cells[column][i]; };
    const Index known = index_of(names, lower(cell("choice")));
    if (known < 0)
      fail("{}: there is no choice \"{}\"; {}", table.where(i), cell("choice"),
           suggest(cell("choice"), names));
    if (cell("participant_id").empty())
      fail("{}: names no participant; fill in participant_id", table.where(i));
    const ChoiceType& type = choice_types.at(known);
    std::string value = normalised(cell("value"), type.kind);
    if (value.empty())
      fail("{}: {} is \"{}\", but must be {}", table.where(i), type.name, cell("value"), type.expectation);
    const bool edited = (cell("automatic").empty() || value != normalised(cell("automatic"), type.kind)) &&
                        value != "detected";
    if (edited && type.kind == Kind::file) {
      value = std::filesystem::absolute(path.parent_path() / value).lexically_normal().string();
      require_readable(value);
    }
    rows.push_back({table.where(i), cell("participant_id"), cell("session_id"), cell("chain"), cell("task"),
                    cell("condition"), cell("target"), value, &type, edited});
  }
  return rows;
}

}  // namespace

void read_overrides(const Path& path, Study& study, bool strict, Notes& notes) {
  try {
    for (const Row& row : parse_rows(path, notes)) hand_out(row, study, strict);
  } catch (const DataError& error) {
    throw UsageError(error.what());
  }
}

Strings patch_names(const Step& stimulus) {
  Strings names = stimulus["patches"].texts();
  for (std::string& name : names) name.erase(0, name.starts_with('@') ? 1 : 0);
  names.emplace_back("other");
  return names;
}

std::string run_target(const Run& run) {
  const std::string name = run.name();
  return name.substr(std::min(name.size(), run.subject.id().size() + 1));
}

Strings channel_list(const std::string& value) {
  Strings names;
  for (const std::string& part : split(replace_all(value, ";", ","), ',')) {
    if (!trim(part).empty() && lower(trim(part)) != "none") add_once(names, std::string(trim(part)));
  }
  std::sort(names.begin(), names.end());
  return names;
}

std::optional<std::string> Choices::given(const std::string& condition, std::string_view choice,
                                          const std::string& target) const {
  for (const Override& row : job_->overrides) {
    if (row.condition == condition && row.choice == choice && row.target == target) return row.value;
  }
  return std::nullopt;
}

std::string Choices::choose(const std::string& condition, std::string_view choice, const std::string& target,
                            const std::string& automatic) {
  std::string value = given(condition, choice, target).value_or(automatic);
  made_.emplace_back(Value::Table{{"condition", condition},
                                  {"choice", std::string(choice)},
                                  {"target", target},
                                  {"automatic", automatic},
                                  {"value", value}});
  return value;
}

double Choices::choose(const std::string& condition, std::string_view choice, const std::string& target,
                       double automatic) {
  const std::string value = choose(condition, choice, target, tsv_cell(automatic));
  return given(condition, choice, target) ? parse_number(value).value_or(automatic) : automatic;
}

std::optional<bool> Choices::listed_as_bad(const std::vector<Channel>& channels, Index row) const {
  const auto value = given("", "bad_channels", "");
  if (!value) return std::nullopt;
  const Strings names = channel_list(*value);
  return std::any_of(names.begin(), names.end(),
                     [&](const std::string& name) { return find_channel(channels, name) == row; });
}

Value::List Choices::rows(const std::string& condition) const {
  Value::List found = made_;
  std::erase_if(found, [&](const Value& row) {
    return !row["condition"].text().empty() && row["condition"].text() != condition;
  });
  for (Value& row : found) {
    row.at("chain") = job_->chain;
    row.at("task") = job_->task;
  }
  return found;
}

}  // namespace myelo
