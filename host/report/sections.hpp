// The parts that the pages are made of. Each adds nothing if it has nothing to show.
#pragma once

#include "host/group/collection.hpp"
#include "host/report/page.hpp"

namespace myelo {

// Of one participant.
void show_cleaning(Page& page, const Entry& entry);
void show_potential(Page& page, const Recipe& recipe, const Entry& entry, const std::string& potential);

// Of one participant or the group. `averages` has average, channels, times_ms and positions_mm.
void show_butterfly(Page& page, const h5::Node& averages, const std::string& title,
                    const std::string& numbers);
// Around the potential's channel or patch, unless the channels lie on a head.
std::optional<Drawing> potential_map(const Recipe& recipe, const std::string& potential,
                                     const Strings& channels, Matrix positions_mm, Numbers values,
                                     const std::string& label);
// Whether a condition's averages are shown as they are, as nothing else in the recipe looks at them.
bool shows_butterfly(const Recipe& recipe, const std::string& chain, const std::string& condition);
// Keeps a page small in a study with very many event labels.
inline constexpr Index most_conditions_shown = 24;

// One session of the group.
struct GroupView {
  Page& page;
  const Collection& collection;
  std::string session_id;
  h5::Node arrays;

  // This session's rows with these values.
  Value::List rows(const Value::List& all, const Value::Table& where = {}) const;
  Value::List rows(std::string_view file, const Value::Table& where = {}) const {
    return rows(collection.findings.rows(file), where);
  }
  // The text, with the session's name if there is one.
  std::string titled(const std::string& text) const {
    return session_id.empty() ? text : text + ", " + session_id;
  }
};
void show_review(Page& page, const Collection& collection);
void show_participants(Page& page, const Collection& collection);
void show_grand_averages(const GroupView& view);
void show_group_table(const GroupView& view);
void show_maps(const GroupView& view);
void show_snr(const GroupView& view);
void show_analyses(const GroupView& view);
// For each kind of [analyses.NAME] that analysis_sections.cpp does not hold.
void show_warping(const GroupView& view, const Value::Member& analysis);
void show_images(const GroupView& view, const Value::Member& analysis);
void show_latency_map(const GroupView& view, const Value::Member& analysis);
void show_pointwise(const GroupView& view, const Value::Member& analysis);
void show_latencies(const GroupView& view, const Value::Member& analysis);
void show_connectivity(const GroupView& view, const Value::Member& analysis);
void show_prestimulus(const GroupView& view, const Value::Member& analysis);
void show_sources(const GroupView& view, const Value::Member& analysis);
void show_crosslag(const GroupView& view, const Value::Member& analysis);

void show_power(const GroupView& view);
void show_methods(Page& page, const Collection& collection);

// Helpers for tables and plots.
Value p_cell(const Value& p);
// "1.2 ± 0.3", and "[1, 2]"
Value error_cell(const Value& value, const Value& error);
Value interval_cell(const Value& row);
Numbers column_of(const Value::List& rows, std::string_view key);
Strings distinct(const Value::List& rows, std::string_view key);
// The name that readers see for a source, and its colour.
std::string source_name(const std::string& source);
std::string source_colour(const std::string& source);
// `waveform` is a mean above its standard error. The band is that many errors wide either side.
void draw_waveform(Plot& plot, const Numbers& times_ms, const Matrix& waveform, double errors,
                   const Stroke& stroke);

// Estimates with their intervals, one row below the other. A dot is hollow if its interval holds zero.
Drawing interval_plot(const Strings& names, const Numbers& estimates, const Numbers& lows,
                      const Numbers& highs, const std::string& label);

// The same for rows with an estimate, its se and df, in standard deviations.
Drawing coefficient_plot(const Value::List& rows, const Strings& names);

}  // namespace myelo
