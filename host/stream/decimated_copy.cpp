// Downsamples a chain's signal by a whole factor, a few channels at a time.
#include "host/stream/decimated_copy.hpp"

#include "host/signal/design.hpp"

namespace myelo {

DecimatedCopy::DecimatedCopy(const Chain& chain, double least_hz)
    : factor(greater(1, static_cast<Index>(chain.input.rate_hz / least_hz))),
      rate_hz(chain.input.rate_hz / static_cast<double>(factor)),
      chain_(chain) {
  for (const Range stretch : chain.input.stretches()) {
    const Index first = stretches.empty() ? 0 : stretches.back().end;
    stretches.push_back({first, first + ceil_div(stretch.size(), factor)});
  }
}

void DecimatedCopy::each(const std::vector<Section>& sections, const RowWork& work) const {
  const Polyphase filter = coarse_decimator(factor);
  const std::vector<Range> full = chain_.input.stretches();
  const Buffer<float> copy(chain_.device, decimated_rows_at_once, stretches.back().end);
  chain_.signal->read([&](Index first_row, Rows<float> group) {
    for (Index r = 0; r < group.rows; r += decimated_rows_at_once) {
      const Rows<float> part = copy.rows().row_range(0, lesser(decimated_rows_at_once, group.rows - r));
      for (std::size_t i = 0; i < full.size(); ++i)
        chain_.device.resample(group.row_range(r, part.rows).col_range(full[i]), filter, 0,
                               part.col_range(stretches[i]));
      filter_stretches(chain_.device, part, stretches, sections);
      work(first_row + r, part);
    }
  });
}

Buffer<float> DecimatedCopy::whole(const std::vector<Section>& sections) const {
  Buffer<float> all(chain_.device, chain_.signal->rows(), stretches.back().end);
  each({}, [&](Index first_row, Rows<float> part) {
    transfer(chain_.device, Direction::within, part, all.rows().row_range(first_row, part.rows));
  });
  filter_stretches(chain_.device, all.rows(), stretches, sections);
  return all;
}

std::vector<Index> DecimatedCopy::window_starts(const std::vector<Index>& columns, Range around) const {
  const std::vector<Range> full = chain_.input.stretches();
  std::vector<Index> starts;
  std::size_t i = 0;
  for (const Index column : columns) {
    while (full[i].end <= column) ++i;
    const Index centre = stretches[i].first + (column - full[i].first + factor / 2) / factor;
    if (centre + around.first >= stretches[i].first && centre + around.end <= stretches[i].end)
      starts.push_back(centre + around.first);
  }
  return starts;
}

}  // namespace myelo
