// --fetch: gets each participant's files with git-annex just in time, and drops them after use.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "host/bids/dataset.hpp"
#include "host/execute/request.hpp"
#include "host/plan/job.hpp"
#include "host/support/files.hpp"

namespace myelo {

// The pending jobs of one participant and session.
using Batch = std::vector<const Job*>;

class Fetcher {
 public:
  // Fetches the batches in order on a thread of its own, holding at most `most_held` at a time.
  // Does nothing without --fetch. Throws a UsageError if git-annex cannot work in the dataset.
  Fetcher(const Request& request, const std::vector<Batch>& batches, Index most_held);
  Fetcher(const Fetcher&) = delete;
  Fetcher& operator=(const Fetcher&) = delete;
  // Drops whatever is still held.
  ~Fetcher();

  // Returns once the batch's files are there, or cannot be had.
  void wait_for(Index batch);
  void release(Index batch);

 private:
  void fetch_all();
  void fetch(Index batch);
  // Drops the files that the journal lists. Those that other participants may need go only with `shared_too`.
  void drop(const SubjectSession& subject, bool shared_too) const;
  // The file that lists what has been fetched for a participant, and not yet dropped.
  Path journal(const SubjectSession& subject) const;

  const Request& request_;
  const std::vector<Batch>& batches_;
  Index most_held_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Index fetched_ = 0;
  Index released_ = 0;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace myelo
