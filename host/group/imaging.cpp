// Grand averages with aligned peaks, their maps over time, and the latencies of their channels.
#include "host/group/analyses.hpp"
#include "host/group/montage.hpp"

namespace myelo {
namespace {

int polarity_of(const Value& potential) { return potential["polarity"].text() == "negative" ? -1 : 1; }

// The place among `times_ms` of a waveform's extreme in the potential's search window.
Index extreme_within(const double* waveform, const std::vector<double>& times_ms, const Value& potential) {
  const Span search = span_of(potential["search_ms"]);
  Index best = -1;
  for (Index t = 0; t < size_of(times_ms); ++t) {
    if (times_ms[t] >= search.first_ms - 1e-9 && times_ms[t] <= search.last_ms + 1e-9 &&
        (best < 0 || polarity_of(potential) * (waveform[t] - waveform[best]) > 0))
      best = t;
  }
  if (best < 0) fail("a search window holds no sample; widen it");
  return best;
}

// One potential's grand average at each participant's own channel, as it is and with their time stretched.
void warp_potential(const Cohort& cohort, const Value::Member& analysis, const TimeWarp& warp,
                    const Value& group_row) {
  const std::string& condition = group_row["condition"].text();
  const std::string& name = group_row["potential"].text();
  const Value rows = cohort.potential_rows(condition, name, "recorded");
  std::vector<double> times_ms;
  RunningMean plain;
  RunningMean warped;
  std::vector<double> own_peaks;
  cohort.each_entry(
      cohort.recipe.chain_of(name), condition, [&](const SubjectSession& subject, const Entry& entry) {
        const Waveforms own = Waveforms::of_source(entry, name, "recorded");
        if (own.names.empty()) return;
        if (times_ms.empty()) times_ms = own.times_ms;
        plain.add(own.sampled(own.names, times_ms));
        warped.add(own.sampled(own.names, warp.own_times("sub-" + subject.participant, times_ms)));
        own_peaks.push_back(rows["sub-" + subject.participant]["amplitude_in_group"].number());
      });
  if (plain.empty()) return;
  const h5::Node group = cohort.group({"analyses", analysis.key, name});
  group.write("times_ms", times_ms);
  Value::Table row{{"analysis", analysis.key},
                   {"potential", name},
                   {"landmark", std::any_of(warp.landmarks.begin(), warp.landmarks.end(),
                                            [&](const auto& mark) { return mark.potential == name; })},
                   {"n", size_of(own_peaks)},
                   {"own_peaks_uv", mean(own_peaks)}};
  for (const auto& [kind, running] :
       {std::pair<std::string, const RunningMean*>{"plain", &plain}, {"warped", &warped}}) {
    Matrix both = running->mean();
    const Index peak = extreme_within(both[0], times_ms, cohort.recipe["potentials"][name]);
    row.insert(row.end(), {{kind + "_latency_ms", times_ms[peak]}, {kind + "_uv", both[0][peak]}});
    both.append_row(running->standard_error().values);
    write_matrix(group, kind, both);
  }
  cohort.add_row("warping.tsv", row);
}

}  // namespace

void add_warping(const Cohort& cohort, const Value::Member& analysis) {
  const TimeWarp warp(cohort, analysis.value);
  for (const TimeWarp::Landmark& landmark : warp.landmarks) {
    Strings unaligned;
    for (const auto& [id, row] : landmark.rows.table()) {
      if (std::abs(warp.own_times(id, {landmark.group_ms})[0] - row["latency_ms"].number()) > 1e-6)
        unaligned.push_back(id);
    }
    if (!unaligned.empty())
      cohort.findings.notes.add("{}: {} was not aligned for {}, as it was not detected or is out of order",
                                analysis.key, landmark.potential, listed(unaligned));
  }
  for (const Value& row : cohort.group_rows()) {
    if (row["condition"] == analysis.value["condition"] && row["source"].text() == "recorded")
      warp_potential(cohort, analysis, warp, row);
  }
}

void add_images(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  const Span window = span_of(settings["window_ms"]);
  for (const std::string& chain : settings["chains"].texts()) {
    auto montage = Montage::of(cohort, chain, settings["condition"].text(), "*");
    if (!montage) continue;
    montage->times_ms.clear();
    for (double ms = window.first_ms; ms <= window.last_ms + 1e-9; ms += settings["step_ms"].number())
      montage->times_ms.push_back(ms);
    const Matrix frames =
        mean_of(montage->averages(cohort, settings["condition"].text(), settings["warping"].text())).mean();
    const h5::Node group = cohort.group({"analyses", analysis.key, chain});
    montage->write(group);
    write_matrix(group, "average", frames);
    for (Index at = 0; at < frames.rows * frames.cols; ++at) {
      cohort.add_row("images.tsv", {{"analysis", analysis.key},
                                    {"chain", chain},
                                    {"channel", montage->channels[at / frames.cols]},
                                    {"time_ms", montage->times_ms[at % frames.cols]},
                                    {"amplitude_uv", frames.values[at]}});
    }
  }
}

void add_latencies(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  const Strings names = settings["potentials"].texts();
  const auto montage = Montage::of(cohort, cohort.recipe.chain_of(names[0]), settings["condition"].text(),
                                   settings["channels"]);
  if (!montage) return;
  const RunningMean running = mean_of(montage->averages(cohort, settings["condition"].text()));
  const Matrix average = running.mean();
  const auto add = [&](const char* level, const std::string& place, const std::vector<Index>& rows) {
    std::array<double, 2> latencies_ms{};
    std::array<double, 2> amplitudes_uv{};
    for (const Index row : rows) {
      for (const int i : {0, 1}) {
        const Index peak =
            extreme_within(average[row], montage->times_ms, cohort.recipe["potentials"][names[i]]);
        const bool inside =
            peak > 0 && peak + 1 < average.cols &&
            (average[row][peak] - average[row][peak - 1]) * (average[row][peak] - average[row][peak + 1]) >=
                0;
        latencies_ms[i] +=
            inside ? montage->times_ms[peak] / static_cast<double>(rows.size()) : NAN;  // a slope is no peak
        amplitudes_uv[i] += inside ? average[row][peak] / static_cast<double>(rows.size()) : NAN;
      }
    }
    cohort.add_row("latencies.tsv", {{"analysis", analysis.key},
                                     {"level", level},
                                     {"name", place},
                                     {"first", names[0]},
                                     {"first_ms", latencies_ms[0]},
                                     {"first_uv", amplitudes_uv[0]},
                                     {"second", names[1]},
                                     {"second_ms", latencies_ms[1]},
                                     {"second_uv", amplitudes_uv[1]},
                                     {"difference_ms", latencies_ms[1] - latencies_ms[0]}});
  };
  for (Index row = 0; row < average.rows; ++row) add("channel", montage->channels[row], {row});
  for (const std::string& region : settings["regions"].texts()) {
    if (const std::vector<Index> rows = montage->select(cohort.recipe, {region}); !rows.empty())
      add("region", region.substr(region.starts_with('@') ? 1 : 0), rows);
  }
  const h5::Node group = cohort.group({"analyses", analysis.key});
  montage->write(group);
  write_matrix(group, "average", average);
  write_matrix(group, "standard_error", running.standard_error());
}

}  // namespace myelo
