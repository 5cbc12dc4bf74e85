#include "host/commands/finished_run.hpp"

#include "host/commands/provenance.hpp"
#include "host/plan/planning.hpp"
#include "host/results/tables.hpp"
#include "host/support/error.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void require_finished(const OutputFolder& out) {
  for (const char* file : {"recipe.toml", provenance_file, StatusRow::file}) {
    if (!path_exists(out.root / file))
      fail<UsageError>(
          "{}: has no {}, so it is no finished derivative; name the OUT of a `myelo run` that has ended",
          out.root.string(), file);
  }
  out.require_downloaded();
}

std::vector<SubjectSummaries> finished_results(const OutputFolder& out, const Recipe& recipe,
                                               const Strings& ids) {
  std::vector<SubjectSummaries> results;
  const std::vector<SubjectSession> subjects = out.subjects();
  for (const std::string& id : ids) {
    const SubjectSession* stored =
        first_where(subjects, [&](const SubjectSession& one) { return one.id() == id; });
    if (stored == nullptr) fail("{}: the results of {} are gone; repeat `myelo run`", out.root.string(), id);
    const SubjectSession& subject = *stored;
    const std::vector<Result> own = read_results(out.results(subject));
    if (own.empty()) fail("{}: cannot be read; repeat `myelo run`", out.results(subject).string());
    for (const Result& result : own) {
      if (!result.is_intact(out))
        fail("{}: its numbers were changed after myelo had stored them; repeat `myelo run`",
             out.results(subject).string());
      if (!has_settings_of(recipe, result))
        fail<UsageError>("{}: comes from other settings than recipe.toml beside it; repeat `myelo run`",
                         out.results(subject).string());
    }
    results.push_back(SubjectSummaries::of(subject, own));
  }
  return results;
}

}  // namespace myelo
