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
std::string join(const Strings& parts, std::string_view separator);
// "a, b, c and 9 more"
std::string listed(const Strings& parts, std::size_t most = 12);
// "1 trial", "2 trials"
std::string counted(Index count, std::string_view noun);
std::string replace_all(std::string text, std::string_view from, std::string_view to);
// "1.8 GB", in powers of 1000.
std::string bytes_text(Index bytes);
// Control characters become spaces, so that text from a file can neither break a line nor drive a terminal.
std::string one_line(std::string_view text);
// A distinct file name for each label: all but letters, digits, + and - is percent-encoded.
std::string file_safe(std::string_view label);

// The whole text as a finite number with a decimal point.
std::optional<double> parse_number(std::string_view text);
std::optional<Index> parse_integer(std::string_view text);

// `did you mean "x"?` for a near spelling among `known`, or else a list of them.
std::string suggest(std::string_view typed, const Strings& known);

template <class Container, class T>
bool contains(const Container& items, const T& item) {
  return std::find(std::begin(items), std::end(items), item) != std::end(items);
}

// -1 if absent.
Index index_of(const Strings& items, std::string_view item);
void add_once(Strings& items, const std::string& item);

}  // namespace myelo
