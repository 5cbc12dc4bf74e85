#include "host/plan/bad_stretches.hpp"

#include "host/bids/event_table.hpp"
#include "host/plan/label_facts.hpp"

namespace myelo {
namespace {

// An event that lasts no longer than this marks a moment, and not a stretch.
constexpr double least_stretch_s = 0.05;

const Strings start_words{"start", "begin", "onset", "on", "beginn", "anfang"};
const Strings end_words{"end", "stop", "offset", "off", "ende"};

// Stimuli come many times with one duration, or with none. Stretches that someone has marked do not.
bool looks_like_stimuli(const LabelFacts& facts) {
  constexpr Index least_stimuli = 5;
  constexpr double frame_s = 0.02;  // a screen may show a stimulus for one frame more or less
  const auto [shortest, longest] = std::ranges::minmax(facts.durations_s);
  return facts.count >= least_stimuli && longest - shortest <= frame_s;
}

// The trial_type of the event's row, or else its label. A trial_type can mark a bad stretch even where the
// labels come from another column.
const std::string& type_in_row(const Recording& recording, const Event& event) {
  return event.row >= 0 && !recording.event_table->cell("trial_type", event.row).empty()
             ? recording.event_table->cell("trial_type", event.row)
             : event.label;
}

// An event's "mark" is its label, or its trial_type if only that speaks of a bad stretch.
const std::string& mark_of(const Recording& recording, const Event& event) {
  const std::string& type = type_in_row(recording, event);
  return marks_bad_stretch(event.label) == Verdict::no && marks_bad_stretch(type) != Verdict::no
             ? type
             : event.label;
}

struct MarkFacts {
  LabelFacts events;
  bool is_wanted = false;  // whether a condition of the recipe takes some of these events by a label
};

std::map<std::string, MarkFacts> facts_by_mark(const ChainPlan& plan, const JobInput& input) {
  std::map<std::string, MarkFacts> all;
  for (const OpenRun& run : input.runs) {
    for (const Event& event : run.recording.events) {
      const std::string& mark = mark_of(run.recording, event);
      MarkFacts& facts = all[mark];
      if (facts.events.count++ == 0) facts.events.label = mark;
      facts.events.durations_s.push_back(event.duration / run.recording.rate_hz);
      facts.is_wanted = facts.is_wanted || std::ranges::any_of(plan.conditions, [&](const Condition& each) {
                          return each.has_label_of(event);
                        });
    }
  }
  return all;
}

// For a mark that no program uses for bad stretches, such as "noise": whether it may be one all the same. It
// must then last, or have a partner that ends it.
bool may_be_bad_stretch(const LabelFacts& events, const std::map<std::string, MarkFacts>& all) {
  if (!hints_at_bad_stretch(events.label)) return false;
  if (!looks_like_stimuli(events) && median(events.durations_s) > least_stretch_s) return true;
  return has_word(events.label, start_words) && std::ranges::any_of(all, [](const auto& other) {
           return has_word(other.first, end_words) && hints_at_bad_stretch(other.first);
         });
}

// Whether there is a "good_feedback" for this "bad_feedback", which shows that both are stimuli.
bool has_good_counterpart(const std::string& mark, const std::map<std::string, MarkFacts>& all) {
  const std::string good = replace_all(lower(mark), "bad", "good");
  return std::ranges::any_of(
      all, [&](const auto& other) { return other.first != mark && lower(other.first) == good; });
}

// The marks that surely or probably stand for bad stretches. Asks for review of the doubtful ones.
Strings usual_bad_marks(const ChainPlan& plan, OpenedJob& opened) {
  const std::map<std::string, MarkFacts> all = facts_by_mark(plan, opened.input);
  Strings marks;
  for (const auto& [mark, facts] : all) {
    const Verdict verdict = marks_bad_stretch(mark);
    const auto names_it = [&](const Condition& each) { return contains(each.labels, mark); };
    const auto queries_it = [&](const Condition& each) { return each.query.find(mark) != std::string::npos; };
    const auto review = [&](const char* finding) {
      opened.notes.warn_and_mark_for_review(
          fmt::format("the events {} {}", counts_in_words({facts.events}), finding),
          "events.bad with the labels of bad stretches, or with none: []");
    };
    if (verdict == Verdict::surely) {
      if (std::ranges::none_of(plan.conditions, names_it)) marks.push_back(mark);
      continue;
    }
    if (facts.is_wanted || std::ranges::any_of(plan.conditions, queries_it)) continue;
    if (verdict == Verdict::no) {
      if (may_be_bad_stretch(facts.events, all))
        review("may mark bad stretches, but the trials in them were kept");
    } else if (looks_like_stimuli(facts.events) || has_good_counterpart(mark, all)) {
      review("come like stimuli, so they were not taken for bad stretches");
    } else {
      marks.push_back(mark);
    }
  }
  return marks;
}

// A stretch may be marked by two events, such as BAD_start and BAD_end. Makes the first last until the
// second.
void join_paired_marks(Recording& recording, Notes& notes) {
  Event* open = nullptr;
  Index unpaired = 0;
  for (Event& event : recording.events) {
    if (!event.marks_bad_stretch || event.duration > least_stretch_s * recording.rate_hz) continue;
    if (has_word(event.label, start_words)) {
      unpaired += std::exchange(open, &event) != nullptr ? 1 : 0;
    } else if (has_word(event.label, end_words)) {
      if (open != nullptr) open->duration = event.sample - open->sample;
      unpaired += std::exchange(open, nullptr) == nullptr ? 1 : 0;
    }
  }
  if (unpaired > 0 || open != nullptr)
    notes.warn_and_mark_for_review(
        recording.name() +
            ": a bad stretch has only its start or only its end marked, so the trials in it were kept",
        "give it a duration in events.tsv");
}

// MNE-Python writes "BAD boundary" for a break, and leaves out any time that such a label lasts.
bool is_lasting_break(const Event& event) {
  return is_join_label(event.label) && event.duration >= 2 && has_word(event.label, {"bad"});
}

}  // namespace

void find_bad_stretches(const ChainPlan& plan, OpenedJob& opened) {
  const std::optional<Strings>& listed = plan.reading.events.bad;
  const Condition by_user{"", listed.value_or(Strings())};
  const Strings bad_marks = listed ? *listed : usual_bad_marks(plan, opened);
  std::map<std::string, Index> counts;
  for (OpenRun& run : opened.input.runs) {
    for (Event& event : run.recording.events) {
      const std::string& mark = mark_of(run.recording, event);
      const std::string& type = type_in_row(run.recording, event);
      event.marks_bad_stretch = contains(bad_marks, listed ? type : mark) || by_user.has_label_of(event) ||
                                (!listed && is_lasting_break(event));
      if (listed) {
        opened.labels.insert(type);
        opened.labels.insert({event.label, event.alias.empty() ? event.label : event.alias});
        opened.labels.insert(event.other_labels.begin(), event.other_labels.end());
      }
      if (!event.marks_bad_stretch) continue;
      ++counts[mark];
      // The signal jumps at the ends of a gap, and no filter may reach across them.
      if (event.duration >= 1 && marks_missing_signal(mark))
        run.recording.joins.insert(
            run.recording.joins.end(),
            {nearest_sample(event.sample), nearest_sample(event.sample + event.duration)});
    }
    join_paired_marks(run.recording, opened.notes);
    if (!counts.empty()) run.recording.finish();
  }
  std::vector<LabelFacts> found;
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
