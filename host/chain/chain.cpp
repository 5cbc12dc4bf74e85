#include "host/chain/chain.hpp"

#include "host/spatial/cca.hpp"
#include "host/study/step_filters.hpp"

namespace myelo {

Chain::Chain(Device& on, const Setup& from)
    : Findings{nullptr, std::vector<ChannelState>(from.input.rows())}, device(on), setup(from) {
  for (Index row = 0; row < size_of(input.channels); ++row) {
    if (input.channels[row].bad && job.parents.empty()) states[row].fault = "marked";
  }
  for (const Index row : setup.polarised) states[row].blame("polarised");
  tails = setup.tails;
  false_triggers = setup.stimuli.false_triggers;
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

std::vector<Index> Chain::patches_around(const std::vector<Index>& rows) const {
  std::vector<Index> found;
  for (const std::vector<Index>& patch : setup.patches()) {
    if (std::find_first_of(patch.begin(), patch.end(), rows.begin(), rows.end()) != patch.end())
      found.insert(found.end(), patch.begin(), patch.end());
  }
  std::sort(found.begin(), found.end());
  return found.empty() ? good_rows() : good_rows(found);
}

std::vector<Index> Chain::measured_rows(const std::string& condition, bool named) const {
  Strings entries;
  for (const auto& [name, potential] : recipe["potentials"].table()) {
    const auto counts = [&, names = potential["condition"]](const Condition& each) {
      return (condition.empty() || each.name == condition) && is_among(names, each.name);
    };
    if (!(recipe["chains"][recipe.chain_of(name)]["channels"] == recipe["chains"][job.chain]["channels"]) ||
        std::none_of(input.conditions.begin(), input.conditions.end(), counts))
      continue;
    Value own = potential;
    if (named) own.erase("cca");
    for (const std::string& entry : channels_of(own)) {
      if (!named || !entry.starts_with('@')) entries.push_back(entry);
    }
  }
  return recipe.select(entries, input.channels).found;
}

std::vector<Unusable> Chain::unusable(const std::vector<Index>& rows) const {
  const auto pooled = [&](std::vector<Range> ChannelState::*intervals) {
    std::vector<Range> all;
    for (const Index row : rows)
      all.insert(all.end(), (states[row].*intervals).begin(), (states[row].*intervals).end());
    return all;
  };
  std::vector<Unusable> all{{"not finite", pooled(&ChannelState::damaged)}};
  all.insert(all.end(), gaps.begin(), gaps.end());
  all.push_back({"flat", pooled(&ChannelState::flat)});
  all.push_back({"amplitude", pooled(&ChannelState::loud)});
  for (Unusable& part : all) part.columns = merged(std::move(part.columns));
  return all;
}

std::vector<double> Chain::filtered(const std::vector<double>& wave) const {
  const Buffer<float> row = upload(device, std::vector<float>(wave.begin(), wave.end()), 1, size_of(wave));
  for (const Step& step : setup.steps()) {
    if (is_filter_step(step)) step_filter(step, input.rate_hz)(device, row.rows(), {{0, size_of(wave)}});
  }
  const std::vector<float> values = download(device, row.rows());
  return {values.begin(), values.end()};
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
