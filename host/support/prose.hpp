// Pieces of the methods text that reports write for a paper.
#pragma once

#include "host/support/strings.hpp"
#include "kernels/views.hpp"

namespace myelo {

struct Citation {
  const char* mention;    // as it stands in the text, such as "Lee et al., 1999"
  const char* reference;  // in full
};

// One or more sentences. A citation is listed among the references only if the text mentions it.
struct Prose {
  std::string text;
  std::vector<Citation> citations{};
};

// With all its digits, and a true minus sign.
std::string exact_text(double number);
inline std::string exact_text(Index number) { return exact_text(static_cast<double>(number)); }

// "30 to 400 Hz", for a struct of two numbers.
template <class Pair>
std::string range_text(const Pair& pair, const char* unit) {
  const auto& [low, high] = pair;
  return exact_text(low) + " to " + exact_text(high) + " " + unit;
}

// "a, b and c"
std::string list_in_words(Strings parts);

}  // namespace myelo
