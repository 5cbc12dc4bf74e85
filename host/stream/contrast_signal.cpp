#include "host/stream/contrast_signal.hpp"

#include "host/signal/design.hpp"
#include "host/stats/peak.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

Index all_trials(const std::vector<ContrastTerm>& terms) {
  Index count = 0;
  for (const ContrastTerm& term : terms) count += size_of(term.axes.trials);
  return count;
}

Index row_in(const ContrastTerm& term, const std::string& channel) {
  std::vector<Channel> channels;
  for (const std::string& name : term.axes.channels) channels.push_back({name});
  return find_channel(channels, channel);
}

// One channel's trials over `times`.
Traces read_traces(const ContrastTerm& term, const std::string& channel, Range times) {
  const ContrastTrialAxes& axes = term.axes;
  Traces traces{std::vector<float>(axes.trials.size() * axes.samples),
                {axes.first_sample, axes.first_sample + axes.samples},
                axes.rate_hz};
  term.signal.read_block(row_in(term, channel), 0,
                         {traces.values.data(), 1, size_of(traces.values), size_of(traces.values)});
  return traces.cropped(times);
}

}  // namespace

std::vector<WeightedTrials> weighted_trials(const std::vector<ContrastTerm>& terms) {
  std::vector<WeightedTrials> all;
  all.reserve(terms.size());
  for (const ContrastTerm& term : terms) all.push_back({term.weight, size_of(term.axes.trials)});
  return all;
}

Range shared_times(const std::vector<ContrastTerm>& terms) {
  Range times{terms[0].axes.first_sample, terms[0].axes.first_sample + terms[0].axes.samples};
  for (const ContrastTerm& term : terms)
    times = {greater(times.first, term.axes.first_sample),
             lesser(times.end, term.axes.first_sample + term.axes.samples)};
  return times;
}

JobInput contrast_input(const std::vector<ContrastTerm>& terms, const std::string& name, const Run& run) {
  JobInput input;
  input.rate_hz = terms[0].axes.rate_hz;
  for (const ContrastTerm& term : terms) {
    if (term.axes.trials.size() < 2) fail("{} needs at least 2 trials", term.condition);
  }
  for (std::size_t i = 0; i < terms[0].axes.channels.size(); ++i) {
    const std::string& channel = terms[0].axes.channels[i];
    if (std::ranges::all_of(terms, [&](const ContrastTerm& term) { return row_in(term, channel) >= 0; }))
      input.channels.push_back({channel, terms[0].axes.types.at(i), "uV"});
  }
  if (input.channels.empty()) fail("none of the potentials' channels is good in all of its conditions");
  const Range times = shared_times(terms);
  input.samples = all_trials(terms) * times.size();
  input.positions.assign(input.channels.size(), no_position);
  input.patches = {multiples(size_of(input.channels), 1)};
  input.conditions = {{name, {name}}};
  OpenRun& stand_ins = input.runs.emplace_back(OpenRun{&run, {}});
  stand_ins.recording.rate_hz = input.rate_hz;
  stand_ins.recording.samples = input.samples;
  stand_ins.filter = resampling_filter(input.rate_hz, input.rate_hz);
  stand_ins.recorded_stretches = stand_ins.signal_stretches = {{0, input.samples}};
  for (const Index start : multiples(all_trials(terms), times.size()))
    stand_ins.recording.events.push_back({static_cast<double>(start - times.first), name});
  return input;
}

void fill_contrast_signal(const std::vector<ContrastTerm>& terms, Chain& chain) {
  const Range times = shared_times(terms);
  for (Index row = 0; row < size_of(chain.input.channels); ++row) {
    check_interrupt();
    std::vector<float> values;
    std::vector<double> contrast(times.size());
    for (const ContrastTerm& term : terms) {
      const Traces traces = read_traces(term, chain.input.channels[row].name, times);
      const std::vector<double> average = traces.average();
      const double scale = stand_in_scale(weighted_trials(terms), &term - terms.data());
      for (Index t = 0; t < times.size(); ++t) contrast[t] += term.weight * average[t];
      for (Index i = 0; i < size_of(traces.values); ++i)
        values.push_back(static_cast<float>(scale * (traces.values[i] - average[i % times.size()])));
    }
    for (Index i = 0; i < size_of(values); ++i) values[i] += static_cast<float>(contrast[i % times.size()]);
    chain.signal->put(row, 0, upload(chain.device, values, 1, size_of(values)).rows());
  }
}

}  // namespace myelo
