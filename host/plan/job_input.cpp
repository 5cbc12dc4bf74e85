// Maps the samples and events of a job's recordings to columns of its signal, in which the resampled runs lie
// end to end.
#include "host/plan/job_input.hpp"

#include <algorithm>
#include <cmath>

#include "host/bids/event_table.hpp"

namespace myelo {

std::optional<Index> OpenRun::column_at(double sample) const {
  const Index nearest = nearest_sample(sample);
  const auto stretch = std::partition_point(recorded_stretches.begin(), recorded_stretches.end(),
                                            [&](Range range) { return range.end <= nearest; });
  if (nearest < 0 || stretch == recorded_stretches.end()) return std::nullopt;
  const Range to = signal_stretches[stretch - recorded_stretches.begin()];
  const double within = (sample - static_cast<double>(stretch->first)) * static_cast<double>(filter.up) /
                        static_cast<double>(filter.down);
  Index column = nearest_sample(within);
  // When decimating by 10, a tenth of all events fall exactly between two columns. Always rounding those up
  // would shift the averages, so they are rounded to the even column.
  if (filter.up != filter.down && column % 2 == 1 && static_cast<double>(column) - within > 0.5 - 1e-6)
    --column;
  return to.first + std::clamp(column, Index{0}, to.size() - 1);
}

std::vector<Range> JobInput::stretches() const {
  std::vector<Range> all;
  for (const OpenRun& run : runs)
    all.insert(all.end(), run.signal_stretches.begin(), run.signal_stretches.end());
  return all;
}

Index JobInput::trials(const Condition& condition) const {
  Index count = 0;
  for (const OpenRun& run : runs) {
    count += std::count_if(run.recording.events.begin(), run.recording.events.end(),
                           [&](const Event& event) { return condition.has(event); });
  }
  return count;
}

std::vector<Index> JobInput::stimulus_columns() const {
  std::vector<Index> columns;
  for (const OpenRun& run : runs) {
    for (const Event& event : run.recording.events) {
      const auto column = run.column_at(event.sample);
      if (column &&
          std::any_of(conditions.begin(), conditions.end(), [&](const Condition& c) { return c.has(event); }))
        columns.push_back(*column);
    }
  }
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

std::optional<Span> JobInput::recorded_epoch_ms() const {
  constexpr Index least_epochs = 5;
  const std::vector<Range> all = stretches();
  std::map<std::pair<Index, Index>, Index>
      counts;  // of the events with so many samples before and after them
  for (const Index column : stimulus_columns()) {
    const auto own = std::ranges::partition_point(all, [&](Range stretch) { return stretch.end <= column; });
    ++counts[{own->first - column, own->end - column}];
  }
  const auto usual = std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; });
  if (counts.empty() || usual->second < greater(least_epochs, size_of(all) / 2)) return std::nullopt;
  return Span{std::ceil(ms_of(usual->first.first, rate_hz)), std::floor(ms_of(usual->first.second, rate_hz))};
}

Strings JobInput::event_columns() const {
  Strings names;
  for (const OpenRun& run : runs) {
    if (!run.recording.event_table) continue;
    for (const EventTable::Column& column : run.recording.event_table->columns) add_once(names, column.spelt);
  }
  return names;
}

bool JobInput::has_event_column(std::string_view name) const {
  return std::ranges::any_of(runs, [&](const OpenRun& run) {
    return run.recording.event_table && run.recording.event_table->find(name) != nullptr;
  });
}

double JobInput::usual_stretch_s() const {
  std::vector<Range> all = stretches();
  std::ranges::sort(all, {}, &Range::size);
  Index covered = 0;
  for (const Range stretch : all) {
    covered += stretch.size();
    if (2 * covered >= samples) return static_cast<double>(stretch.size()) / rate_hz;
  }
  return NAN;
}

std::vector<Range> JobInput::bad_columns() const {
  std::vector<Range> columns;
  for (const OpenRun& run : runs) {
    const auto last = static_cast<double>(run.recording.samples - 1);
    for (const Event& event : run.recording.events) {
      const double final_sample = event.sample + std::max(0.0, event.duration - 1);
      if (!event.marks_bad_stretch || event.sample > last || final_sample < 0) continue;
      columns.push_back({run.column_at(std::max(0.0, event.sample)).value(),
                         run.column_at(std::min(last, final_sample)).value() + 1});
    }
  }
  return merged(std::move(columns));
}

std::vector<Index> JobInput::bridged_columns() const {
  std::vector<Index> columns;
  for (std::size_t run = 0; run < bridges.onsets.size(); ++run) {
    for (const Index onset : bridges.onsets[run]) {
      if (const auto column = runs[run].column_at(static_cast<double>(onset))) columns.push_back(*column);
    }
  }
  return columns;
}

double JobInput::stated_mains_hz() const {
  for (const OpenRun& run : runs) {
    if (run.recording.mains_hz > 0) return run.recording.mains_hz;
  }
  return NAN;
}

}  // namespace myelo
