// The figures and the methods text of the analysis `sources`.
#include <fmt/format.h>

#include <cmath>

#include "host/analyses/sources/sources.hpp"
#include "host/group/group_arrays.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/support/field_types.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Draws the sources as seen from above. Each cell shows the value farthest from zero among the sources near
// it, at any depth. The sources in `marked` get a dot.
Drawing source_map(const Matrix& positions_mm, const Numbers& values, const ColourScale& scale,
                   const std::vector<Index>& marked) {
  constexpr Index cells = 64;
  const double reach_mm = 1.08 * ColourScale::about_zero("", positions_mm.column_range({0, 2}).values).high;
  const double cell_mm = 2 * reach_mm / cells;
  // With fewer sources, each covers more cells, so that the map has no holes.
  const double radius_cells = std::max(1.5, 1.1 * cells / std::sqrt(positions_mm.rows));
  Matrix image(cells, cells, NAN);
  for (Index source = 0; source < positions_mm.rows; ++source) {
    const double x = (positions_mm[source][0] + reach_mm) / cell_mm - 0.5;
    const double y = (positions_mm[source][1] + reach_mm) / cell_mm - 0.5;
    for (Index at = 0; at < cells * cells; ++at) {
      const Index row = at / cells;
      const double across = static_cast<double>(at % cells) - x;
      const double along = static_cast<double>(row) - y;
      if (across * across + along * along < radius_cells * radius_cells && !std::isnan(values[source]) &&
          !(std::abs(image.values[at]) >= std::abs(values[source])))
        image.values[at] = values[source];
    }
  }
  constexpr double left_margin_px = 56;
  constexpr double map_px = 184;
  Plot plot({"To the right (mm)", -reach_mm, reach_mm}, {"Forwards (mm)", -reach_mm, reach_mm},
            left_margin_px + map_px + colour_bar_px);
  plot.image(image, {-reach_mm, reach_mm, -reach_mm, reach_mm}, scale);
  const Matrix region = positions_mm.picked_rows(marked);
  plot.points(region.column(0), region.column(1), colour::black, 1.4);
  return plot.drawing();
}

void show_phase_slopes(const GroupView& view, const std::string& analysis) {
  const auto tests = rows_where(view.rows<PsiGroupRow>(),
                                [&](const PsiGroupRow& row) { return row.label.analysis == analysis; });
  if (tests.empty()) return;
  Strings names;
  for (auto row = tests.rbegin(); row != tests.rend(); ++row)
    names.push_back(word(row->label.band) + ", " + row->label.condition);
  Plot plot({"Normalised phase slope index"}, Axis::of_names(names), half_px,
            60 + 30 * static_cast<double>(tests.size()));
  plot.rule_at_x(0);
  HtmlTable table;
  auto y = static_cast<double>(tests.size());
  for (const auto& [label, n, test] : tests) {
    --y;
    const Numbers scores =
        column_of(rows_where(view.rows<PsiRow>(), &PsiRow::label, label), &PsiRow::normalised);
    plot.points(scores, Numbers(scores.size(), y + 0.2), colour::grey, 1.8);
    plot.line({test.low_95, test.high_95}, Numbers(2, y - 0.1), {colour::blue, 2});
    plot.points({test.mean}, {y - 0.1}, colour::blue, 4);
    table.add({{"Condition", label.condition},
               {"Band", label.band},
               {"n", n},
               {"Mean", test.mean},
               {"95 % interval", Cell::interval(test.low_95, test.high_95)},
               {"t", test.t},
               {"p", Cell::p_value(test.p)}});
  }
  view.page.figure(plot.drawing(), {"Phase slope index",
                                    fmt::format("Positive if the region of {} leads that of {}. Grey dots "
                                                "are participants; bars are 95 % intervals.",
                                                tests[0].label.from, tests[0].label.to),
                                    "psi.tsv, psi_group.tsv"});
  view.page.table(table);
}

}  // namespace

void Sources::show(const GroupView& view) const {
  view.page.heading(3, name);
  const std::vector<SourceRow> rows = view.rows<SourceRow>(*this);
  if (rows.empty()) return;
  const auto [positions_mm, placed_by_electrodes] = view.arrays.of<SourcePositions>(*this).value();
  const char* remark = settings.lead_field
                           ? "Maps are seen from above."
                           : "The head is a sphere, so these places are coarse. Maps are seen from above.";
  if (placed_by_electrodes != 0)
    remark =
        "The lead field has no positions, so each source is drawn beneath the electrodes that see it best.";
  view.page.paragraph(remark, "remark");
  for (const std::string& potential : distinct(rows, &SourceRow::potential)) {
    const auto site = view.arrays.of<SiteSources>(*this, {potential}).value();
    const std::string data_location = GroupArrays::location_of(*this, {potential});
    view.page.figure(
        source_map(positions_mm, site.pattern, {"Share of the largest", 0, 1}, shifted(site.region, -1)),
        {"Sources of the pattern of " + potential, "The mean over participants. Dots mark its region.",
         data_location});
    for (const Rhythm band : distinct(rows, &SourceRow::band)) {
      auto slopes = view.arrays.of<SourceSlopes>(*this, {potential, word(band)}).value();
      const ColourScale scale = ColourScale::about_zero("t", slopes.t);
      for (std::size_t i = 0; i < slopes.t.size(); ++i)
        slopes.t[i] = slopes.q[i] < settings.fdr ? slopes.t[i] : 0;
      view.page.figure(
          source_map(positions_mm, slopes.t, scale, {}),
          {fmt::format("{} on each source's {}", potential, word(band)),
           fmt::format("White is not significant at a false discovery rate of {}.", settings.fdr),
           data_location});
    }
  }
  HtmlTable table;
  for (const SourceRow& row : rows)
    table.add({{"Potential", row.potential},
               {"Band", row.band},
               {"Sources", row.sources},
               {"Significant", row.significant},
               {"Peak source", row.peak_source},
               {"Its slope", row.estimate},
               {"t", row.t},
               {"q", Cell::p_value(row.q)}});
  view.page.table(table);
  show_phase_slopes(view, name);
}

Prose Sources::describe(const StudyResults& study) const {
  if (!study.findings.first_row<SourceRow>(name)) return {};
  return {
      fmt::format(
          "That model was repeated for each source of eLORETA (Pascual-Marqui, 2007; {}, regularisation {}) "
          "at a false discovery rate of {}. The phase slope index (Nolte et al., 2008) between two sites' "
          "regions came from {}, and was divided by its jackknife deviation.",
          settings.lead_field ? "a given lead field" : "four concentric spheres",
          exact_text(settings.regularisation), exact_text(settings.fdr),
          range_text(settings.psi_window_ms, "ms")),
      {{"Nolte et al., 2008",
        "Nolte G, Ziehe A, Nikulin V, Schlögl A, Krämer N, Brismar T, Müller KR (2008). Robustly estimating "
        "the flow direction of information in complex physical systems. Phys Rev Lett 100:234101."},
       {"Pascual-Marqui, 2007",
        "Pascual-Marqui RD (2007). Discrete, 3D distributed linear imaging methods of electric neuronal "
        "activity. Part 1: exact, zero error localization. arXiv."}}};
}

}  // namespace myelo
