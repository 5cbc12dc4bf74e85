// The mean time-frequency map of the participants' averages.
#include "host/group/analyses.hpp"
#include "host/signal/wavelets.hpp"

namespace myelo {
namespace {

Wavelets wavelets_of(const Value& settings, double rate_hz) {
  const auto spaced = [&](const char* key) {
    return log_spaced(settings[key].numbers()[0], settings[key].numbers()[1],
                      settings["frequencies"].integer());
  };
  Wavelets wavelets{spaced("band_hz"), spaced("cycles"), settings["reach_ms"].number()};
  std::erase_if(wavelets.frequencies_hz, [&](double hz) { return hz > rate_hz / 2 * (1 + 1e-9); });
  if (wavelets.frequencies_hz.empty()) fail("band_hz lies above half the rate; lower it");
  return wavelets;
}

void map_condition(const Cohort& cohort, const Value::Member& analysis, const std::string& condition) {
  const std::string& potential = analysis.value["potential"].text();
  const Value rows = cohort.potential_rows(condition, potential, "recorded");
  const std::vector<double> times_ms =
      read_matrix(cohort.group({"averages", cohort.recipe.chain_of(potential), condition})["times_ms"])
          .values;
  if (times_ms.size() < 2) fail("the epoch is too short");
  const double rate_hz = 1000 * static_cast<double>(times_ms.size() - 1) / (times_ms.back() - times_ms[0]);
  Matrix signals;
  cohort.each_entry(
      cohort.recipe.chain_of(potential), condition, [&](const SubjectSession& subject, const Entry& entry) {
        const Value& row = rows["sub-" + subject.participant];
        if (row.is_null()) return;
        // The authors' z-score also divides by the deviation, which the baseline then cancels.
        Matrix signal = Waveforms::of_channels(entry).sampled({row["channel"].text()}, times_ms);
        signals.append_row(signal.add(Matrix(1, signal.cols, mean(signal.values)), -1).values);
      });

  const Index step = greater(1, static_cast<Index>(rate_hz / 1000 + 1e-6));
  const std::vector<Index> centres = multiples(ceil_div(size_of(times_ms), step), step);
  Waveforms axis;
  for (const Index centre : centres) axis.times_ms.push_back(times_ms[centre]);
  const std::vector<double> baseline_ms = axis.times_within(span_of(analysis.value["baseline_ms"]));
  if (baseline_ms.empty()) fail("baseline_ms lies outside the epoch; move it");
  const Index first =
      std::find(axis.times_ms.begin(), axis.times_ms.end(), baseline_ms[0]) - axis.times_ms.begin();
  const Wavelets wavelets = wavelets_of(analysis.value, rate_hz);
  RunningMean average;
  for (Matrix& map : wavelet_magnitudes(cohort.device, signals, rate_hz, wavelets, centres)) {
    for (Index f = 0; f < map.rows; ++f)
      std::for_each_n(
          map[f], map.cols,
          [level = mean(std::span(map[f] + first, baseline_ms.size()))](double& value) { value /= level; });
    average.add(map);
  }
  const h5::Node group = cohort.group({"analyses", analysis.key, condition});
  write_matrix(group, "magnitude", average.mean());
  group.write("frequencies_hz", wavelets.frequencies_hz);
  group.write("times_ms", axis.times_ms);
  group.set_attribute("participants", signals.rows);
}

}  // namespace

void add_time_frequency(const Cohort& cohort, const Value::Member& analysis) {
  for (const Value& row : cohort.group_rows()) {
    if (row["potential"] == analysis.value["potential"] && row["source"].text() == "recorded")
      map_condition(cohort, analysis, row["condition"].text());
  }
}

}  // namespace myelo
