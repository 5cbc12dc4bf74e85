#include "host/measure/contrasts.hpp"

#include <set>

#include "host/measure/condition.hpp"
#include "host/measure/potential_times.hpp"
#include "host/measure/potentials.hpp"
#include "host/stream/contrast_signal.hpp"
#include "host/support/on_device.hpp"

namespace myelo {
namespace {

std::vector<Channel> channels_of(const AverageAxes& axes) {
  std::vector<Channel> channels;
  for (const std::string& name : axes.channels) channels.push_back({name});
  return channels;
}

// The weighted sum of the members' averages, in the channels that all of them have.
Averages summed_averages(const ContrastWork& work, Notes& notes) {
  std::vector<Averages> all;
  all.reserve(work.members.size());
  for (const Result& member : work.members) all.push_back(member.arrays().averages());
  const Averages& first = all[0];
  Averages sum;
  sum.times_ms = first.times_ms;
  sum.rate_hz = first.rate_hz;
  sum.trials = 0;
  std::vector<std::vector<Index>> rows(all.size());  // for each member: its row of each shared channel
  Strings unshared;
  for (const Averages& own : all) {
    if (own.times_ms != first.times_ms) fail("its conditions differ in rate; give one with --rate");
    *sum.trials += own.trials.value_or(0);
    for (const std::string& name : own.channels) {
      const auto has_it = [&](const Averages& other) { return find_channel(channels_of(other), name) >= 0; };
      if (!std::ranges::all_of(all, has_it)) add_once(unshared, name);
    }
  }
  for (std::size_t i = 0; i < first.channels.size(); ++i) {
    if (contains(unshared, first.channels[i])) continue;
    sum.channels.push_back(first.channels[i]);
    sum.types.push_back(first.types[i]);
    for (std::size_t m = 0; m < all.size(); ++m)
      rows[m].push_back(find_channel(channels_of(all[m]), first.channels[i]));
  }
  if (sum.channels.empty()) fail("its conditions have no good channel in common");
  if (!unshared.empty()) notes.add("left out, as some of its conditions lack them: {}", short_list(unshared));
  if (!unshared.empty() && work.plan.mixes_all_channels)
    notes.warn_and_mark_for_review(
        fmt::format("its conditions have different average references, as only some have {}",
                    short_list(unshared, 4)),
        "an interpolate step before the reference, or the same bad_channels in each task");
  sum.positions_mm = first.positions_mm.picked_rows(rows[0]);
  const auto summed = [&](const std::function<const Matrix&(const Averages&)>& part) {
    Matrix total(size_of(sum.channels), size_of(sum.times_ms));
    for (std::size_t m = 0; m < all.size(); ++m)
      total.add(part(all[m]).picked_rows(rows[m]), work.contrast.weights[m].second);
    return h5::FloatMatrix{total};
  };
  sum.average = summed([](const Averages& own) -> const Matrix& { return own.average; });
  if (std::ranges::all_of(all, [](const Averages& own) { return own.sham_average.has_value(); }))
    sum.sham_average = summed([](const Averages& own) -> const Matrix& { return *own.sham_average; });
  return sum;
}

std::vector<ContrastTerm> terms_of(const ContrastWork& work, Notes& notes) {
  std::vector<ContrastTerm> terms;
  std::set<std::string> trials;
  Index shared = 0;
  for (std::size_t m = 0; m < work.members.size(); ++m) {
    const auto& [condition, weight] = work.contrast.weights[m];
    const std::optional<h5::Node> group = work.members[m].arrays().contrast_trials();
    if (!group) fail("none of the potentials' channels is good in {}", condition);
    const ContrastTerm& term = terms.emplace_back(ContrastTerm{
        condition, weight, h5::read_arrays<ContrastTrialAxes>(*group), (*group)[ContrastTrialAxes::signal]});
    if (term.axes.rate_hz != terms[0].axes.rate_hz)
      fail("its conditions differ in rate; give one with --rate");
    for (const std::string& trial : term.axes.trials) shared += trials.insert(trial).second ? 0 : 1;
  }
  if (shared > 0)
    notes.warn_and_mark_for_review(
        fmt::format(
            "its conditions share {}, so its p-values and errors, which take them for independent, are wrong",
            counted(shared, "trial")),
        "define the conditions so that no event is in two");
  return terms;
}

void measure_potentials(const ContrastWork& work, Device& device, SignalPool& pool,
                        MeasuredPotentials& measured) {
  const std::vector<ContrastTerm> terms = terms_of(work, measured.notes);
  JobInput input = contrast_input(terms, work.contrast.name, work.any_run);
  input.keeps_details = work.keeps_details;
  const Range times = shared_times(terms);
  // The stored trials have had their baselines subtracted.
  ConditionPlan plan = work.plan;
  plan.epochs->window_ms = {ms_of(times.first, input.rate_hz), ms_of(times.end, input.rate_hz)};
  plan.epochs->baseline_ms.reset();
  plan.epochs->detrend = false;
  MemoryNeeds needs(input);
  needs.add(measuring_memory(input, input.conditions[0], plan), false);
  Chain chain(device, input, needs);
  pool.open({&chain});
  fill_contrast_signal(terms, chain);
  const Epochs epochs(chain, input.conditions[0], *plan.epochs, {});
  const std::vector<LinearFilter> no_filters;
  for (const Potential& potential : plan.potentials)
    measure_potential({chain, no_filters, plan, epochs, work.arrays, work.choices, measured, work.result_of,
                       weighted_trials(terms)},
                      potential);
}

}  // namespace

void keep_contrast_trials(const Measurement& measurement) {
  const Chain& chain = measurement.chain;
  const Epochs& epochs = measurement.epochs;
  const double rate_hz = chain.input.rate_hz;
  ChannelSet channels;
  Range times{0, 1};  // the stimulus is always included, as each trial needs a place for its event
  for (const Potential& potential : measurement.plan.contrast_potentials) {
    channels.add(potential.all_channels());
    const Range own =
        (chain.input.keeps_details ? shown_times : measured_times)(potential, epochs.times(), rate_hz);
    times = {lesser(times.first, own.first), greater(times.end, own.end)};
  }
  const std::vector<Index> rows = chain.good_rows(channels);
  if (rows.empty()) return;
  ContrastTrialAxes axes{chain.names(rows), {}, rate_hz, times.first, times.size(), {}};
  for (const Index row : rows) axes.types.push_back(chain.input.channels[row].type);
  for (const Trial& trial : epochs.trials()) {
    if (trial.dropped.empty())
      axes.trials.push_back(fmt::format("{} {}", run_target(*trial.run->run), trial.onset_s));
  }
  const h5::Node group = measurement.arrays.add_contrast_trials();
  h5::write_arrays(group, axes);
  const Index length = epochs.kept() * times.size();
  const h5::Node signal = group.create_matrix(ContrastTrialAxes::signal, {size_of(rows), length});
  for (Index i = 0; i < size_of(rows); ++i)
    signal.write_block(
        i, 0, {download(chain.device, epochs.gather({rows[i]}, times).rows()).data(), 1, length, length});
}

MeasuredPotentials measure_contrast(const ContrastWork& work, Device& device, SignalPool& pool) {
  MeasuredPotentials measured;
  measured.notes.add("it is {}", weighted_sum_in_words(work.contrast.weights));
  if (work.keeps_details) work.arrays.add_averages(summed_averages(work, measured.notes));
  try {
    if (!work.plan.potentials.empty()) measure_potentials(work, device, pool, measured);
  } catch (const DataError& error) {
    measured.notes.add("no potential was measured: {}", error.what());
    measured.partial = true;
  }
  return measured;
}

}  // namespace myelo
