// Records in a clone which files myelo has fetched, and which of them a running command still needs. All
// commands on the clone share the record, whatever their output folders. So a file is dropped by the last one
// that needs it, and only if one of them fetched it.
#pragma once

#include <map>
#include <mutex>
#include <optional>

#include "host/plan/fingerprints.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/files.hpp"
#include "host/support/strings.hpp"

namespace myelo {

// Safe from several threads.
class FetchJournal {
 public:
  // `clone` is the top of the work tree, and `git_folder` its .git. Throws an OutputError if that is
  // read-only.
  FetchJournal(Path clone, const Path& git_folder, Fingerprints& fingerprints, Path dataset_root);
  FetchJournal(const FetchJournal&) = delete;
  FetchJournal& operator=(const FetchJournal&) = delete;
  ~FetchJournal();

  // Protects the files from being dropped until release(batch). Those without content are noted as fetched,
  // before their download begins, so that the next command drops them if this one is killed.
  void use(const std::string& batch, const std::vector<Path>& files);
  // Ends that protection, or that of all batches, and drops every fetched file that nobody needs any more.
  void release(const std::string& batch);
  void release_all();
  // Takes over and removes a list of fetched files that the first release left in an output folder.
  void inherit(const Path& old_journal);

  // Held during a participant's download, since git-annex refuses a transfer that is already under way.
  Path download_lock(const std::string& batch) const { return folder_ / "downloads" / batch; }

 private:
  // A file's path from the top of the clone, and its path as the dataset names it.
  std::string name_of(const Path& file) const;
  Path file_named(const std::string& name) const;
  // These four need the journal's lock.
  void note_fetched(const Strings& names) const;
  void publish_needs() const;
  Strings needed_by_anyone() const;
  void drop_unneeded() const;

  Path clone_;
  Path folder_;
  Fingerprints& fingerprints_;
  Path dataset_root_;
  Path own_needs_;
  std::optional<FileLock> running_;  // shows other commands that this one's needs still count
  std::mutex mutex_;
  std::map<std::string, Strings> needs_;  // by batch
};

}  // namespace myelo
