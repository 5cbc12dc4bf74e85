#include "host/chain/chain.hpp"

#include "host/spatial/cca.hpp"

namespace myelo {

Chain::Chain(Device& on, const Setup& from)
    : Findings{nullptr, std::vector<ChannelState>(from.input.rows())}, device(on), setup(from) {
  for (Index row = 0; row < size_of(input.channels); ++row) {
    if (input.channels[row].bad && job.parents.empty()) states[row].fault = "marked";
  }
}

Chain::Chain(const Chain& earlier, const Setup& from)
    : Findings(earlier),
      device(earlier.device),
      setup(from),
      plan(earlier.plan),
      choices(from.job, earlier.choices) {}

bool Chain::is_faulty(Index row) const {
  return choices.listed_as_bad(input.channels, row).value_or(!states[row].fault.empty()) ||
         states[row].fault == "absent" || states[row].lost;
}

std::vector<Index> Chain::good_rows(const std::vector<Index>& among) const {
  std::vector<Index> rows = among;
  std::erase_if(rows, [&](Index row) { return is_bad(row); });
  return rows;
}

std::vector<Index> Chain::good_rows(const Value& entries) const {
  return good_rows(recipe.select(entries.texts(), input.channels).found);
}

Strings Chain::names(const std::vector<Index>& rows) const {
  Strings found;
  for (const Index row : rows) found.push_back(input.channels[row].name);
  return found;
}

std::vector<Unusable> Chain::unusable() const {
  const auto pooled = [&](std::vector<Range> ChannelState::*intervals) {
    std::vector<Range> all;
    for (const Index row : good_rows())
      all.insert(all.end(), (states[row].*intervals).begin(), (states[row].*intervals).end());
    return all;
  };
  std::vector<Unusable> all{{"not finite", pooled(&ChannelState::damaged)}};
  all.insert(all.end(), gaps.begin(), gaps.end());
  all.push_back({"amplitude", pooled(&ChannelState::loud)});
  for (Unusable& part : all) part.columns = merged(std::move(part.columns));
  return all;
}

Buffer<float> Chain::mixed(const Matrix& weights) const {
  const auto unused = [&](Index row) { return largest_in_size(weights.column(row)) == 0; };
  Range used{0, weights.cols};
  while (used.size() > 1 && unused(used.first)) ++used.first;
  while (used.size() > 1 && unused(used.end - 1)) --used.end;
  Buffer<float> sums(device, weights.rows, signal->cols());
  signal->read(used, [&](Index first_row, Rows<float> group) {
    mix_channels(device, weights.column_range({first_row, first_row + group.rows}).values, group, sums.rows(),
                 first_row > used.first);
  });
  return sums;
}

Matrix Chain::over_all_rows(const Matrix& weights, const std::vector<Index>& rows) const {
  Matrix spread(weights.rows, signal->rows());
  for (Index k = 0; k < weights.rows; ++k) {
    for (Index i = 0; i < weights.cols; ++i) spread[k][rows[i]] += weights[k][i];
  }
  return spread;
}

void Chain::remove_components(const Matrix& filters, const Matrix& patterns) {
  for (Index first = 0; first < filters.rows; first += mixed_at_once) {
    const std::vector<Index> part = shifted(multiples(lesser(mixed_at_once, filters.rows - first), 1), first);
    const auto sources = std::make_shared<Buffer<float>>(mixed(filters.picked_rows(part)));
    signal->change([&on = device, sources, fields = patterns.picked_rows(part).scale(-1)](Index first_row,
                                                                                          Rows<float> group) {
      mix_channels(on, fields.column_range({first_row, first_row + group.rows}).transposed().values,
                   sources->rows(), group, true);
    });
  }
}

}  // namespace myelo
