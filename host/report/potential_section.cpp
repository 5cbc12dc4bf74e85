// One participant's potential: waveforms, maps and single trials.
#include "host/report/markup.hpp"
#include "host/report/sections.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

class PotentialSection {
 public:
  PotentialSection(Page& page, const Recipe& recipe, const Entry& entry, const std::string& name)
      : page_(page),
        recipe_(recipe),
        entry_(entry),
        name_(name),
        group_(entry.group()[h5::link_name(name)]),
        times_ms_(read_matrix(group_["waveforms"]["times_ms"]).values) {}

  void show() const {
    waveforms({"recorded", "ventral"});
    waveforms({"cca", "cca_heldout"});
    trials();
    maps();
  }

 private:
  std::string title(const std::string& what) const { return fmt::format("{} {}", name_, what); }
  std::string numbers(const std::string& path) const {
    return fmt::format("results.h5, /{}/{}/{}", entry_.chain(), entry_.condition(), path);
  }
  Axis time_axis() const {
    return {"Time (ms)", std::max(times_ms_[0], -times_ms_.back() / 4), times_ms_.back()};
  }

  Value row_of(const std::string& source) const {
    for (const Value& row : entry_.summary["potentials"].list()) {
      if (row["potential"].text() == name_ && row["source"].text() == source) return row;
    }
    return {};
  }

  void waveforms(const Strings& sources) const {
    const bool component = sources[0] == "cca";
    if (row_of(sources[0]).is_null() || !group_["waveforms"].has(sources[0])) return;
    Plot plot(time_axis(), {component ? "Amplitude (a.u.)" : "Amplitude (µV)"});
    const Value first = row_of(sources[0]);
    const auto searched_ms = [&](Index sample) {
      return ms_of(first["searched_from"].integer() + sample, first["rate_hz"].number());
    };
    plot.box({searched_ms(0), searched_ms(size_of(first["searched"].list()) - 1), NAN, NAN}, colour::grey,
             0.13);
    plot.rule_at_y(0);
    plot.rule_at_x(0);
    Strings findings;
    Strings targets{name_};
    for (const std::string& source : sources) {
      const Value row = row_of(source);
      if (row.is_null() || !group_["waveforms"].has(source)) continue;
      const bool held_out = source == "cca_heldout";
      draw_waveform(plot, times_ms_, read_matrix(group_["waveforms"][source]), 1.96,
                    {source_colour(source), 1.4, 1, held_out});
      if (!held_out)
        plot.points({row["latency_ms"].number()}, {row["amplitude"].number()}, source_colour(source), 3.5,
                    !row["detected"].flag());
      plot.legend(source_name(source), source_colour(source), held_out);
      findings.push_back(fmt::format("{}: {} {} at {} ms, {}", source_name(source),
                                     short_number(row["amplitude"].number()), unit_text(row["unit"]),
                                     short_number(row["latency_ms"].number()),
                                     row["detected"].flag() ? p_text(row["p"].number()) : "not detected"));
      targets.push_back(name_ + "_" + source);
    }
    Value::List chosen = entry_.summary["choices"].list();
    std::erase_if(chosen, [&](const Value& row) {
      const std::string& kind = row["choice"].text();
      return !contains(targets, row["target"].text()) ||
             !(kind == "latency_ms" || (component ? kind.starts_with("cca") : kind == "channel"));
    });
    page_.figure(plot.drawing(), {component ? title("component") : title("at " + first["channel"].text()),
                                  join(findings, "; ") + ".", numbers(name_ + "/waveforms"), chosen});
  }

  void trials() const {
    const std::string source = find_node(group_, {"images", "cca"}) ? "cca" : "recorded";
    const auto stored = find_node(group_, {"images", source});
    if (!stored) return;
    const Matrix image = read_matrix(*stored);
    const double count = entry_.summary["trials_kept"].number();
    Plot plot(time_axis(), {"Trial", 0, count});
    plot.image(image,
               {stored->attribute("first_ms").number(), stored->attribute("end_ms").number(), 0, count},
               ColourScale::about_zero(source == "cca" ? "a.u." : "µV", image.values, 0.99));
    const double pooled = count / static_cast<double>(image.rows);
    page_.figure(plot.drawing(),
                 {title("trial by trial"),
                  fmt::format("{}{}.", source == "cca" ? "The component" : "As recorded",
                              pooled > 1 ? fmt::format(", in means of about {:.2g} trials", pooled) : ""),
                  numbers(name_ + "/images")});
  }

  void maps() const {
    const Waveforms average = Waveforms::of_channels(entry_);
    const Value row = row_of("recorded").is_null() ? row_of("cca") : row_of("recorded");
    if (row.is_null()) return;
    const double latency_ms = row["latency_ms"].number();
    if (const auto map = potential_map(recipe_, name_, average.names, positions_of(entry_, average.names),
                                       average.sampled(average.names, {latency_ms}).values, "µV"))
      page_.figure(*map, {title(fmt::format("at {} ms", short_number(latency_ms))),
                          "The ring marks its channel.", numbers("average")});
    if (!group_.has("patterns")) return;
    const Strings channels = group_["channels"].read_texts(limits::channels);
    const Numbers pattern = read_matrix(group_["patterns"])
                                .scale(row["polarity"].number())
                                .row(group_.attribute("component").integer() - 1);
    const Caption caption{title("CCA pattern"),
                          "What one unit of the component, with the peak's sign, adds to each channel.",
                          numbers(name_ + "/patterns")};
    if (const auto map =
            potential_map(recipe_, name_, channels, positions_of(entry_, channels), pattern, "µV"))
      return page_.figure(*map, caption);
    page_.paragraph(fmt::format("{} has no maps, as its channels have no positions. An electrodes.tsv or "
                                "[positions_mm] in the recipe gives them.",
                                name_),
                    "remark");
  }

  Page& page_;
  const Recipe& recipe_;
  const Entry& entry_;
  const std::string& name_;
  h5::Node group_;
  Numbers times_ms_;
};

}  // namespace

void show_potential(Page& page, const Recipe& recipe, const Entry& entry, const std::string& potential) {
  if (find_node(entry.group(), {potential, "waveforms"}))
    PotentialSection(page, recipe, entry, potential).show();
}

}  // namespace myelo
