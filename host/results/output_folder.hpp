// The paths of the files in the output folder, which is a BIDS derivative dataset.
#pragma once

#include "host/bids/dataset.hpp"
#include "host/support/files.hpp"
#include "host/support/own_files.hpp"

namespace myelo {

struct OutputFolder {
  Path root;

  // Writes and removes files in the folder, without harming those of the user.
  OwnFiles own() const { return OwnFiles(root); }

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
  // A hidden folder for the program's own files.
  Path internal() const { return root / ".myelo"; }
  // Where results wait that were made with other settings or inputs, in case those return.
  Path superseded() const { return internal() / "superseded"; }
  Path superseded(const SubjectSession& subject) const {
    return superseded() / (subject.id() + "_results.h5");
  }
  // The lock file that guards one participant's files.
  Path lock(const SubjectSession& subject) const { return internal() / "locks" / subject.id(); }
  // The lock file that guards the tables and reports at the top of the output folder.
  Path top_lock() const { return internal() / "locks" / "derivative"; }

  // The participants and sessions that have a results file.
  std::vector<SubjectSession> subjects() const;
  // Also those with only a folder, as a killed command may leave.
  std::vector<SubjectSession> subjects_with_folders() const;
  // Throws a UsageError if the folder is kept in git-annex, and the recipe or a results file is not
  // downloaded.
  void require_downloaded() const;
};

// The cells of the columns participant_id and session_id, such as "sub-01" and "ses-1". The session's is
// empty if the study has no sessions.
inline std::string participant_id_of(const SubjectSession& subject) { return "sub-" + subject.participant; }
inline std::string session_id_of(const SubjectSession& subject) {
  return subject.session.empty() ? "" : "ses-" + subject.session;
}

// A text attribute of an HDF5 file's root. It is empty if the file is absent or unreadable, or lacks it.
std::string stored_text(const Path& path, const char* attribute);
// The attribute "key" of a file that myelo wrote, which says what the file was made from.
inline std::string saved_key(const Path& path) { return stored_text(path, "key"); }
// Whether it is an HDF5 file of one of myelo's formats.
inline bool has_own_format(const Path& path) { return stored_text(path, "format").starts_with("myelo-"); }

}  // namespace myelo
