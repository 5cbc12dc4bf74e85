// --fetch: gets each participant's files with git-annex just in time, and drops them after use.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "host/bids/dataset.hpp"
#include "host/execute/fetch_journal.hpp"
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
  // Drops all fetched files that no other command needs, including those that a killed one left.
  ~Fetcher();

  // Blocks until the batch's files have been fetched, or fetching them has failed.
  void wait_for(Index batch);
  // Drops the batch's files, which makes room for the next batch.
  void release(Index batch);

 private:
  void fetch_all();
  void fetch(Index batch);
  // Runs `work`. If it fails, the user is warned and the command goes on.
  static void attempt(const std::function<void()>& work);

  const Request& request_;
  const std::vector<Batch>& batches_;
  Index most_held_;
  std::optional<FetchJournal> journal_;
  std::mutex mutex_;
  std::condition_variable changed_;
  Index fetched_ = 0;   // the number of batches so far
  Index released_ = 0;  // the number of batches so far
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace myelo
