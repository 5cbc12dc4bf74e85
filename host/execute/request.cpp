#include "host/execute/request.hpp"

#include "host/execute/dataset_identity.hpp"
#include "host/formats/json.hpp"
#include "host/plan/overrides.hpp"
#include "host/recipe/settings.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/limits.hpp"
#include "host/support/process.hpp"
#include "host/support/resource_limits.hpp"
#include "host/support/value.hpp"
#include "host/support/version.hpp"

namespace myelo {

namespace {

// The recipe to use: the one given, else at the group level the one stored in OUT, else the built-in one for
// the dataset's DOI.
std::string recipe_source(const RunOptions& options, const Value& description) {
  const Path earlier = OutputFolder{options.out}.recipe();
  if (!options.recipe.empty()) return options.recipe;
  if (!options.does_participants() && path_exists(earlier)) return earlier.string();
  std::string known = recipe_for(description);
  if (!known.empty()) return known;
  // A folder that is no dataset is the worse fault.
  const Dataset dataset(options.bids,
                        {.pattern = options.pattern.empty() ? std::nullopt : std::optional(options.pattern)});
  fail<UsageError>(
      "{}: no recipe knows this dataset's DOI; add --recipe with a file or one of {}, or see `myelo info {}`",
      options.bids, short_list(builtin_names()), shell_word(options.bids));
}

// The settings by which the recipe follows --task, and a built-in recipe the dataset's datatype. They go into
// the stored recipe, so that later commands need not know of either.
Strings implied_settings(const RunOptions& options, const Recipe& recipe, const Dataset& dataset) {
  Strings settings;
  for (const auto& condition : recipe.conditions) {
    if (condition.task != all_tasks || options.tasks.empty()) continue;
    const std::string task = options.tasks[0].substr(options.tasks[0].starts_with("task-") ? 5 : 0);
    if (options.tasks.size() > 1 || task.find(',') != std::string::npos)
      fail<UsageError>(
          "conditions.{0} pools all tasks, so --task can name only one; or set conditions.{0}.task",
          condition.name);
    settings.push_back(fmt::format("conditions.{}.task={}", condition.name, toml_value(task)));
  }
  const bool changes_groups = std::ranges::any_of(
      recipe.given.changes, [](const KeyChange& change) { return change.path[0] == "groups"; });
  if (dataset.datatype() == "eeg" || changes_groups || !contains(builtin_names(), options.recipe))
    return settings;
  for (const std::string& group : recipe.groups_of_eeg())
    settings.push_back(fmt::format("groups.{}.type={}", group, toml_value(signal_types(dataset.datatype()))));
  return settings;
}

// The columns of participants.tsv that the analyses group by. Only the group level needs them to be right.
ParticipantColumns grouping_columns(const Recipe& recipe, const Dataset& dataset, bool are_needed,
                                    Notes& notes) {
  ParticipantColumns columns;
  for (const auto& analysis : recipe.analyses) {
    const std::optional<GroupsChoice> groups = analysis->groups();
    try {
      if (groups)
        columns[*groups->column] =
            read_groups(dataset, analysis->key("column"), *groups->column, groups->levels, notes);
    } catch (const UsageError& error) {
      if (are_needed) throw;
      notes.add("{}", error.what());
    }
  }
  return columns;
}

// The stored results of a variant are found again by this name, so the way it is computed must not change.
std::string variant_name(const std::string& recipe_text, Purpose purpose) {
  return digest(json_text(Value::List{recipe_text, static_cast<int>(purpose)}, -1)).substr(0, 12);
}

// A recipe's text grows when a version adds keys, so the same variant then gets another name. This maps
// today's name of each stored variant to its folder.
std::map<std::string, Path> stored_variants(const Registry& registry, const Path& variants) {
  std::map<std::string, Path> folders;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(variants, error)) {
    const Path file = OutputFolder{entry.path()}.recipe();
    if (!is_regular_file(file, error) || content_bytes(file) > limits::settings_bytes) continue;
    const std::string text = read_file(file, limits::settings_bytes);
    for (const Purpose purpose : {Purpose::sweep, Purpose::compare, Purpose::injected}) {
      if (variant_name(text, purpose) != entry.path().filename()) continue;
      if (const auto recipe = Recipe::stored(registry, text))
        folders[variant_name(recipe->toml(), purpose)] = entry.path();
    }
  }
  return folders;
}

}  // namespace

Request::Request(const Registry& registry, RunOptions given) : options(std::move(given)), out{options.out} {
  const ResourceLimits limits = process_limits();
  if (options.threads == 0) options.threads = limits.cores;
  if (options.memory_bytes == 0) options.memory_bytes = limits.default_budget_bytes();
  if (options.scratch.empty()) options.scratch = (out.internal() / "scratch").string();

  Notes ignored;  // the dataset and the recipe repeat these below
  options.recipe = recipe_source(options, read_description(options.bids, ignored));
  if (!options.pattern.empty()) options.settings.push_back("pattern=" + toml_value(options.pattern));
  const Recipe as_typed(registry, options.recipe, options.settings, ignored);
  Dataset found(options.bids, {as_typed.datatype ? std::optional(word(*as_typed.datatype)) : std::nullopt,
                               as_typed.pattern});
  for (const std::string& setting : implied_settings(options, as_typed, found))
    options.settings.push_back(setting);
  check_output_folder(options.bids, options.out);
  out.require_downloaded();
  fingerprints = std::make_shared<Fingerprints>(found.root(), out.internal() / "inputs.json");
  if (!options.same_dataset) require_same_dataset(out, found, *fingerprints);
  Notes notes = found.notes();
  if (options.memory_bytes > limits.memory_bytes) {
    notes.add("--memory {} is more than the {} that this process may use", memory_text(options.memory_bytes),
              memory_text(limits.memory_bytes));
  }
  Recipe parsed(registry, options.recipe, options.settings, notes);
  if (options.does_group()) {
    for (const auto& analysis : parsed.analyses) analysis->check_input_files();
  }
  participant_columns = grouping_columns(parsed, found, options.does_group(), notes);
  study = std::make_unique<Study>(std::move(found), std::move(parsed), purpose);
  selection = study->checked(
      {options.participants, options.sessions, options.chains, options.conditions, options.tasks});
  if (!options.overrides.empty()) read_overrides(options.overrides, *study, UnmatchedRows::refuse, notes);
  for (const Job& job : study->jobs()) {
    if (!options.redo || !selection.has(job)) continue;
    for (const Run* run : job.runs) {
      for (const Path& file : run->signal_files) fingerprints->revise(file);
    }
  }
  notes.add_all(study->irregular_tasks(selection));
  warn(notes);
}

Request::Request(const Request& base, const Strings& settings, Purpose wanted)
    : options(base.options),
      purpose(wanted),
      fingerprints(base.fingerprints),
      is_left_undone(base.is_left_undone) {
  options.settings.insert(options.settings.end(), settings.begin(), settings.end());
  Notes ignored_notes;  // the base request has already warned of these
  study = std::make_unique<Study>(
      base.dataset(), Recipe(base.recipe().registry(), options.recipe, options.settings, ignored_notes),
      purpose);
  if (recipe().datatype != base.recipe().datatype || recipe().pattern != base.recipe().pattern)
    fail<UsageError>(
        "datatype and pattern choose the dataset, so they cannot be varied; run each into an OUT of its own");
  const Path variants = base.out.root / "variants";
  const std::string name = variant_name(recipe().toml(), purpose);
  out = {variants / name};
  if (!path_exists(out.root)) {
    if (!base.stored_variants_) base.stored_variants_ = stored_variants(recipe().registry(), variants);
    if (base.stored_variants_->contains(name)) out = {base.stored_variants_->at(name)};
  }
  selection = study->checked(base.selection);
  if (!options.overrides.empty())
    read_overrides(options.overrides, *study, UnmatchedRows::ignore, ignored_notes);
}

void Request::conclude_inputs() const {
  if (const Strings files = fingerprints->only_sampled(); !files.empty()) {
    say(fmt::format(
        "warning: the modification time of {} is new, but the size and the sampled content are not, so the "
        "results were kept. If you changed samples, add --redo for those participants: {}",
        counted(size_of(files), "large file"), short_list(files, 4)));
  }
  if (!options.dry_run && path_exists(out.internal())) fingerprints->remember();
}

}  // namespace myelo
