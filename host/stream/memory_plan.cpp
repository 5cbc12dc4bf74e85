// Estimates a job's peak memory, and picks the largest groups of channels and blocks that fit the budget.
#include "host/stream/memory_plan.hpp"

#include <utility>

namespace myelo {
namespace {

// For code, libraries, thread stacks, the allocator's spare room, and buffers that do not grow with the data.
constexpr Index program_bytes = Index{80} << 20;
constexpr Index float_bytes = sizeof(float);
// While a block of a recording is loaded, up to this many copies of it exist.
constexpr Index copies_of_a_block = 4;
// The filters process this many channels together.
constexpr Index filter_batch_rows = 8;

// The plan that needs the least memory while the whole signal stays in it.
MemoryPlan least_resident_plan(Index rows) {
  return {.resident = true, .group_rows = rows, .block_samples = least_block_samples};
}

}  // namespace

Index beat_search_bytes(Index samples, double rate_hz) {
  // The search works on several copies of the signal, downsampled to about this rate.
  constexpr double search_rate_hz = 500;
  constexpr Index copies = 12;
  return copies * float_bytes * samples / greater(1, static_cast<Index>(rate_hz / search_rate_hz));
}

// The work takes at least two rows, which passing a channel and its reference to a joined chain needs.
MemoryNeeds::MemoryNeeds(const JobInput& input)
    : rows_(input.rows()),
      row_bytes_(input.row_bytes()),
      held_bytes_(program_bytes),
      work_bytes_(2 * row_bytes_) {
  constexpr Index event_bytes = 400;
  for (const OpenRun& run : input.runs) {
    held_bytes_ += run.recording.resident_bytes + event_bytes * size_of(run.recording.events);
    if (input.with_ecg)
      work_bytes_ = greater(work_bytes_, beat_search_bytes(run.columns().size(), input.rate_hz));
  }
}

void MemoryNeeds::add(const StepMemory& step, bool in_sweep) {
  held_bytes_ += step.held_bytes + (in_sweep ? step.shared_bytes : 0);
  work_bytes_ = greater(work_bytes_, step.work_bytes);
  bytes_per_row_ = greater(bytes_per_row_, step.bytes_per_row);
  mixed_rows_ = greater(mixed_rows_, step.mixed_rows);
}

Index MemoryNeeds::resident_bytes() const { return peak_bytes(least_resident_plan(rows_)); }

Index MemoryNeeds::peak_bytes(const MemoryPlan& plan) const {
  // While one group of rows is worked on, the next is read ahead. Groups of one row do without that.
  const Index held_rows = plan.resident ? rows_ : plan.group_rows == 1 ? 1 : 2 * plan.group_rows;
  const Index reading_bytes = copies_of_a_block * float_bytes * rows_ * plan.block_samples;
  return held_bytes_ + (mixed_rows_ + held_rows) * row_bytes_ +
         std::max({plan.rows_at_once * bytes_per_row_, work_bytes_, reading_bytes});
}

Index MemoryNeeds::least_bytes() const { return peak_bytes(least_scratch_plan); }

MemoryPlan MemoryNeeds::plan(Index budget_bytes, const Device& device) const {
  MemoryPlan plan = least_resident_plan(rows_);
  // Raises one size of the plan in steps of an eighth, up to `most`, for as long as the budget allows.
  const auto grow = [&](Index& size, Index most) {
    while (size < most) {
      const Index before = std::exchange(size, lesser(most, size + greater(1, size / 8)));
      if (peak_bytes(plan) <= budget_bytes) continue;
      size = before;
      return;
    }
  };
  if (peak_bytes(plan) > budget_bytes) {
    plan = least_scratch_plan;
    grow(plan.group_rows, lesser(rows_, 2));
    grow(plan.rows_at_once, lesser(plan.group_rows, device.batch_rows(row_bytes_)));
    grow(plan.group_rows, rows_);
    if (plan.group_rows > filter_batch_rows) plan.group_rows -= plan.group_rows % filter_batch_rows;
    plan.scratch_bytes = rows_ * row_bytes_;
  }
  grow(plan.rows_at_once, lesser(plan.group_rows, device.batch_rows(row_bytes_)));
  grow(plan.block_samples, lesser(device.batch_rows(float_bytes * rows_), row_bytes_ / float_bytes));
  plan.peak_bytes = peak_bytes(plan);
  return plan;
}

}  // namespace myelo
