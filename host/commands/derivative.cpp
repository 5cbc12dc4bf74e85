#include "host/commands/derivative.hpp"

#include "host/bids/dataset.hpp"
#include "host/commands/bids_description.hpp"
#include "host/commands/provenance.hpp"
#include "host/commands/variant_tables.hpp"
#include "host/execute/dataset_identity.hpp"
#include "host/execute/options.hpp"
#include "host/execute/reuse.hpp"
#include "host/execute/subject_files.hpp"
#include "host/group/group_files.hpp"
#include "host/group/group_level.hpp"
#include "host/plan/input_keys.hpp"
#include "host/plan/job.hpp"
#include "host/report/reports.hpp"
#include "host/results/choices.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/files.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// The group level by itself processes nobody, so it refuses results from other settings or inputs.
void require_current_results(const Request& request) {
  Index usable = 0;
  for (const SubjectSession& subject : request.dataset().subjects()) {
    check_interrupt();
    for (const Result& result : read_results(request.out.results(subject))) {
      const std::string reason = why_stale(request, subject, result);
      if (reason.empty() || !is_of_dataset(request, subject, result.summary)) continue;
      fail<UsageError>(
          "{}: its results for {} come from other settings or inputs, as {}; repeat the participant level, "
          "or use the settings that made them",
          request.out.results(subject).string(), result.summary.condition, one_line(reason));
    }
    if (usable == 0) usable = size_of(current_results(request, subject));
  }
  if (usable == 0)
    fail<UsageError>("{}: holds no participant's results for {}; run the participant level first",
                     request.options.out, request.options.bids);
}

// A participant's current results. Stale ones are set aside if the lock can be had.
std::vector<Result> settled_results(const Request& request, const SubjectSession& subject) {
  if (!path_exists(request.out.results(subject).parent_path()) &&
      !path_exists(request.out.superseded(subject)))
    return {};
  // Waits for the lock only if the participant is selected, since another command may be working on the
  // others.
  const FileLock lock(request.out.lock(subject), request.selection.has(subject)
                                                     ? FileLock::Wait::until_interrupted
                                                     : FileLock::Wait::no);
  return lock.held() ? keep_current_results(request, subject) : current_results(request, subject);
}

// The summaries of the dataset's participants. The results of anyone else are set aside.
std::vector<SubjectSummaries> collect_summaries(const Request& request) {
  std::vector<SubjectSession> subjects = request.dataset().subjects();
  for (const SubjectSession& subject : request.out.subjects_with_folders()) {
    if (!contains(subjects, subject)) subjects.push_back(subject);
  }
  std::vector<SubjectSummaries> results;
  for (const SubjectSession& subject : subjects) {
    check_interrupt();
    if (const std::vector<Result> own = settled_results(request, subject); !own.empty())
      results.push_back(SubjectSummaries::of(subject, own));
  }
  return results;
}

// Warns of participants who are not selected, and whose results keep overrides that this command lacks.
void warn_of_earlier_overrides(const Request& request, const StudyResults& study) {
  Strings ids;
  for (const auto& [subject, summaries] : study.results) {
    for (const Summary& summary : summaries) {
      const Job* job = request.study->find_job(subject, summary.chain, summary.task);
      if (summary.made_from.overrides_key != overrides_key(*job, summary.condition))
        add_once(ids, subject.id());
    }
  }
  if (!ids.empty())
    say(fmt::format(
        "warning: the results of {} still have the overrides of an earlier command, as choices.tsv shows",
        short_list(ids)));
}

// Names the participants whom the group lacks, and those whom it has though the command did not select them.
void say_who_is_in_group(const Request& request, const StudyResults& study) {
  const std::vector<SubjectSession> with_results = distinct(study.results, &SubjectSummaries::subject);
  Strings lacking;
  Strings unselected;
  for (const SubjectSession& subject : request.dataset().subjects()) {
    if (!study.in_group.has(subject)) continue;
    if (!contains(with_results, subject) && !request.options.does_participants())
      lacking.push_back(subject.id());
    if (contains(with_results, subject) && !request.selection.has(subject))
      unselected.push_back(subject.id());
  }
  if (!lacking.empty()) say("warning: no results yet for " + short_list(lacking));
  if (!unselected.empty())
    say(
        fmt::format("the group also has the stored results of {}; for a group of the selected alone, use the "
                    "level `group`",
                    short_list(unselected)));
}

// Whether a result that is stored would leave the tables.
bool has_stale_results(const Request& request) {
  for (const SubjectSession& subject : request.out.subjects()) {
    for (const Result& result : read_results(request.out.results(subject))) {
      if (!why_stale(request, subject, result).empty()) return true;
    }
  }
  return false;
}

// Removes whatever was made from the participants' results, before those change.
void withdraw_tables(const Request& request) {
  const OutputFolder& out = request.out;
  withdraw_group_files(request.recipe().registry(), out);
  remove_provenance(out);
  out.own().remove(table_info<PotentialRow>());
  out.own().remove(table_info<StatusRow>());
  // The user may have passed choices.tsv itself as the overrides, and needs it to resume the command.
  std::error_code error;
  if (!std::filesystem::equivalent(out.root / ChoiceRow::file, request.options.overrides, error))
    out.own().remove(table_info<ChoiceRow>());
}

}  // namespace

void remove_abandoned_files(const Request& request) {
  const OutputFolder& out = request.out;
  for (const Path& folder : {out.root, out.root / "logs", out.internal(), Path(request.options.scratch)})
    remove_abandoned(folder);
  out.own().tidy();
}

void open_derivative(const Request& request, bool changing) {
  const OutputFolder& out = request.out;
  const FileLock lock(out.top_lock());
  remove_abandoned_files(request);
  free_group_report(out);
  const std::string recipe = request.recipe().toml();
  const bool had_other_recipe =
      content_bytes(out.recipe()) != size_of(recipe) || read_file(out.recipe(), size_of(recipe)) != recipe;
  if (!request.options.overrides.empty()) {
    // A copy is kept, as the file may be the choices.tsv that is about to be rewritten.
    const std::string overrides = read_file(request.options.overrides, limits::header_bytes);
    out.own().write(out.root / "logs" / fmt::format("overrides-{}.tsv", digest(overrides).substr(0, 12)),
                    overrides);
  }
  if (changing || had_other_recipe || has_stale_results(request)) withdraw_tables(request);
  describe_derivative(request);
  out.own().write(out.recipe(), recipe);
}

StudyResults close_derivative(const Request& request, const std::function<Device&()>& device) {
  const OutputFolder& out = request.out;
  const RunOptions& options = request.options;
  if (!options.does_participants() && !path_exists(out.root))
    fail<UsageError>("{}: no such folder; run the participant level first", out.root.string());
  const FileLock lock(out.top_lock());
  if (!options.does_participants()) require_current_results(request);
  std::vector<SubjectSummaries> results = collect_summaries(request);
  StudyResults study{out,
                     request.recipe(),
                     origin_of(request.dataset()),
                     std::move(results),
                     request.group_members(),
                     request.participant_columns};
  study.is_as_first_release_left_it = is_as_first_release_left_it(study);
  const Tables& tables = study.tables;
  write_table(out, tables.potentials, tables.has_sessions);
  write_table(out, tables.status, tables.has_sessions);
  write_table(out, tables.choices, tables.has_sessions);
  write_participant_pages(study);
  if (options.does_group()) {
    if (options.does_participants()) warn_of_earlier_overrides(request, study);
    say_who_is_in_group(request, study);
    analyse_group(study, device);
    write_group_page(study);
  } else if (stored_text(out.group_arrays(), results_key_attribute) != study.results_key()) {
    withdraw_group_files(request.recipe().registry(), out);
  }
  if (options.does_participants()) out.own().write(out.recipe(), request.recipe().toml());
  write_provenance(request, study);
  remove_stale_variant_tables(request);
  remove_abandoned_files(request);
  request.conclude_inputs();
  return study;
}

}  // namespace myelo
