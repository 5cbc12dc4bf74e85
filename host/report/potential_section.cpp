// Shows one potential on a participant's page: its waveforms, its single trials and its maps.
#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "host/group/average_figures.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/figures.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/recipe.hpp"
#include "host/report/sections.hpp"
#include "host/results/arrays.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

class PotentialSection {
 public:
  PotentialSection(Page& page, const Recipe& recipe, const Result& result, const std::string& name,
                   const PotentialArrays& arrays)
      : page_(page), recipe_(recipe), result_(result), name_(name), arrays_(arrays) {}

  void show() const {
    show_waveforms({Source::recorded, Source::ventral});
    show_waveforms({Source::cca, Source::cca_heldout});
    show_trials();
    show_maps();
  }

 private:
  std::string title(const std::string& what) const { return fmt::format("{} {}", name_, what); }
  Axis time_axis() const {
    return {"Time (ms)", std::max(times_ms_[0], -times_ms_.back() / 4), times_ms_.back()};
  }
  const PotentialRow* row_of(Source source) const { return result_.summary.row_of(name_, source); }

  // Draws these sources in one plot. Nothing is drawn if the first of them was not measured.
  void show_waveforms(const std::vector<Source>& sources) const {
    const bool component = is_component(sources[0]);
    const PotentialRow* first = row_of(sources[0]);
    if (first == nullptr || !waveforms_.waveform(sources[0])) return;
    Plot plot(time_axis(), {component ? "Amplitude (a.u.)" : "Amplitude (µV)"});
    const Index last_searched = first->searched_from + size_of(first->searched) - 1;
    plot.box({ms_of(first->searched_from, first->rate_hz), ms_of(last_searched, first->rate_hz), NAN, NAN},
             colour::grey, 0.13);
    plot.rule_at_y(0);
    plot.rule_at_x(0);
    Strings findings;
    Strings targets{name_};  // the figure lists the choices of choices.tsv that have these targets
    for (const Source source : sources) {
      const PotentialRow* row = row_of(source);
      const auto waveform = waveforms_.waveform(source);
      if (row == nullptr || !waveform) continue;
      const bool held_out = source == Source::cca_heldout;
      constexpr double errors_for_95_percent = 1.96;
      draw_waveform(plot, times_ms_, *waveform, errors_for_95_percent,
                    {source_colour(source), 1.4, 1, held_out});
      if (!held_out)
        plot.points({row->latency_ms}, {row->amplitude}, source_colour(source), 3.5, !row->detected);
      plot.legend(source_name(source), source_colour(source), held_out);
      findings.push_back(fmt::format(
          "{}: {} {} at {} ms, {}", source_name(source), short_number(row->amplitude), unit_text(row->unit),
          short_number(row->latency_ms), row->detected ? p_text(row->p) : "not detected"));
      targets.push_back(source_label(name_, source));
    }
    std::vector<const ChoiceType*> types{&choice::latency_ms, &choice::channel};
    if (component) types = {&choice::latency_ms, &choice::cca_component, &choice::cca_sign};
    page_.figure(plot.drawing(), {title(component ? "component" : "at " + first->channel),
                                  join(findings, "; ") + ".", result_.location_of(name_ + "/waveforms"),
                                  shown_choices(result_.summary.choices, types, targets)});
  }

  // Draws the trials as the rows of an image: of the CCA component if there is one, or else of the channel.
  void show_trials() const {
    std::optional<TrialImage> image = arrays_.image(Source::cca);
    const bool component = image.has_value();
    if (!component) image = arrays_.image(Source::recorded);
    if (!image) return;
    const auto count = static_cast<double>(result_.summary.trials_kept);
    Plot plot(time_axis(), {"Trial", 0, count});
    plot.image(image->values, {image->times_ms.first_ms, image->times_ms.last_ms, 0, count},
               ColourScale::about_zero(component ? "a.u." : "µV", image->values.values, 0.99));
    const double trials_per_row = count / static_cast<double>(image->values.rows);
    page_.figure(
        plot.drawing(),
        {title("trial by trial"),
         fmt::format(
             "{}{}.", component ? "The component" : "As recorded",
             trials_per_row > 1 ? fmt::format(", in means of about {:.2g} trials", trials_per_row) : ""),
         result_.location_of(name_ + "/images")});
  }

  void show_maps() const {
    const PotentialRow* row =
        row_of(Source::recorded) != nullptr ? row_of(Source::recorded) : row_of(Source::cca);
    if (row == nullptr) return;
    const AverageAxes axes = result_.arrays().average_axes();
    const Numbers at_peak = Waveforms::of_channels(result_).sampled(axes.channels, {row->latency_ms}).values;
    if (const auto map = potential_map(recipe_, name_, axes.channels, axes.positions_mm, at_peak, "µV"))
      page_.figure(*map, {title(fmt::format("at {} ms", short_number(row->latency_ms))),
                          "The ring marks its channel.", result_.location_of("average")});
    std::optional<StoredCca> cca = arrays_.cca();
    if (!cca) return;
    cca->patterns.scale(static_cast<double>(row->polarity));
    if (const auto map = potential_map(recipe_, name_, cca->channels, positions_of(axes, cca->channels),
                                       cca->chosen_pattern(), "µV"))
      return page_.figure(*map,
                          {title("CCA pattern"),
                           "What one unit of the component, with the peak's sign, adds to each channel.",
                           result_.location_of(name_ + "/patterns")});
    page_.paragraph(fmt::format("{} has no maps, as its channels have no positions. An electrodes.tsv or "
                                "[positions_mm] in the recipe gives them.",
                                name_),
                    "remark");
  }

  Page& page_;
  const Recipe& recipe_;
  const Result& result_;
  const std::string& name_;
  const PotentialArrays& arrays_;
  const SourceWaveforms waveforms_ = arrays_.waveforms().value();
  const Numbers times_ms_ = waveforms_.times_ms();
};

}  // namespace

void show_potential(Page& page, const Recipe& recipe, const Result& result, const std::string& potential) {
  const auto arrays = result.arrays().potential(potential);
  if (arrays && arrays->waveforms()) PotentialSection(page, recipe, result, potential, *arrays).show();
}

}  // namespace myelo
