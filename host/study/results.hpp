// A subject's results file. It is also the cache: each condition's group carries a summary with its keys.
#pragma once

#include "host/formats/hdf5.hpp"
#include "host/study/study.hpp"
#include "host/support/matrix.hpp"

namespace myelo {

inline constexpr Index results_format_version = 1;

// Where things lie in a derivative.
struct Layout {
  Path root;

  Path file(const SubjectSession& subject, const std::string& ending) const {
    return root / subject.folder() / (subject.id() + "_" + ending);
  }
  Path results(const SubjectSession& subject) const { return file(subject, "results.h5"); }
  Path trials(const SubjectSession& subject) const { return file(subject, "trials.tsv"); }
  Path log(const SubjectSession& subject) const { return root / "logs" / (subject.id() + ".log"); }
  Path group_arrays() const { return root / "group.h5"; }
  Path power_arrays() const { return root / "power.h5"; }
  Path internal() const { return root / ".myelo"; }
  Path superseded(const SubjectSession& subject) const {
    return internal() / "superseded" / (subject.id() + "_results.h5");
  }
  Path lock(const std::string& name) const { return internal() / "locks" / name; }
  // Those that have a results file.
  std::vector<SubjectSession> subjects() const;
};

// One condition's results in one chain.
struct Entry {
  Value summary;
  std::optional<h5::Node> chain_group;  // where its arrays lie

  const std::string& chain() const { return summary["chain"].text(); }
  const std::string& task() const { return summary["task"].text(); }
  const std::string& condition() const { return summary["condition"].text(); }
  bool failed() const { return summary["state"].text() == "failed"; }
  // The chain does not apply to the participant. No table has a row for it.
  bool skipped() const { return summary["state"].text() == "skipped"; }
  bool has_results() const { return summary["trials_kept"].integer() > 0; }
  h5::Node group() const { return (*chain_group)[h5::link_name(condition())]; }
  bool same_place(const Entry& other) const {
    return chain() == other.chain() && condition() == other.condition();
  }
  bool belongs_to(const Job& job) const { return chain() == job.chain && task() == job.task; }
};

// None if the file is absent or damaged. One from a later release is a UsageError.
std::vector<Entry> read_entries(const Path& path);

// What the group level keeps of a subject, without holding its file open.
struct SubjectSummaries {
  SubjectSession subject;
  Value::List summaries;

  // By chain, then condition.
  static SubjectSummaries of(const SubjectSession& subject, std::vector<Entry> entries);
};
// With their arrays. One that another command has replaced meanwhile is left out.
std::vector<Entry> open_entries(const Layout& layout, const SubjectSummaries& results);

class ResultsWriter {
 public:
  ResultsWriter(const Layout& layout, const SubjectSession& subject);

  // Empty, for a condition's arrays.
  h5::Node start(const std::string& chain, const std::string& condition) const;
  // Completes the condition that the summary names.
  void finish(const Value& summary) const;
  void copy(const Entry& entry) const;
  // Of a condition that is finished.
  Entry entry(const Value& summary) const;
  // Replaces the file, and brings the subject's other files in line with it.
  void commit();

 private:
  Layout layout_;
  SubjectSession subject_;
  PendingFile file_;
  h5::Node root_;
};

// By the labels on the way to it.
std::optional<h5::Node> find_node(h5::Node from, const Strings& path);
// A dataset of one or two dimensions.
Matrix read_matrix(const h5::Node& dataset);
void write_matrix(const h5::Node& group, const std::string& name, const Matrix& matrix);

// One row a trial, however many chains saw it.
struct TrialTable {
  Strings columns{"condition", "run", "onset", "dropped"};
  Value::List rows;

  explicit TrialTable(const std::vector<Entry>& entries);
};

// Writes the trial table if it is missing, and removes saved signals that belong to no entry.
void tidy_subject(const Layout& layout, const SubjectSession& subject, const std::vector<Entry>& entries);
// The key that a file from --save carries; empty if it is absent.
std::string saved_key(const Path& path);

}  // namespace myelo
