// The group report's figures for each kind of [analyses.NAME].
#include "host/report/markup.hpp"
#include "host/report/sections.hpp"
#include "host/stats/distributions.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

void show_time_frequency(const GroupView& view, const Value::Member& analysis) {
  for (const std::string& condition : distinct(view.rows(view.collection.tables.group), "condition")) {
    const auto saved = find_node(view.arrays, {"analyses", analysis.key, condition});
    if (!saved) continue;
    const Numbers times_ms = read_matrix((*saved)["times_ms"]).values;
    const Numbers frequencies_hz = read_matrix((*saved)["frequencies_hz"]).values;
    const double end_ms =
        4 * span_of(view.collection.recipe["potentials"][analysis.value["potential"].text()]["search_ms"])
                .last_ms;
    const auto place = [&](double ms) {
      return std::lower_bound(times_ms.begin(), times_ms.end(), ms) - times_ms.begin();
    };
    const Range shown{place(-end_ms / 3), place(end_ms)};
    if (shown.size() < 2 || frequencies_hz.size() < 2) continue;
    const Matrix magnitudes = read_matrix((*saved)["magnitude"]).column_range(shown);
    const double half_ms = (times_ms[1] - times_ms[0]) / 2;
    const double half_step = std::sqrt(frequencies_hz[1] / frequencies_hz[0]);
    const Box box{times_ms[shown.first] - half_ms, times_ms[shown.end - 1] + half_ms,
                  frequencies_hz[0] / half_step, frequencies_hz.back() * half_step};
    Plot plot({"Time (ms)", box.x_low, box.x_high}, {"Frequency (Hz)", box.y_low, box.y_high, true}, half_px,
              260);
    plot.image(magnitudes, box,
               {"Magnitude over baseline", 0, ColourScale::about_zero("", magnitudes.values).high});
    const double reach_ms = analysis.value["reach_ms"].number();
    view.page.figure(plot.drawing(),
                     {fmt::format("Channel of {}, {}", analysis.value["potential"].text(), condition),
                      fmt::format("The mean over {}. The wavelets are {} ms long, so they cannot tell "
                                  "frequencies below about {:.0f} Hz apart.",
                                  counted(saved->attribute("participants").integer(), "participant"),
                                  2 * reach_ms, 500 / reach_ms),
                      fmt::format("group.h5, /analyses/{}/{}", analysis.key, condition)});
  }
}

void show_clusters(const GroupView& view, const Value::Member& analysis) {
  const auto saved = find_node(view.arrays, {"analyses", analysis.key});
  Value::List rows = view.rows("clusters.tsv", {{"analysis", analysis.key}});
  if (!saved || rows.empty()) return;
  const Strings channels = (*saved)["channels"].read_texts(limits::channels);
  const Numbers times_ms = read_matrix((*saved)["times_ms"]).values;
  const Axis time{"Time (ms)", times_ms[0], times_ms.back()};
  const Index peak = greater(0, index_of(channels, rows[0]["peak_channel"].text()));
  const Numbers p_values = read_matrix((*saved)["p"]).row(peak);
  Plot waves(time,
             {channels.size() == 1 && !saved->has("control") && channels[0].find("_cca") != std::string::npos
                  ? "Amplitude (a.u.)"
                  : "Amplitude (µV)"},
             half_px);
  for (Index first = 0, end = 0; first < size_of(p_values); first = greater(end, first + 1)) {
    for (end = first; end < size_of(p_values) && p_values[end] < 0.05;) ++end;
    if (end > first) waves.box({times_ms[first], times_ms[end - 1], NAN, NAN}, colour::red, 0.15);
  }
  waves.rule_at_y(0);
  if (saved->has("control")) {
    waves.line(times_ms, read_matrix((*saved)["control"]).row(peak), {colour::grey, 1});
    waves.legend("control: " + rows[0]["control"].text(), colour::grey);
  }
  waves.line(times_ms, read_matrix((*saved)["response"]).row(peak), {colour::blue, 1.2});
  waves.legend(analysis.value["condition"].text(), colour::blue);
  const std::string numbers = "clusters.tsv; group.h5, /analyses/" + analysis.key;
  view.page.figure(
      waves.drawing(),
      {fmt::format("{} at {}", analysis.key, channels[peak]),
       fmt::format(
           "The mean over {}. Clusters with p < 0.05 are shaded; their edges are not themselves tested.",
           counted(rows[0]["n"].integer(), "participant")),
       numbers});
  if (channels.size() > 1) {
    const Matrix all = read_matrix((*saved)["t"]);
    const Index step = ceil_div(all.cols, 600);
    const Matrix t = all.transposed().picked_rows(multiples(ceil_div(all.cols, step), step)).transposed();
    const auto count = static_cast<double>(channels.size());
    Plot image(time, count <= 20 ? Axis::of_names(channels) : Axis{"Channel", -0.5, count - 0.5}, half_px,
               std::clamp(46 + 13 * count, 230.0, 306.0));
    image.image(t, {time.low, time.high, -0.5, count - 0.5}, ColourScale::about_zero("t", t.values, 0.995));
    view.page.figure(image.drawing(), {analysis.key + " in all channels",
                                       "The t of each point, against the control.", numbers});
  }
  std::erase_if(rows,
                [](const Value& row) { return row["cluster"].number() > 3 && !row["significant"].flag(); });
  for (Value& row : rows) row.at("p") = p_cell(row["p"]);
  view.page.table({{"cluster", "Cluster"},
                   {"start_ms", "From (ms)"},
                   {"end_ms", "To (ms)"},
                   {"peak_ms", "Peak (ms)"},
                   {"peak_channel", "Peak channel"},
                   {"mass", "Mass"},
                   {"p", "p"},
                   {"control", "Against"},
                   {"permutations", "Sign flips"}},
                  rows);
}

Value::List with_test_cells(Value::List rows) {
  for (Value& row : rows) {
    row.at("source") = source_name(row["source"].text());
    row.at("interval") = interval_cell(row);
    row.at("p") = p_cell(row["p"]);
  }
  return rows;
}

void show_paired(const GroupView& view, const Value::Member& analysis) {
  const Strings conditions = analysis.value["conditions"].texts();
  Value::List rows = with_test_cells(view.rows("comparisons.tsv", {{"analysis", analysis.key}}));
  for (Value& row : rows)
    row.at("measure") = row["measure"].text() == "amplitude"
                            ? row["source"].text() == "CCA" ? "amplitude (a.u.)" : "amplitude (µV)"
                            : "latency (ms)";
  view.page.table({{"potential", "Potential"},
                   {"source", "Source"},
                   {"measure", "Measure"},
                   {"n", "n"},
                   {"first_mean", conditions[0]},
                   {"second_mean", conditions[1]},
                   {"difference", "Difference"},
                   {"interval", "95 % interval"},
                   {"t", "t"},
                   {"p", "p"},
                   {"cohens_d", "Cohen's d"}},
                  rows);
}

void show_interaction(const GroupView& view, const Value::Member& analysis) {
  const Value::Table subject{{"analysis", analysis.key}, {"reading", "common_latency"}};
  const Value::List rows = view.rows("interactions.tsv", subject);
  if (rows.empty()) return;
  Strings names;
  for (auto row = rows.rbegin(); row != rows.rend(); ++row)
    names.push_back((*row)["potential"].text() + " " + source_name((*row)["source"].text()));
  Plot plot({"Interaction ratio (%)", -100, 100}, Axis::of_names(names), half_px,
            60 + 26 * static_cast<double>(rows.size()));
  plot.rule_at_x(0);
  for (Index i = 0; i < size_of(rows); ++i) {
    const Value& row = rows[i];
    const auto place = static_cast<double>(size_of(rows) - 1 - i);
    Numbers ratios = column_of(view.rows(view.rows("interaction_ratios.tsv", subject),
                                         {{"potential", row["potential"]}, {"source", row["source"]}}),
                               "ratio_percent");
    for (double& ratio : ratios) ratio = std::clamp(ratio, -99.0, 99.0);
    plot.points(ratios, Numbers(ratios.size(), place + 0.2), colour::grey, 1.8);
    plot.line({row["ci_low"].number(), row["ci_high"].number()}, {place - 0.1, place - 0.1},
              {source_colour(row["source"].text()), 2});
    plot.points({row["ratio_percent"].number()}, {place - 0.1}, source_colour(row["source"].text()), 4);
  }
  view.page.figure(plot.drawing(), {analysis.key,
                                    "How much less both stimuli together give than the sum of each alone, "
                                    "read at one latency. Grey dots are participants, held at the "
                                    "ends of the axis; bars are 95 % intervals.",
                                    "interactions.tsv, interaction_ratios.tsv"});
  view.page.table({{"potential", "Potential"},
                   {"source", "Source"},
                   {"reading", "Read at"},
                   {"n", "n"},
                   {"ratio_percent", "Ratio (%)"},
                   {"interval", "95 % interval"},
                   {"t", "t"},
                   {"p", "p"},
                   {"cohens_d", "Cohen's d"}},
                  with_test_cells(view.rows("interactions.tsv", {{"analysis", analysis.key}})));
}

void show_mixed_models(const GroupView& view, const Value::Member& analysis) {
  Value::List all = view.rows("mixed_models.tsv", {{"analysis", analysis.key}});
  for (const std::string& model : distinct(all, "model")) {
    Value::List rows = view.rows(all, {{"model", model}});
    if (rows.size() <= 2) continue;
    view.page.figure(
        coefficient_plot(rows, distinct(rows, "term")),
        {model,
         fmt::format("{} trials of {}. Bars are 95 % intervals; a hollow dot's holds zero.",
                     rows[0]["trials"].integer(), counted(rows[0]["n"].integer(), "participant")),
         "mixed_models.tsv"});
  }
  for (Value& row : all) row.at("p") = p_cell(row["p"]);
  view.page.table({{"model", "Model"},
                   {"term", "Term"},
                   {"estimate", "Estimate"},
                   {"se", "SE"},
                   {"df", "df"},
                   {"t", "t"},
                   {"p", "p"},
                   {"singular", "Singular"}},
                  all);
}

}  // namespace

void show_analyses(const GroupView& view) {
  struct Kind {
    const char* name;
    const char* title;
    void (*show)(const GroupView&, const Value::Member&);
  };
  for (const Kind& kind :
       {Kind{"time_frequency", "Time and frequency", show_time_frequency},
        Kind{"clusters", "Cluster tests", show_clusters}, Kind{"paired", "Paired comparisons", show_paired},
        Kind{"interaction", "Interaction ratios", show_interaction},
        Kind{"mixed_models", "Mixed models", show_mixed_models},
        Kind{"warping", "Aligned peaks", show_warping}, Kind{"images", "Images", show_images},
        Kind{"latency_map", "Latency maps", show_latency_map},
        Kind{"pointwise", "Point-by-point contrasts", show_pointwise},
        Kind{"latencies", "Latencies by channel", show_latencies},
        Kind{"connectivity", "Connectivity", show_connectivity},
        Kind{"crosslag", "Cross-lagged paths", show_crosslag},
        Kind{"prestimulus", "Pre-stimulus state", show_prestimulus},
        Kind{"sources", "Sources", show_sources}}) {
    view.page.heading(2, view.titled(kind.title));
    for (const Value::Member& analysis : view.collection.recipe["analyses"].table()) {
      if (analysis.value["kind"].text() != kind.name) continue;
      if (kind.show != show_time_frequency) view.page.heading(3, analysis.key);
      kind.show(view, analysis);
    }
  }
}

}  // namespace myelo
