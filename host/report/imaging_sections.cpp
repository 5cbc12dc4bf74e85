// The group report's figures of aligned peaks, images, latencies and point-by-point contrasts.
#include "host/report/electrode_map.hpp"
#include "host/report/markup.hpp"
#include "host/report/sections.hpp"

namespace myelo {
namespace {

Matrix positions_in(const Value::List& rows) {
  Matrix positions_mm(0, 3);
  for (const Value& row : rows)
    positions_mm.append_row(std::array{row["x_mm"].number(), row["y_mm"].number(), row["z_mm"].number()});
  return positions_mm;
}

}  // namespace

void show_warping(const GroupView& view, const Value::Member& analysis) {
  const Value::List rows = view.rows("warping.tsv", {{"analysis", analysis.key}});
  for (const Value& row : rows) {
    const std::string& potential = row["potential"].text();
    const h5::Node saved = *find_node(view.arrays, {"analyses", analysis.key, potential});
    const Numbers times_ms = read_matrix(saved["times_ms"]).values;
    Plot plot(
        {"Time (ms)", 0, 1.6 * span_of(view.collection.recipe["potentials"][potential]["search_ms"]).last_ms},
        {"Amplitude (µV)"}, narrow_px, 190);
    plot.rule_at_y(0);
    draw_waveform(plot, times_ms, read_matrix(saved["plain"]), 0, {colour::grey, 1.2});
    draw_waveform(plot, times_ms, read_matrix(saved["warped"]), 1, {colour::red});
    plot.points({row["warped_latency_ms"].number()}, {row["warped_uv"].number()}, colour::red);
    plot.legend("as recorded", colour::grey);
    plot.legend("aligned", colour::red);
    view.page.figure(plot.drawing(), {potential, "The grand average, with its standard error.",
                                      fmt::format("group.h5, /analyses/{}/{}", analysis.key, potential)});
  }
  view.page.table({{"potential", "Potential"},
                   {"landmark", "Landmark"},
                   {"n", "n"},
                   {"own_peaks_uv", "Mean of own peaks (µV)"},
                   {"plain_uv", "Grand average (µV)"},
                   {"warped_uv", "Aligned (µV)"},
                   {"warped_latency_ms", "Latency (ms)"}},
                  rows);
}

void show_images(const GroupView& view, const Value::Member& analysis) {
  std::vector<std::pair<Drawing, Caption>> frames;
  Numbers sizes;
  for (const std::string& chain : analysis.value["chains"].texts()) {
    const auto saved = find_node(view.arrays, {"analyses", analysis.key, chain});
    if (!saved) continue;
    const Numbers times_ms = read_matrix((*saved)["times_ms"]).values;
    const Matrix positions_mm = read_matrix((*saved)["positions_mm"]);
    Matrix values = read_matrix((*saved)["average"]);
    for (Index row = 0; row < values.rows; ++row) {
      if (std::isnan(positions_mm[row][0])) std::fill_n(values[row], values.cols, NAN);
    }
    const ColourScale scale = ColourScale::about_zero("µV", values.values);
    frames.resize(times_ms.size());
    sizes.resize(times_ms.size());
    for (Index t = 0; t < values.cols; ++t) {
      const auto map = electrode_map(positions_mm, values.column(t), scale);
      if (!map) break;
      frames[t].first.append_right(*map);
      frames[t].second = {
          fmt::format("{} at {} ms", analysis.value["condition"].text(), short_number(times_ms[t])), "",
          "images.tsv"};
      sizes[t] += ColourScale::about_zero("", values.column(t)).high / scale.high;
    }
  }
  if (frames.empty() || frames[0].first.width == 0) return;
  view.page.frames(frames, std::max_element(sizes.begin(), sizes.end()) - sizes.begin(), "Time");
}

void show_latency_map(const GroupView& view, const Value::Member& analysis) {
  Value::List gradients = view.rows("gradients.tsv", {{"analysis", analysis.key}});
  if (gradients.empty()) return;
  const Value::List rows = view.rows("latency_maps.tsv", {{"analysis", analysis.key}});
  const std::string& potential = analysis.value["potential"].text();
  const h5::Node saved = *find_node(view.arrays, {"analyses", analysis.key});
  const Span search = span_of(view.collection.recipe["potentials"][potential]["search_ms"]);
  const Numbers latencies_ms = column_of(rows, "latency_ms");
  Plot waves({"Time (ms)", search.first_ms, search.last_ms}, {"Amplitude (µV)"});
  waves.lines(read_matrix(saved["times_ms"]).values, read_matrix(saved["average"]), {colour::blue, 0.7, 0.6},
              40);
  waves.points(latencies_ms, column_of(rows, "amplitude_uv"), colour::black, 1.8);
  view.page.figure(waves.drawing(),
                   {potential + " at each electrode", "Dots are the peaks that count.", "latency_maps.tsv"});
  const Numbers delays_ms = column_of(rows, "delay_ms");
  const double reach_ms =
      std::max(1.5, largest_in_size(delays_ms));  // a standing wave must not look like a gradient
  if (const auto map = electrode_map(positions_in(rows), delays_ms, {"Delay (ms)", 0, reach_ms}))
    view.page.figure(*map, {"Delay of " + potential, "After the earliest electrode.", "latency_maps.tsv"});
  Value& gradient = gradients[0];
  const Numbers heights_mm = column_of(rows, "z_mm");
  Plot fit({"Latency (ms)", mean(latencies_ms) - 0.8 * reach_ms, mean(latencies_ms) + 0.8 * reach_ms},
           {"Upwards (mm)"});
  Numbers fitted_ms;
  for (const double mm : heights_mm)
    fitted_ms.push_back(mean(latencies_ms) +
                        gradient["gradient_ms_per_m"].number() * (mm - mean(heights_mm)) / 1000);
  fit.line(fitted_ms, heights_mm, {colour::red});
  fit.points(latencies_ms, heights_mm, colour::blue, 2.4);
  view.page.figure(fit.drawing(), {"Gradient of " + potential, "", "gradients.tsv"});
  gradient.at("interval") = interval_cell(gradient);
  gradient.at("speeds") =
      interval_cell(Value::Table{{"ci_low", gradient["speed_low"]}, {"ci_high", gradient["speed_high"]}});
  view.page.table({{"potential", "Potential"},
                   {"n", "n"},
                   {"electrodes", "Electrodes"},
                   {"gradient_ms_per_m", "Gradient (ms/m)"},
                   {"interval", "95 % interval"},
                   {"wave", "Wave"},
                   {"speed_m_per_s", "Speed (m/s)"},
                   {"speeds", "95 % interval"}},
                  gradients);
}

void show_pointwise(const GroupView& view, const Value::Member& analysis) {
  Value::List rows = view.rows("pointwise.tsv", {{"analysis", analysis.key}});
  if (rows.empty()) return;
  const h5::Node saved = *find_node(view.arrays, {"analyses", analysis.key});
  const Strings channels = saved["channels"].read_texts(limits::channels);
  const Strings conditions = analysis.value["conditions"].texts();
  const Numbers times_ms = read_matrix(saved["times_ms"]).values;
  const Matrix difference = read_matrix(saved["difference"]);
  const Matrix regions = read_matrix(saved["region"]);
  // The largest difference: within a region, if there is one.
  const bool found = rows[0]["region"].is_number();
  const auto size = [&](Index at) {
    return found && regions.values[at] == 0 ? -1 : std::fmax(std::abs(difference.values[at]), 0.0);
  };
  Index peak = 0;
  for (Index at = 0; at < size_of(difference.values); ++at) peak = size(at) > size(peak) ? at : peak;
  const Index row = peak / difference.cols;
  const std::string numbers = "pointwise.tsv; group.h5, /analyses/" + analysis.key;
  Plot waves({"Time (ms)"}, {"Amplitude (µV)"});
  for (Index first = 0, end = 0; first < regions.cols; first = greater(end, first + 1)) {
    for (end = first; end < regions.cols && regions[row][end] > 0;) ++end;
    if (end > first) waves.box({times_ms[first], times_ms[end - 1], NAN, NAN}, colour::grey, 0.25);
  }
  waves.rule_at_y(0);
  for (const int i : {0, 1}) {
    waves.line(times_ms, read_matrix(saved[i == 0 ? "first" : "second"]).row(row), {colour::series(i)});
    waves.legend(conditions[i], colour::series(i));
  }
  view.page.figure(waves.drawing(),
                   {fmt::format("{} at {}", analysis.key, channels[row]),
                    found ? "Points that pass the rule are shaded." : "No point passes the rule.", numbers});
  const Index t = peak % difference.cols;
  const Matrix positions_mm = read_matrix(saved["positions_mm"]);
  Numbers all = read_matrix(saved["first"]).column(t);
  for (const char* name : {"second", "difference"}) {
    for (const double value : read_matrix(saved[name]).column(t)) all.push_back(value);
  }
  for (const auto& [name, title] : {std::pair{"first", conditions[0]},
                                    {"second", conditions[1]},
                                    {"difference", conditions[0] + " less " + conditions[1]}}) {
    if (const auto map = electrode_map(positions_mm, read_matrix(saved[name]).column(t),
                                       ColourScale::about_zero("µV", all), row))
      view.page.figure(*map, {fmt::format("{} at {} ms", title, short_number(times_ms[t]))});
  }
  if (!found) return;
  for (Value& region : rows) region.at("mean_p") = p_cell(region["mean_p"]);
  view.page.table({{"region", "Region"},
                   {"points", "Points"},
                   {"start_ms", "From (ms)"},
                   {"end_ms", "To (ms)"},
                   {"peak_ms", "Peak (ms)"},
                   {"peak_channel", "Peak channel"},
                   {"difference_uv", "Difference (µV)"},
                   {"mean_p", "Mean p"}},
                  rows);
}

void show_latencies(const GroupView& view, const Value::Member& analysis) {
  const Value::List rows = view.rows("latencies.tsv", {{"analysis", analysis.key}});
  if (rows.empty()) return;
  const h5::Node saved = *find_node(view.arrays, {"analyses", analysis.key});
  const Strings potentials = analysis.value["potentials"].texts();
  const Strings channels = saved["channels"].read_texts(limits::channels);
  const Numbers times_ms = read_matrix(saved["times_ms"]).values;
  const Matrix average = read_matrix(saved["average"]);
  const Index own =
      greater(0, place_of(channels, view.collection.recipe["potentials"][potentials[0]]["channel"].text()));
  Matrix band = average.picked_rows({own});
  band.append_row(read_matrix(saved["standard_error"]).row(own));
  const double end_ms = std::min(
      times_ms.back(), 5 * span_of(view.collection.recipe["potentials"][potentials[1]]["search_ms"]).last_ms);
  Plot plot({"Time (ms)", std::max(times_ms[0], -end_ms / 5), end_ms}, {"Amplitude (µV)"}, half_px);
  plot.rule_at_x(0);
  plot.lines(times_ms, average, {colour::grey, 0.6, 0.6});
  draw_waveform(plot, times_ms, band, 2, {colour::red});
  plot.legend(channels[own] + ", with two standard errors", colour::red);
  view.page.figure(plot.drawing(), {analysis.key, "The grand average of each channel.",
                                    "group.h5, /analyses/" + analysis.key});
  view.page.table({{"level", "Level"},
                   {"name", "Name"},
                   {"first_ms", potentials[0] + " (ms)"},
                   {"second_ms", potentials[1] + " (ms)"},
                   {"difference_ms", "Difference (ms)"},
                   {"first_uv", potentials[0] + " (µV)"},
                   {"second_uv", potentials[1] + " (µV)"}},
                  rows);
}

}  // namespace myelo
