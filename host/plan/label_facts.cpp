#include "host/plan/label_facts.hpp"

namespace myelo {

std::vector<LabelFacts> label_facts(const JobInput& input) {
  std::vector<LabelFacts> all;
  std::map<std::string, std::size_t> places;
  for (const OpenRun& run : input.runs) {
    constexpr double hurried_s = 0.03;
    std::map<std::size_t, Index> in_run;
    std::map<std::size_t, double> last_sample;
    for (const Event& event : run.recording.events) {
      if (event.label.empty() || event.marks_bad_stretch) continue;
      const auto [place, is_new] = places.try_emplace(event.label, all.size());
      if (is_new) all.push_back({event.label});
      LabelFacts& facts = all[place->second];
      ++facts.count;
      facts.most_in_a_run = greater(facts.most_in_a_run, ++in_run[place->second]);
      // An event at the very same sample is dropped as a duplicate.
      const double gap_s =
          (event.sample - std::exchange(last_sample[place->second], event.sample)) / run.recording.rate_hz;
      facts.hurried += in_run[place->second] > 1 && gap_s > 0 && gap_s < hurried_s ? 1 : 0;
      facts.durations_s.push_back(event.duration / run.recording.rate_hz);
    }
  }
  std::erase_if(all, [](const LabelFacts& facts) { return is_join_label(facts.label); });
  return all;
}

Strings labels_of(const std::vector<LabelFacts>& all) {
  Strings labels;
  for (const LabelFacts& facts : all) labels.push_back(facts.label);
  return labels;
}

std::string counts_in_words(const std::vector<LabelFacts>& all) {
  Strings parts;
  for (const LabelFacts& facts : all)
    parts.push_back(fmt::format("{} ({})", one_line(facts.label), facts.count));
  return short_list(parts, 8);
}

std::vector<LabelFacts> take_housekeeping(std::vector<LabelFacts>& all) {
  Index events = 0;
  Index singles = 0;
  Index most_in_a_run = 0;
  for (const LabelFacts& facts : all) {
    events += facts.count;
    singles += facts.most_in_a_run == 1 ? facts.count : 0;
    most_in_a_run = greater(most_in_a_run, facts.most_in_a_run);
  }
  constexpr Index least_repeats = 5;
  const bool has_other_labels =
      std::ranges::any_of(all, [](const LabelFacts& facts) { return facts.label != unlabelled; });
  const auto is_left_out = [&](const LabelFacts& facts) {
    const Verdict verdict = is_housekeeping(facts.label);
    if (verdict == Verdict::surely) return true;
    if (verdict == Verdict::maybe) return facts.most_in_a_run < least_repeats || 10 * facts.count < events;
    if (facts.label == unlabelled && has_other_labels && 2 * facts.count <= events) return true;
    return facts.most_in_a_run == 1 && most_in_a_run >= least_repeats && 2 * singles < events;
  };
  std::vector<LabelFacts> left_out = rows_where(all, is_left_out);
  std::erase_if(all, is_left_out);
  return left_out;
}

}  // namespace myelo
