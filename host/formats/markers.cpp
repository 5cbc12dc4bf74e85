#include "host/formats/markers.hpp"

#include <map>

#include "host/support/strings.hpp"

namespace myelo {
namespace {

// What can be wrong with a stretch, as it follows "bad" or "artifact" in the labels of MNE-Python,
// Brainstorm, FieldTrip and SPM.
const Strings fault_words{
    "acq",    "skip",     "segment",   "segments", "interval", "data",       "epoch",  "span",   "stretch",
    "blink",  "blinks",   "saccade",   "eye",      "eog",      "muscle",     "emg",    "jump",   "flat",
    "peak",   "noise",    "noisy",     "movement", "motion",   "drift",      "nan",    "break",  "manual",
    "user",   "artifact", "artefact",  "hz",       "clip",     "clipping",   "zvalue", "zscore", "threshold",
    "signal", "dropout",  "amplitude", "gradient", "pop",      "saturation", "trial",  "trials", "epochs"};

// Words that people give to a stretch that they find unusable. Studies use them for stimuli too.
const Strings trouble_words{"artifact", "artifacts", "artefact",  "artefacts", "artf",    "artefakt",
                            "reject",   "rejected",  "exclude",   "excluded",  "discard", "noise",
                            "noisy",    "blink",     "blinks",    "movement",  "muscle",  "chewing",
                            "clipping", "dropout",   "saturation"};

// What amplifiers and recording programs write by themselves, as lower-case letters alone.
const Strings machine_labels{"syncstatussyncon",
                             "syncstatussyncoff",
                             "syncon",
                             "syncoff",
                             "bufferoverflow",
                             "controlboxisnotconnectedviausb",
                             "nousbconnectiontoacticap",
                             "acticapdataon",
                             "acticapusbpoweron",
                             "acticapactiveshieldon",
                             "acticapimpedanceon",
                             "cminrange",
                             "cmoutofrange",
                             "cmsinrange",
                             "cmsoutofrange",
                             "startepoch",
                             "recordingstarts",
                             "recordingends"};

const Strings housekeeping_words{
    "start",   "starts",    "started",    "begin",        "beginning",   "end",         "ends",
    "ended",   "finish",    "finished",   "break",        "pause",       "paused",      "resume",
    "resumed", "restart",   "skip",       "recording",    "record",      "rec",         "acquisition",
    "session", "sess",      "experiment", "exp",          "run",         "block",       "task",
    "sync",    "segment",   "epoch",      "instructions", "instruction", "calibration", "calibrate",
    "cell",    "comment",   "ignore",     "ignored",      "empty",       "reset",       "setup",
    "init",    "initialize"};

// Words that may stand beside those, and say nothing by themselves. "stop" alone is a stimulus in many tasks.
const Strings filler_words{"of",      "the",  "new",   "on",     "off",   "stop",
                           "stopped", "show", "onset", "offset", "marker"};

bool spells_a_join(std::string_view label) {
  const std::string whole = lower(label);
  if (whole.starts_with("new segment/") || whole.starts_with("dc correction/")) return true;
  static const Strings spellings{"boundary",      "edge boundary", "bad boundary",  "new segment",
                                 "dc correction", "break cnt",     "discontinuity", "epoc"};
  return contains(spellings, replace_all(std::string(description_of(whole)), "_", " "));
}

Verdict spells_a_bad_stretch(std::string_view label) {
  if (spells_a_join(label)) return Verdict::no;
  if (lower(label).starts_with("bad interval")) return Verdict::surely;
  const std::string_view text = description_of(label);
  Strings words = words_in(text);
  if (words.empty()) return Verdict::no;
  // MNE-Python needs no separator after "bad", so "BADblink" is read as two words.
  if (words[0].starts_with("bad") && contains(fault_words, words[0].substr(3)))
    words = {"bad", words[0].substr(3)};
  if (words[0] == "impedance") return Verdict::maybe;  // the amplifier records no signal meanwhile
  const auto is_artifact = [](const std::string& word) { return word == "artifact" || word == "artefact"; };
  const bool names_a_fault = words.size() > 1 && contains(fault_words, words[1]);
  if (words[0] == "bad") return names_a_fault || text.starts_with("BAD_") ? Verdict::surely : Verdict::maybe;
  if (is_artifact(words[0])) return names_a_fault ? Verdict::surely : Verdict::maybe;
  if (words.size() == 2 && is_artifact(words[1]) && contains(fault_words, words[0])) return Verdict::surely;
  const bool is_rejected = contains(Strings{"reject", "rejected"}, words[0]);
  return is_rejected && (words.size() == 1 || names_a_fault) ? Verdict::maybe : Verdict::no;
}

struct Meaning {
  bool is_join;
  Verdict is_bad;
};

// A recording has thousands of events with a few labels, so each label is looked into only once.
Meaning meaning_of(std::string_view label) {
  constexpr std::size_t most_known = 4096;
  thread_local std::map<std::string, Meaning, std::less<>> known;
  if (const auto found = known.find(label); found != known.end()) return found->second;
  if (known.size() == most_known) known.clear();
  return known[std::string(label)] = {spells_a_join(label), spells_a_bad_stretch(label)};
}

}  // namespace

bool is_join_label(std::string_view label) { return meaning_of(label).is_join; }

Verdict marks_bad_stretch(std::string_view label) { return meaning_of(label).is_bad; }

bool hints_at_bad_stretch(std::string_view label) {
  return !is_join_label(label) && std::ranges::any_of(words_in(label), [](const std::string& word) {
    return word.starts_with("bad") || contains(trouble_words, word);
  });
}

bool marks_missing_signal(std::string_view label) { return has_word(label, {"skip", "impedance"}); }

Verdict is_housekeeping(std::string_view label) {
  const Strings words = words_in(description_of(label));
  if (contains(machine_labels, join(words_in(label), "")) || contains(machine_labels, join(words, "")))
    return Verdict::surely;
  const auto is_telling = [](const std::string& word) { return contains(housekeeping_words, word); };
  const auto is_allowed = [&](const std::string& word) {
    return is_telling(word) || contains(filler_words, word);
  };
  return std::ranges::any_of(words, is_telling) && std::ranges::all_of(words, is_allowed) ? Verdict::maybe
                                                                                          : Verdict::no;
}

}  // namespace myelo
