// How a job keeps within the memory budget. No result depends on the plan.
#pragma once

#include "host/study/job_input.hpp"

namespace myelo {

struct MemoryPlan {
  bool resident = true;  // else the signal lies in a scratch file and comes in groups of channels
  Index group_rows = 1;
  Index obs_rows = 1;       // cleaned of the heartbeat at once
  Index block_samples = 1;  // read at once
  Index peak_bytes = 0;     // estimated, with the program itself
  Index scratch_bytes = 0;
};

class MemoryNeeds {
 public:
  MemoryNeeds(const Recipe& recipe, const Job& job, const JobInput& input);

  Index least_bytes() const;
  // The least with which the signal stays in memory.
  Index resident_bytes() const;
  // `budget_bytes` must be at least that.
  MemoryPlan plan(Index budget_bytes, const Device& device) const;

 private:
  Index peak_bytes(const MemoryPlan& plan) const;

  Index rows_;
  Index row_bytes_;
  Index fixed_bytes_;
  Index obs_row_bytes_ = 0;
  Index other_work_bytes_ = 0;  // the largest of the stages besides OBS
};

inline constexpr Index least_block_samples = 8192;
// What ICA is fitted to, at most.
Index most_ica_samples(Index channels);

// Where a potential may be sought, in any of its conditions.
Span widest_search(const Value& potential);
// The samples around a stimulus over which its waveforms are kept.
Range shown_times(const Value& potential, Range epoch, double rate_hz);
// Those among them that measuring it looks at.
Range measured_times(const Value& potential, Range epoch, double rate_hz);

// How many samples the step `windows` averages into one.
Index window_pool(const Step& step, double rate_hz);

}  // namespace myelo
