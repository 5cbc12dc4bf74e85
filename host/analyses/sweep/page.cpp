// The report of `myelo sweep`. For each potential it shows a specification curve (each variant's result,
// above the settings of that variant), and the effect of each varied key.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "host/analyses/sweep/sweep.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/results/source.hpp"
#include "host/results/summary.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

constexpr Index most_values_shown = 12;  // as labels on one axis
constexpr Index most_variants_listed = 10;

// A recipe key that takes more than one value among a potential's rows.
struct VariedAxis {
  std::size_t key_index;  // among the sweep's keys
  std::string key;
  Strings values;

  Index value_index(const SweepGroupRow& row) const { return index_of(values, row.label.values[key_index]); }
};

class SweepSection {
 public:
  SweepSection(Page& page, const SweepTables& tables, std::vector<SweepGroupRow> rows)
      : page_(page), rows_(std::move(rows)), name_(rows_[0].potential + ", " + rows_[0].condition) {
    for (std::size_t k = 0; k < tables.keys.size(); ++k) {
      const Strings values = distinct(rows_, [&](const SweepGroupRow& row) { return row.label.values[k]; });
      if (values.size() > 1) varied_.push_back({k, tables.keys[k], values});
    }
    ranked_ = rank_by_held_out(rows_);
    amplitude_label_ = fmt::format("Amplitude ({})", unit_text(rows_[0].unit));
  }

  void show() const {
    page_.heading(2, rows_[0].session_id.empty() ? name_ : name_ + ", " + rows_[0].session_id);
    if (!ranked_)
      page_.paragraph("This potential has no held-out source, so its settings are not ranked.", "remark");
    show_specification_curve();
    for (const VariedAxis& axis : varied_) show_effect(axis);
    for (std::size_t a = 0; a < varied_.size(); ++a) {
      for (std::size_t b = a + 1; b < varied_.size(); ++b) show_heat_map(varied_[a], varied_[b]);
    }
    const std::vector<SweepGroupRow> best(rows_.begin(),
                                          rows_.begin() + lesser(size_of(rows_), most_variants_listed));
    HtmlTable table;
    for (const SweepGroupRow& row : best) {
      HtmlTable::Row cells;
      for (const VariedAxis& axis : varied_) cells.push_back({axis.key, row.label.values[axis.key_index]});
      cells.insert(cells.end(), {{"Held-out SNR", row.medians.heldout_snr},
                                 {"n", row.n},
                                 {"Detected", row.n_detected},
                                 {"Latency (ms)", row.latency_ms.mean},
                                 {amplitude_label_, row.amplitude.mean},
                                 {"Heartbeat left (%)", row.medians.residual_percent},
                                 {"Trials kept", row.medians.trials_kept}});
      table.add(cells);
    }
    page_.paragraph(fmt::format("The {} {} of {}; all are in sweep_group.tsv.", ranked_ ? "best" : "first",
                                best.size(), rows_.size()),
                    "remark");
    page_.table(table);
  }

 private:
  double measure(const SweepGroupRow& row) const {
    return ranked_ ? row.medians.heldout_snr : row.amplitude.mean;
  }
  std::string measure_label() const { return ranked_ ? "Held-out SNR" : amplitude_label_; }

  // An axis with one position for each value. If there are many values, only every few get a label.
  static Axis value_axis(const Strings& values, const std::string& label = "") {
    Axis axis = Axis::of_names(values);
    axis.label = label;
    std::erase_if(axis.ticks, [&](const Tick& tick) {
      return static_cast<Index>(tick.value) % ceil_div(size_of(values), most_values_shown) != 0;
    });
    return axis;
  }

  double median_where(const std::function<bool(const SweepGroupRow&)>& fits) const {
    Numbers values;
    for (const SweepGroupRow& row : rows_) {
      if (fits(row) && std::isfinite(measure(row))) values.push_back(measure(row));
    }
    return median(values);
  }

  void show_specification_curve() const {
    const Axis rank_axis{ranked_ ? "Variants, by held-out SNR" : "Variants, in the order of the grid", 0.5,
                         static_cast<double>(rows_.size()) + 0.5};
    Numbers ranks;
    for (std::size_t i = 1; i <= rows_.size(); ++i) ranks.push_back(static_cast<double>(i));
    const double radius_px = std::clamp(350 / static_cast<double>(rows_.size()), 0.8, 3.0);
    std::vector<Plot> plots;
    if (ranked_)
      plots.emplace_back(rank_axis, Axis{"Held-out SNR"}, wide_px, 120)
          .points(ranks, column_of(rows_, [&](const SweepGroupRow& row) { return measure(row); }),
                  colour::purple, radius_px);
    Plot& effects = plots.emplace_back(rank_axis, Axis{amplitude_label_}, wide_px, 150);
    effects.rule_at_y(0);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      effects.line(Numbers(2, ranks[i]), {rows_[i].amplitude.low_95, rows_[i].amplitude.high_95},
                   {colour::grey, 1});
      effects.points({ranks[i]}, {rows_[i].amplitude.mean}, colour::blue, radius_px,
                     !(rows_[i].amplitude.p < 0.05));
    }
    double left_px = 56;
    for (const VariedAxis& axis : varied_) {
      const Strings& values = axis.values;
      const bool last = &axis == &varied_.back();
      Plot& plot = plots.emplace_back(
          rank_axis, value_axis(values), wide_px,
          (last ? 60 : 28) + 14 * static_cast<double>(lesser(size_of(values), most_values_shown)));
      plot.points(ranks, column_of(rows_, [&](const SweepGroupRow& row) { return axis.value_index(row); }),
                  colour::black, radius_px);
      plot.legend(axis.key);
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
                                       source_name(rows_[0].source)),
                           "sweep_group.tsv"});
  }

  void show_effect(const VariedAxis& axis) const {
    const Strings& values = axis.values;
    Plot plot({measure_label()}, value_axis(values), narrow_px,
              70 + 22 * static_cast<double>(lesser(size_of(values), most_values_shown)));
    for (const SweepGroupRow& row : rows_)
      plot.points({measure(row)}, {static_cast<double>(axis.value_index(row))}, colour::grey, 2);
    for (Index i = 0; i < size_of(values); ++i)
      plot.points({median_where([&](const SweepGroupRow& row) { return axis.value_index(row) == i; })},
                  {static_cast<double>(i)}, colour::blue, 4.5);
    page_.figure(plot.drawing(), {fmt::format("{}: effect of {}", name_, axis.key),
                                  "Each variant, and their median.", "sweep_group.tsv"});
  }

  void show_heat_map(const VariedAxis& across, const VariedAxis& up) const {
    Matrix cells(size_of(up.values), size_of(across.values));
    ColourScale scale{measure_label(), NAN, NAN};
    for (Index at = 0; at < size_of(cells.values); ++at) {
      const double value = cells.values[at] = median_where([&](const SweepGroupRow& row) {
        return across.value_index(row) == at % cells.cols && up.value_index(row) == at / cells.cols;
      });
      scale = {scale.label, std::fmin(scale.low, value), std::fmax(scale.high, value)};
    }
    // A map whose cells are all equal, or all missing, would show nothing.
    if (!(scale.high - scale.low > 1e-9 * std::abs(scale.high))) return;
    const Axis x = value_axis(across.values, across.key);
    double needed_px = 0;
    for (const Tick& tick : x.ticks)
      needed_px = std::max(needed_px, static_cast<double>(x.ticks.size()) * (text_width_px(tick.label) + 8));
    double left_px = 56;
    for (const std::string& value : up.values) left_px = std::max(left_px, text_width_px(value) + 12);
    Plot plot(x, value_axis(up.values), std::max(narrow_px, needed_px + left_px + colour_bar_px));
    plot.image(cells, {x.low, x.high, -0.5, static_cast<double>(cells.rows) - 0.5}, scale);
    plot.legend("down the side: " + up.key);
    page_.figure(plot.drawing(),
                 {fmt::format("{}: {} and {}", name_, across.key, up.key),
                  varied_.size() > 2 ? "The median over the other keys." : "", "sweep_group.tsv"});
  }

  Page& page_;
  std::vector<SweepGroupRow> rows_;
  std::string name_;
  std::vector<VariedAxis> varied_;
  bool ranked_;  // whether rows_ are sorted by held-out SNR
  std::string amplitude_label_;
};

}  // namespace

Page sweep_page(const SweepTables& tables, const DatasetOrigin& origin) {
  Page page("Parameter sweep", fmt::format("{}; varying {}", origin.name, join(tables.keys, ", ")),
            origin.simulated, "sweep");
  page.paragraph(
      "Choosing the settings that did best on these data, and reporting the effect from the same data, "
      "inflates that effect. Held-out measures "
      "guard against CCA's own fit, but not against that choice. Report the whole curve, or confirm the "
      "choice on other data.",
      "banner");
  constexpr Index most_listed = 200;
  auto incomplete =
      rows_where(tables.status, [](const SweepStatusRow& row) { return row.state != State::done; });
  incomplete.resize(lesser(size_of(incomplete), most_listed));
  HtmlTable table;
  for (const SweepStatusRow& row : incomplete) {
    HtmlTable::Row cells;
    for (std::size_t k = 0; k < tables.keys.size(); ++k)
      cells.push_back({tables.keys[k], row.label.values[k]});
    cells.insert(cells.end(), {{"Participant", row.participant_id.empty() ? Cell() : row.participant_id},
                               {"Condition", row.condition.empty() ? Cell() : row.condition},
                               {"State", row.state},
                               {"Why", row.message}});
    table.add(cells);
  }
  page.heading(2, "Skipped or incomplete");
  page.table(table);
  std::vector<std::vector<SweepGroupRow>> by_potential = sweep_rows_by_potential(tables);
  if (by_potential.empty())
    page.paragraph(
        "The recipe measures no potential, so only the trials kept and the heartbeat left are in sweep.tsv.");
  by_potential.resize(lesser(size_of(by_potential), most_potentials_shown));
  for (std::vector<SweepGroupRow>& rows : by_potential) SweepSection(page, tables, std::move(rows)).show();
  return page;
}

}  // namespace myelo
