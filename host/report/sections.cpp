// What several sections share.
#include "host/report/sections.hpp"

#include "host/report/electrode_map.hpp"
#include "host/report/markup.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/distributions.hpp"
#include "host/support/limits.hpp"

namespace myelo {

Value::List GroupView::rows(const Value::List& all, const Value::Table& where) const {
  Value::List found;
  std::copy_if(all.begin(), all.end(), std::back_inserter(found), [&](const Value& row) {
    return row["session_id"].text() == session_id &&
           std::all_of(where.begin(), where.end(),
                       [&](const Value::Member& wanted) { return row[wanted.key] == wanted.value; });
  });
  return found;
}

Value p_cell(const Value& p) {
  if (!p.is_number()) return {};
  return Value::Table{{"text", p.number() < 0.001 ? "< 0.001" : fmt::format("{:.3f}", p.number())},
                      {"order", p}};
}

Value error_cell(const Value& value, const Value& error) {
  if (!value.is_number() || !error.is_number()) return value;
  const int digits =
      error.number() > 0 ? std::clamp(1 - static_cast<int>(std::floor(std::log10(error.number()))), 0, 4) : 2;
  return Value::Table{
      {"text", replace_all(fmt::format("{:.{}f} ± {:.{}f}", value.number(), digits, error.number(), digits),
                           "-", "\u2212")},
      {"order", value}};
}

Value interval_cell(const Value& row) {
  if (!row["ci_low"].is_number()) return {};
  return Value::Table{{"text", fmt::format("[{}, {}]", short_number(row["ci_low"].number()),
                                           short_number(row["ci_high"].number()))},
                      {"order", row["ci_low"]}};
}

Numbers column_of(const Value::List& rows, std::string_view key) {
  Numbers values;
  for (const Value& row : rows) values.push_back(row[key].number());
  return values;
}

Strings distinct(const Value::List& rows, std::string_view key) {
  Strings values;
  for (const Value& row : rows) add_once(values, row[key].text());
  return values;
}

std::string source_name(const std::string& source) {
  return source == "cca_refit"     ? "CCA, refitted"
         : source == "cca"         ? "CCA"
         : source == "cca_heldout" ? "CCA, held out"
                                   : source;
}

std::string source_colour(const std::string& source) {
  return source == "cca_refit"
             ? colour::black
             : colour::series(index_of({"recorded", "ventral", "cca", "cca_heldout"}, source) % 4);
}

void draw_waveform(Plot& plot, const Numbers& times_ms, const Matrix& waveform, double errors,
                   const Stroke& stroke) {
  const Matrix average = waveform.picked_rows({0});
  const Matrix error = waveform.picked_rows({1});
  if (errors > 0)
    plot.band(times_ms, Matrix(average).add(error, -errors).values, Matrix(average).add(error, errors).values,
              stroke.colour);
  plot.line(times_ms, average.values, stroke);
}

std::optional<Drawing> potential_map(const Recipe& recipe, const std::string& potential,
                                     const Strings& channels, Matrix positions_mm, Numbers values,
                                     const std::string& label) {
  if (!recipe["chains"][recipe.chain_of(potential)]["joins"].texts().empty())
    return std::nullopt;  // its channels share no surface
  const Value& settings = recipe["potentials"][potential];
  std::vector<Channel> known;
  std::vector<Position> positions;
  for (Index c = 0; c < positions_mm.rows; ++c) {
    known.push_back({channels[c], "EEG"});
    positions.push_back({positions_mm[c][0], positions_mm[c][1], positions_mm[c][2]});
  }
  const Index marked = find_channel(known, settings["channel"].text());
  const std::vector<Index> patch = recipe.select(settings["cca"].texts(), known).found;
  const bool on_head = head_directions(positions).has_value();
  for (Index c = 0; c < positions_mm.rows; ++c) {
    const bool near =
        patch.empty() ? marked < 0 || distance_mm(positions[c], positions[marked]) < 80 : contains(patch, c);
    if (!is_known(positions[c]) || (!on_head && !near)) positions_mm[c][0] = values[c] = NAN;
  }
  return electrode_map(positions_mm, values, ColourScale::about_zero(label, values), marked);
}

bool shows_butterfly(const Recipe& recipe, const std::string& chain, const std::string& condition) {
  const Value::Table& analyses = recipe["analyses"].table();
  const bool tested = std::any_of(analyses.begin(), analyses.end(), [&](const auto& analysis) {
    return analysis.value["chain"].text() == chain;
  });
  return recipe.conditions_from_labels() || (recipe.potentials(chain, condition).empty() && !tested &&
                                             recipe["conditions"][condition]["sham_triggers"].integer() == 0);
}

void show_butterfly(Page& page, const h5::Node& averages, const std::string& title,
                    const std::string& numbers) {
  const Matrix average = read_matrix(averages["average"]);
  const Numbers times_ms = read_matrix(averages["times_ms"]).values;
  Numbers spread(average.cols);  // the channels' deviation: the global field power
  for (Index t = 0; t < average.cols; ++t) {
    const Numbers values = average.column(t);
    const double level = mean(values);
    for (const double value : values)
      spread[t] += std::pow(value - level, 2) / static_cast<double>(average.rows);
    spread[t] = std::sqrt(spread[t]);
  }
  // The largest spread in each third of the time after the event.
  const Index zero =
      lesser(average.cols - 1, std::lower_bound(times_ms.begin(), times_ms.end(), 0.0) - times_ms.begin());
  std::vector<Index> peaks;
  for (Index third = 0; third < 3; ++third) {
    const auto edge = [&](Index i) { return spread.begin() + zero + i * (average.cols - zero) / 3; };
    if (edge(third) != edge(third + 1))
      peaks.push_back(std::max_element(edge(third), edge(third + 1)) - spread.begin());
  }
  Plot plot({"Time (ms)", times_ms[0], times_ms.back()}, {"Amplitude (µV)"},
            330);  // leaves room for three maps
  plot.rule_at_y(0);
  for (const Index peak : peaks) plot.rule_at_x(times_ms[peak]);
  constexpr Index most_lines = 40;
  plot.lines(times_ms, average, {colour::blue, 0.7, 0.6}, most_lines);
  plot.line(times_ms, spread, {colour::black, 1.6});
  plot.legend(average.rows > most_lines ? fmt::format("{} of {} channels", most_lines, average.rows)
                                        : counted(average.rows, "channel"),
              colour::blue);
  plot.legend("their deviation", colour::black);
  page.figure(
      plot.drawing(),
      {title, "The upright lines mark the largest deviation in each third of the time after the event.",
       numbers});

  Numbers all;
  for (const Index peak : peaks) {
    for (const double value : average.column(peak)) all.push_back(value);
  }
  for (const Index peak : peaks) {
    if (const auto map = electrode_map(read_matrix(averages["positions_mm"]), average.column(peak),
                                       ColourScale::about_zero("µV", all)))
      page.figure(*map, {fmt::format("{} at {} ms", title, short_number(times_ms[peak]))});
  }
}

Drawing interval_plot(const Strings& names, const Numbers& estimates, const Numbers& lows,
                      const Numbers& highs, const std::string& label) {
  Axis axis{label, 0, 0};
  for (std::size_t i = 0; i < names.size(); ++i)
    axis = {label, std::fmin(axis.low, 1.1 * lows[i]), std::fmax(axis.high, 1.1 * highs[i])};
  const double margin = 0.03 * (axis.high - axis.low) + 1e-9;
  Plot plot({label, axis.low - margin, axis.high + margin}, Axis::of_names({names.rbegin(), names.rend()}),
            half_px, 56 + 20 * static_cast<double>(names.size()));
  plot.rule_at_x(0);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto place = static_cast<double>(names.size() - 1 - i);
    plot.line({lows[i], highs[i]}, {place, place}, {colour::blue, 2});
    plot.points({estimates[i]}, {place}, colour::blue, 3.5, !(lows[i] * highs[i] > 0));
  }
  return plot.drawing();
}

Drawing coefficient_plot(const Value::List& rows, const Strings& names) {
  std::array<Numbers, 2> ends;
  for (const Value& row : rows) {
    for (const int end : {0, 1})
      ends[end].push_back(row["estimate"].number() +
                          (2 * end - 1) * critical_t(0.05, row["df"].number()) * row["se"].number());
  }
  return interval_plot(names, column_of(rows, "estimate"), ends[0], ends[1],
                       "Coefficient (standard deviations)");
}

}  // namespace myelo
