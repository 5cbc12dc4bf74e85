// Estimates the memory that a job needs, and plans how it keeps within the budget. No result depends on the
// plan.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/recipe/step.hpp"

namespace myelo {

struct MemoryPlan {
  // Whether the signal stays in the device's memory. If not, it lies in a scratch file, and is worked on in
  // groups of `group_rows` channels.
  bool resident = true;
  Index group_rows = 1;
  Index rows_at_once = 1;   // how many channels a step with StepMemory::bytes_per_row cleans at once
  Index block_samples = 1;  // how many samples are read from a recording at once
  Index peak_bytes = 0;     // the estimated peak, including the program itself
  Index scratch_bytes = 0;
};

class MemoryNeeds {
 public:
  // Starts with what the signal itself needs, and what loading it and finding its heartbeats need.
  explicit MemoryNeeds(const JobInput& input);
  // Adds a step's needs. Its shared_bytes count only if `in_sweep`.
  void add(const StepMemory& step, bool in_sweep);

  // The smallest budget with which the job can run, using a scratch file.
  Index least_bytes() const;
  // The smallest budget with which the signal stays in memory.
  Index resident_bytes() const;
  // `budget_bytes` must be at least least_bytes().
  MemoryPlan plan(Index budget_bytes, const Device& device) const;

 private:
  Index peak_bytes(const MemoryPlan& plan) const;

  Index rows_;
  Index row_bytes_;
  Index held_bytes_;
  Index mixed_rows_ = 0;
  Index bytes_per_row_ = 0;
  Index work_bytes_;  // the largest temporary need of any one step
};

inline constexpr Index least_block_samples = 8192;

// The plan that needs the least memory: the signal lies in a scratch file, and is read one row at a time.
inline constexpr MemoryPlan least_scratch_plan{.resident = false, .block_samples = least_block_samples};

// How many weighted sums of the channels are made at a time. A deferred change of a scratch file holds on to
// its sums while the next ones are made, so twice as many may exist.
inline constexpr Index mixed_at_once = 3;

// The memory needed to find the heartbeats in one signal of this length.
Index beat_search_bytes(Index samples, double rate_hz);

}  // namespace myelo
