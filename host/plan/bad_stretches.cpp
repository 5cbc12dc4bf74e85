#include "host/plan/bad_stretches.hpp"

#include "host/plan/label_facts.hpp"

namespace myelo {
namespace {

// Stimuli come many times with one duration, or with none. Stretches that someone has marked do not.
bool looks_like_stimuli(const LabelFacts& facts) {
  constexpr Index least_stimuli = 5;
  constexpr double frame_s = 0.02;  // a screen may show a stimulus for one frame more or less
  const auto [shortest, longest] = std::ranges::minmax(facts.durations_s);
  return facts.count >= least_stimuli && longest - shortest <= frame_s;
}

}  // namespace

void find_bad_stretches(const ChainPlan& plan, OpenedJob& opened) {
  const std::optional<Strings>& listed = plan.reading.events.bad;
  const Condition by_user{"", listed.value_or(Strings())};
  Strings bad_labels;
  std::vector<LabelFacts> found;
  for (const LabelFacts& facts : listed ? std::vector<LabelFacts>() : label_facts(opened.input)) {
    const Verdict verdict = marks_bad_stretch(facts.label);
    const auto names_it = [&](const Condition& condition) {
      return contains(condition.labels, facts.label) ||
             contains(condition.labels, facts.label.substr(facts.label.find('/') + 1)) ||
             condition.query.find(facts.label) != std::string::npos;
    };
    if (verdict == Verdict::no ||
        (verdict == Verdict::maybe && std::ranges::any_of(plan.conditions, names_it)))
      continue;
    if (verdict == Verdict::maybe && looks_like_stimuli(facts)) {
      opened.notes.warn_and_mark_for_review(
          fmt::format("the events {} come like stimuli, so they were not taken for bad stretches",
                      counts_in_words({facts})),
          "events.bad with the labels of bad stretches, or with none: []");
    } else if (std::ranges::none_of(plan.conditions, [&](const Condition& each) {
                 return contains(each.labels, facts.label);
               })) {
      bad_labels.push_back(facts.label);
    }
  }
  std::map<std::string, Index> counts;
  for (OpenRun& run : opened.input.runs) {
    for (Event& event : run.recording.events) {
      event.marks_bad_stretch = contains(bad_labels, event.label) || by_user.has_label_of(event);
      if (listed) {
        opened.labels.insert({event.label, event.alias.empty() ? event.label : event.alias});
        opened.labels.insert(event.other_labels.begin(), event.other_labels.end());
      }
      if (!event.marks_bad_stretch) continue;
      ++counts[event.label];
      // The signal jumps at the ends of a gap, and no filter may reach across them.
      if (event.duration >= 1 && marks_missing_signal(event.label))
        run.recording.joins.insert(
            run.recording.joins.end(),
            {nearest_sample(event.sample), nearest_sample(event.sample + event.duration)});
    }
    if (!counts.empty()) run.recording.finish();
  }
  found.reserve(counts.size());
  for (const auto& [label, count] : counts) found.push_back({label, count});
  if (!found.empty()) opened.notes.add("stretches marked as bad were left out: {}", counts_in_words(found));
  if (!listed) return;
  const auto unlisted = rows_where(label_facts(opened.input), [](const LabelFacts& facts) {
    return marks_bad_stretch(facts.label) == Verdict::surely;
  });
  if (!unlisted.empty())
    opened.notes.add("events.bad does not list {}, so the trials in those stretches were kept",
                     counts_in_words(unlisted));
}

}  // namespace myelo
