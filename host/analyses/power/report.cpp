// What `myelo power` prints, and its figures in the group report.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "host/analyses/power/power.hpp"
#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/findings.hpp"
#include "host/group/group_view.hpp"
#include "host/group/study_results.hpp"
#include "host/html/axis.hpp"
#include "host/html/colours.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/analysis.hpp"
#include "host/results/source.hpp"
#include "host/results/tables.hpp"
#include "host/support/console.hpp"
#include "host/support/fields.hpp"
#include "host/support/files.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

// Beyond a tenth of the recorded trials, draws repeat trials so often that the probabilities are too high.
double trusted_trials(const PowerCurves& curves) { return median(curves.recorded_trials) / 10; }

Numbers trial_counts(const PowerCurves& curves) { return {curves.trials.begin(), curves.trials.end()}; }

Plot empty_power_plot(const PowerCurves& curves) {
  const Numbers trials = trial_counts(curves);
  Plot plot({"Trials", trials[0], trials.back(), true}, {"Probability", -0.02, 1.02});
  if (trusted_trials(curves) < trials.back())
    plot.box({std::max(trusted_trials(curves), trials[0]), NAN, NAN, NAN}, colour::grey, 0.15);
  for (const double target : power_targets) plot.rule_at_y(target);
  return plot;
}

// Draws the probability by group size and number of trials. The axis of trials is logarithmic, and each pixel
// shows the nearest number that was drawn.
Drawing group_heat_map(const PowerCurves& curves) {
  const Numbers trials = trial_counts(curves);
  constexpr Index width = 160;
  const double low = trials[0] / 1.2;
  const double high = trials.back() * 1.2;
  Matrix image(curves.group.rows, width);
  for (Index x = 0; x < width; ++x) {
    const double count = low * std::pow(high / low, (static_cast<double>(x) + 0.5) / width);
    const auto nearest = std::min_element(trials.begin(), trials.end(), [&](double a, double b) {
      return std::abs(std::log(a / count)) < std::abs(std::log(b / count));
    });
    for (Index y = 0; y < image.rows; ++y) image[y][x] = curves.group[y][nearest - trials.begin()];
  }
  Axis sizes{"Participants", -0.5, static_cast<double>(image.rows) - 0.5};
  for (Index y = 0; y < image.rows; y += ceil_div(image.rows, 10))
    sizes.ticks.push_back({static_cast<double>(y), short_number(static_cast<double>(curves.group_sizes[y]))});
  Plot plot({"Trials", low, high, true}, sizes);
  plot.image(image, {low, high, sizes.low, sizes.high}, {"Probability", 0, 1});
  plot.line(Numbers(2, trusted_trials(curves)), {sizes.low, sizes.high}, {colour::red, 1.4, 1, true});
  return plot.drawing();
}

void show_curves(const GroupView& view, const std::map<Source, PowerCurves>& sources,
                 const std::string& heading) {
  // A new study should be planned by a CCA filter that has not seen the tested trials. That is the refitted
  // filter, or else one that was trained on another condition (which has no held-out source). Without either,
  // the first source is used, which is the recorded channel.
  Source preferred = sources.begin()->first;
  if (sources.contains(Source::cca) && !sources.contains(Source::cca_heldout)) preferred = Source::cca;
  if (sources.contains(Source::cca_refit)) preferred = Source::cca_refit;
  const PowerCurves& curves = sources.at(preferred);
  const Numbers trials = trial_counts(curves);
  Plot each = empty_power_plot(curves);
  each.lines(trials, curves.single, {source_colour(preferred), 0.8, 0.35}, 40);
  each.line(trials, curves.median_curve(), {source_colour(preferred), 2});
  view.page.figure(each.drawing(), {fmt::format("{}, {}: participants", heading, source_name(preferred)),
                                    "Each of up to 40, and the median of all.", PowerRow::file});
  if (curves.group.rows > 0)
    view.page.figure(group_heat_map(curves),
                     {fmt::format("{}, {}: groups", heading, source_name(preferred)),
                      "The dashed line marks a tenth of the recorded trials.", PowerRow::file});
  if (sources.size() < 2) return;
  Plot all = empty_power_plot(curves);
  for (const auto& [source, own] : sources) {
    all.line(trials, own.median_curve(), {source_colour(source), 1.6, 1, source == Source::cca_heldout});
    all.legend(source_name(source), source_colour(source), source == Source::cca_heldout);
  }
  view.page.figure(all.drawing(), {heading + ": the sources compared",
                                   preferred == Source::cca_refit
                                       ? "The median participant. The fixed CCA filter has seen all recorded "
                                         "trials; the refitted one spends half of those drawn on training."
                                       : "The median participant.",
                                   PowerRow::file});
}

void show_stability(const GroupView& view, const std::vector<StabilityRow>& rows) {
  for (const StabilityRow& group : rows_where(rows, &StabilityRow::level, PowerLevel::group)) {
    const auto members = rows_where(rows, [&](const StabilityRow& row) {
      return row.level == PowerLevel::participant && row.condition == group.condition &&
             row.potential == group.potential;
    });
    Plot plot(Axis::of_names({"stimuli", "control"}), {"Mean size of the correlations", 0, 1.04});
    for (const StabilityRow& row : members)
      plot.line({0, 1}, {row.correlation, row.control_correlation}, {colour::grey, 0.8, 0.5});
    plot.points(Numbers(members.size(), 0), column_of(members, &StabilityRow::correlation), colour::green,
                2.6);
    plot.points(Numbers(members.size(), 1), column_of(members, &StabilityRow::control_correlation),
                colour::black, 2.6);
    view.page.figure(
        plot.drawing(),
        {fmt::format("Stability of {}, {}", group.potential, group.condition),
         fmt::format("Between the components of random halves of the trials: {}, against {} with {} ({}).",
                     short_number(group.correlation), short_number(group.control_correlation), group.control,
                     p_text(group.p)),
         StabilityRow::file});
  }
}

// Only draws: `myelo power` computes the results, and the group report shows them if power.h5 exists.
class PowerSection : public Analysis {
  const char* title() const override { return "Trials and participants needed"; }
  bool belongs_to_power() const override { return true; }
  std::vector<TableInfo> tables() const override {
    return {table_info<PowerRow>(), table_info<NeedRow>(), table_info<StabilityRow>()};
  }

  void show(const GroupView& view) const override {
    if (!has_own_format(view.study.out.power_arrays())) return;
    const h5::Node root = h5::Node::open(view.study.out.power_arrays());
    const auto session = view.session_id.empty() ? root : h5::find_node(root, {view.session_id});
    if (!session) return;
    std::vector<std::pair<std::string, std::string>> shown;
    for (const GroupRow& row : view.in_session(view.study.tables.group)) {
      if (contains(shown, std::pair(row.condition, row.potential)) || size_of(shown) == most_potentials_shown)
        continue;
      std::map<Source, PowerCurves> sources;
      for (const Source source :
           {Source::recorded, Source::ventral, Source::cca, Source::cca_heldout, Source::cca_refit}) {
        if (const auto stored =
                h5::find_node(*session, PowerCurves::path_of({row.condition, row.potential, source})))
          sources[source] = h5::read_arrays<PowerCurves>(*stored);
      }
      if (sources.empty()) continue;
      if (shown.empty()) explain(view.page, h5::read_arrays<PowerAttributes>(root));
      shown.emplace_back(row.condition, row.potential);
      view.page.heading(3, row.potential + ", " + row.condition);
      show_curves(view, sources, row.potential + ", " + row.condition);
    }
    view.page.heading(2, view.titled("Stability of CCA"));
    show_stability(view, GroupFindings::stored_in(root).rows<StabilityRow>(view.session_id));
  }

  static void explain(Page& page, const PowerAttributes& draws) {
    page.paragraph(fmt::format(
        "The share of {} draws, with replacement, in which a two-sided t-test gives p < {}. The shaded "
        "counts exceed a tenth of the recorded trials. There a draw repeats trials and inherits the chance "
        "mean of the recording, so even noise passes more often than the level.",
        draws.repetitions, draws.alpha));
  }
};

// A cell of the printed table, from the first row that reaches its probability: "120" trials, or "10 x 45"
// for participants x trials. A star marks over a tenth of the recorded trials. The cell is "more" if no row
// reaches the probability, and null without rows.
Value need_cell(const std::vector<NeedRow>& needs) {
  if (needs.empty()) return {};
  const NeedRow* met = first_where(needs, [](const NeedRow& need) { return !std::isnan(need.trials); });
  if (met == nullptr) return "more";
  const Index trials = std::llround(met->trials);
  return fmt::format("{}{}{}", met->level == PowerLevel::group ? fmt::format("{} x ", met->participants) : "",
                     trials, 10 * trials > std::llround(met->recorded_trials) ? "*" : "");
}

}  // namespace

std::string power_summary(const StudyResults& study, const GroupFindings& findings) {
  std::vector<Value::Table> needs;
  std::vector<Value::Table> stability;
  for (const std::string& session_id : study.session_ids()) {
    const std::vector<NeedRow> rows = findings.rows<NeedRow>(session_id);
    for (const PowerLabel& label : distinct(rows, &NeedRow::label)) {
      Value::Table cells = fields_of(label).columns();
      for (const PowerLevel level : {PowerLevel::participant, PowerLevel::group}) {
        for (const double target : power_targets) {
          const auto own = rows_where(rows, [&](const NeedRow& row) {
            return row.label == label && row.level == level && row.probability == target;
          });
          cells.push_back(
              {fmt::format("{}_{:.0f}", level == PowerLevel::group ? "group" : "trials", 100 * target),
               need_cell(own)});
        }
      }
      needs.push_back(with_session_cell(cells, session_id, study.tables.has_sessions));
    }
    for (const StabilityRow& row :
         rows_where(findings.rows<StabilityRow>(session_id), &StabilityRow::level, PowerLevel::group))
      stability.push_back(with_session_cell(member_cells(row, row.condition, row.potential, row.correlation,
                                                         row.control, row.control_correlation, row.t, row.p),
                                            session_id, study.tables.has_sessions));
  }
  std::string text =
      "For a significant response in 80 and 95 % of experiments: the trials that the median participant "
      "needs, and\nthe smallest group that gets there, as participants x trials.\n\n" +
      aligned_table(needs);
  text +=
      "\n* Over a tenth of the recorded trials: drawing that many inflates the probability.\nA cca that was "
      "fitted to these same trials flatters them; cca_refit, from --refit, does not.\n";
  if (!stability.empty())
    text +=
        "\nHow alike CCA's component is between random halves of the trials:\n" + aligned_table(stability);
  return text;
}

std::shared_ptr<Analysis> make_power_analysis() { return std::make_shared<PowerSection>(); }

}  // namespace myelo
