// The analysis `images`: a series of maps of the grand average over time, which the report shows as frames.
#include <algorithm>
#include <cmath>
#include <memory>

#include "host/analyses/warping.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/colours.hpp"
#include "host/html/electrode_map.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/settings.hpp"
#include "host/results/column_help.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

constexpr int most_frames = 200;

struct ImagesSettings {
  std::string condition;
  Strings chains;
  Span window_ms;
  double step_ms = 1;
  WarpingChoice warping;

  void fields(Fields& field) {
    field("condition", condition, "The condition that is shown.").required();
    field("chains", chains, "The chains whose maps stand side by side.").required();
    field("window_ms", window_ms, "The first and last frame.").required();
    field("step_ms", step_ms, "The time between frames, of which there are at most 200.").at_least(1e-3);
    warping.fields(field);
  }
};

struct ImageRow {
  static constexpr const char* file = "images.tsv";
  static constexpr const char* about = "One row for each chain, channel and frame.";

  std::string analysis{}, chain{}, channel{};
  double time_ms = NAN, amplitude_uv = NAN;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("chain", chain, column_help::chain);
    field("channel", channel, column_help::channel);
    field("time_ms", time_ms, "The frame's time after the stimulus.");
    field("amplitude_uv", amplitude_uv, "The grand average at that time.");
  }
};

class Images : public AnalysisWith<ImagesSettings> {
  const char* title() const override { return "Images"; }
  std::vector<TableInfo> tables() const override { return {table_info<ImageRow>()}; }

  void check(const Recipe& recipe) const override {
    require_conditions(recipe, key("condition"), {settings.condition});
    require_chains(recipe, key("chains"), settings.chains);
    settings.warping.check(recipe, *this);
    for (const std::string& chain : settings.chains)
      require_inside_epochs(recipe.epochs(chain), key("window_ms"), settings.window_ms);
    if (settings.window_ms.last_ms - settings.window_ms.first_ms >= most_frames * settings.step_ms)
      fail<UsageError>("analyses.{} would have over {} frames; raise its step_ms", name, most_frames);
  }

  void compute(const Cohort& cohort) const override {
    for (const std::string& chain : settings.chains) {
      auto montage = Montage::of(cohort, chain, settings.condition);
      if (!montage) continue;
      montage->times_ms.clear();
      for (double ms = settings.window_ms.first_ms; ms <= settings.window_ms.last_ms + time_tolerance_ms;
           ms += settings.step_ms)
        montage->times_ms.push_back(ms);
      const Matrix average =
          mean_of(montage->averages(cohort, settings.condition, settings.warping.mapping(cohort))).mean();
      cohort.arrays.add(*this, MontageAverage{montage->stored(), average}, {chain});
      for (Index row = 0; row < average.rows; ++row) {
        for (Index t = 0; t < average.cols; ++t)
          cohort.add_row(
              ImageRow{name, chain, montage->channels[row], montage->times_ms[t], average[row][t]});
      }
    }
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    std::vector<std::pair<Drawing, Caption>> frames;
    // Each frame's largest amplitude as a share of the colour scale, summed over the chains. The report opens
    // at the strongest frame.
    Numbers strengths;
    for (const std::string& chain : settings.chains) {
      const auto saved = view.arrays.of<MontageAverage>(*this, {chain});
      if (!saved) continue;
      const Numbers& times_ms = saved->montage.times_ms;
      const Matrix& positions_mm = saved->montage.positions_mm;
      Matrix values = saved->average;
      for (Index row = 0; row < values.rows; ++row) {
        // A channel without a position is not drawn, so it must not set the colour scale.
        if (std::isnan(positions_mm[row][0])) std::fill_n(values[row], values.cols, NAN);
      }
      const ColourScale scale = ColourScale::about_zero("µV", values.values);
      frames.resize(times_ms.size());
      strengths.resize(times_ms.size());
      for (Index t = 0; t < values.cols; ++t) {
        const auto map = electrode_map(positions_mm, values.column(t), scale);
        if (!map) break;
        frames[t].first.append_right(*map);
        frames[t].second = {fmt::format("{} at {} ms", settings.condition, short_number(times_ms[t])), "",
                            ImageRow::file};
        strengths[t] += ColourScale::about_zero("", values.column(t)).high / scale.high;
      }
    }
    if (frames.empty() || frames[0].first.width == 0) return;
    view.page.frames(frames, std::max_element(strengths.begin(), strengths.end()) - strengths.begin(),
                     "Time");
  }
};

}  // namespace

std::shared_ptr<Analysis> make_images_analysis() { return std::make_shared<Images>(); }

}  // namespace myelo
