// Writes the quality arrays, averages and trials of one condition, and estimates the memory for measuring it.
#include "host/measure/condition.hpp"

#include <algorithm>
#include <cmath>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/measure/epochs.hpp"
#include "host/measure/potential_times.hpp"
#include "host/results/arrays.hpp"
#include "host/results/choices.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

Matrix positions_matrix(const Chain& chain, const std::vector<Index>& rows) {
  Matrix positions(0, 3);
  for (const Index row : rows) positions.append_row(chain.input.positions[row]);
  return positions;
}

h5::FloatMatrix average_of(const Epochs& epochs, const std::vector<Index>& rows) {
  const std::vector<float> values = epochs.average(rows);
  return {Matrix(size_of(rows), epochs.times().size(), std::vector<double>(values.begin(), values.end()))};
}

// Adds the columns of the trials' rows in events.tsv.
void add_event_cells(const std::vector<Trial>& trials, StoredTrials& stored) {
  Strings columns;
  for (const OpenRun* run : distinct(trials, &Trial::run)) {
    if (!run->recording.event_table) continue;
    for (const EventTable::Column& column : run->recording.event_table->columns)
      add_once(columns, column.name);
  }
  if (columns.empty()) return;
  Strings& cells = stored.event_cells.emplace();
  for (const std::string& column : columns) {
    for (const Trial& trial : trials)
      cells.push_back(trial.event_row < 0 ? ""
                                          : trial.run->recording.event_table->cell(column, trial.event_row));
  }
  stored.event_columns = std::move(columns);
}

}  // namespace

void write_quality(const Chain& chain, const StepArrays& prepared, const ConditionArrays& arrays) {
  const std::vector<Index> rows = multiples(size_of(chain.input.channels), 1);
  ChannelStatus status{chain.input.rate_hz, chain.names(rows), Strings(rows.size()),
                       positions_matrix(chain, rows)};
  for (const Index row : rows) {
    if (chain.is_marked_bad(row))
      status.faults[row] =
          chain.reason_for(row) + (chain.channel_states[row].interpolated ? ", interpolated" : "");
  }
  const h5::Node group = arrays.add_quality();
  h5::write_arrays(group, status);
  h5::write_arrays(group, chain.quality);
  prepared.write(group);
  chain.step_arrays.write(group);
}

void write_averages(const Measurement& measurement) {
  const Chain& chain = measurement.chain;
  const Epochs& epochs = measurement.epochs;
  const std::vector<Index> rows = chain.good_rows();
  Averages averages;
  averages.channels = chain.names(rows);
  for (const Index row : rows) averages.types.push_back(chain.input.channels[row].type);
  averages.times_ms = epochs.times_ms();
  averages.positions_mm = positions_matrix(chain, rows);
  averages.average = average_of(epochs, rows);
  averages.rate_hz = chain.input.rate_hz;
  averages.trials = epochs.kept();
  if (measurement.plan.epochs->sham_control) {
    if (const Epochs sham = epochs.sham(measurement.plan.seed); sham.kept() > 0)
      averages.sham_average = average_of(sham, rows);
  }
  measurement.arrays.add_averages(averages);
  for (const ConditionOutput& output : chain.condition_outputs)
    output(chain, epochs.stimuli(), measurement.arrays);
}

void write_trials(const Measurement& measurement) {
  const std::vector<Trial>& trials = measurement.epochs.trials();
  const bool several_tasks = std::any_of(trials.begin(), trials.end(), [&](const Trial& trial) {
    return trial.run->run->task != trials[0].run->run->task;
  });
  StoredTrials stored;
  for (const Trial& trial : trials) {
    stored.run.push_back(several_tasks ? run_target(*trial.run->run) : trial.run->run->label);
    stored.dropped.push_back(trial.dropped);
    stored.onset_s.push_back(trial.onset_s);
  }
  std::vector<double> amplitudes;
  for (const auto& [column, kept] : measurement.measured.amplitudes) {
    stored.columns.push_back(column);
    auto next = kept.begin();
    for (const Trial& trial : trials) amplitudes.push_back(trial.dropped.empty() ? *next++ : NAN);
  }
  stored.amplitudes = {size_of(stored.columns), size_of(trials), std::move(amplitudes)};
  add_event_cells(trials, stored);
  measurement.arrays.add_trials(stored);
}

StepMemory measuring_memory(const JobInput& input, const Condition& condition, const ConditionPlan& plan) {
  if (!plan.epochs) return {};
  const Range epoch = plan.epochs->window_ms.half_open(input.rate_hz);
  const Index trials = input.trials(condition);
  constexpr Index extra_target_rows = 2;  // the reference, and a copy of the chosen channel
  constexpr Index extra_cca_rows = 10;    // the reference, the guide, and the components' single trials
  constexpr Index test_values_per_channel = 64;  // the pooled and whitened copies for the significance test
  constexpr Index average_bytes_per_value = 32;  // over all copies of the averages
  constexpr Index table_bytes_per_trial = 1000;
  Index values_per_trial = 0;
  for (const Potential& potential : plan.potentials) {
    const Index channels = potential.cca ? size_of(potential.cca->select(input.channels)) : 0;
    const Index targets = size_of(potential.channel.select(input.channels));
    const Index for_channels = (targets + extra_target_rows + (potential.is_pooled() ? 1 : 0)) *
                               shown_times(potential, epoch, input.rate_hz).size();
    const Index for_cca =
        (channels + extra_cca_rows) * measured_times(potential, epoch, input.rate_hz).size() +
        test_values_per_channel * channels;
    values_per_trial = std::max({values_per_trial, for_channels, for_cca});
  }
  // One channel's whole epochs, to look for outlying trials or to keep them for a contrast.
  if (plan.skips_rejection || !plan.contrast_potentials.empty())
    values_per_trial = greater(values_per_trial, 2 * epoch.size());
  // The sum of the gathered trials, one weighted sum of the channels, the averages, and the trial table.
  return {.work_bytes = Index{sizeof(float)} * trials * values_per_trial + input.row_bytes() +
                        average_bytes_per_value * input.rows() * epoch.size() +
                        table_bytes_per_trial * trials};
}

}  // namespace myelo
