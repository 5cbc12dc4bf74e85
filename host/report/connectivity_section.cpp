// The group report's figures of directed links.
#include "host/report/electrode_map.hpp"
#include "host/report/markup.hpp"
#include "host/report/sections.hpp"
#include "host/spatial/positions.hpp"

namespace myelo {
namespace {

// Scalp and neck share no frame, so each gets its own map: by standard names, and by the positions given.
void show_flow_maps(const GroupView& view, const h5::Node& saved, const Value::List& rows,
                    const std::string& flow, const Caption& caption) {
  const Matrix given = read_matrix(saved["positions_mm"]);
  const Numbers values = column_of(rows, flow);
  const ColourScale scale{flow, 0, ColourScale::about_zero("", values).high};
  Drawing drawing;
  for (const bool scalp : {true, false}) {
    Matrix positions_mm(0, 3);
    for (Index c = 0; c < given.rows; ++c) {
      const Position standard = standard_position(rows[c]["name"].text());
      positions_mm.append_row(is_known(standard) != scalp ? no_position
                              : scalp                     ? standard
                                                          : Position{given[c][0], given[c][1], given[c][2]});
    }
    if (const auto map = electrode_map(positions_mm, values, scale)) drawing.append_right(*map);
  }
  if (drawing.width > 0) view.page.figure(drawing, caption);
}

void show_link_matrix(const GroupView& view, const std::string& analysis, const Strings& channels,
                      const std::string& measure) {
  const auto n = static_cast<double>(channels.size());
  Matrix shares(size_of(channels), size_of(channels), NAN);
  for (const Value& link : view.rows("links.tsv", {{"analysis", analysis}, {"measure", measure}}))
    shares[index_of(channels, link["target"].text())][index_of(channels, link["driver"].text())] =
        100 * link["mean"].number() * link["significant_share"].number();
  Axis drivers{"Driver", -0.5, n - 0.5};
  for (Index c = 0; c < shares.rows; c += ceil_div(shares.rows, 8))
    drivers.ticks.push_back({static_cast<double>(c), channels[c]});
  Axis targets = channels.size() <= 40 ? Axis::of_names(channels) : drivers;
  targets.label = "Target";
  Plot plot(drivers, targets, half_px, std::clamp(50 + 13 * n, 200.0, 570.0));
  plot.image(shares, {-0.5, n - 0.5, -0.5, n - 0.5},
             {upper(measure) + " (%)", 0, ColourScale::about_zero("", shares.values).high});
  view.page.figure(plot.drawing(),
                   {fmt::format("{}, {}", upper(measure), analysis),
                    "The mean over the band, times the share of it that is significant.", "links.tsv"});
}

}  // namespace

void show_connectivity(const GroupView& view, const Value::Member& analysis) {
  const Value::Table subject{{"analysis", analysis.key}};
  const Value::List flows = view.rows("flows.tsv", subject);
  if (flows.empty()) return;
  const h5::Node saved = *find_node(view.arrays, {"analyses", analysis.key});
  const Value::List of_channels = view.rows(flows, {{"level", "channel"}});
  show_flow_maps(
      view, saved, of_channels, "outflow",
      {"Outflow, " + analysis.key, "The sum of significant DC to all other channels.", "flows.tsv"});
  show_flow_maps(
      view, saved, of_channels, "inflow",
      {"Inflow, " + analysis.key, "The sum of significant GPDC from all other channels.", "flows.tsv"});
  for (const char* measure : {"dc", "gpdc"})
    show_link_matrix(view, analysis.key, distinct(of_channels, "name"), measure);
  Value::List regions = view.rows(flows, {{"level", "region"}});
  for (Value& row : regions) {
    for (const std::string flow : {"outflow", "inflow"})
      row.at(flow) = error_cell(row[flow], row[flow + "_se"]);
  }
  view.page.table({{"name", "Region"}, {"outflow", "Outflow"}, {"inflow", "Inflow"}}, regions);
  Value::List links = view.rows("links.tsv", {{"analysis", analysis.key}, {"measure", "gpdc"}});
  std::erase_if(links, [](const Value& link) { return !(link["q"].number() < 0.05); });
  std::stable_sort(links.begin(), links.end(), [](const Value& a, const Value& b) {
    return a["excess_square"].number() > b["excess_square"].number();
  });
  if (analysis.value["fit"].text() == "trials")
    view.page.paragraph(fmt::format("Over the participants, the GPDC of {} exceeds chance at a false "
                                    "discovery rate of 0.05. Up to ten are listed.",
                                    counted(size_of(links), "link")),
                        "remark");
  links.resize(lesser(size_of(links), 10));
  for (Value& link : links) link.at("q") = p_cell(link["q"]);
  view.page.table({{"driver", "Driver"},
                   {"target", "Target"},
                   {"mean", "Mean GPDC"},
                   {"significant_share", "Significant share"},
                   {"t", "t"},
                   {"q", "q"}},
                  links);
  Value::List models = view.rows("mvar.tsv", subject);
  for (Value& row : models) {
    row.at("attention") = !row["stable"].flag() || row["samples_per_coefficient"].number() < 10;
    row.at("whiteness_p") = p_cell(row["whiteness_p"]);
  }
  view.page.table({{"model", "Model"},
                   {"channels", "Channels"},
                   {"rank", "Rank"},
                   {"trials", "Trials"},
                   {"order", "Order"},
                   {"samples_per_coefficient", "Samples a coefficient"},
                   {"stable", "Stable"},
                   {"whiteness_p", "Whiteness p"}},
                  models);
}

}  // namespace myelo
