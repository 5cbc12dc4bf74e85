// The group report's figures from `myelo power`.
#include "host/group/power_analysis.hpp"
#include "host/report/markup.hpp"
#include "host/report/sections.hpp"

namespace myelo {
namespace {

struct SavedCurves {
  Numbers trials;
  Numbers group_sizes;
  Matrix single;
  Matrix group;
  double trusted_trials;  // a tenth of those recorded

  explicit SavedCurves(const h5::Node& saved)
      : trials(read_matrix(saved["trials"]).values),
        group_sizes(read_matrix(saved["group_sizes"]).values),
        single(read_matrix(saved["participant"])),
        group(read_matrix(saved["group"])),
        trusted_trials(median(read_matrix(saved["recorded_trials"]).values) / 10) {}

  Numbers typical() const {
    Numbers medians;
    for (Index k = 0; k < single.cols; ++k) medians.push_back(median(single.column(k)));
    return medians;
  }

  Plot empty_plot() const {
    Plot plot({"Trials", trials[0], trials.back(), true}, {"Probability", -0.02, 1.02});
    if (trusted_trials < trials.back())
      plot.box({std::max(trusted_trials, trials[0]), NAN, NAN, NAN}, colour::grey, 0.15);
    for (const double target : power_targets) plot.rule_at_y(target);
    return plot;
  }
};

// The trials on a logarithmic axis, with each pixel showing the nearest count.
Drawing group_heat_map(const SavedCurves& curves) {
  constexpr Index width = 160;
  const double low = curves.trials[0] / 1.2;
  const double high = curves.trials.back() * 1.2;
  Matrix image(curves.group.rows, width);
  for (Index x = 0; x < width; ++x) {
    const double count = low * std::pow(high / low, (static_cast<double>(x) + 0.5) / width);
    const auto nearest = std::min_element(
        curves.trials.begin(), curves.trials.end(),
        [&](double a, double b) { return std::abs(std::log(a / count)) < std::abs(std::log(b / count)); });
    for (Index y = 0; y < image.rows; ++y) image[y][x] = curves.group[y][nearest - curves.trials.begin()];
  }
  Axis sizes{"Participants", -0.5, static_cast<double>(image.rows) - 0.5};
  for (Index y = 0; y < image.rows; y += ceil_div(image.rows, 10))
    sizes.ticks.push_back({static_cast<double>(y), short_number(curves.group_sizes[y])});
  Plot plot({"Trials", low, high, true}, sizes);
  plot.image(image, {low, high, sizes.low, sizes.high}, {"Probability", 0, 1});
  plot.line(Numbers(2, curves.trusted_trials), {sizes.low, sizes.high}, {colour::red, 1.4, 1, true});
  return plot.drawing();
}

void show_curves(const GroupView& view, const h5::Node& sources, const std::string& subject) {
  Strings present{"recorded", "ventral", "cca", "cca_heldout", "cca_refit"};
  std::erase_if(present, [&](const std::string& source) { return !sources.has(source); });
  // The one that a new study should plan by.
  const std::string leading = sources.has("cca_refit")                            ? "cca_refit"
                              : sources.has("cca") && !sources.has("cca_heldout") ? "cca"
                                                                                  : present.at(0);
  const SavedCurves curves(sources[leading]);
  Plot each = curves.empty_plot();
  each.lines(curves.trials, curves.single, {source_colour(leading), 0.8, 0.35}, 40);
  each.line(curves.trials, curves.typical(), {source_colour(leading), 2});
  view.page.figure(each.drawing(), {fmt::format("{}, {}: participants", subject, source_name(leading)),
                                    "Each of up to 40, and the median of all.", "power.tsv"});
  if (curves.group.rows > 0)
    view.page.figure(group_heat_map(curves),
                     {fmt::format("{}, {}: groups", subject, source_name(leading)),
                      "The dashed line marks a tenth of the recorded trials.", "power.tsv"});
  if (present.size() < 2) return;
  Plot all = curves.empty_plot();
  for (const std::string& source : present) {
    all.line(curves.trials, SavedCurves(sources[source]).typical(),
             {source_colour(source), 1.6, 1, source == "cca_heldout"});
    all.legend(source_name(source), source_colour(source), source == "cca_heldout");
  }
  view.page.figure(all.drawing(), {subject + ": the sources compared",
                                   sources.has("cca_refit")
                                       ? "The median participant. The fixed CCA filter has seen all recorded "
                                         "trials; the refitted one spends half of those drawn on training."
                                       : "The median participant.",
                                   "power.tsv"});
}

void show_stability(const GroupView& view, const Value::List& rows) {
  for (const Value& group : view.rows(rows, {{"level", "group"}})) {
    const Value::List members = view.rows(
        rows,
        {{"level", "participant"}, {"condition", group["condition"]}, {"potential", group["potential"]}});
    Plot plot(Axis::of_names({"stimuli", "control"}), {"Mean size of the correlations", 0, 1.04});
    for (const Value& row : members)
      plot.line({0, 1}, {row["correlation"].number(), row["control_correlation"].number()},
                {colour::grey, 0.8, 0.5});
    plot.points(Numbers(members.size(), 0), column_of(members, "correlation"), colour::green, 2.6);
    plot.points(Numbers(members.size(), 1), column_of(members, "control_correlation"), colour::black, 2.6);
    view.page.figure(
        plot.drawing(),
        {fmt::format("Stability of {}, {}", group["potential"].text(), group["condition"].text()),
         fmt::format("Between the components of random halves of the trials: {}, against {} with {} ({}).",
                     short_number(group["correlation"].number()),
                     short_number(group["control_correlation"].number()), group["control"].text(),
                     p_text(group["p"].number())),
         "stability.tsv"});
  }
}

}  // namespace

void show_power(const GroupView& view) {
  if (!is_named(view.collection.layout.power_arrays())) return;
  const h5::Node root = h5::Node::open(view.collection.layout.power_arrays());
  const auto curves =
      view.session_id.empty() ? find_node(root, {"curves"}) : find_node(root, {view.session_id, "curves"});
  if (!curves) return;
  view.page.heading(2, view.titled("Trials and participants needed"));
  view.page.paragraph(
      fmt::format("The share of {} draws, with replacement, in which a two-sided t-test gives p < {}. The "
                  "shaded counts exceed a tenth of the recorded "
                  "trials. There a draw repeats trials and inherits the chance mean of the recording, so "
                  "even noise passes more often than the level.",
                  root.attribute("repetitions").integer(), root.attribute("alpha").number()));
  std::vector<Strings> shown;
  for (const Value& row : view.rows(view.collection.tables.group)) {
    const Strings subject{row["condition"].text(), row["potential"].text()};
    const auto sources = find_node(*curves, subject);
    if (!sources || contains(shown, subject) || size_of(shown) == 2 * most_conditions_shown) continue;
    shown.push_back(subject);
    view.page.heading(3, subject[1] + ", " + subject[0]);
    show_curves(view, *sources, subject[1] + ", " + subject[0]);
  }
  view.page.heading(2, view.titled("Stability of CCA"));
  show_stability(view, power_findings(root).rows("stability.tsv"));
}

}  // namespace myelo
