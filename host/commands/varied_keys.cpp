#include "host/commands/varied_keys.hpp"

#include <algorithm>

#include "host/formats/toml.hpp"
#include "host/support/error.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

// Splits a list at the commas that are outside all brackets and quotes. Empty if the brackets or quotes do
// not pair up.
Strings top_level_items(std::string_view list) {
  Strings items(1);
  int depth = 0;
  char quote = 0;  // the quotation mark that is open, if any
  for (std::size_t i = 0; i < list.size() && depth >= 0; ++i) {
    const char c = list[i];
    if (quote != 0) {
      if (c == '\\' && quote == '"' && i + 1 < list.size()) items.back() += list[i++];
      if (c == quote) quote = 0;
    } else if (c == ',' && depth == 0) {
      items.emplace_back();
      continue;
    } else {
      // A single quote opens a string only at the start of an item. Elsewhere it is an apostrophe.
      if (c == '"' || (c == '\'' && trim(items.back()).empty())) quote = c;
      if (c == '[' || c == '{') ++depth;
      if (c == ']' || c == '}') --depth;
    }
    items.back() += list[i];
  }
  for (std::string& item : items) item = trim(item);
  if (items.size() > 1 && items.back().empty()) items.pop_back();  // allows a trailing comma
  return depth == 0 && quote == 0 ? items : Strings();
}

}  // namespace

std::vector<VariedKey> parse_varied(const Strings& typed) {
  std::vector<VariedKey> keys;
  double count = 1;
  for (const std::string& word : typed) {
    const std::size_t equals = std::min(word.find('='), word.size() - 1);
    const std::string_view list = trim(std::string_view(word).substr(equals + 1));
    VariedKey varied{std::string(trim(word.substr(0, equals))), {}};
    if (list.starts_with('[') && list.ends_with(']'))
      varied.values = top_level_items(list.substr(1, list.size() - 2));
    if (varied.key.empty() || varied.values.empty() || contains(varied.values, ""))
      fail<UsageError>("--vary {}: write KEY=[V1,V2], as in --vary 'bandpass.band_hz=[[30,400],[50,800]]'",
                       word);
    if (std::any_of(keys.begin(), keys.end(),
                    [&](const VariedKey& other) { return other.key == varied.key; }))
      fail<UsageError>("--vary {} is given twice; put all its values in one list", varied.key);
    count *= static_cast<double>(varied.values.size());
    if (count > most_variants)
      fail<UsageError>(
          "--vary: the grid has over {} combinations, which is the limit; vary fewer keys or values at a "
          "time",
          most_variants);
    Value::List seen;
    for (const std::string& value : varied.values) {
      if (contains(seen, parse_typed(value)))
        fail<UsageError>("--vary {}: {} is given twice; keep one", varied.key, value);
      seen.push_back(parse_typed(value));
    }
    keys.push_back(std::move(varied));
  }
  if (keys.empty()) fail<UsageError>("nothing is varied; add, say, --vary 'cardiac.components=[2,4,6]'");
  return keys;
}

}  // namespace myelo
