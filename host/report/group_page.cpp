// report.html, and the sections that every recipe has.
#include "host/report/markup.hpp"
#include "host/report/reports.hpp"
#include "host/report/sections.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// The source that stands for a potential: the least biased of its components, or else its channel.
Value leading_row(const Value::List& rows) {
  for (const char* source : {"cca_heldout", "cca", "recorded"}) {
    for (const Value& row : rows) {
      if (row["source"].text() == source) return row;
    }
  }
  return rows.at(0);
}

// One potential below the other, in the order of their search windows.
void show_pathway(const GroupView& view, const std::string& condition) {
  const Recipe& recipe = view.collection.recipe;
  const Value::List rows = view.rows(view.collection.tables.group, {{"condition", condition}});
  Strings potentials = distinct(rows, "potential");
  std::erase_if(potentials, [&](const std::string& name) {
    return !find_node(view.arrays, {"potentials", condition, name, "times_ms"});
  });
  const auto search = [&](const std::string& name) {
    return span_of(recipe["potentials"][name]["search_ms"]);
  };
  std::stable_sort(potentials.begin(), potentials.end(), [&](const std::string& a, const std::string& b) {
    return search(a).first_ms < search(b).first_ms;
  });
  if (potentials.empty()) return;
  const double end_ms = 1.6 * search(potentials.back()).last_ms;
  Drawing drawing;
  for (const std::string& potential : potentials) {
    const Value row = leading_row(view.rows(rows, {{"potential", potential}}));
    const std::string& source = row["source"].text();
    const auto waveform = find_node(view.arrays, {"potentials", condition, potential, source});
    if (!waveform) continue;
    const bool last = potential == potentials.back();
    Plot plot({"Time (ms)", -end_ms / 5, end_ms}, {unit_text(row["unit"])}, half_px, last ? 132 : 100);
    plot.rule_at_y(0);
    plot.rule_at_x(0);
    draw_waveform(
        plot, read_matrix(*find_node(view.arrays, {"potentials", condition, potential, "times_ms"})).values,
        read_matrix(*waveform), 1, {source_colour(source)});
    plot.rule_at_x(row["latency_ms_mean"].number());
    plot.legend(fmt::format("{} ({}), n = {}{}", potential, source_name(source), row["n"].integer(),
                            row["latency_ms_mean"].is_number()
                                ? ", " + short_number(row["latency_ms_mean"].number()) + " ms"
                                : ", not detected"),
                source_colour(source));
    if (!last) plot.hide_x_labels();
    drawing.append(plot.drawing());
  }
  view.page.figure(drawing, {condition, "Means over participants, with their standard errors.",
                             "group.h5, /potentials/" + condition});
}

void show_folds(const GroupView& view, const std::string& condition, const std::string& potential) {
  const auto folds = find_node(view.arrays, {"potentials", condition, potential, "folds", "cca"});
  if (!folds || !view.collection.recipe["potentials"][potential]["cca_window_ms"].is_list()) return;
  const Numbers times_ms =
      read_matrix(*find_node(view.arrays, {"potentials", condition, potential, "times_ms"})).values;
  for (const std::string source : {"cca", "cca_heldout"}) {
    const Matrix parts =
        read_matrix(*find_node(view.arrays, {"potentials", condition, potential, "folds", source}));
    Plot plot(
        {"Time (ms)", 0, 2 * span_of(view.collection.recipe["potentials"][potential]["search_ms"]).last_ms},
        {"Amplitude (a.u.)"}, half_px);
    plot.rule_at_y(0);
    for (Index fold = 0; fold < lesser(parts.rows, 7); ++fold) {
      plot.line(times_ms, parts.row(fold), {colour::series(fold), 1.1});
      plot.legend(fmt::format("part {}", fold + 1), colour::series(fold));
    }
    view.page.figure(
        plot.drawing(),
        {fmt::format("{} in {} parts of the trials, {}", potential, parts.rows, source_name(source)),
         source == "cca" ? "One filter serves all parts, so they agree even in noise."
                         : "Each part goes through a filter fitted to the others.",
         fmt::format("group.h5, /potentials/{}/{}/folds", condition, potential)});
  }
}

}  // namespace

void show_grand_averages(const GroupView& view) {
  view.page.heading(2, view.titled("Grand averages"));
  const Value::List rows = view.rows(view.collection.tables.group);
  Strings conditions = distinct(rows, "condition");
  conditions.resize(lesser(size_of(conditions), most_conditions_shown));
  for (const std::string& condition : conditions) show_pathway(view, condition);
  for (const Value& row : view.rows(rows, {{"source", "cca"}}))
    show_folds(view, row["condition"].text(), row["potential"].text());
  Index shown = 0;
  for (const std::string& chain : view.collection.recipe["chains"].keys()) {
    for (const std::string& condition :
         distinct(view.rows(view.collection.tables.status, {{"chain", chain}}), "condition")) {
      const auto averages = find_node(view.arrays, {"averages", chain, condition});
      if (!averages || !shows_butterfly(view.collection.recipe, chain, condition)) continue;
      if (++shown > most_conditions_shown)
        return view.page.paragraph("The other conditions are in group.h5 alone.", "remark");
      view.page.heading(3, fmt::format("{}, chain {}", condition, chain));
      show_butterfly(view.page, *averages, condition,
                     fmt::format("group.h5, /averages/{}/{}", chain, condition));
    }
  }
}

void show_group_table(const GroupView& view) {
  Value::List rows = view.rows(view.collection.tables.group);
  for (Value& row : rows) {
    row.at("source") = source_name(row["source"].text());
    row.at("detected") =
        Value::Table{{"text", fmt::format("{} of {}", row["n_detected"].integer(), row["n"].integer())},
                     {"order", row["n_detected"]}};
    for (const std::string measure : {"latency_ms", "width_ms", "amplitude", "snr"})
      row.at(measure) = error_cell(row[measure + "_mean"], row[measure + "_se"]);
    row.at("unit") = unit_text(row["unit"]);
    row.at("interval") = interval_cell(row);
    row.at("p") = p_cell(row["p"]);
  }
  view.page.heading(2, view.titled("Group statistics"));
  if (rows.empty()) return;
  view.page.paragraph(
      "Means with standard errors, and t-tests of the amplitudes against zero (group.tsv). Where CCA was "
      "fitted to the same trials, "
      "only its held-out row is a valid test.",
      "remark");
  view.page.table({{"condition", "Condition"},
                   {"potential", "Potential"},
                   {"source", "Source"},
                   {"detected", "Detected"},
                   {"latency_ms", "Latency (ms)"},
                   {"width_ms", "Width (ms)"},
                   {"amplitude", "Amplitude"},
                   {"unit", "Unit"},
                   {"snr", "SNR"},
                   {"t", "t"},
                   {"p", "p"},
                   {"interval", "95 % interval"},
                   {"cohens_d", "Cohen's d"}},
                  rows);
  view.page.heading(3, "Beside the figures that were published for this dataset's DOI");
  view.page.table({{"condition", "Condition"},
                   {"potential", "Potential"},
                   {"source", "Source"},
                   {"measure", "Measure"},
                   {"n", "Our n"},
                   {"ours", "Ours"},
                   {"published", "Published"}},
                  view.rows("published.tsv"));
}

void show_maps(const GroupView& view) {
  view.page.heading(2, view.titled("Maps"));
  Value::List subjects = view.rows(view.collection.tables.group, {{"source", "recorded"}});
  subjects.resize(lesser(size_of(subjects), 2 * most_conditions_shown));
  for (const Value& subject : subjects) {
    const std::string& potential = subject["potential"].text();
    const Value::List rows =
        view.rows("maps.tsv", {{"condition", subject["condition"]}, {"potential", potential}});
    Matrix positions_mm(0, 3);
    for (const Value& row : rows)
      positions_mm.append_row(std::array{row["x_mm"].number(), row["y_mm"].number(), row["z_mm"].number()});
    const std::string title = potential + ", " + subject["condition"].text();
    const auto map_of = [&](const char* key, const char* label) {
      return potential_map(view.collection.recipe, potential, distinct(rows, "channel"), positions_mm,
                           column_of(rows, key), label);
    };
    if (const auto map = map_of("amplitude_mean", "µV"))
      view.page.figure(*map, {title, "The mean amplitude at each participant's peak.", "maps.tsv"});
    if (!contains(Strings{"none", subject["condition"].text()},
                  view.collection.recipe["potentials"][potential]["trained_on"].text()))
      continue;
    if (const auto map = map_of("pattern_mean", "a.u."))
      view.page.figure(*map, {title + ", CCA pattern",
                              "The mean of patterns of unit length, with the peak's sign.", "maps.tsv"});
  }
}

void show_snr(const GroupView& view) {
  view.page.heading(2, view.titled("SNR with and without CCA"));
  for (const Value& gain : view.rows("snr_gain.tsv", {{"source", "cca"}})) {
    const Value::Table subject{{"condition", gain["condition"]}, {"potential", gain["potential"]}};
    const Value::List rows =
        view.rows(view.rows(view.collection.tables.potentials, subject), {{"in_group", true}});
    const Strings sources = distinct(view.rows(view.collection.tables.group, subject), "source");
    Strings names;
    for (const std::string& source : sources)
      names.push_back(source == "cca_heldout" ? "held out" : source_name(source));
    Plot plot(Axis::of_names(names), {"SNR", NAN, NAN, true});
    Numbers places;
    for (const std::string& participant : distinct(rows, "participant_id")) {
      const Value::List own = view.rows(rows, {{"participant_id", participant}});
      places.clear();
      for (const Value& row : own)
        places.push_back(static_cast<double>(index_of(sources, row["source"].text())));
      plot.line(places, column_of(own, "snr"), {colour::grey, 0.8, 0.5});
    }
    for (Index i = 0; i < size_of(sources); ++i) {
      const Numbers snrs = column_of(view.rows(rows, {{"source", sources[i]}}), "snr");
      plot.points(Numbers(snrs.size(), static_cast<double>(i)), snrs, source_colour(sources[i]), 2.6);
    }
    Strings gains;
    for (const Value& row : view.rows("snr_gain.tsv", subject))
      gains.push_back(fmt::format("{} {} ({})", source_name(row["source"].text()),
                                  short_number(row["gain"].number()), p_text(row["p"].number())));
    view.page.figure(
        plot.drawing(),
        {fmt::format("SNR of {}, {}", gain["potential"].text(), gain["condition"].text()),
         "One line a participant. Times that of the recorded channel: " + join(gains, "; ") + ".",
         "potentials.tsv, snr_gain.tsv"});
  }
}

void write_group_page(const Collection& collection) {
  const Path path = collection.layout.root / "report.html";
  const std::string key = digest(collection.key() + saved_key(collection.layout.power_arrays()));
  if (page_key(path) == key) return;
  const Strings participants = distinct(collection.tables.status, "participant_id");
  Page page("Group report",
            fmt::format("{}; recipe {}; {}", collection.origin.name, collection.recipe["name"].text(),
                        counted(size_of(participants), "participant")),
            collection.origin.simulated, key);
  if (!collection.in_group.participants.empty())
    page.paragraph("The group results cover only: " + join(collection.in_group.participants, ", "), "banner");
  page.items(collection.findings.notes.lines, "remark");
  show_review(page, collection);
  show_participants(page, collection);
  const h5::Node root = h5::Node::open(collection.layout.group_arrays());
  for (const std::string& session_id : distinct(collection.tables.status, "session_id")) {
    const auto arrays = session_id.empty() ? root : find_node(root, {session_id});
    for (const auto section :
         {show_grand_averages, show_group_table, show_maps, show_snr, show_analyses, show_power}) {
      if (arrays) section({page, collection, session_id, *arrays});
    }
  }
  show_methods(page, collection);
  write_file(path, page.html());
}

}  // namespace myelo
