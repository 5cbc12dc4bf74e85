// Applies each kind of Transform to a chain's signal, which may be visible only a few channels at a time.
#include "host/stream/apply.hpp"

#include <array>
#include <memory>

#include "host/spatial/cca.hpp"
#include "host/stream/memory_plan.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The indices from `first` of the next batch of weighted sums, out of `count` in all. Each sum is as long as
// the signal, so only a few are made at a time.
std::vector<Index> batch_from(Index first, Index count) {
  return shifted(multiples(lesser(mixed_at_once, count - first), 1), first);
}

void apply_one(Chain& /*chain*/, NoChange /*nothing*/) {}

void apply_one(Chain& chain, const ChannelEdit& change) { chain.signal->change(change.edit); }

void apply_one(Chain& chain, const ComponentRemoval& removal) {
  for (Index first = 0; first < removal.filters.rows; first += mixed_at_once) {
    const std::vector<Index> batch = batch_from(first, removal.filters.rows);
    const auto sources = std::make_shared<Buffer<float>>(chain.mixed(removal.filters.picked_rows(batch)));
    chain.signal->change(
        [&device = chain.device, sources, fields = removal.patterns.picked_rows(batch).scale(-1)](
            Index first_row, Rows<float> group) {
          mix_channels(device, fields.column_range({first_row, first_row + group.rows}).transposed().values,
                       sources->rows(), group, true);
        });
  }
}

void apply_one(Chain& chain, const ChannelRebuild& rebuild) {
  for (Index first = 0; first < size_of(rebuild.rows); first += mixed_at_once) {
    const std::vector<Index> batch = batch_from(first, size_of(rebuild.rows));
    const auto sums = std::make_shared<Buffer<float>>(chain.mixed(rebuild.weights.picked_rows(batch)));
    chain.signal->change(
        [&device = chain.device, sums, batch, rows = rebuild.rows](Index first_row, Rows<float> group) {
          for (Index i = 0; i < size_of(batch); ++i) {
            const Index at = rows[batch[i]] - first_row;
            if (at >= 0 && at < group.rows)
              transfer(device, Direction::within, sums->rows().row_range(i, 1), group.row_range(at, 1));
          }
        });
  }
}

void apply_one(Chain& chain, const ChannelSwap& swap) {
  const Buffer<float> both(chain.device, 2, chain.signal->cols());
  for (const std::array<Index, 2>& rows : swap.pairs) {
    for (const int i : {0, 1}) {
      chain.signal->read({rows[i], rows[i] + 1}, [&](Index /*first_row*/, Rows<float> one) {
        transfer(chain.device, Direction::within, one, both.rows().row_range(i, 1));
      });
    }
    for (const Range range : swap.columns) {
      for (const int i : {0, 1})
        chain.signal->put(rows[1 - i], range.first, both.rows().row_range(i, 1).col_range(range));
    }
  }
}

}  // namespace

void apply_transform(Chain& chain, const Transform& transform) {
  std::visit([&](const auto& change) { apply_one(chain, change); }, transform);
}

Transform filtering(const Chain& chain, const LinearFilter& filter) {
  return ChannelEdit{[&device = chain.device, stretches = chain.input.stretches(), filter](
                         Index /*first_row*/, Rows<float> group) { filter.apply(device, group, stretches); }};
}

std::vector<double> filtered_wave(Device& device, const std::vector<LinearFilter>& filters,
                                  const std::vector<double>& wave) {
  const Buffer<float> row = upload(device, std::vector<float>(wave.begin(), wave.end()), 1, size_of(wave));
  for (const LinearFilter& filter : filters) filter.apply(device, row.rows(), {{0, size_of(wave)}});
  const std::vector<float> values = download(device, row.rows());
  return {values.begin(), values.end()};
}

}  // namespace myelo
