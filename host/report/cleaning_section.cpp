// How one chain was cleaned, in the order of its steps.
#include "host/report/electrode_map.hpp"
#include "host/report/markup.hpp"
#include "host/report/sections.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

constexpr Index shown_channels = 12;

void show_trial_sizes(Page& page, const Numbers& sizes_uv, double threshold_uv, const Caption& caption) {
  Numbers trials(sizes_uv.size());
  std::iota(trials.begin(), trials.end(), 1.0);
  Plot plot({"Trial"}, {"Size (µV)", 0, 2 * threshold_uv});
  plot.rule_at_y(threshold_uv);
  plot.line(trials, sizes_uv, {colour::blue, 0.8});
  page.figure(plot.drawing(), caption);
}

class CleaningSection {
 public:
  CleaningSection(Page& page, const Entry& entry)
      : page_(page),
        entry_(entry),
        quality_(entry.group()["quality"]),
        channels_(quality_["channels"].read_texts(limits::channels)),
        faults_(quality_["faults"].read_texts(limits::channels)) {}

  void show() const {
    if (quality_.has("stimulus")) stimulus();
    page_.choices(choices({"onset_shift_ms"}));
    if (quality_.has("beats")) heart();
    if (quality_.has("heartbeat_after") && quality_.has("beat_times_ms")) heartbeat_removal();
    if (quality_.has("spectrum_before")) spectra();
    losses();
    if (quality_.has("trial_sizes_uv"))
      show_trial_sizes(page_, array("trial_sizes_uv").values, array("trial_threshold_uv").values[0],
                       {"Epochs against their threshold",
                        "The largest value of any channel. Those above the line were dropped.",
                        numbers("trial_sizes_uv"), choices({"trial_threshold_uv"})});
    if (quality_.has("ica_scores")) components();
  }

 private:
  Matrix array(const char* name) const { return read_matrix(quality_[name]); }
  std::string numbers(const char* name) const {
    return fmt::format("results.h5, /{}/{}/quality/{}", entry_.chain(), entry_.condition(), name);
  }

  Value::List choices(const Strings& kinds, const std::optional<std::string>& target = std::nullopt) const {
    Value::List rows = entry_.summary["choices"].list();
    std::erase_if(rows, [&](const Value& row) {
      return !contains(kinds, row["choice"].text()) || (target && row["target"].text() != *target);
    });
    return rows;
  }

  std::vector<Index> sound_rows() const {
    std::vector<Index> rows = multiples(size_of(channels_), 1);
    std::erase_if(rows, [&](Index row) { return !faults_[row].empty(); });
    return rows;
  }

  void stimulus() const {
    const Numbers times_ms = array("stimulus_times_ms").values;
    const Numbers patch_of = array("stimulus_patches").values;
    const Matrix averages = array("stimulus");
    const Strings patches = distinct(choices({"window_start_ms"}), "target");
    for (Index patch = 0; patch < size_of(patches); ++patch) {
      const Value::List chosen = choices({"window_start_ms", "window_end_ms"}, patches[patch]);
      const Span window{parse_number(chosen[0]["value"].text()).value_or(0),
                        parse_number(chosen[1]["value"].text()).value_or(0)};
      std::vector<Index> rows = sound_rows();
      std::erase_if(rows, [&](Index row) { return patch_of[row] != static_cast<double>(patch); });
      if (rows.empty()) continue;
      const Axis time{"Time (ms)", std::max(times_ms[0], std::min(-8.0, window.first_ms - 2)),
                      times_ms.back()};
      Plot whole(time, {"µV"}, narrow_px, 100);
      Plot close(time, {"µV", -30, 30}, narrow_px, 130);  // what is left outside the window is small
      for (Plot* plot : {&whole, &close}) {
        plot->box({window.first_ms, window.last_ms, NAN, NAN}, colour::red, 0.15);
        plot->lines(times_ms, averages.picked_rows(rows), {colour::blue, 0.8, 0.7}, 8);
      }
      whole.hide_x_labels();
      Drawing drawing = whole.drawing();
      drawing.append(close.drawing());
      page_.figure(drawing,
                   {"Stimulus artifact" + (patches.size() > 1 ? ", patch " + patches[patch] : ""),
                    "Raw averages of a few channels, whole and close up. The shaded window was bridged.",
                    numbers("stimulus"), chosen});
    }
  }

  void heart() const {
    const Numbers beats_s = array("r_peaks_s").values;
    const Numbers ends_s = array("stretches_s").column(1);
    Numbers rates(beats_s.size(), NAN);
    for (std::size_t i = 1; i < beats_s.size(); ++i) {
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
                                  numbers("r_peaks_s"), choices({"r_peaks"})});
    const Numbers times_ms = array("beat_times_ms").values;
    Plot beats({"Time from the R-peak (ms)", times_ms[0], times_ms.back()}, {"Lead"});
    beats.lines(times_ms, array("beats"), {colour::blue, 0.7, 0.4}, 20);
    page_.figure(
        beats.drawing(),
        {"Beats overlaid",
         "In the ECG (µV), or the sum of channels that stood in for it. Their peaks should coincide.",
         numbers("beats")});
  }

  void heartbeat_removal() const {
    const Numbers times_ms = array("beat_times_ms").values;
    Drawing drawing;
    Numbers sizes;
    for (const bool before : {true, false}) {
      const Matrix beat = array(before ? "heartbeat_before" : "heartbeat_after").picked_rows(sound_rows());
      sizes.push_back(std::sqrt(inner(beat, beat)));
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
             short_number(100 * sizes[1] / sizes[0])),
         numbers("heartbeat_after")});
  }

  void spectra() const {
    const double rate_hz = quality_.attribute("rate_hz").number();
    const Numbers sampled = array("spectrum_rows").values;
    Plot plot({"Frequency (Hz)", NAN, rate_hz / 2, true}, {"Power (µV²/Hz)", NAN, NAN, true});
    double floor = 0;
    for (const bool before : {true, false}) {
      const Matrix spectra = array(before ? "spectrum_before" : "spectrum_after");
      Numbers frequencies_hz;
      Numbers powers;
      for (Index bin = 1; bin < spectra.cols; ++bin) {
        Numbers sound;
        for (Index i = 0; i < spectra.rows; ++i) {
          if (faults_[static_cast<Index>(sampled[i])].empty()) sound.push_back(spectra[i][bin]);
        }
        frequencies_hz.push_back(static_cast<double>(bin) * rate_hz / static_cast<double>(2 * spectra.cols));
        powers.push_back(median(sound) > floor ? median(sound) : NAN);
      }
      if (before)
        floor = 1e-4 *
                *std::min_element(powers.begin(), powers.end());  // keeps a stop band from taking up the axis
      floor = std::fmax(floor, 0);
      plot.line(frequencies_hz, powers, {before ? colour::grey : colour::blue, 1});
      plot.legend(before ? "before cleaning" : "after", before ? colour::grey : colour::blue);
    }
    page_.figure(plot.drawing(), {"Spectrum", "The median of up to six channels, from up to 16 segments.",
                                  numbers("spectrum_after"), choices({"line_hz"})});
  }

  void losses() const {
    const Matrix marks = array("marks_s");
    const double end_s = array("stretches_s").values.back();
    Numbers lost_s(channels_.size());
    for (Index i = 0; i < marks.rows; ++i)
      lost_s[static_cast<Index>(marks[i][0])] += marks[i][2] - marks[i][1];
    std::vector<Index> rows = multiples(size_of(channels_), 1);
    std::erase_if(rows, [&](Index row) { return faults_[row].empty() && lost_s[row] == 0; });
    const Value::List chosen = choices({"bad_channels", "excluded_run"});
    if (rows.empty()) {
      page_.paragraph("No channel was bad, and no stretch was marked.");
      return page_.choices(chosen);
    }
    const auto badness = [&](Index row) { return faults_[row].empty() ? lost_s[row] : HUGE_VAL; };
    std::stable_sort(rows.begin(), rows.end(), [&](Index a, Index b) { return badness(a) > badness(b); });
    const Index affected = size_of(rows);
    rows.resize(lesser(affected, shown_channels));
    Strings names{"Any good"};
    Strings bad;
    for (auto row = rows.rbegin(); row != rows.rend(); ++row) names.push_back(channels_[*row]);
    for (std::size_t row = 0; row < channels_.size(); ++row) {
      if (!faults_[row].empty()) bad.push_back(fmt::format("{} ({})", channels_[row], faults_[row]));
    }
    Plot plot({"Time (s)", 0, end_s}, Axis::of_names(names), narrow_px,
              70 + 13.3 * static_cast<double>(names.size()));
    const auto mark = [&](Index place, double from_s, double to_s, const char* fill) {
      plot.box({from_s, to_s, static_cast<double>(place) - 0.4, static_cast<double>(place) + 0.4}, fill, 1);
    };
    std::vector<Range> any_ms;
    for (Index i = 0; i < marks.rows; ++i) {
      const auto row = static_cast<Index>(marks[i][0]);
      if (faults_[row].empty())
        any_ms.push_back({std::llround(1000 * marks[i][1]), std::llround(1000 * marks[i][2])});
      if (contains(rows, row))
        mark(std::find(rows.rbegin(), rows.rend(), row) - rows.rbegin() + 1, marks[i][1], marks[i][2],
             colour::blue);
    }
    for (const Range range : merged(any_ms))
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
                     bad.empty() ? "none" : listed(bad, 20)),
         numbers("marks_s"), chosen});
  }

  void components() const {
    const Matrix scores = array("ica_scores");
    const Value::List chosen = choices({"ica_components"});
    std::vector<Index> removed;
    for (const std::string& part : split(chosen.at(0)["value"].text(), ',')) {
      if (const auto number = parse_integer(trim(part))) removed.push_back(*number - 1);
    }
    Plot plot({"Component", 0, static_cast<double>(scores.rows + 1)}, {"Score", -0.04, 1.04});
    for (const Index k : removed)
      plot.box({static_cast<double>(k) + 0.5, static_cast<double>(k) + 1.5, NAN, NAN}, colour::grey, 0.25);
    for (Index k = 0; k < scores.rows; ++k) {
      plot.points({static_cast<double>(k + 1)}, {std::fmax(scores[k][0], scores[k][1])}, colour::blue, 2.2);
      plot.points({static_cast<double>(k + 1)}, {scores[k][2]}, colour::red, 2.2, true);
    }
    plot.legend("eye correlation", colour::blue);
    plot.legend("heart share (hollow)", colour::red);
    page_.figure(plot.drawing(),
                 {"ICA components", removed.empty() ? "None was removed." : "The shaded ones were removed.",
                  numbers("ica_scores"), chosen});
    const Matrix patterns = array("ica_patterns");
    removed.resize(lesser(size_of(removed), 8));
    for (const Index k : removed) {
      Numbers pattern = patterns.row(k);
      std::replace(pattern.begin(), pattern.end(), 0.0, std::nan(""));  // of the channels that took no part
      if (const auto map =
              electrode_map(array("positions_mm"), pattern, ColourScale::about_zero("µV", pattern))) {
        page_.figure(*map,
                     {fmt::format("Removed component {}", k + 1),
                      fmt::format("Blinks {:.2f}, glances {:.2f}, heart {:.2f}, kurtosis {}.", scores[k][0],
                                  scores[k][1], scores[k][2], short_number(scores[k][3]))});
      }
    }
  }

  Page& page_;
  const Entry& entry_;
  h5::Node quality_;
  Strings channels_;
  Strings faults_;
};

}  // namespace

void show_cleaning(Page& page, const Entry& entry) {
  if (entry.group().has("quality")) CleaningSection(page, entry).show();
}

}  // namespace myelo
