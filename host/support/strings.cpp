#include "host/support/strings.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

namespace myelo {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t best =
          std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)});
      diagonal = row[j];
      row[j] = best;
    }
  }
  return row.back();
}

// Maps the 26 ASCII letters that begin at `first` to the 26 that begin at `to`.
std::string change_case(std::string_view text, char first, char to) {
  std::string result(text);
  for (char& c : result) {
    if (c >= first && c < first + 26) c = static_cast<char>(c - first + to);
  }
  return result;
}

template <class T>
std::optional<T> parse_entire_text(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  T value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::array<std::string_view, 9> blanks{
      " ", "\t", "\n", "\r", std::string_view("\0", 1), "\u00a0", "\u202f", "\u200b", "\ufeff"};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string lower(std::string_view text) { return change_case(text, 'A', 'a'); }
std::string upper(std::string_view text) { return change_case(text, 'a', 'A'); }

Strings split(std::string_view text, char separator) {
  Strings parts;
  for (std::size_t at = 0; (at = text.find(separator)) != std::string_view::npos;
       text.remove_prefix(at + 1)) {
    parts.emplace_back(text.substr(0, at));
  }
  parts.emplace_back(text);
  return parts;
}

std::string join(const Strings& parts, std::string_view separator) {
  std::string text;
  for (const std::string& part : parts) text.append(&part == parts.data() ? "" : separator).append(part);
  return text;
}

std::string short_list(const Strings& parts, std::size_t most) {
  if (parts.empty()) return "none";
  if (parts.size() <= most) return join(parts, ", ");
  return fmt::format("{} and {} more", join({parts.data(), parts.data() + most}, ", "), parts.size() - most);
}

std::string counted(Index count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
  std::size_t at = text.find(from);
  if (at == std::string::npos) return text;
  std::string result;
  std::size_t done = 0;
  for (; at != std::string::npos; at = text.find(from, done)) {
    result.append(text, done, at - done).append(to);
    done = at + from.size();
  }
  return result.append(text, done);
}

std::string bytes_text(Index bytes) {
  auto value = static_cast<double>(bytes);
  for (const char* unit : {"B", "kB", "MB", "GB"}) {
    if (value < 999.5) return fmt::format("{:.3g} {}", value, unit);
    value /= 1000;
  }
  return fmt::format("{:.1f} TB", value);
}

std::string one_line(std::string_view text) {
  std::string line(text);
  std::replace_if(
      line.begin(), line.end(), [](unsigned char c) { return c < 32 || c == 127; }, ' ');
  return line;
}

std::string file_safe(std::string_view label) {
  constexpr std::size_t longest = 80;  // a file name holds several labels, and may have at most 255 bytes
  std::string name;
  for (const unsigned char c : label) {
    const bool plain = (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '-' || c == '+';
    name += plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  if (name.size() <= longest) return name;
  return fmt::format("{}~{:016x}", name.substr(0, longest - 17), std::hash<std::string_view>()(label));
}

std::optional<double> parse_number(std::string_view text) {
  const auto value = parse_entire_text<double>(text);
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<Index> parse_integer(std::string_view text) { return parse_entire_text<Index>(text); }

std::string suggest(std::string_view typed, const Strings& known) {
  const std::string wanted = lower(typed.substr(0, 200));
  const std::string* nearest = nullptr;
  std::size_t least = std::max<std::size_t>(2, wanted.size() / 3) + 1;
  for (const std::string& name : known) {
    const std::string candidate = lower(name.substr(0, 200));
    const bool lacks_unit = candidate.starts_with(wanted + "_");  // such as "rate" typed for "rate_hz"
    const std::size_t distance = lacks_unit ? 1 : edit_distance(wanted, candidate);
    if (distance < least) {
      least = distance;
      nearest = &name;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean \"{}\"?", *nearest);
  return known.empty() ? "there are none to choose from" : "choose from " + short_list(known, 20);
}

std::string list_and_suggest(std::string_view typed, const Strings& known) {
  const std::string hint = suggest(typed, known);
  return one_line(hint.ends_with('?') ? hint + " The choices are " + short_list(known, 20) : hint);
}

Strings words_in(std::string_view text) {
  const auto is_small = [](char c) { return c >= 'a' && c <= 'z'; };
  const auto is_capital = [](char c) { return c >= 'A' && c <= 'Z'; };
  // A byte above 127 is part of a letter such as ü.
  const auto is_letter = [&](char c) { return is_small(c) || is_capital(c) || (c & 0x80) != 0; };
  Strings words;
  char previous = ' ';
  for (const char c : text) {
    if (is_letter(c) && (!is_letter(previous) || (is_small(previous) && is_capital(c)))) words.emplace_back();
    if (is_letter(c)) words.back() += c;
    previous = c;
  }
  for (std::string& word : words) word = lower(word);
  return words;
}

bool has_word(std::string_view text, const Strings& wanted) {
  return std::ranges::any_of(words_in(text), [&](const std::string& word) { return contains(wanted, word); });
}

Index index_of(const Strings& items, std::string_view item) {
  const auto found = std::find(items.begin(), items.end(), item);
  return found == items.end() ? -1 : found - items.begin();
}

void add_once(Strings& items, const std::string& item) {
  if (!contains(items, item)) items.push_back(item);
}

}  // namespace myelo
