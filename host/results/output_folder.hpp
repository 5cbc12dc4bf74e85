// Where things lie in the folder OUT, which is a BIDS derivative.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/support/files.hpp"

namespace myelo {

struct OutputFolder {
  Path root;

  Path file(const SubjectSession& subject, const std::string& ending) const {
    return root / subject.folder() / (subject.id() + "_" + ending);
  }
  Path results(const SubjectSession& subject) const { return file(subject, "results.h5"); }
  Path trials(const SubjectSession& subject) const { return file(subject, "trials.tsv"); }
  Path log(const SubjectSession& subject) const { return root / "logs" / (subject.id() + ".log"); }
  Path recipe() const { return root / "recipe.toml"; }
  Path group_report() const { return root / "report.html"; }
  Path group_arrays() const { return root / "group.h5"; }
  Path power_arrays() const { return root / "power.h5"; }
  // The hidden folder for what users need not see.
  Path internal() const { return root / ".myelo"; }
  // Where results from other settings or inputs are set aside.
  Path superseded(const SubjectSession& subject) const {
    return internal() / "superseded" / (subject.id() + "_results.h5");
  }
  // The lock on one participant's files, and the one on the files at the top of the folder.
  Path lock(const SubjectSession& subject) const { return internal() / "locks" / subject.id(); }
  Path top_lock() const { return internal() / "locks" / "derivative"; }

  // The participants and sessions that have a results file.
  std::vector<SubjectSession> subjects() const;
};

// As the tables spell them: "sub-01", and "ses-1" or nothing.
inline std::string participant_id_of(const SubjectSession& subject) { return "sub-" + subject.participant; }
inline std::string session_id_of(const SubjectSession& subject) {
  return subject.session.empty() ? "" : "ses-" + subject.session;
}

// The cache key that one of our HDF5 files carries; empty if the file is absent or has none.
std::string saved_key(const Path& path);

}  // namespace myelo
