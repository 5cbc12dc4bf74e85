#include "host/bids/name_pattern.hpp"

#include "host/formats/recording.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// Each blank of a pattern and its BIDS entity, in the order of a BIDS name. A group has no entity, and
// becomes part of the participant's label, as each group may number its people from 1.
const std::vector<std::pair<std::string, std::string>> blanks{{"participant", "sub"}, {"session", "ses"},
                                                              {"task", "task"},       {"acq", "acq"},
                                                              {"run", "run"},         {"group", "group"}};

constexpr std::string_view separators = "_- ./";
constexpr std::string_view digits = "0123456789";

// A BIDS label has only letters and digits.
std::string as_label(std::string_view text, const std::string& entity) {
  if (text.starts_with(entity + "-")) text.remove_prefix(entity.size() + 1);
  std::string label;
  for (const char c : text) {
    if (std::isalnum(static_cast<unsigned char>(c)) != 0 || (c & 0x80) != 0) label += c;
  }
  return label;
}

// The parts of a name between its separators. "sub-01" and "run_2" are one part each.
struct NameParts {
  Strings texts;
  Strings separators;  // the one after each text
};

const Strings participant_words{"p",   "s",  "sub", "subj",    "subject", "participant", "pp",  "vp",
                                "pat", "pt", "id",  "patient", "sbj",     "part",        "ctl", "control"};
const Strings group_words{"patient", "patients", "control", "controls", "healthy", "hc",
                          "ctrl",    "young",    "old",     "older",    "adults",  "children"};
const Strings session_words{"ses", "sess", "session", "day", "visit"};
const Strings run_words{"run", "r", "block", "blk", "rep"};

NameParts parts_of(const std::string& stem) {
  NameParts parts;
  for (std::size_t at = 0; at <= stem.size();) {
    std::size_t end = std::min(stem.size(), stem.find_first_of(separators, at));
    const std::string word = lower(stem.substr(at, end - at));
    const bool is_bids_key =
        end < stem.size() && stem[end] == '-' && contains(Strings{"sub", "ses", "task", "acq"}, word);
    const bool is_numbered =
        end + 1 < stem.size() && stem[end] != '/' && digits.find(stem[end + 1]) != std::string::npos &&
        (contains(participant_words, word) || contains(session_words, word) || contains(run_words, word));
    if (is_bids_key || is_numbered) end = std::min(stem.size(), stem.find_first_of(separators, end + 1));
    parts.texts.push_back(stem.substr(at, end - at));
    parts.separators.push_back(stem.substr(end, 1));
    at = end + 1;
  }
  return parts;
}

// What the texts at one place of all names have in common.
struct Place {
  Strings texts;

  bool varies() const { return distinct(texts, std::identity()).size() > 1; }
  bool all(const std::function<bool(const std::string&)>& test) const {
    return std::ranges::all_of(texts, test);
  }
  bool has_key(const std::string& key) const {
    return all([&](const std::string& text) { return text.starts_with(key + "-"); });
  }
  bool has_digits() const {
    return all([](const std::string& text) { return text.find_first_of(digits) != std::string::npos; });
  }
  // Whether each is one of these words with a number.
  bool is_numbered(const Strings& words) const {
    return has_digits() && all([&](const std::string& text) {
             return words_in(text).size() == 1 && contains(words, words_in(text)[0]);
           });
  }
};

// Gives the blank to the only one of the open places that passes the test. Returns false if several do.
bool fill_only(const std::vector<Place>& places, const char* blank, Strings& filled,
               const std::function<bool(const Place&)>& test) {
  if (contains(filled, blank)) return true;
  const Place* found = nullptr;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!filled[i].empty() || !test(places[i])) continue;
    if (found != nullptr && found->texts != places[i].texts) return false;
    found = &places[i];
  }
  // A participant's name may stand both in the folder and in the file.
  for (std::size_t i = 0; found != nullptr && i < places.size(); ++i) {
    if (places[i].texts == found->texts) filled[i] = blank;
  }
  return true;
}

// The blank of each place, or "" for text that all names share; nothing if that is not plain.
std::optional<Strings> blanks_of(const std::vector<Place>& places) {
  Strings filled(places.size());
  const auto fill = [&](const char* blank, const std::function<bool(const Place&)>& test) {
    return fill_only(places, blank, filled, test);
  };
  for (const auto& [blank, entity] : blanks) {
    if (!fill(blank.c_str(), [&key = entity](const Place& place) { return place.has_key(key); }))
      return std::nullopt;
  }
  if (!fill("participant", [](const Place& place) { return place.is_numbered(participant_words); }) ||
      !fill("session", [](const Place& place) { return place.is_numbered(session_words); }))
    return std::nullopt;
  // Later in a name, such words are as likely to be tasks.
  const auto names_groups = [&](const Place& place) {
    return &place == places.data() && place.varies() &&
           place.all([](const std::string& text) { return contains(group_words, lower(text)); });
  };
  if (!fill("group", names_groups)) return std::nullopt;
  const Index groups = std::ranges::count(filled, "group");
  // A bare number is a participant only at the start: in anna_1 and ben_1, it is not.
  const auto is_first = [&](const Place& place) {
    return &place == places.data() + (filled[0] == "group" ? 1 : 0);
  };
  const bool others_are_fixed = std::ranges::count_if(places, &Place::varies) == 1 + groups;
  if (!fill("participant", [&](const Place& place) {
        if (places.size() == 1) return true;
        if (!place.has_digits() || place.is_numbered(run_words)) return false;
        constexpr std::size_t date_digits = 6;
        if (place.all(
                [](const std::string& text) { return text.size() >= date_digits && parse_integer(text); }))
          return false;
        return is_first(place) ? place.varies() || place.texts.size() == 1 || places.size() == 2
                               : place.varies() && others_are_fixed;
      }))
    return std::nullopt;
  if (!contains(filled, "participant") && places[0].texts.size() == 1) filled[0] = "participant";
  if (!contains(filled, "participant") ||
      !fill("run", [](const Place& place) { return place.is_numbered(run_words); }) ||
      !fill("task", [](const Place& place) { return place.varies() && !place.has_digits(); }))
    return std::nullopt;
  for (std::size_t i = places.size(); i-- > 0;) {
    if (!filled[i].empty()) continue;
    if (places[i].varies()) return std::nullopt;
    const std::string text = lower(places[i].texts[0]);
    if (!contains(filled, "task") && !places[i].has_digits() &&
        !contains(Strings{"eeg", "raw", "data", ""}, text))
      filled[i] = "task";
  }
  return filled;
}

}  // namespace

NamePattern::NamePattern(std::string text) : has_folders_(text.find('/') != std::string::npos) {
  const std::string typed = one_line(text);
  if (contains(recording_extensions(), lower(Path(text).extension().string()))) text.erase(text.rfind('.'));
  const Strings names = distinct(blanks, [](const auto& blank) { return blank.first; });
  for (std::size_t at = 0; at < text.size();) {
    std::size_t end = std::min(text.size(), text.find_first_of("{*", at));
    Part part{text.substr(at, end - at)};
    if (text[at] == '*') {
      part.entity = "*";
      end = at + 1;
    } else if (text[at] == '{') {
      end = text.find('}', at) + 1;
      if (end == 0) fail<UsageError>("the pattern {} has a {{ without its }}; close it", typed);
      const std::string name = text.substr(at + 1, end - at - 2);
      const Index known = name == "subject" || name == "sub" ? 0 : index_of(names, name);
      if (known < 0)
        fail<UsageError>("the pattern {} has the unknown blank {{{}}}; {}", typed, one_line(name),
                         list_and_suggest(name, names));
      part.entity = blanks[known].second;
    }
    if (!part.entity.empty() && !parts_.empty() && !parts_.back().entity.empty())
      fail<UsageError>("the pattern {} has two blanks in a row; put the text that parts them between", typed);
    parts_.push_back(part);
    at = end;
  }
  if (rows_where(parts_, &Part::entity, "sub").empty())
    fail<UsageError>("the pattern {} lacks {{participant}}; write it as in {{participant}}_{{task}}", typed);
}

bool NamePattern::fits(std::size_t part, std::string_view rest, Entities& entities, Index& steps) const {
  if (part == parts_.size()) return rest.empty();
  const auto& [text, entity] = parts_[part];
  if (entity.empty())
    return rest.starts_with(text) && fits(part + 1, rest.substr(text.size()), entities, steps);
  // A blank takes as little as it can, and never reaches into another folder.
  for (std::size_t length = 0; length <= std::min(rest.size(), rest.find('/')) && --steps > 0; ++length) {
    Entities with_it = entities;
    if (entity != "*") {
      const std::string label = as_label(rest.substr(0, length), entity);
      const bool ends_with_key = rest.substr(0, length) == entity && rest.substr(length).starts_with('-');
      if (label.empty() || ends_with_key ||
          as_label(with_it.try_emplace(entity, rest.substr(0, length)).first->second, entity) != label)
        continue;
    }
    if (!fits(part + 1, rest.substr(length), with_it, steps)) continue;
    entities = std::move(with_it);
    return true;
  }
  return false;
}

std::optional<ReadName> NamePattern::read(const std::string& stem) const {
  Entities entities;
  Index steps = 100'000;
  if (!fits(0, has_folders_ ? stem : Path(stem).filename().string(), entities, steps)) return std::nullopt;
  std::string participant = entities["sub"];
  for (auto& [entity, text] : entities) text = as_label(text, entity);
  if (const auto group = entities.extract("group")) {
    participant.insert(0, group.mapped() + "/");
    entities["sub"].insert(0, group.mapped());
  }
  entities.try_emplace("task", "task");
  // "run2" and "block02" give the run's number.
  if (const auto run = entities.find("run");
      run != entities.end() && Place{{run->second}}.is_numbered(run_words))
    run->second.erase(0, run->second.find_first_of(digits));
  std::string name;
  for (const auto& [blank, entity] : blanks) {
    if (entities.contains(entity)) name += entity + "-" + entities[entity] + "_";
  }
  return ReadName{name + "eeg", participant};
}

std::optional<std::string> plain_pattern(const Strings& stems) {
  const NameParts first = parts_of(stems[0]);
  std::vector<Place> places(first.texts.size());
  for (const std::string& stem : stems) {
    const NameParts parts = parts_of(stem);
    if (parts.separators != first.separators || stem.find_first_of("{}*") != std::string::npos)
      return std::nullopt;
    for (std::size_t i = 0; i < places.size(); ++i) places[i].texts.push_back(parts.texts[i]);
  }
  const std::optional<Strings> filled = blanks_of(places);
  if (!filled) return std::nullopt;
  std::string pattern;
  for (std::size_t i = 0; i < places.size(); ++i)
    pattern += ((*filled)[i].empty() ? first.texts[i] : "{" + (*filled)[i] + "}") + first.separators[i];
  return pattern;
}

}  // namespace myelo
