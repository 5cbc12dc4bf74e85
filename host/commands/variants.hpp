// One study under many recipes: what `myelo sweep` and `myelo compare` share.
#pragma once

#include <memory>

#include "host/commands/varied_keys.hpp"
#include "host/execute/request.hpp"
#include "host/execute/survey.hpp"
#include "host/results/results_file.hpp"
#include "host/results/summary.hpp"
#include "host/support/files.hpp"
#include "host/support/rows.hpp"

namespace myelo {

struct Variant {
  Strings settings;                    // KEY=VALUE
  std::unique_ptr<Request> request{};  // null if the recipe or the recordings do not allow it
  std::string problem{};               // why they do not

  // Of the selected participants.
  std::vector<SubjectSummaries> results() const;
};

// How one participant's condition went in one variant.
struct VariantOutcome {
  State state;
  std::string participant_id, condition, message;
  Strings settings;  // KEY=VALUE
};

class Variants {
 public:
  // `command` names the report, if a run's has the usual name.
  Variants(const Request& base, std::string command) : base_(base), command_(std::move(command)) {}

  // One that is impossible is kept too, without a request.
  void add(const Strings& settings, Purpose purpose);
  // Every combination, with the last key changing fastest.
  void add_grid(const std::vector<VariedKey>& keys);
  const std::vector<Variant>& all() const { return variants_; }

  // For each pending job, the largest over the variants. This and the following throw a UsageError if all are
  // impossible.
  std::vector<Estimate> estimates() const;
  void warn_of_idle_settings() const;
  // What --dry-run prints.
  std::string describe() const;
  // Does the participant level, unless only the group's was asked for. If there is work, the command's
  // `tables` and its report are removed first.
  void process(const std::vector<TableInfo>& tables) const;

  // report.html, unless another command has that name.
  Path report_path() const;
  // Says what went wrong, and returns the exit status.
  int conclude(const std::vector<VariantOutcome>& outcomes) const;

 private:
  // Each recipe once. Those that share most of their work stand side by side.
  std::vector<const Request*> possible() const;
  // The participants for whom some variant has no results.
  Strings unfinished_subjects() const;

  const Request& base_;
  std::string command_;
  std::vector<Variant> variants_;
};

}  // namespace myelo
