#include "host/group/single_trials.hpp"

#include "host/stats/crosslag.hpp"

namespace myelo {

KeptTrials::KeptTrials(const Entry& entry, Span window, Index count) {
  const h5::Node group = entry.group()["single_trials"];
  const std::vector<double> times_ms = read_matrix(group["times_ms"]).values;
  const double step_ms = (times_ms.back() - times_ms[0]) / static_cast<double>(times_ms.size() - 1);
  const double sample_ms = 1000 / entry.group().attribute("rate_hz").number();
  const double reach_ms = (step_ms - sample_ms) / 2;  // from a mean's time to that of its last sample
  const auto place = [&](double ms) {
    return std::lower_bound(times_ms.begin(), times_ms.end(), ms - sample_ms / 2) - times_ms.begin();
  };
  const Range wanted{place(window.first_ms + reach_ms), place(window.last_ms - reach_ms)};
  if (wanted.size() < 4)
    fail("{} to {} ms holds under 4 of the samples that were kept; widen it", window.first_ms,
         window.last_ms);
  channels = group["channels"].read_texts(limits::channels);
  trials = lesser(count, group["signal"].shape().at(1));
  samples = wanted.size();
  rate_hz = 1000 / step_ms;
  values.resize(channels.size() * trials * samples);
  for (Index row = 0; trials > 0 && row < size_of(channels); ++row)
    group["signal"].read_block(0, wanted.first, {&values[row * trials * samples], trials, samples, samples},
                               row);
}

void KeptTrials::pick(const std::vector<Index>& rows) {
  std::vector<float> picked;
  Strings names;
  for (const Index row : rows) {
    picked.insert(picked.end(), values.begin() + row * trials * samples,
                  values.begin() + (row + 1) * trials * samples);
    names.push_back(channels[row]);
  }
  values = std::move(picked);
  channels = names;
}

void KeptTrials::remove_window_means() {
  for (auto first = values.begin(); first != values.end(); first += samples)
    std::for_each_n(first, samples, [level = mean(std::span(first, samples))](float& value) {
      value = static_cast<float>(value - level);
    });
}

double SiteRow::amplitude(const Recipe& recipe, const std::string& potential) const {
  const Value& settings = recipe["potentials"][potential];
  return cells[potential + (settings["cca"].text() == "none" ? "_recorded" : "_cca") +
               (settings["trial_peak_ms"].is_number() ? "_peak" : "")]
      .number();
}

SiteRows::SiteRows(std::vector<Entry> entries, const Value& settings) {
  const Strings conditions = settings["conditions"].texts();
  std::erase_if(entries, [&](const Entry& entry) { return !contains(conditions, entry.condition()); });
  std::map<std::pair<std::string, std::string>, std::vector<SiteRow>> runs;  // by task and run
  std::map<std::string, std::string> first_runs;
  for (Value& cells : TrialTable(entries).rows) {
    const auto entry = std::find_if(entries.begin(), entries.end(), [&](const Entry& known) {
      return known.condition() == cells["condition"].text();
    });
    const std::string run = cells["run"].text();
    const bool first = first_runs.try_emplace(entry->condition(), run).first->second == run;
    if ((first || settings["runs"].text() == "all") && cells["dropped"].text() != "duplicate")
      runs[{entry->task(), fmt::format("{:0>12}", run)}].push_back(
          {index_of(conditions, entry->condition()), std::move(cells)});
  }
  std::vector<double> intervals_ms;
  for (auto& [name, run] : runs) {
    std::stable_sort(run.begin(), run.end(), [](const SiteRow& a, const SiteRow& b) {
      return a.cells["onset"].number() < b.cells["onset"].number();
    });
    std::vector<double> onsets_s;
    for (const SiteRow& row : run) {
      if (!onsets_s.empty()) intervals_ms.push_back(1000 * (row.cells["onset"].number() - onsets_s.back()));
      onsets_s.push_back(row.cells["onset"].number());
    }
    const std::vector<bool> follows = without_gap(onsets_s);
    for (std::size_t i = 0; i < run.size(); ++i) rows.emplace_back(std::move(run[i])).follows = follows[i];
  }
  interval_ms = median(intervals_ms);
  is_long = interval_ms >= settings["long_from_ms"].number();
}

}  // namespace myelo
