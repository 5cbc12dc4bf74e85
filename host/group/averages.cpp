// Grand averages of channels and potentials, and maps at the potentials' peaks.
#include "host/group/analyses.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

// All channels that any member has, and the times of the one with the fewest.
Waveforms common_axes(const Cohort& cohort, const std::string& chain, const std::string& condition) {
  Waveforms axes;
  cohort.each_entry(chain, condition, [&](const SubjectSession& /*subject*/, const Entry& entry) {
    const Strings earlier = axes.names;
    for (const std::string& name : entry.group()["channels"].read_texts(limits::channels)) {
      if (std::none_of(earlier.begin(), earlier.end(),
                       [&](const std::string& known) { return lower(known) == lower(name); }))
        axes.names.push_back(name);
    }
    const std::vector<double> times_ms = read_matrix(entry.group()["times_ms"]).values;
    if (axes.times_ms.empty() || times_ms.size() < axes.times_ms.size()) axes.times_ms = times_ms;
  });
  return axes;
}

void average_channels(const Cohort& cohort, const std::string& chain, const std::string& condition) {
  const Waveforms axes = common_axes(cohort, chain, condition);
  RunningMean average;
  RunningMean positions;
  Strings types(axes.names.size());
  cohort.each_entry(chain, condition, [&](const SubjectSession& /*subject*/, const Entry& entry) {
    const Waveforms own = Waveforms::of_channels(entry);
    const Strings own_types = entry.group()["types"].read_texts(limits::channels);
    for (std::size_t i = 0; i < own_types.size(); ++i) {
      if (const Index row = place_of(axes.names, own.names[i]); row >= 0) types[row] = own_types[i];
    }
    average.add(own.sampled(axes.names, axes.times_ms));
    positions.add(positions_of(entry, axes.names));
  });
  if (average.empty()) return;
  const h5::Node group = cohort.group({"averages", chain, condition});
  const std::vector<double> values = average.mean().values;
  group.write("average", std::vector<float>(values.begin(), values.end()),
              {size_of(axes.names), size_of(axes.times_ms)});
  group.write("channels", axes.names);
  group.write("types", types);
  group.write("times_ms", axes.times_ms);
  group.write("participants", average.counts().column(0));
  write_matrix(group, "positions_mm", positions.mean());
}

void average_source(const Cohort& cohort, const std::string& condition, const std::string& potential,
                    const std::string& source) {
  const h5::Node group = cohort.group({"potentials", condition, potential});
  std::vector<double> times_ms =
      group.has("times_ms") ? read_matrix(group["times_ms"]).values : std::vector<double>();
  RunningMean average;
  RunningMean folds;
  cohort.each_entry(cohort.recipe.chain_of(potential), condition,
                    [&](const SubjectSession& /*subject*/, const Entry& entry) {
                      const Waveforms own = Waveforms::of_source(entry, potential, source);
                      if (own.names.empty()) return;
                      if (times_ms.empty()) group.write("times_ms", times_ms = own.times_ms);
                      average.add(own.sampled(own.names, times_ms));
                      if (const auto split = find_node(entry.group(), {potential, "folds", source})) {
                        Waveforms parts{{}, own.times_ms, read_matrix(*split)};
                        for (Index fold = 0; fold < parts.values.rows; ++fold)
                          parts.names.push_back(std::to_string(fold));
                        folds.add(parts.sampled(parts.names, times_ms));
                      }
                    });
  if (average.empty()) return;
  Matrix both = average.mean();
  both.append_row(average.standard_error().values);
  write_matrix(group, source, both);
  if (!folds.empty()) write_matrix(group.group("folds"), source, folds.mean());
}

// The chosen component's pattern at unit length, so that all participants weigh the same.
Matrix unit_pattern(const Entry& entry, const std::string& potential, const Strings& names) {
  const auto fit = find_node(entry.group(), {potential});
  if (!fit || !fit->has("patterns")) return {size_of(names), 1, NAN};
  Matrix pattern =
      read_matrix((*fit)["patterns"]).picked_rows({fit->attribute("component").integer() - 1}).transposed();
  pattern.scale(1 / std::sqrt(inner(pattern, pattern)));
  return Waveforms{(*fit)["channels"].read_texts(limits::channels), {0}, pattern}.sampled(names, {0});
}

}  // namespace

void add_grand_averages(const Cohort& cohort) {
  std::vector<Strings> done;
  for (const SubjectSummaries* member : cohort.members) {
    for (const Value& summary : member->summaries) {
      const Strings place{summary["chain"].text(), summary["condition"].text()};
      if (!contains(done, place)) average_channels(cohort, done.emplace_back(place)[0], place[1]);
    }
  }
  for (const Value& row : cohort.group_rows())
    average_source(cohort, row["condition"].text(), row["potential"].text(), row["source"].text());
}

void add_maps(const Cohort& cohort) {
  for (const Value& group_row : cohort.group_rows()) {
    if (group_row["source"].text() != "recorded") continue;
    const std::string& condition = group_row["condition"].text();
    const std::string& potential = group_row["potential"].text();
    const std::string chain = cohort.recipe.chain_of(potential);
    const h5::Node averages = cohort.group({"averages", chain, condition});
    const Strings names = averages["channels"].read_texts(limits::channels);
    const Matrix positions = read_matrix(averages["positions_mm"]);
    const Value rows = cohort.potential_rows(condition, potential, "recorded");
    RunningMean amplitudes;
    RunningMean patterns;
    cohort.each_entry(chain, condition, [&](const SubjectSession& subject, const Entry& entry) {
      const Value& row = rows["sub-" + subject.participant];
      if (row.is_null()) return;
      amplitudes.add(Waveforms::of_channels(entry).sampled(names, {row["latency_in_group_ms"].number()}));
      patterns.add(unit_pattern(entry, potential, names).scale(row["polarity"].number()));
    });
    const Matrix means = amplitudes.mean();
    const Matrix errors = amplitudes.standard_error();
    const Matrix pattern = patterns.mean();
    for (Index c = 0; c < means.rows; ++c) {
      cohort.add_row("maps.tsv", {{"condition", condition},
                                  {"potential", potential},
                                  {"channel", names[c]},
                                  {"x_mm", positions[c][0]},
                                  {"y_mm", positions[c][1]},
                                  {"z_mm", positions[c][2]},
                                  {"n", amplitudes.counts()[c][0]},
                                  {"amplitude_mean", means[c][0]},
                                  {"amplitude_se", errors[c][0]},
                                  {"pattern_mean", pattern[c][0]}});
    }
  }
}

}  // namespace myelo
