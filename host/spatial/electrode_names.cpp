// Finds the 10-05 names in channel labels, which makers decorate with a type, a number or a reference.
#include <algorithm>
#include <map>
#include <set>

#include "host/spatial/positions.hpp"
#include "host/support/strings.hpp"

namespace myelo {
namespace {

struct LabelWord {
  std::string text;  // in lower case
  char after;        // the character before it
};

bool is_all_digits(std::string_view word) {
  return word.find_first_not_of("0123456789") == std::string::npos;
}

// Whether the word may stand before an electrode's name: EEG, 12 or Ch12.
bool is_label_prefix(std::string_view word) {
  for (const std::string_view start : {"", "eeg", "pol", "ch", "chan", "channel"}) {
    if (word.starts_with(start) && is_all_digits(word.substr(start.size()))) return true;
  }
  return false;
}

// Whether the word may stand after an electrode's name: a reference off the scalp, a type, a unit or a count.
bool is_label_suffix(const LabelWord& word) {
  static const Strings known = split(
      "ref ref1 ref2 reference le re ar av avg ave avr average car com cms g2 gnd org linked ears a1 a2 a12 "
      "a1a2 "
      "m1 m2 m12 m1m2 lm rm eeg uv \u00b5v \u03bcv",
      ' ');
  if (!is_all_digits(word.text)) return contains(known, word.text);
  // C3-4 and C3.5 lie between two electrodes, whereas MNE numbers repeated names as C3-0 and C3-1.
  return word.after == '-' ? word.text == "0" || word.text == "1" : word.after != '.';
}

std::vector<LabelWord> label_words(std::string_view label) {
  std::string text = lower(trim(label));
  for (const char* dash : {"\u2010", "\u2011", "\u2013", "\u2212"}) text = replace_all(text, dash, "-");
  text = replace_all(text, "\u00a0", " ");
  std::vector<LabelWord> words;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = std::min(text.size(), text.find_first_of(" -_.:/+#()[]", at));
    if (end > at) words.push_back({text.substr(at, end - at), at == 0 ? ' ' : text[at - 1]});
    at = end + 1;
  }
  return words;
}

// The usual spelling of the electrode that this lower-case word names, if it names one.
std::optional<std::string> spelt_electrode(std::string word) {
  static const std::map<std::string, std::string> older{{"t3", "t7"}, {"t4", "t8"}, {"t5", "p7"},
                                                        {"t6", "p8"}, {"lm", "m1"}, {"rm", "m2"}};
  if (older.contains(word)) word = older.at(word);
  if (!is_known(montage_position(word))) return std::nullopt;
  return replace_all(replace_all(replace_all(upper(word), "FP", "Fp"), "Z", "z"), "H", "h");
}

// The same for a word with its decoration attached, as in EEGC3 or C3A2.
std::optional<std::string> electrode_within(std::string word) {
  if (word.starts_with("eeg")) word.erase(0, 3);
  for (const std::string_view end : {"", "ref", "a1", "a2", "m1", "m2"}) {
    if (!word.ends_with(end)) continue;
    if (auto name = spelt_electrode(word.substr(0, word.size() - end.size()))) return name;
  }
  return std::nullopt;
}

// Both are empty if the label is not understood.
struct Derivation {
  std::string electrode{};
  std::string scalp_reference{};  // the second electrode of a label such as C3-P3
};

Derivation derivation_of(std::string_view label) {
  Derivation found;
  for (const LabelWord& word : label_words(label)) {
    if (found.electrode.empty() ? is_label_prefix(word.text) : is_label_suffix(word)) continue;
    const std::optional<std::string> name = electrode_within(word.text);
    if (!name || !found.scalp_reference.empty()) return {};
    (found.electrode.empty() ? found.electrode : found.scalp_reference) = *name;
  }
  return found;
}

}  // namespace

std::optional<std::string> standard_electrode_name(std::string_view label) {
  const Derivation found = derivation_of(label);
  if (found.electrode.empty() || !found.scalp_reference.empty()) return std::nullopt;
  return found.electrode;
}

std::vector<std::string> standard_electrode_names(const std::vector<std::string>& labels) {
  std::vector<Derivation> derivations;
  std::multiset<std::string> references;
  for (const std::string& label : labels) {
    const Derivation& found = derivations.emplace_back(derivation_of(label));
    if (!found.scalp_reference.empty()) references.insert(found.scalp_reference);
  }
  // A bipolar montage uses no electrode in more than four pairs.
  constexpr std::size_t most_bipolar_pairs = 4;
  Strings names;
  for (const Derivation& found : derivations) {
    const std::size_t sharing = references.count(found.scalp_reference);
    const bool is_common = sharing > most_bipolar_pairs && 2 * sharing > references.size();
    names.push_back(found.scalp_reference.empty() || is_common ? found.electrode : "");
  }
  const std::multiset<std::string> claims(names.begin(), names.end());
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (claims.count(names[i]) > 1 && !spelt_electrode(lower(labels[i]))) names[i].clear();
  }
  return names;
}

std::vector<Index> match_standard_names(const std::vector<std::string>& labels,
                                        const std::vector<std::string>& others) {
  const Strings known = standard_electrode_names(others);
  std::vector<Index> places;
  for (const std::string& name : standard_electrode_names(labels)) {
    const bool is_unique = !name.empty() && std::count(known.begin(), known.end(), name) == 1;
    places.push_back(is_unique ? index_of(known, name) : -1);
  }
  return places;
}

}  // namespace myelo
