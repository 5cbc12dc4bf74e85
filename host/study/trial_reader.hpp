// Short pieces of a job's recordings, decoded on the host before the signal is loaded.
#pragma once

#include "host/signal/stimulus.hpp"
#include "host/study/job_input.hpp"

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

  double rate_hz() const { return input_.runs[0].recording.rate_hz; }
  // Those around which `span` lies inside the recording. Runs at another rate than the first have none.
  std::vector<RunSample> readable(std::vector<RunSample> centres, Span span) const;
  // One trial for each of the `centres`, which are readable.
  ShortTrials read(const std::vector<RunSample>& centres, Span span) const;

 private:
  Device& host_;
  const JobInput& input_;
  std::vector<RawSource> sources_;
};

}  // namespace myelo
