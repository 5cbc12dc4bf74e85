// Shows how one chain was cleaned: each step's own figures, and the figures that belong to no single step
// (the heartbeat, the spectrum, and the bad channels and rejected stretches).
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/step.hpp"
#include "host/report/sections.hpp"
#include "host/results/arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/results/step_views.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

constexpr Index most_channels_shown = 12;

class CleaningSection {
 public:
  explicit CleaningSection(const CleaningView& view) : view_(view) {}

  void show() const {
    if (quality_.beats) show_heart();
    if (quality_.heartbeat_after && quality_.beat_times_ms) show_heartbeat_removal();
    if (quality_.spectrum_before) show_spectra();
    show_losses();
  }

 private:
  void show_heart() const {
    const Numbers& beats_s = quality_.r_peaks_s->values;
    constexpr Index end_column = 1;
    const Numbers ends_s = quality_.stretches_s.column(end_column);
    Numbers rates(beats_s.size(), NAN);
    for (std::size_t i = 1; i < beats_s.size(); ++i) {
      // A rate needs two beats in the same unbroken stretch of the recording.
      const auto stretch = [&](std::size_t beat) {
        return std::upper_bound(ends_s.begin(), ends_s.end(), beats_s[beat]);
      };
      if (stretch(i) == stretch(i - 1)) rates[i] = 60 / (beats_s[i] - beats_s[i - 1]);
    }
    Plot rate({"Time (s)", 0, ends_s.back()}, {"Heart rate (per minute)"});
    for (const double end_s : ends_s) rate.rule_at_x(end_s);
    rate.line(beats_s, rates, {colour::blue, 1});
    page_.figure(rate.drawing(), {"Heart rate",
                                  fmt::format("{}. A spike up is a false beat, and one down a missed one.",
                                              counted(size_of(beats_s), "beat")),
                                  view_.location_of("r_peaks_s"), view_.choices({&choice::r_peaks})});
    const Numbers& times_ms = quality_.beat_times_ms->values;
    Plot beats({"Time from the R-peak (ms)", times_ms[0], times_ms.back()}, {"Lead"});
    beats.lines(times_ms, *quality_.beats, {colour::blue, 0.7, 0.4}, 20);
    page_.figure(
        beats.drawing(),
        {"Beats overlaid",
         "In the ECG (µV), or the sum of channels that stood in for it. Their peaks should coincide.",
         view_.location_of("beats")});
  }

  void show_heartbeat_removal() const {
    const Numbers& times_ms = quality_.beat_times_ms->values;
    Drawing drawing;
    double norm_before = 0;
    double norm_after = 0;
    for (const bool before : {true, false}) {
      const Matrix beat =
          (before ? quality_.heartbeat_before : quality_.heartbeat_after)->picked_rows(view_.good_rows());
      (before ? norm_before : norm_after) = std::sqrt(inner(beat, beat));
      Plot plot({"Time from the R-peak (ms)", times_ms[0], times_ms.back()},
                {before ? "Before (µV)" : "After (µV)"}, narrow_px, before ? 100 : 130);
      plot.lines(times_ms, beat, {before ? colour::grey : colour::blue, 0.8, 0.8}, 8);
      if (before) plot.hide_x_labels();
      drawing.append(plot.drawing());
    }
    page_.figure(
        drawing,
        {"Heartbeat in the channels",
         fmt::format(
             "Means of up to 100 beats, before the filters. {} % of their RMS is left, noise included.",
             short_number(100 * norm_after / norm_before)),
         view_.location_of("heartbeat_after")});
  }

  void show_spectra() const {
    const double rate_hz = view_.status.rate_hz;
    const Numbers& channel_rows = quality_.spectrum_rows->values;
    Plot plot({"Frequency (Hz)", NAN, rate_hz / 2, true}, {"Power (µV²/Hz)", NAN, NAN, true});
    double least_power = 0;
    for (const bool before : {true, false}) {
      const Matrix& spectra = *(before ? quality_.spectrum_before : quality_.spectrum_after);
      Numbers frequencies_hz;
      Numbers powers;
      for (Index bin = 1; bin < spectra.cols; ++bin) {
        Numbers good_powers;
        for (Index i = 0; i < spectra.rows; ++i) {
          if (faults_[static_cast<Index>(channel_rows[i])].empty()) good_powers.push_back(spectra[i][bin]);
        }
        frequencies_hz.push_back(static_cast<double>(bin) * rate_hz / static_cast<double>(2 * spectra.cols));
        powers.push_back(median(good_powers) > least_power ? median(good_powers) : NAN);
      }
      // Powers far below the raw spectrum are not drawn, or a filter's stop band would take up most of the
      // axis.
      if (before) least_power = 1e-4 * *std::min_element(powers.begin(), powers.end());
      least_power = std::fmax(least_power, 0);
      plot.line(frequencies_hz, powers, {before ? colour::grey : colour::blue, 1});
      plot.legend(before ? "before cleaning" : "after", before ? colour::grey : colour::blue);
    }
    page_.figure(plot.drawing(), {"Spectrum", "The median of up to six channels, from up to 16 segments.",
                                  view_.location_of("spectrum_after"), view_.choices({&choice::line_hz})});
  }

  // Draws a timeline for each of the worst channels. A "mark" is a stretch of time that was rejected in one
  // channel. The bottom line joins the marks of all good channels.
  void show_losses() const {
    const Matrix& marks = quality_.marks_s;
    const double end_s = quality_.stretches_s.values.back();
    Numbers lost_s(channels_.size());
    for (Index i = 0; i < marks.rows; ++i)
      lost_s[static_cast<Index>(marks[i][SignalQuality::mark_row])] +=
          marks[i][SignalQuality::mark_end] - marks[i][SignalQuality::mark_start];
    std::vector<Index> rows = multiples(size_of(channels_), 1);
    std::erase_if(rows, [&](Index row) { return faults_[row].empty() && lost_s[row] == 0; });
    const std::vector<ShownChoice> chosen = view_.choices({&choice::bad_channels, &choice::excluded_run});
    if (rows.empty()) {
      page_.paragraph("No channel was bad, and no stretch was marked.");
      return page_.choices(chosen);
    }
    const auto badness = [&](Index row) { return faults_[row].empty() ? lost_s[row] : HUGE_VAL; };
    std::stable_sort(rows.begin(), rows.end(), [&](Index a, Index b) { return badness(a) > badness(b); });
    const Index affected = size_of(rows);
    rows.resize(lesser(affected, most_channels_shown));
    Strings names{"Any good"};
    Strings bad;
    for (auto row = rows.rbegin(); row != rows.rend(); ++row) names.push_back(channels_[*row]);
    for (std::size_t row = 0; row < channels_.size(); ++row) {
      if (!faults_[row].empty()) bad.push_back(fmt::format("{} ({})", channels_[row], faults_[row]));
    }
    Plot plot({"Time (s)", 0, end_s}, Axis::of_names(names), narrow_px,
              70 + 13.3 * static_cast<double>(names.size()));
    const auto mark = [&](Index plot_row, double from_s, double to_s, const char* fill) {
      plot.box({from_s, to_s, static_cast<double>(plot_row) - 0.4, static_cast<double>(plot_row) + 0.4}, fill,
               1);
    };
    std::vector<Range> good_channel_marks_ms;
    for (Index i = 0; i < marks.rows; ++i) {
      const auto row = static_cast<Index>(marks[i][SignalQuality::mark_row]);
      if (faults_[row].empty())
        good_channel_marks_ms.push_back({std::llround(1000 * marks[i][SignalQuality::mark_start]),
                                         std::llround(1000 * marks[i][SignalQuality::mark_end])});
      if (contains(rows, row))
        mark(std::find(rows.rbegin(), rows.rend(), row) - rows.rbegin() + 1,
             marks[i][SignalQuality::mark_start], marks[i][SignalQuality::mark_end], colour::blue);
    }
    for (const Range range : merged(good_channel_marks_ms))
      mark(0, static_cast<double>(range.first) / 1000, static_cast<double>(range.end) / 1000, colour::black);
    for (Index i = 0; i < size_of(rows); ++i) {
      if (!faults_[rows[i]].empty()) mark(size_of(rows) - i, 0, end_s, colour::red);
    }
    plot.legend("marked", colour::blue);
    plot.legend("bad channel", colour::red);
    page_.figure(
        plot.drawing(),
        {"Bad channels and rejected stretches",
         fmt::format("{}A trial that touches a mark of a good channel in its patch is dropped. Bad: {}.",
                     affected > size_of(rows)
                         ? fmt::format("The worst {} of {} channels. ", rows.size(), affected)
                         : "",
                     bad.empty() ? "none" : short_list(bad, 20)),
         view_.location_of("marks_s"), chosen});
  }

  const CleaningView& view_;
  Page& page_ = view_.page;
  const SignalQuality quality_ = view_.signal_quality();
  const Strings& channels_ = view_.status.channels;
  const Strings& faults_ = view_.status.faults;
};

}  // namespace

void show_cleaning(Page& page, const Steps& steps, const Result& result) {
  const CleaningView view(page, result);
  const auto runs_while_loading = [](const auto& step) { return step->traits().order < StepOrder::cleaning; };
  for (const auto& step : rows_where(steps, runs_while_loading)) step->show(view);
  CleaningSection(view).show();
  for (const auto& step : rows_where(steps, std::not_fn(runs_while_loading))) step->show(view);
}

}  // namespace myelo
