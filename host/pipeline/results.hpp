// A sitting's results file. It is also the cache: each condition's group carries a summary with its keys.
#pragma once

#include "host/formats/hdf5.hpp"
#include "host/pipeline/study.hpp"

namespace myelo {

inline constexpr Index results_format_version = 1;

// Where things lie in a derivative.
struct Layout {
  Path root;

  Path file(const Sitting& sitting, const std::string& ending) const {
    return root / sitting.folder() / (sitting.id() + "_" + ending);
  }
  Path results(const Sitting& sitting) const { return file(sitting, "results.h5"); }
  Path trials(const Sitting& sitting) const { return file(sitting, "trials.tsv"); }
  Path log(const Sitting& sitting) const { return root / "logs" / (sitting.id() + ".log"); }
  Path internal() const { return root / ".myelo"; }
  Path superseded(const Sitting& sitting) const {
    return internal() / "superseded" / (sitting.id() + "_results.h5");
  }
  Path lock(const std::string& name) const { return internal() / "locks" / name; }
  // Those that have a results file.
  std::vector<Sitting> sittings() const;
};

// One condition's results in one chain.
struct Entry {
  Value summary;
  std::optional<h5::Node> chain_group;  // where its arrays lie

  const std::string& chain() const { return summary["chain"].text(); }
  const std::string& task() const { return summary["task"].text(); }
  const std::string& condition() const { return summary["condition"].text(); }
  bool failed() const { return summary["state"].text() == "failed"; }
  bool same_place(const Entry& other) const {
    return chain() == other.chain() && condition() == other.condition();
  }
  bool belongs_to(const Job& job) const { return chain() == job.chain && task() == job.task; }
};

// None if the file is absent or damaged. One from a later release is a UsageError.
std::vector<Entry> read_entries(const Path& path);

class ResultsWriter {
 public:
  ResultsWriter(const Layout& layout, const Sitting& sitting);

  // Empty, for a condition's arrays.
  h5::Node start(const std::string& chain, const std::string& condition) const;
  // Completes the condition that the summary names.
  void finish(const Value& summary) const;
  void copy(const Entry& entry) const;
  // Replaces the file, and brings the sitting's other files in line with it.
  void commit();

 private:
  Layout layout_;
  Sitting sitting_;
  PendingFile file_;
  h5::Node root_;
};

// Writes the trial table if it is missing, and removes saved signals that belong to no entry.
void tidy_sitting(const Layout& layout, const Sitting& sitting, const std::vector<Entry>& entries);
// The key that a file from --save carries; empty if it is absent.
std::string saved_key(const Path& path);

}  // namespace myelo
