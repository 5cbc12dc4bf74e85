#include "host/commands/derivative.hpp"

#include "host/bids/dataset.hpp"
#include "host/commands/provenance.hpp"
#include "host/execute/options.hpp"
#include "host/execute/reuse.hpp"
#include "host/execute/subject_files.hpp"
#include "host/group/group_level.hpp"
#include "host/plan/job.hpp"
#include "host/report/reports.hpp"
#include "host/results/choices.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

const Strings participant_level_files{PotentialRow::file, StatusRow::file, ChoiceRow::file, provenance_file};

// A participant's results, for a command that runs only the group level. That level changes no participant's
// files, so it refuses results from other settings or inputs.
std::vector<Result> results_for_group(const Request& request, const SubjectSession& subject) {
  std::vector<Result> results = read_results(request.out.results(subject));
  for (const Result& result : results) {
    if (is_current(request, subject, result.summary)) continue;
    fail<UsageError>(
        "{}: its results for {} come from other settings or inputs; repeat the participant level, or leave "
        "out the recipe options here",
        request.out.results(subject).string(), result.summary.condition);
  }
  return results;
}

// A participant's current results after the participant level. Stale results are set aside if the lock can be
// had.
std::vector<Result> results_after_work(const Request& request, const SubjectSession& subject) {
  if (!path_exists(request.out.results(subject).parent_path()) &&
      !path_exists(request.out.superseded(subject)))
    return {};
  // Waits for the lock only if the participant is selected, since another command may be working on the
  // others.
  const FileLock lock(request.out.lock(subject), request.selection.has(subject));
  return lock.held() ? keep_current_results(request, subject) : current_results(request, subject);
}

// The summaries of all participants, including those whose recordings are no longer in the dataset.
std::vector<SubjectSummaries> collect_summaries(const Request& request) {
  const bool group_only = !request.options.does_participants();
  std::vector<SubjectSession> subjects = request.dataset().subjects();
  for (const SubjectSession& subject : request.out.subjects()) {
    if (!contains(subjects, subject)) subjects.push_back(subject);
  }
  std::vector<SubjectSummaries> results;
  Strings lacking;
  for (const SubjectSession& subject : subjects) {
    check_interrupt();
    const std::vector<Result> own =
        group_only ? results_for_group(request, subject) : results_after_work(request, subject);
    if (own.empty() && request.selection.has(subject)) lacking.push_back(subject.id());
    if (!own.empty()) results.push_back(SubjectSummaries::of(subject, own));
  }
  if (group_only && results.empty())
    fail<UsageError>("{}: holds no participant's results; run the participant level first",
                     request.options.out);
  if (group_only && !lacking.empty()) say("warning: no results yet for " + short_list(lacking));
  return results;
}

std::string text_if_present(const Path& path) {
  return path_exists(path) ? read_file(path, limits::header_bytes) : "";
}

}  // namespace

void describe_derivative(const Request& request) {
  remove_abandoned(request.out.root);
  remove_abandoned(request.options.scratch);
  write_description(request);
  const Strings patterns{"recipe.toml",  "logs/",        "*.html",       "variants/", "sweep*.tsv",
                         "compare*.tsv", "*_results.h5", "*_trials.tsv", "*_eeg.h5",  "*_epochs.h5"};
  std::string ignored;
  for (const Strings& names : {participant_level_files, group_files(request.recipe().registry()), patterns})
    ignored += join(names, "\n") + "\n";
  write_file(request.out.root / ".bidsignore", ignored);
}

void open_derivative(const Request& request, bool changing) {
  const OutputFolder& out = request.out;
  const FileLock lock(out.top_lock());
  const std::string recipe = request.recipe().toml();
  const bool had_other_recipe =
      content_bytes(out.recipe()) != size_of(recipe) || read_file(out.recipe(), size_of(recipe)) != recipe;
  if (!request.options.overrides.empty()) {
    // A copy is kept, as the file may be the choices.tsv that is about to be rewritten.
    const std::string overrides = read_file(request.options.overrides, limits::header_bytes);
    write_file(out.root / "logs" / fmt::format("overrides-{}.tsv", digest(overrides).substr(0, 12)),
               overrides);
  }
  if (changing || had_other_recipe) {
    remove_group_files(request.recipe().registry(), out);
    std::error_code error;
    for (const std::string& file : participant_level_files) {
      // The user may have edited choices.tsv in place and passed it as the overrides, so that file is spared.
      if (!std::filesystem::equivalent(out.root / file, request.options.overrides, error))
        std::filesystem::remove(out.root / file, error);
    }
  }
  describe_derivative(request);
  write_file(out.recipe(), recipe);
}

StudyResults close_derivative(const Request& request, const std::function<Device&()>& device) {
  const OutputFolder& out = request.out;
  const RunOptions& options = request.options;
  if (!options.does_participants() && !path_exists(out.root))
    fail<UsageError>("{}: no such folder; run the participant level first", out.root.string());
  const FileLock lock(out.top_lock());
  std::vector<SubjectSummaries> results = collect_summaries(request);
  StudyResults study{out, request.recipe(), origin_of(request.dataset()), std::move(results),
                     options.does_participants() ? Selection() : request.selection};
  const Tables& tables = study.tables;
  const std::string potentials_before = text_if_present(out.root / PotentialRow::file);
  write_table(out.root, tables.potentials, tables.has_sessions);
  write_table(out.root, tables.status, tables.has_sessions);
  write_table(out.root, tables.choices, tables.has_sessions);
  write_participant_pages(study);
  if (options.does_group()) {
    analyse_group(study, device);
    write_group_page(study);
  } else if (potentials_before != text_if_present(out.root / PotentialRow::file)) {
    remove_group_files(request.recipe().registry(), out);
  }
  if (options.does_participants()) write_file(out.recipe(), request.recipe().toml());
  write_provenance(request, study);
  return study;
}

}  // namespace myelo
