// Recognises input files by what they hold, so that copying, restoring or fetching a dataset, or changing its
// permissions, leaves the results valid.
#pragma once

#include <map>
#include <mutex>

#include "host/bids/dataset.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"

namespace myelo {

// What is known of a file's content. If nothing is, the file was unreadable.
struct Fingerprint {
  Index bytes = -1;
  std::string hash{};  // from sampled_digest(); empty if the file is not downloaded
  std::string annex_key{};
  // Set once the user has said, by --redo, that a large file changed where its hash does not show it.
  std::string revision{};
  // The first release knew a signal file by its size and its times, and the times prove nothing after a copy.
  bool has_only_size = false;

  // The stored form, such as "2616456 bytes, hash 90eb..., key MD5E-s2616456--3fa9....fdt".
  std::string text() const;
  // Also reads the forms that the first release stored.
  static Fingerprint parse(const std::string& text);
  // Whether the two share something that can be compared, and agree in it.
  bool matches(const Fingerprint& other) const;
};

// Which files differ between two lists of stored fingerprints; empty if none does.
std::string changed_inputs(const ByName<std::string>& before, const ByName<std::string>& now);

// Takes the fingerprints of a dataset's files. A file is read only if its size, times or inode differ from
// when it was last read. Safe from several threads.
class Fingerprints {
 public:
  // `memory` is the file in which one command leaves what it has read for the next.
  Fingerprints(Path dataset_root, Path memory);

  Fingerprint of(const Path& file);
  // The stored form for each file of the runs, by its path within the dataset.
  ByName<std::string> of(const Dataset& dataset, const std::vector<const Run*>& runs);
  // Gives a large file a new revision if it may have changed between its sampled parts.
  void revise(const Path& file);

  // The large files that have been written or copied since the last command, though their sampled parts are
  // the same. A small change between those parts cannot be ruled out.
  Strings only_sampled();
  void remember();

 private:
  struct Seen {
    std::string fingerprint{};
    std::string stamp{};  // the file's size, times and inode
    std::string modified{};
    bool is_settled = false;        // false if it could have changed again without getting a new stamp
    bool needs_no_reading = false;  // while the stamp stays; it is not stored
    bool is_in_doubt = false;  // whether the stamp has changed since the file got its revision, or its hash

    void fields(Fields& field);
  };

  // The git-annex key of an unlocked file that is downloaded, if its content is still that of the key.
  std::string unlocked_key(const Path& file, const std::string& hash);

  Path root_;
  Path memory_;
  std::mutex mutex_;
  std::map<std::string, Seen> seen_;  // by path within the dataset
  Strings only_sampled_;
  std::map<Path, std::map<Path, std::string>> unlocked_keys_;  // by repository, then by file
};

}  // namespace myelo
