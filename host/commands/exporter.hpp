// Writes the files of `myelo export`, lists them, and says what a user should know of them.
#pragma once

#include <map>

#include "host/commands/export.hpp"
#include "host/commands/export_folder.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/results_file.hpp"

namespace myelo {

// No file appears before finish(). `options` must outlive the exporter.
class Exporter {
 public:
  Exporter(const ExportOptions& options, bool is_simulated)
      : options_(options), out_{options.out}, folder_(options.destination), is_simulated_(is_simulated) {}

  void add_subject(const SubjectSummaries& member);
  void add_grand_averages(const std::vector<SubjectSummaries>& members);
  void finish();

 private:
  // `sources` are the results that the signal belongs to. The subject of a grand average has no participant.
  void write(ExportedSignal signal, const SubjectSession& subject, const std::vector<Summary>& sources);
  void add_continuous(const SubjectSession& subject, const std::vector<Result>& results);
  std::vector<Summary> selected_summaries(const std::vector<Result>& results) const;
  void note_unsaved(const Path& file, SignalKind kind, const SubjectSession& subject);
  void note_limits(const ExportedSignal& signal);
  std::string how_to_get_the_rest() const;

  const ExportOptions& options_;
  OutputFolder out_;
  ExportFolder folder_;
  bool is_simulated_;
  bool has_sessions_ = false;
  Value::List rows_;
  std::map<SignalKind, Index> counts_;
  std::map<SignalKind, Strings> unsaved_;     // the participants that lack a file of this kind
  std::map<std::string, Strings> cautioned_;  // the results to which each caution applies
  Notes notes_;
};

}  // namespace myelo
