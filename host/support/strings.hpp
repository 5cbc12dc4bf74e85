// Small operations on UTF-8 text. None depends on the process's locale.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/views.hpp"

namespace myelo {

using Strings = std::vector<std::string>;

// Removes blanks, no-break spaces and zero-width spaces from both ends.
std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
std::string upper(std::string_view text);
Strings split(std::string_view text, char separator);
// The runs of letters in lower case, also split where a capital follows a small letter: "blockStart_2" gives
// "block" and "start".
Strings words_in(std::string_view text);
// Whether any of words_in(text) is among the wanted ones.
bool has_word(std::string_view text, const Strings& wanted);
std::string join(const Strings& parts, std::string_view separator);
// Joins the parts for a message, showing at most `most` of them: "a, b, c and 9 more".
std::string short_list(const Strings& parts, std::size_t most = 12);
// A count with its noun in the singular or plural: "1 trial", "2 trials".
std::string counted(Index count, std::string_view noun);
std::string replace_all(std::string text, std::string_view from, std::string_view to);
// Formats a size for a message, in powers of 1000: "1.8 GB".
std::string bytes_text(Index bytes);
// Replaces control characters by spaces, so that text from a file cannot put line breaks or terminal escape
// codes into a message.
std::string one_line(std::string_view text);
// Turns a label into part of a file name. Everything but letters, digits, + and - is percent-encoded, so
// different labels give different names. A very long name is shortened and ends in a hash.
std::string file_safe(std::string_view label);

// Parses all of `text`, apart from surrounding blanks, as a finite number; nullopt if it is not one. The
// decimal mark is a point.
std::optional<double> parse_number(std::string_view text);
std::optional<Index> parse_integer(std::string_view text);

// Advice for a message about an unknown name: `did you mean "x"?` if one of `known` is spelt similarly to
// `typed`, and otherwise a list of the known names.
std::string suggest(std::string_view typed, const Strings& known);
// The same for names that come from the user's data, which the manual cannot list. It always gives the list.
std::string list_and_suggest(std::string_view typed, const Strings& known);

template <class Container, class T>
bool contains(const Container& items, const T& item) {
  return std::find(std::begin(items), std::end(items), item) != std::end(items);
}

// The position of `item` in `items`, or -1 if it is absent.
Index index_of(const Strings& items, std::string_view item);
void add_once(Strings& items, const std::string& item);

}  // namespace myelo
