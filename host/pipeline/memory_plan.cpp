#include "host/pipeline/memory_plan.hpp"

#include "host/cardiac/obs.hpp"

namespace myelo {
namespace {

// Code, libraries, thread stacks, the pool's slack and the buffers that do not grow with the data.
constexpr Index program_bytes = Index{80} << 20;
constexpr Index least_block_samples = 8192;

Index analysis_bytes(const Recipe& recipe, const Job& job, const JobInput& input, const Condition& condition,
                     Range epoch) {
  const Index trials = input.trials(condition);
  Index most = 0;
  for (const auto& [name, potential] : recipe.potentials(job.chain, condition.name)) {
    const Index channels = size_of(recipe.select(potential["cca"].texts(), input.channels).found);
    // Each channel's short epochs, eight rows of traces, and the pooled and whitened copies for detection.
    most = greater(
        most, 4 * trials *
                  ((channels + 10) * measured_times(potential, epoch, input.rate_hz).size() + 64 * channels));
  }
  return most + 4 * input.samples + 24 * input.rows() * epoch.size() + 1000 * trials;
}

}  // namespace

Range measured_times(const Value& potential, Range epoch, double rate_hz) {
  const Span search = span_of(potential["search_ms"]);
  const double reach_ms =
      potential["cca"].text() == "none" ? 2 : std::max(2.0, 2 * potential["cca_half_window_ms"].number() + 1);
  // SNR takes its noise from minus the latency.
  const Span wanted{std::min(search.first_ms - reach_ms, -search.last_ms - 1),
                    std::max(search.last_ms + reach_ms, -search.first_ms + 1)};
  const Range samples = wanted.inside(rate_hz);
  return {greater(epoch.first, samples.first - 1), lesser(epoch.end, samples.end + 1)};
}

MemoryNeeds::MemoryNeeds(const Recipe& recipe, const Job& job, const JobInput& input)
    : rows_(input.rows()), row_bytes_(4 * input.samples), fixed_bytes_(program_bytes) {
  Index longest = 0;
  for (const OpenRun& run : input.runs) {
    fixed_bytes_ += run.recording.resident_bytes + 200 * size_of(run.recording.events);
    longest = greater(longest, run.columns().size());
    // The trials that the stimulus window is found from.
    if (recipe.step(job.chain, "stimulus"))
      other_work_bytes_ = greater(other_work_bytes_, 4 * rows_ * samples_in(200 * 46, run.recording.rate_hz));
  }
  for (const Step& step : recipe.steps(job.chain)) {
    if (step.kind == "reference") fixed_bytes_ += row_bytes_;
    if (step.kind == "cardiac") {
      obs_row_bytes_ = Obs::bytes_per_row(input.samples, input.rate_hz, step["components"].integer());
      other_work_bytes_ =
          greater(other_work_bytes_, 48 * longest / greater(1, static_cast<Index>(input.rate_hz / 500)));
    }
    for (const Condition& condition : step.kind == "epoch" ? input.conditions : std::vector<Condition>()) {
      other_work_bytes_ = greater(
          other_work_bytes_,
          analysis_bytes(recipe, job, input, condition, span_of(step["window_ms"]).half_open(input.rate_hz)));
    }
  }
}

Index MemoryNeeds::peak_bytes(const MemoryPlan& plan) const {
  // While one group is worked on, the next is read. A group of one does without that.
  const Index held_rows = plan.resident ? rows_ : plan.group_rows == 1 ? 1 : 2 * plan.group_rows;
  const Index reading_bytes = 16 * rows_ * plan.block_samples;
  return fixed_bytes_ + held_rows * row_bytes_ +
         std::max({plan.obs_rows * obs_row_bytes_, other_work_bytes_, reading_bytes});
}

Index MemoryNeeds::least_bytes() const { return peak_bytes({false, 1, 1, least_block_samples}); }

MemoryPlan MemoryNeeds::plan(Index budget_bytes, const Device& device) const {
  MemoryPlan plan{true, rows_, 1, least_block_samples};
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
    grow(plan.obs_rows, lesser(plan.group_rows, device.batch_rows(row_bytes_)));
    grow(plan.group_rows, rows_);
    if (plan.group_rows > 8) plan.group_rows -= plan.group_rows % 8;  // filters take channels in eights
    plan.scratch_bytes = rows_ * row_bytes_;
  }
  grow(plan.obs_rows, lesser(plan.group_rows, device.batch_rows(row_bytes_)));
  grow(plan.block_samples, lesser(device.batch_rows(4 * rows_), row_bytes_ / 4));
  plan.peak_bytes = peak_bytes(plan);
  return plan;
}

}  // namespace myelo
