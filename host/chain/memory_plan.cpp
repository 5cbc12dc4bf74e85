#include "host/chain/memory_plan.hpp"

#include "host/cardiac/obs.hpp"
#include "host/cardiac/trunk_beats.hpp"
#include "host/chain/slow_copy.hpp"
#include "host/signal/artifact.hpp"
#include "host/signal/fir.hpp"

namespace myelo {
namespace {

// Code, libraries, thread stacks, the pool's slack and the buffers that do not grow with the data.
constexpr Index program_bytes = Index{80} << 20;

Index analysis_bytes(const Recipe& recipe, const Job& job, const JobInput& input, const Condition& condition,
                     Range epoch) {
  const Index trials = input.trials(condition);
  Index most = 0;
  for (const auto& [name, potential] : recipe.potentials(job.chain, condition.name)) {
    const Index channels = size_of(recipe.select(potential["cca"].texts(), input.channels).found);
    const Index targets = size_of(recipe.select(potential["channel"].texts(), input.channels).found);
    // The targets' epochs as shown; or each channel's short ones, eight rows of traces, and the pooled and
    // whitened copies for detection.
    most = greater(most, 4 * trials * (targets + 2) * shown_times(potential, epoch, input.rate_hz).size());
    most = greater(
        most, 4 * trials *
                  ((channels + 10) * measured_times(potential, epoch, input.rate_hz).size() + 64 * channels));
  }
  return most + 4 * input.samples + 32 * input.rows() * epoch.size() + 1000 * trials;
}

}  // namespace

Span widest_search(const Value& potential) {
  const Span search = span_of(potential["search_ms"]);
  const Span delay = potential["trained_on"].text() == "none" ? Span() : span_of(potential["delay_ms"]);
  return {search.first_ms + std::min(0.0, delay.first_ms), search.last_ms + std::max(0.0, delay.last_ms)};
}

Range shown_times(const Value& potential, Range epoch, double rate_hz) {
  const Range measured = measured_times(potential, epoch, rate_hz);
  // Early potentials are shown on one time axis with later ones.
  const double end_ms = std::max(80.0, 3 * widest_search(potential).last_ms);
  return {std::clamp(samples_in(-20, rate_hz), epoch.first, measured.first),
          std::clamp(samples_in(end_ms, rate_hz), measured.end, epoch.end)};
}

// Eight minutes' worth, or 30 for each weight.
Index most_ica_samples(Index channels) { return greater(120'000, 30 * channels * channels); }

Range measured_times(const Value& potential, Range epoch, double rate_hz) {
  Span search = widest_search(potential);
  if (potential["cca_window_ms"].is_list()) {
    const Span window = span_of(potential["cca_window_ms"]);
    search = {std::min(search.first_ms, window.first_ms), std::max(search.last_ms, window.last_ms)};
  }
  const double reach_ms = std::fmax(potential["trial_peak_ms"].number(),
                                    potential["cca"].text() == "none"
                                        ? 2
                                        : std::max(2.0, 2 * potential["cca_half_window_ms"].number() + 1));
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
    // The trials that the stimulus window is found from, or the points of those that a tail is fitted to.
    if (recipe.step(job.chain, "stimulus"))
      other_work_bytes_ =
          std::max({other_work_bytes_,
                    4 * rows_ *
                        samples_in(artifact_trials * (artifact_context.last_ms - artifact_context.first_ms),
                                   run.recording.rate_hz),
                    8 * rows_ * 110 * lesser(1200, size_of(run.recording.events) * size_of(input.runs))});
  }
  Index mixed_rows = 0;
  for (const Step& step : recipe.steps(job.chain)) {
    // A change that is put off holds its mixed rows while the next ones are made.
    const bool unmixes = step.kind == "ica" || step.method() == "ica";
    const bool mixes = unmixes || step.kind == "interpolate" || step.method() == "ssp";
    mixed_rows = greater(mixed_rows, mixes ? 2 * mixed_at_once : step.kind == "reference" ? 1 : 0);
    const auto slow_bytes = [&](double least_hz) {
      return row_bytes_ / greater(1, static_cast<Index>(input.rate_hz / least_hz));
    };
    if (step.method() == "fir" || step.kind == "mirror")
      other_work_bytes_ = greater(other_work_bytes_, fir_rows_at_once * row_bytes_ + (Index{1} << 20));
    if (is_trial_step(step)) {
      const Index trials = size_of(stimulus_columns(input));
      const auto samples = [&](const Step& of) {
        return trials * span_of(of["window_ms"]).half_open(input.rate_hz).size();
      };
      other_work_bytes_ = greater(other_work_bytes_, 4 * samples(*recipe.step(job.chain, "epoch")) +
                                                         8 * feature::count * rows_ * trials);
      if (step.kind == "windows")
        fixed_bytes_ += 8 * rows_ * samples(step) / window_pool(step, input.rate_hz);  // and a copy to write
    }
    if (step.method() == "ssp")
      other_work_bytes_ = greater(other_work_bytes_, slow_rows_at_once * slow_bytes(heart_copy_hz));
    if (step.method() == "two_band")
      other_work_bytes_ =
          greater(other_work_bytes_, (2 * rows_ + slow_rows_at_once) * slow_bytes(scalp_copy_hz));
    if (unmixes) {
      const Index row =
          slow_bytes(std::max(scalp_copy_hz, step.kind == "ica" ? 5 * step["band_hz"].numbers()[1] : 0));
      other_work_bytes_ =
          greater(other_work_bytes_,
                  (rows_ + slow_rows_at_once) * row + 4 * rows_ * lesser(row, 4 * most_ica_samples(rows_)));
    }
    if (removes_beat_by_beat(step)) {
      obs_row_bytes_ = Obs::bytes_per_row(input.samples, input.rate_hz, step["components"].integer());
      if (input.purpose == Purpose::sweep)
        fixed_bytes_ += rows_ * 72 * samples_in(1500, input.rate_hz);  // the shapes that variants share
    }
    // A lead from the chain's own channels: their slow copies twice over, and their sum.
    if (step.kind == "cardiac")
      other_work_bytes_ =
          greater(other_work_bytes_,
                  (2 * trunk_lead_channels + slow_rows_at_once) * slow_bytes(trunk_copy_hz) + row_bytes_ +
                      48 * input.samples / greater(1, static_cast<Index>(input.rate_hz / 500)));
    if (input.with_ecg) {
      other_work_bytes_ =
          greater(other_work_bytes_, 48 * longest / greater(1, static_cast<Index>(input.rate_hz / 500)));
    }
    for (const Condition& condition : step.kind == "epoch" ? input.conditions : std::vector<Condition>()) {
      other_work_bytes_ = greater(
          other_work_bytes_,
          analysis_bytes(recipe, job, input, condition, span_of(step["window_ms"]).half_open(input.rate_hz)));
    }
  }
  fixed_bytes_ += mixed_rows * row_bytes_;
  other_work_bytes_ = greater(other_work_bytes_, 2 * row_bytes_);  // to give channels to a joined chain
}

Index MemoryNeeds::resident_bytes() const { return peak_bytes({true, rows_, 1, least_block_samples}); }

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

Index window_pool(const Step& step, double rate_hz) {
  return step["rate_hz"].is_number()
             ? greater(1, static_cast<Index>(rate_hz / step["rate_hz"].number() + 1e-6))
             : 1;
}

}  // namespace myelo
