// The figures, the methods text and the printed summary of the analysis `clusters`.
#include <fmt/format.h>

#include <algorithm>

#include "host/analyses/clusters/clusters.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/figures.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/support/value.hpp"

namespace myelo {

void Clusters::show(const GroupView& view) const {
  view.page.heading(3, name);
  const auto saved = view.arrays.of<ClusterArrays>(*this);
  const std::vector<ClusterRow> rows = view.rows<ClusterRow>(*this);
  if (!saved || rows.empty()) return;
  view.page.paragraph("Tested: " + rows[0].contrast + ".", "remark");
  const std::string data_location = "clusters.tsv; " + GroupArrays::location_of(*this);
  show_peak_channel(view, *saved, rows[0], data_location);
  if (saved->channels.size() > 1) show_all_channels(view, *saved, data_location);
  constexpr Index always_listed = 3;  // the largest clusters are listed even if they are not significant
  HtmlTable table;
  for (const ClusterRow& row : rows) {
    if (row.cluster > always_listed && !row.significant) continue;
    HtmlTable::Row cells = row.points.extent_cells();
    cells.insert(cells.begin(), {"Cluster", row.cluster});
    cells.insert(cells.end(), {{"Mass", row.mass},
                               {"p", Cell::p_value(row.p)},
                               {"Against", row.control},
                               {settings.groups.column ? "Deals" : "Sign flips", row.permutations}});
    table.add(cells);
  }
  view.page.table(table);
}

void Clusters::show_peak_channel(const GroupView& view, const ClusterArrays& saved, const ClusterRow& largest,
                                 const std::string& data_location) const {
  const Numbers& times_ms = saved.times_ms;
  const bool is_between = settings.groups.column || !settings.sessions.empty();
  const Index peak = greater(0, index_of(saved.channels, largest.points.peak_channel));
  Plot waves({"Time (ms)", times_ms[0], times_ms.back()},
             {settings.potential && is_component(settings.source) ? "Amplitude (a.u.)" : "Amplitude (µV)"},
             half_px);
  shade_runs(
      waves, times_ms, [&](Index t) { return saved.p[peak][t] < cluster_alpha; }, colour::red, 0.15);
  waves.rule_at_y(0);
  if (saved.control) {
    waves.line(times_ms, saved.control->row(peak), {colour::grey, 1});
    waves.legend((is_between ? "" : "control: ") + largest.control, colour::grey);
  }
  waves.line(times_ms, saved.response.row(peak), {colour::blue, 1.2});
  waves.legend(is_between ? largest.contrast.substr(0, largest.contrast.find(" less ")) : settings.condition,
               colour::blue);
  view.page.figure(
      waves.drawing(),
      {fmt::format("{} at {}", name, saved.channels[peak]),
       fmt::format(
           "The mean over {}. Clusters with p < 0.05 are shaded; their edges are not themselves tested.",
           counted(largest.n, "participant")),
       data_location});
}

void Clusters::show_all_channels(const GroupView& view, const ClusterArrays& saved,
                                 const std::string& data_location) const {
  // A long window is thinned to every few samples, to keep the image small.
  constexpr Index most_columns = 600;
  const Index step = ceil_div(saved.t.cols, most_columns);
  const Matrix t =
      saved.t.transposed().picked_rows(multiples(ceil_div(saved.t.cols, step), step)).transposed();
  const Axis time{"Time (ms)", saved.times_ms[0], saved.times_ms.back()};
  const auto count = static_cast<double>(saved.channels.size());
  Plot image(time, count <= 20 ? Axis::of_names(saved.channels) : Axis{"Channel", -0.5, count - 0.5}, half_px,
             std::clamp(46 + 13 * count, 230.0, 306.0));
  image.image(t, {time.low, time.high, -0.5, count - 0.5}, ColourScale::about_zero("t", t.values, 0.995));
  view.page.figure(image.drawing(),
                   {name + " in all channels", "The t of each point, against the control.", data_location});
}

Prose Clusters::describe(const StudyResults& study) const {
  const auto row = study.findings.first_row<ClusterRow>(name);
  if (!row) return {};
  const std::string tested = settings.chain ? settings.channels.in_words()
                                            : fmt::format("the waveforms of {} ({})", *settings.potential,
                                                          source_name(settings.source));
  return {
      fmt::format("In {}, {} were tested {} from {} by a two-sided cluster-based permutation "
                  "test (Maris and Oostenveld, 2007; points with p < {}, summed t, {} {}).",
                  settings.condition, tested,
                  settings.groups.column || !settings.sessions.empty() ? "as " + row->contrast + ","
                                                                       : "against " + row->control,
                  range_text(settings.window_ms, "ms"), exact_text(settings.point_alpha), row->permutations,
                  settings.groups.column ? "deals of the participants to the groups" : "sign flips"),
      {{"Maris and Oostenveld, 2007",
        "Maris E, Oostenveld R (2007). Nonparametric statistical testing of EEG- and MEG-data. J "
        "Neurosci Methods 164:177-190."}}};
}

std::string Clusters::printed_summary(const StudyResults& study) const {
  return study.printed_table<ClusterRow>(
      "The largest and the significant clusters", [](const ClusterRow& row) {
        if (row.cluster > 1 && !row.significant) return Value::Table();
        return member_cells(row, row.analysis, row.control, row.n, row.points.extent_ms.first_ms,
                            row.points.extent_ms.last_ms, row.mass, row.p);
      });
}

}  // namespace myelo
