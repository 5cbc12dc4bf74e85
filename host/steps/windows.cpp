// The step `windows`: stores part of each trial as the signal is at this step, for the analyses of single
// trials.
#include <algorithm>
#include <memory>
#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct WindowsSettings {
  enum class Method { keep };
  friend Strings words_of(Method /*type*/) { return {"keep"}; }

  std::optional<Method> method = Method::keep;
  Span window_ms{-200, 700};
  std::optional<double> rate_hz;

  void fields(Fields& field) {
    field("method", method,
          "Saves part of each trial as the signal is at this step, for the analyses of single trials.")
        .or_word("none");
    field("window_ms", window_ms, "That part, without its last sample. It lies inside the epoch.")
        .between(-6e5, 6e5);
    field("rate_hz", rate_hz, "Neighbouring samples are averaged down to this rate, or somewhat more.")
        .or_word("native")
        .between(1, 1e6);
  }
};

// The window of every trial. They wait in host memory until it is known which trials each condition keeps.
struct KeptWindows {
  std::vector<Index> rows;     // the channels that were good at this step
  std::vector<Index> stimuli;  // as samples of the signal, ascending
  std::vector<double> times_ms;
  std::vector<float> values;  // all rows x stimuli x times
};

// Stores the windows of the good channels at `stimuli`, which are one condition's kept trials.
void write_kept_windows(const KeptWindows& kept, const Chain& chain, const std::vector<Index>& stimuli,
                        const ConditionArrays& arrays) {
  const Index length = size_of(kept.times_ms);
  const std::vector<Index> rows = chain.good_rows(kept.rows);
  std::vector<float> values;
  values.reserve(rows.size() * size_of(stimuli) * length);
  for (const Index row : rows) {
    for (const Index column : stimuli) {
      const Index trial =
          std::lower_bound(kept.stimuli.begin(), kept.stimuli.end(), column) - kept.stimuli.begin();
      const auto first = kept.values.begin() + (row * size_of(kept.stimuli) + trial) * length;
      values.insert(values.end(), first, first + length);
    }
  }
  const h5::Node group = arrays.add_single_trials();
  group.write(SingleTrialAxes::signal, values, {size_of(rows), size_of(stimuli), length});
  h5::write_arrays(group, SingleTrialAxes{chain.names(rows), kept.times_ms});
}

class WindowsStep : public StepWith<WindowsSettings> {
  StepTraits traits() const override {
    return {.once_in_a_chain = true, .changes_signal = false, .needs_epochs = true};
  }

  std::optional<Span> stored_window_ms() const override { return settings.window_ms; }

  void check(const std::optional<Named<EpochSettings>>& epochs) const override {
    require_inside_epochs(epochs, name + ".window_ms", settings.window_ms);
  }

  // How many neighbouring samples are averaged into one stored point.
  Index samples_per_point(double rate_hz) const {
    return settings.rate_hz ? greater(1, static_cast<Index>(rate_hz / *settings.rate_hz + 1e-6)) : 1;
  }

  StepMemory memory(const JobInput& input, const StepInput& /*given*/) const override {
    const Index row_bytes = Index{sizeof(float)} * size_of(input.stimulus_columns()) *
                            settings.window_ms.half_open(input.rate_hz).size() /
                            samples_per_point(input.rate_hz);
    // The windows of all rows are held twice: once as collected, and once as a copy for writing.
    return {.work_bytes = row_bytes,
            .held_bytes = 2 * input.rows() * row_bytes,
            .stored_bytes = input.rows() * row_bytes};
  }

  Transform learn(Chain& chain, const StepInput& /*given*/) const override {
    if (!chain.input.keeps_details) return {};
    const double rate_hz = chain.input.rate_hz;
    const Range times = settings.window_ms.half_open(rate_hz);
    const Index pool = samples_per_point(rate_hz);
    const auto kept = std::make_shared<KeptWindows>();
    for (Index t = times.first; t + pool <= times.end; t += pool)
      kept->times_ms.push_back(ms_of(2 * t + pool - 1, rate_hz) / 2);  // the middle of the averaged samples
    if (kept->times_ms.size() < 2) fail("{}.window_ms holds under 2 samples; widen it", name);
    // Trials that are spoilt at this point are kept too, since a later step may rebuild the channel that
    // spoils them.
    kept->stimuli = chain.input.stimulus_columns();
    std::erase_if(kept->stimuli,
                  [&](Index at) { return at + times.first < 0 || at + times.end > chain.input.samples; });
    const std::vector<Index> starts = shifted(kept->stimuli, times.first);
    const Buffer<float> row(chain.device, 1, size_of(starts) * size_of(kept->times_ms));
    kept->values.reserve(chain.signal->rows() * row.rows().cols);
    chain.signal->read([&](Index /*first_row*/, Rows<float> group) {
      for (Index r = 0; r < group.rows; ++r) {
        chain.device.gather_windows(group.row_range(r, 1), {starts, pool * size_of(kept->times_ms)}, pool, {},
                                    row.rows());
        const std::vector<float> values = download(chain.device, row.rows());
        kept->values.insert(kept->values.end(), values.begin(), values.end());
      }
    });
    kept->rows = chain.good_rows();
    chain.condition_outputs.emplace_back(
        [kept](const Chain& cleaned, const std::vector<Index>& stimuli, const ConditionArrays& arrays) {
          write_kept_windows(*kept, cleaned, stimuli, arrays);
        });
    return {};
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    return {fmt::format("Single trials were taken at this point, from {}.",
                        range_text(settings.window_ms, "ms"))};
  }
};

}  // namespace

std::shared_ptr<Step> make_windows_step() { return std::make_shared<WindowsStep>(); }

}  // namespace myelo
