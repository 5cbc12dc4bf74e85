// Short pieces of recordings, decoded on the host before the signal is loaded.
#pragma once

#include "host/formats/recording.hpp"
#include "host/plan/job_input.hpp"
#include "host/signal/stimulus.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// A sample of one of the job's recordings.
struct RunSample {
  Index run = 0;  // its place among the job's runs
  Index sample = 0;
  auto operator<=>(const RunSample&) const = default;
};

class TrialReader {
 public:
  // Of the channels with these names, which every run has. `host` works in the host's memory.
  TrialReader(Device& host, const JobInput& input, const Strings& channels);
  // Of these channels of one recording, which counts as run 0.
  TrialReader(Device& host, const Recording& recording, const std::vector<Index>& channels);

  double rate_hz() const { return recordings_[0]->rate_hz; }
  // Those around which `span` lies inside the recording. Runs at another rate than the first have none.
  std::vector<RunSample> readable(std::vector<RunSample> centres, Span span) const;
  // One trial for each of the `centres`, which are readable.
  ShortTrials read(const std::vector<RunSample>& centres, Span span) const;
  // Trials for at most `most` of the readable `centres`, evenly spread.
  ShortTrials read_sample(std::vector<RunSample> centres, Span span, Index most) const;

 private:
  Device& host_;
  std::vector<const Recording*> recordings_;
  std::vector<RawSource> sources_;
};

}  // namespace myelo
