// Runs one study under many variants of a recipe. `myelo sweep` and `myelo compare` both build on this.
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
  std::string problem{};               // why the variant is impossible, if it is

  // The current results of the selected participants.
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
  // `command` is "sweep" or "compare". It names the report if report.html is taken.
  Variants(const Request& base, std::string command) : base_(base), command_(std::move(command)) {}

  // Adds a variant with these KEY=VALUE settings. An impossible variant is kept too, without a request.
  void add(const Strings& settings, Purpose purpose);
  // Adds every combination of the keys' values, with the last key changing fastest.
  void add_grid(const std::vector<VariedKey>& keys);
  const std::vector<Variant>& all() const { return variants_; }

  // For each pending job, the estimate of the variant that needs the most memory. This and the next three
  // functions throw a UsageError if all variants are impossible.
  std::vector<JobEstimate> estimates() const;
  // Warns of settings that have no effect in any variant, and of channels that no recording has.
  void warn_of_settings() const;
  // What --dry-run prints.
  std::string describe() const;
  // Runs the participant level, unless only the group level was asked for. If there is work, the command's
  // `tables` and its report are removed first.
  void process(const std::vector<TableInfo>& tables) const;

  // report.html, or COMMAND.html if another command uses that name in this folder.
  Path report_path() const;
  // Writes the command's report, and notes what it and the `tables` were made from. The caller must hold the
  // lock of the folder's top.
  void publish(const std::string& html, const std::vector<TableInfo>& tables) const;
  // Prints the failed and partial outcomes and the totals, and returns the exit status.
  int conclude(const std::vector<VariantOutcome>& outcomes) const;

 private:
  // The requests of the possible variants, without repeats of a recipe. They are sorted so that variants
  // which share most of their work are neighbours.
  std::vector<const Request*> possible() const;
  // The participants for whom some variant has no results.
  Strings unfinished_subjects() const;

  const Request& base_;
  std::string command_;
  std::vector<Variant> variants_;
};

}  // namespace myelo
