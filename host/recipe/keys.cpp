#include "host/recipe/keys.hpp"

#include <fmt/core.h>

#include <cmath>
#include <functional>

namespace myelo {

const std::vector<Key>& recipe_keys() {
  using enum KeyType;
  static const std::vector<Key> keys{
      {"", "format_version", integer, "1", "", "The version of the recipe format.", {}, 1, 1},
      {"", "name", text, R"("custom")", "", "The recipe's name."},
      {"", "description", text, R"("")", "", "What it is for."},
      {"", "datasets", names, "[]", "",
       "Accession numbers by which a dataset's DOI selects this built-in recipe."},
      {"", "rate_hz", number, R"("native")", "Hz", "The working rate; also --rate.", {"native"}, 1, 1e6},
      {"", "seed", integer, "0", "", "Seeds every random draw; also --seed.", {}, 0, 9e15},
      {"", "label_column", text, R"("auto")", "",
       "The column of events.tsv that holds labels. With auto, trial_type or value."},
      {"",
       "match_channels",
       word,
       R"("name")",
       "",
       "How rows of channels.tsv are matched to a recording's channels.",
       {"name", "position"}},

      {"detection",
       "alpha",
       number,
       "0.025",
       "",
       "A potential is detected if its one-sided p-value is at most this.",
       {},
       1e-6,
       0.5},
      {"detection", "permutations", integer, "999", "", "Random sign flips in each test.", {}, 19, 1e7},
      {"detection",
       "folds",
       integer,
       "5",
       "",
       "Folds of the cross-validation behind cca_heldout.",
       {},
       2,
       50},

      {"conditions", "task", text, R"("*")", "",
       "The BIDS task whose runs hold the condition; * pools all tasks."},
      {"conditions", "events", names, nullptr, "", "The event label, or a list of labels."},

      {"chains", "channels", names, nullptr, "",
       "Channel names and @groups. A named channel must exist; a group's member need not."},
      {"chains", "steps", names, nullptr, "",
       "Steps in order. Stimulus and resample come first, epoch last."},

      {"potentials", "chain", text, R"("*")", "", "The chain it is measured in; * for every one."},
      {"potentials", "condition", text, R"("*")", "", "The condition it is measured in; * for every one."},
      {"potentials", "channel", text, nullptr, "", "The channel of the source `recorded`."},
      {"potentials", "polarity", word, nullptr, "", "The direction of the peak.", {"negative", "positive"}},
      {"potentials", "search_ms", pair, nullptr, "ms", "Where the peak is sought, both ends included."},
      {"potentials", "ventral", text, R"("none")", "",
       "The reference of the source `ventral` and of CCA, or none."},
      {"potentials", "cca", names, R"("none")", "", "The channels or @groups that enter CCA, or none."},
      {"potentials",
       "cca_half_window_ms",
       number,
       "5",
       "ms",
       "CCA is trained this far either side of the recorded peak.",
       {},
       0.1,
       5000},

      {"stimulus",
       "method",
       word,
       R"("pchip")",
       "",
       "How the stimulus artifact is bridged.",
       {"pchip", "linear", "none"}},
      {"stimulus",
       "window_ms",
       pair,
       R"("auto")",
       "ms",
       "The anchors either side of the artifact. With auto, found for each patch.",
       {"auto"},
       -1000,
       1000},
      {"stimulus", "patches", names, "[]", "",
       "@groups that each get a window of their own. The remaining channels form the patch `other`."},
      {"stimulus", "events", names, "[]", "",
       "The labels of the stimuli. If empty, those of all the task's conditions."},

      {"resample",
       "method",
       word,
       R"("polyphase")",
       "",
       "Resampling to rate_hz, by any rational ratio.",
       {"polyphase", "none"}},

      {"cardiac", "method", word, R"("obs")", "", "How the heartbeat is removed.", {"obs", "none"}},
      {"cardiac",
       "components",
       integer,
       "4",
       "",
       "Principal components fitted besides the mean beat.",
       {},
       0,
       30},
      {"cardiac", "channel", text, R"("auto")", "",
       "The ECG channel. With auto, the first good one of type ECG."},

      {"reference",
       "method",
       word,
       R"("average")",
       "",
       "Subtracts the mean of all good channels, or of those listed.",
       {"average", "channels", "none"}},
      {"reference", "channels", names, "[]", "", "The reference, for the method channels."},

      {"notch",
       "method",
       word,
       R"("butterworth")",
       "",
       "A zero-phase band-stop filter.",
       {"butterworth", "none"}},
      {"notch", "band_hz", pair, "[48, 52]", "Hz", "The stop band.", {}, 0},
      {"notch", "order", integer, "2", "", "The prototype's order in each direction.", {}, 1, 8},

      {"bandpass",
       "method",
       word,
       R"("butterworth")",
       "",
       "A zero-phase band-pass filter.",
       {"butterworth", "none"}},
      {"bandpass",
       "band_hz",
       pair,
       "[30, 400]",
       "Hz",
       "The pass band. An edge of 0 is absent: [0, 40] is a low-pass, [0.1, 0] a high-pass.",
       {},
       0},
      {"bandpass", "order", integer, "2", "", "The prototype's order in each direction.", {}, 1, 8},

      {"reject",
       "method",
       word,
       R"("amplitude")",
       "",
       "Drops loud stretches and wild channels.",
       {"amplitude", "none"}},
      {"reject", "threshold_uv", number, "100", "µV", "Samples beyond this mark a stretch.", {}, 1e-6},
      {"reject",
       "wild_ratio",
       number,
       "5",
       "",
       "A channel whose typical deviation is this many times the median channel's is bad.",
       {"none"},
       1.5},

      {"epoch",
       "method",
       word,
       R"("average")",
       "",
       "Cuts and averages trials. With none, only --save continuous gives output.",
       {"average", "none"}},
      {"epoch", "window_ms", pair, "[-200, 700]", "ms", "The epoch, without its last sample.", {}, -6e5, 6e5},
      {"epoch",
       "baseline_ms",
       pair,
       "[-110, -10]",
       "ms",
       "Its mean is subtracted from each trial; both ends included.",
       {"none"},
       -6e5,
       6e5},
  };
  return keys;
}

const Strings& step_kinds() {
  static const Strings kinds = [] {
    Strings found;
    for (const Key& key : recipe_keys()) {
      if (std::string_view(key.name) == "method") found.emplace_back(key.section);
    }
    return found;
  }();
  return kinds;
}

bool Key::accepts(const Value& value) const {
  if (value.is_text() && contains(words, value.text())) return true;
  const auto in_range = [&](const Value& item) { return item.number() >= least && item.number() <= most; };
  const Value::List& items = value.list();
  switch (type) {
    case KeyType::text:
      return value.is_text();
    case KeyType::names:
      return value.is_text() ||
             (value.is_list() && std::all_of(items.begin(), items.end(), std::mem_fn(&Value::is_text)));
    case KeyType::number:
      return in_range(value);
    case KeyType::integer:
      return in_range(value) && value.number() == std::floor(value.number());
    case KeyType::pair: {
      if (items.size() != 2 || !in_range(items[0]) || !in_range(items[1])) return false;
      const bool high_pass =
          std::string_view(section) == "bandpass" && items[0].number() > 0 && items[1].number() == 0;
      return items[0].number() < items[1].number() || high_pass;
    }
    default:
      return false;
  }
}

std::string Key::expectation() const {
  Strings options;
  for (const std::string& word : words) options.push_back('"' + word + '"');
  const std::string range = least == -1e9 ? ""
                            : most >= 1e9 ? fmt::format(" from {:g}", least)
                                          : fmt::format(" from {:g} to {:g}", least, most);
  if (type == KeyType::text) options.emplace_back("text");
  if (type == KeyType::names) options.emplace_back("a name or a list of names");
  if (type == KeyType::number) options.push_back("a number" + range);
  if (type == KeyType::integer) options.push_back("a whole number" + range);
  if (type == KeyType::pair) options.push_back("two ascending numbers" + range);
  return join(options, " or ");
}

std::string keys_reference() {
  std::string text;
  const char* section = nullptr;
  for (const Key& key : recipe_keys()) {
    if (section == nullptr || std::string_view(section) != key.section) {
      section = key.section;
      const std::string name = section;
      const std::string title = name.empty()                   ? "Top level"
                                : contains(step_kinds(), name) ? "Step `" + name + "`"
                                : name == "detection"          ? "`[detection]`"
                                                               : "`[" + name + ".NAME]`";
      text += fmt::format("{}## {}\n\n| key | default | unit | values | meaning |\n|---|---|---|---|---|\n",
                          text.empty() ? "" : "\n", title);
    }
    text += fmt::format("| `{}` | {} | {} | {} | {} |\n", key.name,
                        key.fallback != nullptr ? fmt::format("`{}`", key.fallback) : "required", key.unit,
                        key.expectation(), key.help);
  }
  return text;
}

}  // namespace myelo
