#include "host/support/prose.hpp"

#include <fmt/format.h>

namespace myelo {

std::string exact_text(double number) { return replace_all(fmt::format("{:.10g}", number), "-", "\u2212"); }

std::string list_in_words(Strings parts) {
  if (parts.size() < 2) return join(parts, "");
  const std::string last = parts.back();
  parts.pop_back();
  return join(parts, ", ") + " and " + last;
}

}  // namespace myelo
