#include "host/group/average_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/formats/recording.hpp"
#include "host/html/colours.hpp"
#include "host/html/electrode_map.hpp"
#include "host/html/markup.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

std::optional<Drawing> potential_map(const Recipe& recipe, const std::string& potential,
                                     const Strings& channels, Matrix positions_mm, Numbers values,
                                     const std::string& label) {
  // The channels of joined chains, such as scalp and neck, do not lie on one surface.
  if (!recipe.chains.named(recipe.chain_of(potential)).joins.empty()) return std::nullopt;
  const Potential& settings = recipe.potentials.named(potential);
  std::vector<Channel> known;
  std::vector<Position> positions;
  for (Index c = 0; c < positions_mm.rows; ++c) {
    known.push_back({channels[c], "EEG"});
    positions.push_back({positions_mm[c][0], positions_mm[c][1], positions_mm[c][2]});
  }
  const Index marked = find_channel(known, settings.channel.text());
  const std::vector<Index> patch = settings.cca.value_or(ChannelSet()).select(known);
  const bool on_head = head_directions(positions).has_value();
  constexpr double near_mm = 80;
  for (Index c = 0; c < positions_mm.rows; ++c) {
    const bool near = patch.empty() ? marked < 0 || distance_mm(positions[c], positions[marked]) < near_mm
                                    : contains(patch, c);
    if (!is_known(positions[c]) || (!on_head && !near)) positions_mm[c][0] = values[c] = NAN;
  }
  return electrode_map(positions_mm, values, ColourScale::about_zero(label, values), marked);
}

void show_butterfly(Page& page, const Averages& averages, const std::string& title,
                    const std::string& data_location) {
  const Matrix& average = averages.average;
  const Numbers& times_ms = averages.times_ms;
  // The global field power is the standard deviation over the channels at each time.
  Numbers field_power(average.cols);
  for (Index t = 0; t < average.cols; ++t) {
    const Numbers values = average.column(t);
    const double level = mean(values);
    for (const double value : values)
      field_power[t] += std::pow(value - level, 2) / static_cast<double>(average.rows);
    field_power[t] = std::sqrt(field_power[t]);
  }
  // Find the largest field power in each third of the time after the event.
  const Index event_sample =
      lesser(average.cols - 1, std::lower_bound(times_ms.begin(), times_ms.end(), 0.0) - times_ms.begin());
  std::vector<Index> peaks;
  for (Index third = 0; third < 3; ++third) {
    const auto edge = [&](Index i) {
      return field_power.begin() + event_sample + i * (average.cols - event_sample) / 3;
    };
    if (edge(third) != edge(third + 1))
      peaks.push_back(std::max_element(edge(third), edge(third + 1)) - field_power.begin());
  }
  constexpr double width_px = 330;  // leaves room for three maps beside the plot
  Plot plot({"Time (ms)", times_ms[0], times_ms.back()}, {"Amplitude (µV)"}, width_px);
  plot.rule_at_y(0);
  for (const Index peak : peaks) plot.rule_at_x(times_ms[peak]);
  constexpr Index most_lines = 40;
  plot.lines(times_ms, average, {colour::blue, 0.7, 0.6}, most_lines);
  plot.line(times_ms, field_power, {colour::black, 1.6});
  plot.legend(average.rows > most_lines ? fmt::format("{} of {} channels", most_lines, average.rows)
                                        : counted(average.rows, "channel"),
              colour::blue);
  plot.legend("their deviation", colour::black);
  page.figure(
      plot.drawing(),
      {title, "The upright lines mark the largest deviation in each third of the time after the event.",
       data_location});

  Numbers mapped_values;
  for (const Index peak : peaks) {
    for (const double value : average.column(peak)) mapped_values.push_back(value);
  }
  for (const Index peak : peaks) {
    if (const auto map = electrode_map(averages.positions_mm, average.column(peak),
                                       ColourScale::about_zero("µV", mapped_values)))
      page.figure(*map, {fmt::format("{} at {} ms", title, short_number(times_ms[peak]))});
  }
}

bool shows_butterfly(const Recipe& recipe, const std::string& chain, const std::string& condition) {
  if (recipe.conditions_from_labels()) return true;
  const bool is_shown_elsewhere =
      std::any_of(recipe.analyses.begin(), recipe.analyses.end(),
                  [&](const auto& analysis) { return analysis->shown_chain() == chain; });
  const auto* settings = recipe.conditions.find(condition);
  return !is_shown_elsewhere && recipe.potentials_in(chain, condition).empty() &&
         (settings == nullptr || settings->sham_triggers == 0);
}

}  // namespace myelo
