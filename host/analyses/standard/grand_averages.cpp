// Computes and draws the grand averages: of every channel, and of every potential in each of its sources
// (such as the recorded channel or the CCA component).
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <set>

#include "host/formats/hdf5.hpp"
#include "host/group/average_figures.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/waveforms.hpp"
#include "host/html/colours.hpp"
#include "host/html/figures.hpp"
#include "host/html/markup.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/arrays.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/results/results_file.hpp"
#include "host/results/source.hpp"
#include "host/results/summary.hpp"
#include "host/results/tables.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// All channels that any participant has, and the times of the participant with the fewest samples.
AverageAxes common_axes(const Cohort& cohort, const std::string& chain, const std::string& condition) {
  AverageAxes axes;
  cohort.each_result(chain, condition, [&](const std::string& /*id*/, const Result& result) {
    const AverageAxes own = result.arrays().average_axes();
    const Strings earlier = axes.channels;
    for (const std::string& name : own.channels) {
      if (index_ignoring_case(earlier, name) < 0) axes.channels.push_back(name);
    }
    if (axes.times_ms.empty() || own.times_ms.size() < axes.times_ms.size()) axes.times_ms = own.times_ms;
  });
  axes.types.resize(axes.channels.size());
  return axes;
}

// Channels are averaged by their names, so "Pz" and "EEG Pz-REF" each get only some of the participants.
void warn_of_twin_names(const Cohort& cohort, const Averages& grand, double participants) {
  std::map<std::string, std::size_t> places;  // of the channels that not everyone has, by their electrode
  for (std::size_t i = 0; i < grand.channels.size(); ++i) {
    const auto electrode =
        (*grand.participants)[i] < participants ? standard_electrode_name(grand.channels[i]) : std::nullopt;
    if (!electrode) continue;
    if (const auto [place, is_new] = places.try_emplace(*electrode, i); !is_new)
      return cohort.findings.notes.add(
          "some participants have the channel \"{}\" and others \"{}\", so the group's averages keep them "
          "apart; give them one name with channels.rename",
          one_line(grand.channels[place->second]), one_line(grand.channels[i]));
  }
}

void average_channels(const Cohort& cohort, const std::string& chain, const std::string& condition) {
  Averages grand;
  static_cast<AverageAxes&>(grand) = common_axes(cohort, chain, condition);
  RunningMean average;
  RunningMean positions;
  double participants = 0;
  cohort.each_result(chain, condition, [&](const std::string& /*id*/, const Result& result) {
    const AverageAxes own = result.arrays().average_axes();
    for (std::size_t i = 0; i < own.types.size(); ++i) {
      if (const Index row = index_ignoring_case(grand.channels, own.channels[i]); row >= 0)
        grand.types[row] = own.types[i];
    }
    average.add(Waveforms::of_channels(result).sampled(grand.channels, grand.times_ms));
    positions.add(positions_of(own, grand.channels));
    ++participants;
  });
  if (average.empty()) return;
  grand.average = {average.mean()};
  grand.participants = average.counts().column(0);
  warn_of_twin_names(cohort, grand, participants);
  grand.positions_mm = positions.mean();
  cohort.arrays.add_averages(chain, condition, grand);
}

// Averages the waveform that one row of group.tsv describes, and its cross-validation folds if it has any.
void average_source(const Cohort& cohort, const GroupRow& group_row) {
  const h5::Node group = cohort.arrays.add_potential(group_row.condition, group_row.potential);
  const SourceWaveforms stored(group);
  std::vector<double> times_ms = stored.times_ms();
  RunningMean average;
  RunningMean folds;
  cohort.each_result(
      cohort.recipe.chain_of(group_row.potential), group_row.condition,
      [&](const std::string& /*id*/, const Result& result) {
        const Waveforms own = Waveforms::of_source(result, group_row.potential, group_row.source);
        if (own.empty()) return;
        if (times_ms.empty()) times_ms = own.times_ms;
        average.add(own.sampled(own.names, times_ms));
        const auto own_folds = result.arrays().potential(group_row.potential)->folds(group_row.source);
        if (!own_folds) return;
        Waveforms parts{{}, own.times_ms, *own_folds};
        for (Index fold = 0; fold < parts.values.rows; ++fold) parts.names.push_back(std::to_string(fold));
        folds.add(parts.sampled(parts.names, times_ms));
      });
  if (average.empty()) return;
  stored.add(group_row.source, times_ms, average.mean_and_error());
  if (!folds.empty()) PotentialArrays(group).add_folds(group_row.source, folds.mean());
}

// Picks the source that is drawn for a potential: held-out CCA, which is unbiased, or else CCA, or else the
// recorded channel.
GroupRow preferred_row(const std::vector<GroupRow>& rows) {
  for (const Source source : {Source::cca_heldout, Source::cca, Source::recorded}) {
    if (const auto own = rows_where(rows, &GroupRow::source, source); !own.empty()) return own[0];
  }
  return rows.at(0);
}

// Draws the potentials of one condition below each other, in the order of their search windows.
void show_pathway(const GroupView& view, const std::string& condition) {
  const std::vector<GroupRow> rows =
      rows_where(view.in_session(view.study.tables.group), &GroupRow::condition, condition);
  Strings potentials = distinct(rows, &GroupRow::potential);
  std::erase_if(potentials, [&](const std::string& name) {
    const auto group = view.arrays.potential(condition, name);
    return !group || SourceWaveforms(*group).times_ms().empty();
  });
  const auto search = [&](const std::string& name) { return view.recipe.potentials.named(name).search_ms; };
  std::stable_sort(potentials.begin(), potentials.end(), [&](const std::string& a, const std::string& b) {
    return search(a).first_ms < search(b).first_ms;
  });
  if (potentials.empty()) return;
  const double end_ms = 1.6 * search(potentials.back()).last_ms;
  Drawing drawing;
  for (const std::string& potential : potentials) {
    const GroupRow row = preferred_row(rows_where(rows, &GroupRow::potential, potential));
    const SourceWaveforms stored(*view.arrays.potential(condition, potential));
    const auto waveform = stored.waveform(row.source);
    if (!waveform) continue;
    const bool last = potential == potentials.back();
    const double latency_ms = row.latency_ms.mean;
    Plot plot({"Time (ms)", -end_ms / 5, end_ms}, {unit_text(row.unit)}, half_px, last ? 132 : 100);
    plot.rule_at_y(0);
    plot.rule_at_x(0);
    draw_waveform(plot, stored.times_ms(), *waveform, 1, {source_colour(row.source)});
    plot.rule_at_x(latency_ms);
    plot.legend(fmt::format("{} ({}), n = {}, {}", potential, source_name(row.source), row.n,
                            std::isnan(latency_ms) ? "not detected" : short_number(latency_ms) + " ms"),
                source_colour(row.source));
    if (!last) plot.hide_x_labels();
    drawing.append(plot.drawing());
  }
  view.page.figure(drawing, {condition, "Means over participants, with their standard errors.",
                             "group.h5, /potentials/" + condition});
}

// Draws the CCA component in each cross-validation fold, so that the reader can see whether the folds agree.
// This is only for potentials with a fixed cca_window_ms, whose response is too weak to see in a channel.
void show_folds(const GroupView& view, const std::string& condition, const Potential& potential) {
  const auto group = view.arrays.potential(condition, potential.name);
  if (!group || !potential.cca_window_ms) return;
  for (const Source source : {Source::cca, Source::cca_heldout}) {
    const auto parts = PotentialArrays(*group).folds(source);
    if (!parts) continue;
    Plot plot({"Time (ms)", 0, 2 * potential.search_ms.last_ms}, {"Amplitude (a.u.)"}, half_px);
    plot.rule_at_y(0);
    constexpr Index most_folds_shown = 7;
    for (Index fold = 0; fold < lesser(parts->rows, most_folds_shown); ++fold) {
      plot.line(SourceWaveforms(*group).times_ms(), parts->row(fold), {colour::series(fold), 1.1});
      plot.legend(fmt::format("part {}", fold + 1), colour::series(fold));
    }
    view.page.figure(
        plot.drawing(),
        {fmt::format("{} in {} parts of the trials, {}", potential.name, parts->rows, source_name(source)),
         source == Source::cca ? "One filter serves all parts, so they agree even in noise."
                               : "Each part goes through a filter fitted to the others.",
         fmt::format("group.h5, /potentials/{}/{}/folds", condition, potential.name)});
  }
}

class GrandAverages : public Analysis {
  const char* title() const override { return "Grand averages"; }

  void compute(const Cohort& cohort) const override {
    std::set<std::pair<std::string, std::string>> done;
    for (const SubjectSummaries* member : cohort.members) {
      for (const Summary& summary : member->summaries) {
        if (done.emplace(summary.chain, summary.condition).second)
          average_channels(cohort, summary.chain, summary.condition);
      }
    }
    for (const GroupRow& row : cohort.group_rows()) average_source(cohort, row);
  }

  void show(const GroupView& view) const override {
    const std::vector<GroupRow> rows = view.in_session(view.study.tables.group);
    Strings conditions = distinct(rows, &GroupRow::condition);
    conditions.resize(lesser(size_of(conditions), most_conditions_shown));
    for (const std::string& condition : conditions) show_pathway(view, condition);
    for (const GroupRow& row : rows_where(rows, &GroupRow::source, Source::cca))
      show_folds(view, row.condition, view.recipe.potentials.named(row.potential));
    Index shown = 0;
    for (const std::string& chain : view.recipe.chains.names()) {
      for (const std::string& condition :
           distinct(rows_where(view.in_session(view.study.tables.status), &StatusRow::chain, chain),
                    &StatusRow::condition)) {
        const auto averages = shows_butterfly(view.recipe, chain, condition)
                                  ? view.arrays.averages(chain, condition)
                                  : std::nullopt;
        if (!averages) continue;
        if (++shown > most_conditions_shown)
          return view.page.paragraph("The other conditions are in group.h5 alone.", "remark");
        view.page.heading(3, fmt::format("{}, chain {}", condition, chain));
        show_butterfly(view.page, *averages, condition,
                       fmt::format("group.h5, /averages/{}/{}", chain, condition));
      }
    }
  }
};

}  // namespace

std::shared_ptr<Analysis> make_grand_averages_analysis() { return std::make_shared<GrandAverages>(); }

}  // namespace myelo
