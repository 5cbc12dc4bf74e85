// Reads short pieces of recordings straight from their files, before the whole signal is loaded.
#pragma once

#include "host/formats/recording.hpp"
#include "host/plan/job_input.hpp"
#include "host/signal/stimulus.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// A sample of one of the job's recordings.
struct RunSample {
  Index run = 0;  // an index into the job's runs
  Index sample = 0;
  auto operator<=>(const RunSample&) const = default;
};

class TrialReader {
 public:
  // Reads the channels with these names, which every run must have. `host` must work in the host's memory.
  TrialReader(Device& host, const JobInput& input, const Strings& channels);
  // Reads the channels with these indices from one recording, which counts as run 0.
  TrialReader(Device& host, const Recording& recording, const std::vector<Index>& channels);

  double rate_hz() const { return recordings_[0]->rate_hz; }
  // The centres around which `span` lies inside the recording. Those in runs whose sampling rate differs from
  // the first run's are left out.
  std::vector<RunSample> readable(std::vector<RunSample> centres, Span span) const;
  // Reads `span` around each of the centres, which must be readable().
  ShortTrials read(const std::vector<RunSample>& centres, Span span) const;
  // Reads `span` around at most `most` of the readable centres, evenly spread.
  ShortTrials read_sample(std::vector<RunSample> centres, Span span, Index most) const;

 private:
  Device& host_;
  std::vector<const Recording*> recordings_;
  std::vector<RawSource> sources_;
};

}  // namespace myelo
