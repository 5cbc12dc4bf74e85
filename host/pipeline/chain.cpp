#include "host/pipeline/chain.hpp"

#include "host/spatial/cca.hpp"

namespace myelo {

bool Chain::is_bad(Index row) const {
  const auto given = choices.given("", "bad_channels", "");
  if (!given) return !states[row].fault.empty();
  const Strings listed_names = channel_list(*given);
  return std::any_of(listed_names.begin(), listed_names.end(),
                     [&](const std::string& name) { return find_channel(input.channels, name) == row; });
}

std::vector<Index> Chain::good_rows(const std::vector<Index>& among) const {
  std::vector<Index> rows = among;
  std::erase_if(rows, [&](Index row) { return is_bad(row); });
  return rows;
}

Strings Chain::names(const std::vector<Index>& rows) const {
  Strings found;
  for (const Index row : rows) found.push_back(input.channels[row].name);
  return found;
}

Buffer<float> Chain::mixed(const std::vector<double>& weights) {
  Range used{0, size_of(weights)};
  while (used.size() > 1 && weights[used.first] == 0) ++used.first;
  while (used.size() > 1 && weights[used.end - 1] == 0) --used.end;
  Buffer<float> sum(device, 1, signal.cols());
  signal.read([&](Index first_row, Rows<float> group) {
    const Range part{greater(used.first, first_row), lesser(used.end, first_row + group.rows)};
    if (part.size() <= 0) return;
    mix_channels(device, {weights.begin() + part.first, weights.begin() + part.end},
                 group.row_range(part.first - first_row, part.size()), sum.rows(), part.first > used.first);
  });
  return sum;
}

}  // namespace myelo
