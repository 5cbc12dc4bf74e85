#include "host/report/markup.hpp"
#include "host/report/sections.hpp"
#include "host/report/variant_pages.hpp"

namespace myelo {
namespace {

constexpr Index most_values_shown = 12;

class SweepSection {
 public:
  SweepSection(Page& page, const SweepTables& tables, Value::List rows)
      : page_(page),
        rows_(std::move(rows)),
        name_(rows_[0]["potential"].text() + ", " + rows_[0]["condition"].text()) {
    for (const std::string& key : tables.keys) {
      if (const Strings values = distinct(rows_, key); values.size() > 1) varied_.emplace_back(key, values);
    }
    ranked_ = rank_by_held_out(rows_);
    amplitude_label_ = fmt::format("Amplitude ({})", unit_text(rows_[0]["unit"]));
  }

  void show() const {
    page_.heading(
        2, rows_[0]["session_id"].text().empty() ? name_ : name_ + ", " + rows_[0]["session_id"].text());
    if (!ranked_)
      page_.paragraph("This potential has no held-out source, so its settings are not ranked.", "remark");
    curve();
    for (const auto& [key, values] : varied_) effect(key, values);
    for (std::size_t a = 0; a < varied_.size(); ++a) {
      for (std::size_t b = a + 1; b < varied_.size(); ++b) heat_map(varied_[a], varied_[b]);
    }
    Value::List best(rows_.begin(), rows_.begin() + lesser(size_of(rows_), 10));
    std::vector<Column> columns;
    columns.reserve(varied_.size());
    for (const auto& [key, values] : varied_) columns.push_back({key, key});
    columns.insert(columns.end(), {{"heldout_snr_median", "Held-out SNR"},
                                   {"n", "n"},
                                   {"n_detected", "Detected"},
                                   {"latency_ms_mean", "Latency (ms)"},
                                   {"amplitude_mean", amplitude_label_},
                                   {"residual_percent_median", "Heartbeat left (%)"},
                                   {"trials_kept_median", "Trials kept"}});
    page_.paragraph(fmt::format("The {} {} of {}; all are in sweep_group.tsv.", ranked_ ? "best" : "first",
                                best.size(), rows_.size()),
                    "remark");
    page_.table(columns, best);
  }

 private:
  using Varied = std::pair<std::string, Strings>;

  const char* measure() const { return ranked_ ? "heldout_snr_median" : "amplitude_mean"; }
  std::string measure_label() const { return ranked_ ? "Held-out SNR" : amplitude_label_; }

  // Of very many values, every few are named.
  static Axis value_axis(const Strings& values, const std::string& label = "") {
    Axis axis = Axis::of_names(values);
    axis.label = label;
    std::erase_if(axis.ticks, [&](const Tick& tick) {
      return static_cast<Index>(tick.value) % ceil_div(size_of(values), most_values_shown) != 0;
    });
    return axis;
  }

  double median_where(const Value::Table& wanted) const {
    Numbers values;
    for (const Value& row : rows_) {
      const auto fits = [&](const Value::Member& cell) { return row[cell.key] == cell.value; };
      if (std::all_of(wanted.begin(), wanted.end(), fits) && row[measure()].is_number())
        values.push_back(row[measure()].number());
    }
    return median(values);
  }

  void curve() const {
    const Axis place{ranked_ ? "Variants, by held-out SNR" : "Variants, in the order of the grid", 0.5,
                     static_cast<double>(rows_.size()) + 0.5};
    Numbers places;
    for (std::size_t i = 1; i <= rows_.size(); ++i) places.push_back(static_cast<double>(i));
    const double radius_px = std::clamp(350 / static_cast<double>(rows_.size()), 0.8, 3.0);
    std::vector<Plot> plots;
    if (ranked_)
      plots.emplace_back(place, Axis{"Held-out SNR"}, wide_px, 120)
          .points(places, column_of(rows_, measure()), colour::purple, radius_px);
    Plot& effects = plots.emplace_back(place, Axis{amplitude_label_}, wide_px, 150);
    effects.rule_at_y(0);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      effects.line(Numbers(2, places[i]), {rows_[i]["ci_low"].number(), rows_[i]["ci_high"].number()},
                   {colour::grey, 1});
      effects.points({places[i]}, {rows_[i]["amplitude_mean"].number()}, colour::blue, radius_px,
                     !(rows_[i]["p"].number() < 0.05));
    }
    double left_px = 56;
    for (const auto& [key, values] : varied_) {
      const bool last = key == varied_.back().first;
      Plot& plot = plots.emplace_back(
          place, value_axis(values), wide_px,
          (last ? 60 : 28) + 14 * static_cast<double>(lesser(size_of(values), most_values_shown)));
      Numbers heights;
      for (const Value& row : rows_)
        heights.push_back(static_cast<double>(index_of(values, row[key].text())));
      plot.points(places, heights, colour::black, radius_px);
      plot.legend(key);
      for (const std::string& value : values)
        left_px = std::max(left_px, std::min(text_width_px(value) + 12, wide_px / 2));
    }
    Drawing drawing;
    for (Plot& plot : plots) {
      if (&plot != &plots.back()) plot.hide_x_labels();
      plot.set_left_margin(left_px);
      drawing.append(plot.drawing());
    }
    page_.figure(drawing, {"Specification curve of " + name_,
                           fmt::format("One column a variant: the group's mean amplitude ({}) with its 95 % "
                                       "interval, hollow unless p < 0.05, above the variant's settings.",
                                       source_name(rows_[0]["source"].text())),
                           "sweep_group.tsv"});
  }

  void effect(const std::string& key, const Strings& values) const {
    Plot plot({measure_label()}, value_axis(values), narrow_px,
              70 + 22 * static_cast<double>(lesser(size_of(values), most_values_shown)));
    for (const Value& row : rows_)
      plot.points({row[measure()].number()}, {static_cast<double>(index_of(values, row[key].text()))},
                  colour::grey, 2);
    for (Index i = 0; i < size_of(values); ++i)
      plot.points({median_where({{key, values[i]}})}, {static_cast<double>(i)}, colour::blue, 4.5);
    page_.figure(plot.drawing(), {fmt::format("{}: effect of {}", name_, key),
                                  "Each variant, and their median.", "sweep_group.tsv"});
  }

  void heat_map(const Varied& across, const Varied& up) const {
    Matrix cells(size_of(up.second), size_of(across.second));
    ColourScale scale{measure_label(), NAN, NAN};
    for (Index at = 0; at < size_of(cells.values); ++at) {
      const double value = cells.values[at] = median_where(
          {{across.first, across.second[at % cells.cols]}, {up.first, up.second[at / cells.cols]}});
      scale = {scale.label, std::fmin(scale.low, value), std::fmax(scale.high, value)};
    }
    if (!(scale.high - scale.low > 1e-9 * std::abs(scale.high))) return;
    const Axis x = value_axis(across.second, across.first);
    double needed_px = 0;
    for (const Tick& tick : x.ticks)
      needed_px = std::max(needed_px, static_cast<double>(x.ticks.size()) * (text_width_px(tick.label) + 8));
    double left_px = 56;
    for (const std::string& value : up.second) left_px = std::max(left_px, text_width_px(value) + 12);
    Plot plot(x, value_axis(up.second), std::max(narrow_px, needed_px + left_px + colour_bar_px));
    plot.image(cells, {x.low, x.high, -0.5, static_cast<double>(cells.rows) - 0.5}, scale);
    plot.legend("down the side: " + up.first);
    page_.figure(plot.drawing(),
                 {fmt::format("{}: {} and {}", name_, across.first, up.first),
                  varied_.size() > 2 ? "The median over the other keys." : "", "sweep_group.tsv"});
  }

  Page& page_;
  Value::List rows_;
  std::string name_;
  std::vector<Varied> varied_;
  bool ranked_;
  std::string amplitude_label_;
};

}  // namespace

std::vector<Value::List> leading_sweep_rows(const SweepTables& tables) {
  std::vector<Strings> subjects;
  std::vector<Value::List> all;
  const auto standing = [](const Value& row) {
    return index_of({"ventral", "recorded", "cca", "cca_heldout"}, row["source"].text());
  };
  for (const Value& row : tables.group) {
    const Strings subject{row["session_id"].text(), row["condition"].text(), row["potential"].text()};
    if (!contains(subjects, subject)) subjects.push_back(subject);
    all.resize(subjects.size());
    Value::List& rows = all[std::find(subjects.begin(), subjects.end(), subject) - subjects.begin()];
    if (!rows.empty() && standing(row) > standing(rows[0])) rows.clear();
    if (rows.empty() || standing(row) == standing(rows[0])) rows.push_back(row);
  }
  return all;
}

bool rank_by_held_out(Value::List& rows) {
  const auto snr = [](const Value& row) { return std::fmax(row["heldout_snr_median"].number(), -1); };
  if (std::all_of(rows.begin(), rows.end(), [&](const Value& row) { return snr(row) < 0; })) return false;
  std::stable_sort(rows.begin(), rows.end(), [&](const Value& a, const Value& b) { return snr(a) > snr(b); });
  return true;
}

Page sweep_page(const SweepTables& tables, const Origin& origin) {
  Page page("Parameter sweep", fmt::format("{}; varying {}", origin.name, join(tables.keys, ", ")),
            origin.simulated, "sweep");
  page.paragraph(
      "Choosing the settings that did best on these data, and reporting the effect from the same data, "
      "inflates that effect. Held-out measures "
      "guard against CCA's own fit, but not against that choice. Report the whole curve, or confirm the "
      "choice on other data.",
      "banner");
  Value::List troubled = tables.status;
  std::erase_if(troubled, [](const Value& row) { return row["state"].text() == "done"; });
  troubled.resize(lesser(size_of(troubled), 200));
  std::vector<Column> columns;
  for (const std::string& key : tables.keys) columns.push_back({key, key});
  columns.insert(columns.end(), {{"participant_id", "Participant"},
                                 {"condition", "Condition"},
                                 {"state", "State"},
                                 {"message", "Why"}});
  page.heading(2, "Skipped or incomplete");
  page.table(columns, troubled);
  std::vector<Value::List> subjects = leading_sweep_rows(tables);
  if (subjects.empty())
    page.paragraph(
        "The recipe measures no potential, so only the trials kept and the heartbeat left are in sweep.tsv.");
  subjects.resize(lesser(size_of(subjects), 2 * most_conditions_shown));
  for (Value::List& rows : subjects) SweepSection(page, tables, std::move(rows)).show();
  return page;
}

}  // namespace myelo
