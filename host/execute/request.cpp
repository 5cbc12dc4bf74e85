#include "host/execute/request.hpp"

#include "host/formats/json.hpp"
#include "host/plan/overrides.hpp"
#include "host/recipe/settings.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/process.hpp"
#include "host/support/resource_limits.hpp"
#include "host/support/value.hpp"
#include "host/support/version.hpp"

namespace myelo {

namespace fs = std::filesystem;
namespace {

// Refuses an output folder that lies among the input files, or that holds a dataset which myelo did not
// write.
void check_output_folder(const Path& bids, const Path& out) {
  std::error_code error;
  const Path inside =
      fs::weakly_canonical(fs::absolute(out, error), error).lexically_relative(fs::canonical(bids, error));
  if (out.empty() || inside == "." || (!inside.empty() && inside.begin()->string().starts_with("sub-"))) {
    fail<UsageError>("{}: results cannot go among the inputs; choose another folder, such as {}",
                     out.string(), (bids / "derivatives" / "myelo").string());
  }
  if (path_exists(out) && !fs::is_directory(out, error))
    fail<UsageError>("{}: is a file; name a folder for the results", out.string());
  if (path_exists(out / ".myelo") || !path_exists(out / "dataset_description.json")) return;
  try {
    Notes ignored;
    const Value description = read_json(out / "dataset_description.json", ignored);
    if (!description["GeneratedBy"].list().empty() &&
        description["GeneratedBy"].list()[0]["Name"].text() == "myelo")
      return;
  } catch (const DataError&) {  // myelo did not write an unreadable description
  }
  fail<UsageError>("{}: holds another dataset, whose files would be overwritten; choose a new folder",
                   out.string());
}

// The recipe to use: the one given, else at the group level the one stored in OUT, else the built-in one for
// the dataset's DOI.
std::string recipe_source(const RunOptions& options, const Dataset& dataset) {
  const Path earlier = OutputFolder{options.out}.recipe();
  if (!options.recipe.empty()) return options.recipe;
  if (!options.does_participants() && path_exists(earlier)) return earlier.string();
  std::string known = recipe_for(dataset.description());
  if (!known.empty()) return known;
  fail<UsageError>(
      "{}: no recipe knows this dataset's DOI; add --recipe with a file or one of {}, or see `myelo info {}`",
      options.bids, short_list(builtin_names()), shell_word(options.bids));
}

}  // namespace

Request::Request(const Registry& registry, RunOptions given) : options(std::move(given)), out{options.out} {
  const ResourceLimits limits = process_limits();
  if (options.threads == 0) options.threads = limits.cores;
  if (options.memory_bytes == 0) options.memory_bytes = limits.default_budget_bytes();
  if (options.scratch.empty()) options.scratch = (out.internal() / "scratch").string();

  Dataset found(options.bids);
  check_output_folder(options.bids, options.out);
  Notes notes = found.notes();
  if (options.memory_bytes > limits.memory_bytes) {
    notes.add("--memory {} is more than the {} that this process may use", memory_text(options.memory_bytes),
              memory_text(limits.memory_bytes));
  }
  options.recipe = recipe_source(options, found);
  Recipe parsed(registry, options.recipe, options.settings, notes);
  if (options.does_group()) {
    for (const auto& analysis : parsed.analyses) analysis->check_input_files();
  }
  study = std::make_unique<Study>(std::move(found), std::move(parsed), purpose);
  selection = study->checked({options.participants, options.sessions, options.chains, options.conditions});
  if (!options.overrides.empty()) read_overrides(options.overrides, *study, UnmatchedRows::refuse, notes);
  notes.add_all(study->missing_tasks(selection));
  warn(notes);
}

Request::Request(const Request& base, const Strings& settings, Purpose wanted)
    : options(base.options), purpose(wanted) {
  options.settings.insert(options.settings.end(), settings.begin(), settings.end());
  Notes ignored_notes;  // the base request has already warned of these
  study = std::make_unique<Study>(
      base.dataset(), Recipe(base.recipe().registry(), options.recipe, options.settings, ignored_notes),
      purpose);
  // The stored results of a variant are found again by this name, so the way it is computed must not change.
  const std::string folder =
      digest(json_text(Value::List{recipe().toml(), static_cast<int>(purpose)}, -1)).substr(0, 12);
  out = {base.out.root / "variants" / folder};
  selection = study->checked(base.selection);
  if (!options.overrides.empty())
    read_overrides(options.overrides, *study, UnmatchedRows::ignore, ignored_notes);
}

Path Request::continuous_file(const Job& job) const {
  return out.file(job.subject, fmt::format("task-{}_desc-{}_eeg.h5",
                                           job.task() == all_tasks ? "all" : file_safe(job.task()),
                                           file_safe(job.chain())));
}

Path Request::epochs_file(const Job& job, const std::string& condition) const {
  return out.file(job.subject,
                  fmt::format("cond-{}_desc-{}_epochs.h5", file_safe(condition), file_safe(job.chain())));
}

}  // namespace myelo
