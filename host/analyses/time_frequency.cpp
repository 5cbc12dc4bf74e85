// The analysis `time_frequency`: the mean wavelet map of the participants' averages at a potential's channel.
#include <algorithm>
#include <cmath>
#include <memory>
#include <span>

#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/study_results.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/colours.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/tables.hpp"
#include "host/signal/design.hpp"
#include "host/signal/wavelets.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct TimeFrequencySettings {
  std::string potential;
  Band band_hz{1, 500};
  Index frequencies = 50;
  Interval cycles{3, 10};
  double reach_ms = 10;
  Span baseline_ms{-200, -10};

  void fields(Fields& field) {
    field("potential", potential, "The potential whose channel's average is analysed.").required();
    field("band_hz", band_hz, "The lowest and highest frequency; those beyond half the rate are left out.")
        .at_least(1e-3);
    field("frequencies", frequencies, "How many, on a logarithmic scale.").between(2, 1000);
    field("cycles", cycles, "Of the lowest and highest wavelet.").between(0.1, 1000);
    field("reach_ms", reach_ms, "Wavelets end this far from their centre.").between(1, 1e4);
    field("baseline_ms", baseline_ms, "Magnitudes are divided by their mean here.");
  }
};

struct TimeFrequencyMap {
  Matrix magnitude;  // frequencies x times, divided by the mean in the baseline
  std::vector<double> frequencies_hz;
  std::vector<double> times_ms;
  Index participants = 0;

  void arrays(h5::Arrays& array) {
    array("magnitude", magnitude);
    array("frequencies_hz", frequencies_hz);
    array("times_ms", times_ms);
    array("participants", participants);
  }
};

class TimeFrequency : public AnalysisWith<TimeFrequencySettings> {
  const char* title() const override { return "Time and frequency"; }

  void check(const Recipe& recipe) const override {
    require_potentials(recipe, key("potential"), {settings.potential});
  }

  void compute(const Cohort& cohort) const override {
    for (const GroupRow& row : cohort.group_rows()) {
      if (row.potential == settings.potential && row.source == Source::recorded)
        cohort.arrays.add(*this, map_of(cohort, row.condition), {row.condition});
    }
  }

  Wavelets wavelets_at(double rate_hz) const {
    Wavelets wavelets{log_spaced(settings.band_hz.low_hz, settings.band_hz.high_hz, settings.frequencies),
                      log_spaced(settings.cycles.low, settings.cycles.high, settings.frequencies),
                      settings.reach_ms};
    std::erase_if(wavelets.frequencies_hz, [&](double hz) { return hz > rate_hz / 2 * (1 + 1e-9); });
    if (wavelets.frequencies_hz.empty()) fail("band_hz lies above half the rate; lower it");
    return wavelets;
  }

  TimeFrequencyMap map_of(const Cohort& cohort, const std::string& condition) const {
    const Montage montage =
        Montage::of(cohort, cohort.recipe.chain_of(settings.potential), condition).value();
    if (montage.times_ms.size() < 2) fail("the epoch is too short");
    const ParticipantRows peaks = cohort.potential_rows(condition, settings.potential, Source::recorded);
    Matrix signals;
    cohort.each_result(montage.chain, condition, [&](const std::string& id, const Result& result) {
      const PotentialRow* peak = peaks.of(id);
      if (peak == nullptr) return;
      // Nierula et al. (2024) z-score each average. Subtracting the mean is enough here, because dividing by
      // the baseline cancels any scale.
      const PotentialSettings& potential = cohort.recipe.potentials.named(settings.potential);
      Strings channels;
      for (const Index row :
           montage.select(potential.is_pooled() ? potential.channel : ChannelSet::of({peak->channel})))
        channels.push_back(montage.channels[row]);
      const Matrix waves = Waveforms::of_channels(result).sampled(channels, montage.times_ms);
      RunningMean pooled;
      for (Index row = 0; row < waves.rows; ++row) pooled.add(waves.picked_rows({row}));
      if (pooled.empty()) return;
      Matrix signal = pooled.mean();
      signals.append_row(signal.add(Matrix(1, signal.cols, mean(signal.values)), -1).values);
    });

    // The map has about one column for each millisecond. The small addition guards against rounding down.
    const Index step = greater(1, static_cast<Index>(montage.rate_hz() / 1000 + 1e-6));
    const std::vector<Index> centres = multiples(ceil_div(size_of(montage.times_ms), step), step);
    const std::vector<double> times_ms =
        column_of(centres, [&](Index centre) { return montage.times_ms[centre]; });
    const std::vector<double> baseline_ms = times_within(times_ms, settings.baseline_ms);
    if (baseline_ms.empty()) fail("baseline_ms lies outside the epoch; move it");
    const Index baseline_start =
        std::find(times_ms.begin(), times_ms.end(), baseline_ms[0]) - times_ms.begin();

    const Wavelets wavelets = wavelets_at(montage.rate_hz());
    RunningMean average;
    for (Matrix& map : wavelet_magnitudes(cohort.device, signals, montage.rate_hz(), wavelets, centres)) {
      for (Index f = 0; f < map.rows; ++f)
        std::for_each_n(map[f], map.cols,
                        [level = mean(std::span(map[f] + baseline_start, baseline_ms.size()))](
                            double& value) { value /= level; });
      average.add(map);
    }
    return {average.mean(), wavelets.frequencies_hz, times_ms, signals.rows};
  }

  void show(const GroupView& view) const override {
    for (const std::string& condition :
         distinct(view.in_session(view.study.tables.group), &GroupRow::condition)) {
      const auto saved = view.arrays.of<TimeFrequencyMap>(*this, {condition});
      if (!saved) continue;
      const Numbers& times_ms = saved->times_ms;
      const Numbers& frequencies_hz = saved->frequencies_hz;
      const double end_ms = 4 * view.recipe.potentials.named(settings.potential).search_ms.last_ms;
      const auto column_at = [&](double ms) {
        return std::lower_bound(times_ms.begin(), times_ms.end(), ms) - times_ms.begin();
      };
      const Range shown{column_at(-end_ms / 3), column_at(end_ms)};
      if (shown.size() < 2 || frequencies_hz.size() < 2) continue;
      const Matrix magnitudes = saved->magnitude.column_range(shown);
      // The image extends half a cell beyond its outer times and frequencies. The frequency axis is
      // logarithmic.
      const double half_ms = (times_ms[1] - times_ms[0]) / 2;
      const double half_row_ratio = std::sqrt(frequencies_hz[1] / frequencies_hz[0]);
      const Box box{times_ms[shown.first] - half_ms, times_ms[shown.end - 1] + half_ms,
                    frequencies_hz[0] / half_row_ratio, frequencies_hz.back() * half_row_ratio};
      Plot plot({"Time (ms)", box.x_low, box.x_high}, {"Frequency (Hz)", box.y_low, box.y_high, true},
                half_px, 260);
      plot.image(magnitudes, box,
                 {"Magnitude over baseline", 0, ColourScale::about_zero("", magnitudes.values).high});
      const double reach_ms = settings.reach_ms;
      view.page.figure(
          plot.drawing(),
          {fmt::format("Channel of {}, {}", settings.potential, condition),
           fmt::format("The mean over {}. The wavelets are {} ms long, so they cannot tell "
                       "frequencies below about {:.0f} Hz apart.",
                       counted(saved->participants, "participant"), 2 * reach_ms, 500 / reach_ms),
           GroupArrays::location_of(*this, {condition})});
    }
  }

  Prose describe(const StudyResults& study) const override {
    if (rows_where(study.tables.group, &GroupRow::potential, settings.potential).empty()) return {};
    return {fmt::format(
        "Time-frequency maps of the average were the magnitudes of {} Morlet wavelets from {} "
        "({}, cut off at ±{} ms), divided by their mean from {}.",
        settings.frequencies, range_text(settings.band_hz, "Hz"), range_text(settings.cycles, "cycles"),
        exact_text(settings.reach_ms), range_text(settings.baseline_ms, "ms"))};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_time_frequency_analysis() { return std::make_shared<TimeFrequency>(); }

}  // namespace myelo
