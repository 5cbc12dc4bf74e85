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
std::string exact(double number);
inline std::string exact(Index number) { return exact(static_cast<double>(number)); }

// "30 to 400 Hz", for a struct of two numbers.
template <class Pair>
std::string from_to(const Pair& pair, const char* unit) {
  const auto& [low, high] = pair;
  return exact(low) + " to " + exact(high) + " " + unit;
}

// "a, b and c"
std::string enumerated(Strings parts);

}  // namespace myelo
