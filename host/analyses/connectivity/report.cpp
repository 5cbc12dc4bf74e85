// The figures and the methods text of the analysis `connectivity`.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analyses/common/regions.hpp"
#include "host/analyses/connectivity/connectivity.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/study_results.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/electrode_map.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/field_types.hpp"
#include "host/support/matrix.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Scalp and neck positions are in different coordinate frames, so each gets its own map. Channels with a
// standard 10-05 name are drawn at their standard positions, and the others at the positions given.
void show_flow_maps(const GroupView& view, const MontageArrays& montage, const Numbers& values,
                    const std::string& flow, const Caption& caption) {
  const Matrix& given = montage.positions_mm;
  const ColourScale scale{flow, 0, ColourScale::about_zero("", values).high};
  Drawing drawing;
  for (const bool scalp : {true, false}) {
    Matrix positions_mm(0, 3);
    for (Index c = 0; c < given.rows; ++c) {
      const Position standard = standard_position(montage.channels[c]);
      Position position = no_position;
      if (scalp && is_known(standard)) position = standard;
      if (!scalp && !is_known(standard)) position = {given[c][0], given[c][1], given[c][2]};
      positions_mm.append_row(position);
    }
    if (const auto map = electrode_map(positions_mm, values, scale)) drawing.append_right(*map);
  }
  if (drawing.width > 0) view.page.figure(drawing, caption);
}

void show_link_matrix(const GroupView& view, const std::string& analysis, const Strings& channels,
                      const std::vector<LinkRow>& links, Coherence measure) {
  const auto n = static_cast<double>(channels.size());
  Matrix shares(size_of(channels), size_of(channels), NAN);
  for (const LinkRow& link : rows_where(links, &LinkRow::measure, measure))
    shares[index_of(channels, link.target)][index_of(channels, link.driver)] =
        100 * link.mean * link.significant_share;
  constexpr Index most_driver_ticks = 8;
  constexpr Index most_target_names = 40;
  Axis drivers{"Driver", -0.5, n - 0.5};
  for (Index c = 0; c < shares.rows; c += ceil_div(shares.rows, most_driver_ticks))
    drivers.ticks.push_back({static_cast<double>(c), channels[c]});
  Axis targets = size_of(channels) <= most_target_names ? Axis::of_names(channels) : drivers;
  targets.label = "Target";
  Plot plot(drivers, targets, half_px, std::clamp(50 + 13 * n, 200.0, 570.0));
  plot.image(shares, {-0.5, n - 0.5, -0.5, n - 0.5},
             {upper(word(measure)) + " (%)", 0, ColourScale::about_zero("", shares.values).high});
  view.page.figure(plot.drawing(),
                   {fmt::format("{}, {}", upper(word(measure)), analysis),
                    "The mean over the band, times the share of it that is significant.", LinkRow::file});
}

void show_strongest_links(const GroupView& view, const std::vector<LinkRow>& all, bool of_participants) {
  std::vector<LinkRow> links =
      rows_where(all, [](const LinkRow& link) { return link.measure == Coherence::gpdc && link.q < 0.05; });
  std::stable_sort(links.begin(), links.end(),
                   [](const LinkRow& a, const LinkRow& b) { return a.excess_square > b.excess_square; });
  if (of_participants)
    view.page.paragraph(fmt::format("Over the participants, the GPDC of {} exceeds chance at a false "
                                    "discovery rate of 0.05. Up to ten are listed.",
                                    counted(size_of(links), "link")),
                        "remark");
  constexpr Index most_links_listed = 10;
  links.resize(lesser(size_of(links), most_links_listed));
  HtmlTable table;
  for (const LinkRow& link : links)
    table.add({{"Driver", link.driver},
               {"Target", link.target},
               {"Mean GPDC", link.mean},
               {"Significant share", link.significant_share},
               {"t", link.t},
               {"q", Cell::p_value(link.q)}});
  view.page.table(table);
}

}  // namespace

void Connectivity::show(const GroupView& view) const {
  view.page.heading(3, name);
  const std::vector<FlowRow> flows = view.rows<FlowRow>(*this);
  if (flows.empty()) return;
  const auto montage = view.arrays.of<MontageArrays>(*this).value();
  Numbers outflows;
  Numbers inflows;
  HtmlTable regions;
  for (const FlowRow& row : flows) {
    if (row.region.level == RegionLevel::channel) {
      outflows.push_back(row.outflow.mean);
      inflows.push_back(row.inflow.mean);
    } else {
      regions.add({{"Region", row.region.name},
                   {"Outflow", Cell::with_error(row.outflow.mean, row.outflow.standard_error)},
                   {"Inflow", Cell::with_error(row.inflow.mean, row.inflow.standard_error)}});
    }
  }
  show_flow_maps(view, montage, outflows, "outflow",
                 {"Outflow, " + name, "The sum of significant DC to all other channels.", FlowRow::file});
  show_flow_maps(view, montage, inflows, "inflow",
                 {"Inflow, " + name, "The sum of significant GPDC from all other channels.", FlowRow::file});
  const std::vector<LinkRow> links = view.rows<LinkRow>(*this);
  for (const Coherence measure : {Coherence::dc, Coherence::gpdc})
    show_link_matrix(view, name, montage.channels, links, measure);
  view.page.table(regions);
  show_strongest_links(view, links, settings.fit == ConnectivitySettings::Fit::trials);

  HtmlTable models;
  for (const MvarRow& row : view.rows<MvarRow>(*this)) {
    models.add({{"Model", row.model},
                {"Channels", row.channels},
                {"Rank", row.rank},
                {"Trials", row.trials},
                {"Order", row.order},
                {"Samples a coefficient", row.samples_per_coefficient},
                {"Stable", row.stable},
                {"Whiteness p", Cell::p_value(row.whiteness_p)}},
               !row.stable || row.samples_per_coefficient < least_samples_per_coefficient);
  }
  view.page.table(models);
}

Prose Connectivity::describe(const StudyResults& study) const {
  if (!study.findings.first_row<MvarRow>(name)) return {};
  return {fmt::format(
              "A multivariate autoregressive model ({}) was fitted by least squares to {} from {}. Directed "
              "coherence (Baccalá et al., 1998) and generalised partial directed coherence (Baccalá et al., "
              "2007) from {} counted above percentile {} of {} surrogates with sign-flipped residuals.",
              settings.order ? "order " + exact_text(*settings.order)
                             : "order by AIC, up to " + exact_text(settings.most_order),
              settings.fit == ConnectivitySettings::Fit::average
                  ? "the grand average"
                  : "each participant's trials, less their average,",
              range_text(settings.window_ms, "ms"), range_text(settings.band_hz, "Hz"),
              exact_text(settings.percentile), settings.surrogates),
          {{"Baccalá et al., 1998",
            "Baccalá LA, Sameshima K, Ballester G, Do Valle AC, Timo-Iaria C (1998). Studying the "
            "interaction between brain structures via directed coherence and Granger causality. Appl Signal "
            "Process 5:40-48."},
           {"Baccalá et al., 2007",
            "Baccalá LA, Sameshima K, Takahashi DY (2007). Generalized partial directed coherence. 15th "
            "International Conference on Digital Signal Processing, 163-166."}}};
}

}  // namespace myelo
