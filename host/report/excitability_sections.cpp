// The group report's figures of cross-lagged paths, the pre-stimulus state and its sources.
#include "host/report/markup.hpp"
#include "host/report/sections.hpp"
#include "host/stats/t_test.hpp"

namespace myelo {
namespace {

// Seen from above: each cell shows the largest value among the sources near it, at any depth.
Drawing source_map(const Matrix& positions_mm, const Numbers& values, const ColourScale& scale,
                   const std::vector<Index>& marked) {
  constexpr Index cells = 64;
  const double reach_mm = 1.08 * ColourScale::about_zero("", positions_mm.column_range({0, 2}).values).high;
  const double cell_mm = 2 * reach_mm / cells;
  const double radius = std::max(1.5, 1.1 * cells / std::sqrt(positions_mm.rows));
  Matrix image(cells, cells, NAN);
  for (Index source = 0; source < positions_mm.rows; ++source) {
    const double x = (positions_mm[source][0] + reach_mm) / cell_mm - 0.5;
    const double y = (positions_mm[source][1] + reach_mm) / cell_mm - 0.5;
    for (Index at = 0; at < cells * cells; ++at) {
      const Index row = at / cells;
      const double across = static_cast<double>(at % cells) - x;
      const double along = static_cast<double>(row) - y;
      if (across * across + along * along < radius * radius && !std::isnan(values[source]) &&
          !(std::abs(image.values[at]) >= std::abs(values[source])))
        image.values[at] = values[source];
    }
  }
  Plot plot({"To the right (mm)", -reach_mm, reach_mm}, {"Forwards (mm)", -reach_mm, reach_mm},
            56 + 184 + colour_bar_px);
  plot.image(image, {-reach_mm, reach_mm, -reach_mm, reach_mm}, scale);
  const Matrix region = positions_mm.picked_rows(marked);
  plot.points(region.column(0), region.column(1), colour::black, 1.4);
  return plot.drawing();
}

std::string path_name(const Value& row) {
  return fmt::format("{} to {}{}{}", row["predictor"].text(), row["lag"].integer() == 1 ? "next " : "",
                     row["outcome"].text(),
                     row["parameter"].text() == "mean" ? "" : ", " + row["parameter"].text());
}

void show_quintiles(const GroupView& view, const std::string& analysis, const Strings& potentials,
                    const std::string& potential, const std::string& band) {
  Plot plot({"Fifth of the " + band + " envelope",
             0.5,
             5.5,
             false,
             {{1, "1"}, {2, "2"}, {3, "3"}, {4, "4"}, {5, "5"}}},
            {potential + " (z)"}, 250);
  plot.rule_at_y(0);
  bool drawn = false;
  for (const std::string& site : potentials) {
    const auto saved = find_node(view.arrays, {"analyses", analysis, "quintiles", potential, site, band});
    if (!saved) continue;
    Matrix means;
    for (Index fifth = 0; fifth < 5; ++fifth) {
      const TTest test = t_test(read_matrix(*saved).column(fifth));
      means.append_row(std::array{test.mean, test.standard_error});
    }
    const std::string shade = site == potential ? colour::red : colour::grey;
    draw_waveform(plot, {1, 2, 3, 4, 5}, means.transposed(), 1, {shade});
    plot.legend(site == potential ? "own site" : "other site", shade);
    drawn = true;
  }
  if (drawn)
    view.page.figure(plot.drawing(), {fmt::format("{} by {}", potential, band),
                                      "Means and standard errors over participants.",
                                      fmt::format("group.h5, /analyses/{}/quintiles", analysis)});
}

void show_phase_slopes(const GroupView& view, const std::string& analysis) {
  Value::List tests = view.rows("psi_group.tsv", {{"analysis", analysis}});
  if (tests.empty()) return;
  Strings names;
  for (auto test = tests.rbegin(); test != tests.rend(); ++test)
    names.push_back((*test)["band"].text() + ", " + (*test)["condition"].text());
  Plot plot({"Normalised phase slope index"}, Axis::of_names(names), half_px,
            60 + 30 * static_cast<double>(tests.size()));
  plot.rule_at_x(0);
  for (Value& test : tests) {
    const auto place = static_cast<double>(&tests.back() - &test);
    const Numbers scores = column_of(
        view.rows("psi.tsv",
                  {{"analysis", analysis}, {"condition", test["condition"]}, {"band", test["band"]}}),
        "normalised");
    plot.points(scores, Numbers(scores.size(), place + 0.2), colour::grey, 1.8);
    plot.line({test["ci_low"].number(), test["ci_high"].number()}, Numbers(2, place - 0.1),
              {colour::blue, 2});
    plot.points({test["mean"].number()}, {place - 0.1}, colour::blue, 4);
    test.at("interval") = interval_cell(test);
    test.at("p") = p_cell(test["p"]);
  }
  view.page.figure(plot.drawing(), {"Phase slope index",
                                    fmt::format("Positive if the region of {} leads that of {}. Grey dots "
                                                "are participants; bars are 95 % intervals.",
                                                tests[0]["from"].text(), tests[0]["to"].text()),
                                    "psi.tsv, psi_group.tsv"});
  view.page.table({{"condition", "Condition"},
                   {"band", "Band"},
                   {"n", "n"},
                   {"mean", "Mean"},
                   {"interval", "95 % interval"},
                   {"t", "t"},
                   {"p", "p"}},
                  tests);
}

}  // namespace

void show_crosslag(const GroupView& view, const Value::Member& analysis) {
  Value::List rows = view.rows("crosslag.tsv", {{"analysis", analysis.key}});
  std::erase_if(rows, [](const Value& row) { return row["parameter"].text().starts_with("sd_"); });
  for (Value& row : rows) row.at("path") = path_name(row);
  for (const std::string& model : distinct(rows, "model")) {
    const Value::List own = view.rows(rows, {{"model", model}});
    view.page.figure(
        interval_plot(distinct(own, "path"), column_of(own, "estimate"), column_of(own, "ci_low"),
                      column_of(own, "ci_high"), "Path coefficient"),
        {fmt::format("{}, model {}", analysis.key, model),
         "Posterior medians with 95 % credible intervals; a hollow dot's holds zero.", "crosslag.tsv"});
  }
  for (Value& row : rows) {
    row.at("interval") = interval_cell(row);
    row.at("attention") = !(row["rhat"].number() < 1.05);
  }
  view.page.table({{"model", "Model"},
                   {"path", "Path"},
                   {"estimate", "Estimate"},
                   {"interval", "95 % interval"},
                   {"rhat", "R-hat"},
                   {"ess", "Effective draws"},
                   {"n", "n"},
                   {"trials", "Trials"}},
                  rows);
  view.page.table({{"model", "Reduced model"},
                   {"effective_parameters", "Effective parameters"},
                   {"dic_difference", "DIC less that of all paths"},
                   {"dic_se", "Monte Carlo error"}},
                  view.rows("crosslag_dic.tsv", {{"analysis", analysis.key}}));
}

void show_prestimulus(const GroupView& view, const Value::Member& analysis) {
  Value::List rows = view.rows("prestimulus.tsv", {{"analysis", analysis.key}});
  std::erase_if(rows, [](const Value& row) {
    return row["term"].text() != (row["model"].text() == "state" ? "state" : "state:intervallong");
  });
  if (rows.empty()) return;
  const Strings potentials = analysis.value["potentials"].texts();
  for (const std::string& potential : potentials) {
    for (const std::string& band : distinct(rows, "band"))
      show_quintiles(view, analysis.key, potentials, potential, band);
  }
  for (Value& row : rows)
    row.at("name") =
        fmt::format("{} on {} at {}", row["potential"].text(), row["band"].text(), row["state_of"].text());
  const Value::List slopes = view.rows(rows, {{"model", "state"}});
  view.page.figure(coefficient_plot(slopes, distinct(slopes, "name")),
                   {"Slopes, " + analysis.key,
                    "Bars are 95 % intervals. Amplitudes keep their sign, so a negative slope makes a "
                    "negative peak larger.",
                    "prestimulus.tsv"});
  for (Value& row : rows) {
    row.at("term") = row["term"].text() == "state" ? "slope" : "its change with the long interval";
    row.at("p") = p_cell(row["p"]);
  }
  view.page.table({{"name", "Model"},
                   {"term", "Term"},
                   {"estimate", "Estimate"},
                   {"se", "SE"},
                   {"t", "t"},
                   {"p", "p"},
                   {"n", "n"},
                   {"trials", "Trials"}},
                  rows);
}

void show_sources(const GroupView& view, const Value::Member& analysis) {
  Value::List rows = view.rows("sources.tsv", {{"analysis", analysis.key}});
  if (rows.empty()) return;
  const h5::Node saved = *find_node(view.arrays, {"analyses", analysis.key});
  const Matrix positions_mm = read_matrix(saved["positions_mm"]);
  view.page.paragraph(saved.attribute("placed_by_electrodes").integer() == 1
                          ? "The lead field has no positions, so each source is drawn beneath the electrodes "
                            "that see it best."
                      : analysis.value["lead_field"].text() == "sphere"
                          ? "The head is a sphere, so these places are coarse. Maps are seen from above."
                          : "Maps are seen from above.",
                      "remark");
  for (const std::string& potential : distinct(rows, "potential")) {
    const h5::Node site = saved[h5::link_name(potential)];
    const std::string numbers = fmt::format("group.h5, /analyses/{}/{}", analysis.key, potential);
    view.page.figure(
        source_map(positions_mm, read_matrix(site["pattern"]).values, {"Share of the largest", 0, 1},
                   shifted(site["region"].read<Index>(limits::events), -1)),
        {"Sources of the pattern of " + potential, "The mean over participants. Dots mark its region.",
         numbers});
    for (const std::string& band : distinct(rows, "band")) {
      Numbers t = read_matrix(site[band]["t"]).values;
      const Numbers q = read_matrix(site[band]["q"]).values;
      ColourScale scale = ColourScale::about_zero("t", t);
      for (std::size_t i = 0; i < t.size(); ++i) t[i] = q[i] < analysis.value["fdr"].number() ? t[i] : 0;
      view.page.figure(source_map(positions_mm, t, scale, {}),
                       {fmt::format("{} on each source's {}", potential, band),
                        fmt::format("White is not significant at a false discovery rate of {}.",
                                    analysis.value["fdr"].number()),
                        numbers});
    }
  }
  for (Value& row : rows) row.at("q") = p_cell(row["q"]);
  view.page.table({{"potential", "Potential"},
                   {"band", "Band"},
                   {"sources", "Sources"},
                   {"significant", "Significant"},
                   {"peak_source", "Peak source"},
                   {"estimate", "Its slope"},
                   {"t", "t"},
                   {"q", "q"}},
                  rows);
  show_phase_slopes(view, analysis.key);
}

}  // namespace myelo
