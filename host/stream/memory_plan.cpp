#include "host/stream/memory_plan.hpp"

#include <utility>

namespace myelo {
namespace {

// Code, libraries, thread stacks, the pool's slack and the buffers that do not grow with the data.
constexpr Index program_bytes = Index{80} << 20;

}  // namespace

Index beat_search_bytes(Index samples, double rate_hz) {
  // The search works at about 500 Hz, on a dozen copies.
  return 48 * samples / greater(1, static_cast<Index>(rate_hz / 500));
}

// Giving channels to a joined chain takes two rows.
MemoryNeeds::MemoryNeeds(const JobInput& input)
    : rows_(input.rows()),
      row_bytes_(input.row_bytes()),
      held_bytes_(program_bytes),
      work_bytes_(2 * row_bytes_) {
  constexpr Index event_bytes = 200;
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

Index MemoryNeeds::resident_bytes() const { return peak_bytes({true, rows_, 1, least_block_samples}); }

Index MemoryNeeds::peak_bytes(const MemoryPlan& plan) const {
  // While one group is worked on, the next is read. A group of one does without that.
  const Index held_rows = plan.resident ? rows_ : plan.group_rows == 1 ? 1 : 2 * plan.group_rows;
  const Index reading_bytes = 16 * rows_ * plan.block_samples;
  return held_bytes_ + (mixed_rows_ + held_rows) * row_bytes_ +
         std::max({plan.rows_at_once * bytes_per_row_, work_bytes_, reading_bytes});
}

Index MemoryNeeds::least_bytes() const { return peak_bytes({false, 1, 1, least_block_samples}); }

MemoryPlan MemoryNeeds::plan(Index budget_bytes, const Device& device) const {
  MemoryPlan plan{true, rows_, 1, least_block_samples};
  // Raises one size of the plan for as long as the budget allows.
  const auto grow = [&](Index& size, Index most) {
    while (size < most) {
      const Index before = std::exchange(size, lesser(most, size + greater(1, size / 8)));
      if (peak_bytes(plan) <= budget_bytes) continue;
      size = before;
      return;
    }
  };
  if (peak_bytes(plan) > budget_bytes) {
    plan = {false, 1, 1, least_block_samples};
    grow(plan.group_rows, lesser(rows_, 2));
    grow(plan.rows_at_once, lesser(plan.group_rows, device.batch_rows(row_bytes_)));
    grow(plan.group_rows, rows_);
    if (plan.group_rows > 8) plan.group_rows -= plan.group_rows % 8;  // filters take channels in eights
    plan.scratch_bytes = rows_ * row_bytes_;
  }
  grow(plan.rows_at_once, lesser(plan.group_rows, device.batch_rows(row_bytes_)));
  grow(plan.block_samples, lesser(device.batch_rows(4 * rows_), row_bytes_ / 4));
  plan.peak_bytes = peak_bytes(plan);
  return plan;
}

}  // namespace myelo
