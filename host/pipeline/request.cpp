#include "host/pipeline/request.hpp"

#include "host/formats/json.hpp"
#include "host/group/source_model.hpp"
#include "host/study/keys.hpp"
#include "host/study/overrides.hpp"
#include "host/support/allowance.hpp"
#include "host/support/console.hpp"
#include "host/support/process.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

// Inputs are never modified, and nobody else's files are overwritten.
void check_output_folder(const Path& bids, const Path& out) {
  std::error_code error;
  const Path inside =
      fs::weakly_canonical(fs::absolute(out, error), error).lexically_relative(fs::canonical(bids, error));
  if (out.empty() || inside == "." || (!inside.empty() && inside.begin()->string().starts_with("sub-"))) {
    fail<UsageError>("{}: results cannot go among the inputs; choose another folder, such as {}",
                     out.string(), (bids / "derivatives" / "myelo").string());
  }
  if (is_named(out) && !fs::is_directory(out, error))
    fail<UsageError>("{}: is a file; name a folder for the results", out.string());
  if (is_named(out / ".myelo") || !is_named(out / "dataset_description.json")) return;
  try {
    Notes ignored;
    const Value description = read_json(out / "dataset_description.json", ignored);
    if (!description["GeneratedBy"].list().empty() &&
        description["GeneratedBy"].list()[0]["Name"].text() == "myelo")
      return;
  } catch (const DataError&) {  // not ours, then
  }
  fail<UsageError>("{}: holds another dataset, whose files would be overwritten; choose a new folder",
                   out.string());
}

std::string recipe_source(const RunOptions& options, const Dataset& dataset) {
  const Path earlier = Path(options.out) / "recipe.toml";
  if (!options.recipe.empty()) return options.recipe;
  if (options.level == "group" && is_named(earlier)) return earlier.string();
  std::string known = recipe_for(dataset.description());
  if (!known.empty()) return known;
  fail<UsageError>(
      "{}: no recipe knows this dataset's DOI; add --recipe with a file or one of {}, or see `myelo info {}`",
      options.bids, listed(builtin_names()), shell_word(options.bids));
}

// Now, and not after hours of work on the participants.
void check_lead_fields(const Recipe& recipe) {
  for (const auto& [name, analysis] : recipe["analyses"].table()) {
    try {
      if (analysis["kind"].text() == "sources") given_lead_field(analysis);
    } catch (const DataError& error) {
      fail<UsageError>("analyses.{}.lead_field: {}", name, error.what());
    }
  }
}

std::string combined(const Value::List& parts) { return digest(json_text(parts, -1)); }

}  // namespace

Request::Request(RunOptions given) : options(std::move(given)), layout{options.out} {
  const Allowance allowance = process_allowance();
  if (options.threads == 0) options.threads = allowance.cores;
  if (options.memory_bytes == 0) options.memory_bytes = allowance.memory_bytes / 10 * 7;
  if (options.scratch.empty()) options.scratch = (layout.internal() / "scratch").string();
  Dataset dataset(options.bids);
  check_output_folder(options.bids, options.out);
  Notes notes = dataset.notes();
  if (options.memory_bytes > allowance.memory_bytes) {
    notes.add("--memory {} is more than the {} that this process may use", memory_text(options.memory_bytes),
              memory_text(allowance.memory_bytes));
  }
  options.recipe = recipe_source(options, dataset);
  Recipe recipe(options.recipe, options.settings, notes);
  if (options.level != "participant") check_lead_fields(recipe);
  study = std::make_unique<Study>(std::move(dataset), std::move(recipe));
  selection = study->checked({options.participants, options.sessions, options.chains, options.conditions});
  if (!options.overrides.empty()) read_overrides(options.overrides, *study, true, notes);
  notes.add_all(study->gaps(selection));
  warn(notes);
}

Request::Request(const Request& base, const Strings& settings, Purpose wanted)
    : options(base.options), purpose(wanted) {
  options.settings.insert(options.settings.end(), settings.begin(), settings.end());
  Notes said_before;
  study =
      std::make_unique<Study>(base.study->dataset(), Recipe(options.recipe, options.settings, said_before));
  layout = {base.layout.root / "variants" /
            combined({study->recipe().toml(), static_cast<int>(purpose)}).substr(0, 12)};
  selection = study->checked(base.selection);
  if (!options.overrides.empty()) read_overrides(options.overrides, *study, false, said_before);
}

bool Request::selects(const SubjectSession& subject, const Value& summary) const {
  const Job* job = study->find_job(subject, summary["chain"].text(), summary["task"].text());
  if (job == nullptr || !selection.has(*job)) return false;
  const bool whole_task = job->conditions.empty() && summary["label"].text().empty();
  return whole_task || selection.has_condition(summary["condition"].text(), summary["label"].text());
}

Value Request::stamp(const Job& job, const Value& inputs, const Condition& condition) const {
  const Recipe& recipe = study->recipe();
  const std::string settings = settings_key(recipe, job.chain, job.task, condition.name);
  const std::string overrides = overrides_key(job, condition.name);
  return Value::Table{
      {"chain", job.chain},
      {"task", job.task},
      {"condition", condition.name},
      {"label", condition.exact ? condition.labels[0] : ""},
      {"program", build_identity()},
      {"purpose", static_cast<int>(purpose)},
      {"settings_key", settings},
      {"overrides_key", overrides},
      {"inputs", inputs},
      {"continuous_key",
       combined({build_identity(), signal_key(recipe, job.chain, job.task), overrides_key(job, ""), inputs})},
      {"epochs_key", combined({build_identity(), settings, overrides, inputs, condition.name})}};
}

Path Request::continuous_file(const Job& job) const {
  return layout.file(job.subject,
                     fmt::format("task-{}_desc-{}_eeg.h5", job.task == "*" ? "all" : file_safe(job.task),
                                 file_safe(job.chain)));
}

Path Request::epochs_file(const Job& job, const std::string& condition) const {
  return layout.file(job.subject,
                     fmt::format("cond-{}_desc-{}_epochs.h5", file_safe(condition), file_safe(job.chain)));
}

bool Request::is_current(const SubjectSession& subject, const Entry& entry) const {
  const Value& summary = entry.summary;
  const bool group_only = options.level == "group";
  if (summary["purpose"].integer() != static_cast<int>(purpose)) return false;
  // The group level summarises what is there, whichever release made it.
  if (!group_only && summary["program"].text() != build_identity()) return false;
  if (!is_settings_key(summary["settings_key"].text(), study->recipe(), entry.chain(), entry.task(),
                       entry.condition()))
    return false;
  const Job* job = study->find_job(subject, entry.chain(), entry.task());
  if (job == nullptr) return true;  // its recordings were removed after use
  const std::string& label = summary["label"].text();
  if (!label.empty() && study->condition_for_label(job->task, label).name != entry.condition()) return false;
  // Another command, with overrides of its own, may be responsible for what this one does not select.
  const bool ours = selection.has(*job) && selection.has_condition(entry.condition(), label) &&
                    (!group_only || !options.overrides.empty());
  if (ours && summary["overrides_key"].text() != overrides_key(*job, entry.condition())) return false;
  return summary["inputs"] == parse_json(json_text(fingerprints(study->dataset(), *job), -1), "");
}

std::vector<Entry> Request::current_entries(const SubjectSession& subject) const {
  std::vector<Entry> current;
  for (const Path& path : {layout.results(subject), layout.superseded(subject)}) {
    for (Entry& entry : read_entries(path)) {
      const bool taken = std::any_of(current.begin(), current.end(),
                                     [&](const Entry& other) { return other.same_place(entry); });
      const bool old_failure = entry.failed() && path != layout.results(subject);
      if (!taken && !old_failure && is_current(subject, entry)) current.push_back(std::move(entry));
    }
  }
  return current;
}

Request::Reuse Request::reusable(const Job& job, const std::vector<Entry>& current) const {
  Reuse reuse;
  std::vector<Condition> conditions = job.conditions;
  for (const Entry& entry : current) {
    if (!entry.belongs_to(job) || entry.failed()) continue;
    const Value& summary = entry.summary;
    for (const std::string& label : conditions.empty() ? summary["labels"].texts() : Strings())
      conditions.push_back(study->condition_for_label(job.task, label));
    const std::vector<const Run*> runs = job.runs_relied_on();
    const bool can_do_better =
        summary["untrained"].flag() || std::any_of(runs.begin(), runs.end(), [&](const Run* run) {
          return contains(summary["absent_runs"].texts(), run->name()) &&
                 (options.fetch || is_available(study->dataset(), *run));
        });
    const bool lacks_continuous = saves("continuous") && !entry.skipped() &&
                                  saved_key(continuous_file(job)) != summary["continuous_key"].text();
    const bool lacks_epochs = saves("epochs") && summary["trials_kept"].integer() > 0 &&
                              saved_key(epochs_file(job, entry.condition())) != summary["epochs_key"].text();
    if (!can_do_better && !lacks_continuous && !lacks_epochs) reuse.conditions.push_back(entry.condition());
  }
  reuse.complete = !conditions.empty() &&
                   std::all_of(conditions.begin(), conditions.end(), [&](const Condition& condition) {
                     return !selection.has(condition) || contains(reuse.conditions, condition.name);
                   });
  return reuse;
}

std::vector<const Job*> Request::pending_jobs() const {
  std::vector<const Job*> pending;
  std::optional<SubjectSession> subject;
  std::vector<Entry> current;
  for (const Job& job : study->jobs()) {
    if (!selection.has(job) || options.level == "group") continue;
    if (std::exchange(subject, job.subject) != job.subject) current = current_entries(job.subject);
    if (!reusable(job, current).complete) pending.push_back(&job);
  }
  return pending;
}

}  // namespace myelo
