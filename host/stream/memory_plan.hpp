// How a job keeps within the memory budget. No result depends on this plan.
#pragma once

#include "host/plan/job_input.hpp"
#include "host/recipe/step.hpp"

namespace myelo {

struct MemoryPlan {
  bool resident = true;  // else the signal lies in a scratch file, and is worked on in groups of channels
  Index group_rows = 1;
  Index rows_at_once = 1;   // that a step with memory for each channel cleans at the same time
  Index block_samples = 1;  // read from the file at once
  Index peak_bytes = 0;     // estimated, with the program itself
  Index scratch_bytes = 0;
};

class MemoryNeeds {
 public:
  // Of the signal, and of reading and screening it.
  explicit MemoryNeeds(const JobInput& input);
  // The shared bytes of a step count only `in_sweep`.
  void add(const StepMemory& step, bool in_sweep);

  Index least_bytes() const;
  // The least budget with which the signal stays in memory.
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
  Index work_bytes_;  // the most that any one piece of work takes
};

inline constexpr Index least_block_samples = 8192;

// How many weighted sums of the channels are made at a time. A change of a scratch file that is put off holds
// its sums while the next ones are made, so twice as many may exist.
inline constexpr Index mixed_at_once = 3;

// What finding the heartbeats in so many samples of one lead takes.
Index beat_search_bytes(Index samples, double rate_hz);

}  // namespace myelo
