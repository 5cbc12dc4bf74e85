#include "host/pipeline/job_output.hpp"

#include "host/chain/benchmark.hpp"
#include "host/chain/potentials.hpp"
#include "host/chain/quality.hpp"
#include "host/chain/review.hpp"
#include "host/chain/saving.hpp"
#include "host/chain/trial_windows.hpp"
#include "host/study/keys.hpp"

namespace myelo {
namespace {

void write_trials(const Epochs& epochs, const Measurements& measured, const h5::Node& group) {
  Strings runs;
  Strings dropped;
  std::vector<double> onsets_s;
  const std::vector<Trial>& trials = epochs.trials();
  const bool several_tasks = std::any_of(trials.begin(), trials.end(), [&](const Trial& trial) {
    return trial.run->run->task != trials[0].run->run->task;
  });
  for (const Trial& trial : trials) {
    runs.push_back(several_tasks ? run_target(*trial.run->run) : trial.run->run->label);
    dropped.push_back(trial.dropped);
    onsets_s.push_back(trial.onset_s);
  }
  Strings columns;
  std::vector<double> amplitudes;
  for (const auto& [column, kept] : measured.amplitudes) {
    columns.push_back(column);
    auto next = kept.begin();
    for (const Trial& trial : trials) amplitudes.push_back(trial.dropped.empty() ? *next++ : NAN);
  }
  group.write("run", runs);
  group.write("dropped", dropped);
  group.write("onset", onsets_s);
  group.write("columns", columns);
  group.write("amplitudes", amplitudes, {size_of(columns), size_of(trials)});
}

Matrix positions_matrix(const Chain& chain, const std::vector<Index>& rows) {
  Matrix positions(0, 3);
  for (const Index row : rows) positions.append_row(chain.input.positions[row]);
  return positions;
}

void write_averages(const Chain& chain, const Epochs& epochs, bool with_sham, const h5::Node& group) {
  const std::vector<Index> rows = chain.good_rows();
  const h5::Shape shape{size_of(rows), epochs.times().size()};
  group.set_attribute("rate_hz", chain.input.rate_hz);
  group.set_attribute("trials", epochs.kept());
  group.write("average", epochs.average(rows), shape);
  group.write("channels", chain.names(rows));
  Strings types;
  for (const Index row : rows) types.push_back(chain.input.channels[row].type);
  group.write("types", types);
  group.write("times_ms", epochs.times_ms());
  write_matrix(group, "positions_mm", positions_matrix(chain, rows));
  if (!with_sham) return;
  if (const Epochs sham = epochs.sham(); sham.kept() > 0)
    group.write("sham_average", sham.average(rows), shape);
}

void write_quality(const Chain& chain, const h5::Node& group) {
  const std::vector<Index> rows = multiples(size_of(chain.input.channels), 1);
  Strings faults;
  for (const Index row : rows) {
    const ChannelState& state = chain.states[row];
    faults.push_back(!chain.is_faulty(row) ? ""
                                           : (state.fault.empty() ? "override" : state.fault) +
                                                 (state.interpolated ? ", interpolated" : ""));
  }
  group.set_attribute("rate_hz", chain.input.rate_hz);
  group.write("channels", chain.names(rows));
  group.write("faults", faults);
  write_matrix(group, "positions_mm", positions_matrix(chain, rows));
  for (const Quality* quality : {&chain.setup.quality, &chain.quality}) {
    for (const auto& [name, matrix] : *quality) write_matrix(group, name, matrix);
  }
}

}  // namespace

JobOutput::JobOutput(Assignment& assignment, const Setup& setup)
    : assignment_(assignment),
      request_(assignment.request),
      job_(assignment.job),
      setup_(setup),
      absent_runs_(setup.input.absent_runs) {
  inputs_ = fingerprints(request_.study->dataset(), job_);
  const JobInput& input = setup.input;
  for (const Condition& condition : input.conditions) {
    if (condition.exact) labels_.push_back(condition.labels[0]);
    if (request_.selection.has(condition) && !contains(assignment.skip, condition.name))
      conditions_.push_back(condition);
  }
  // With no labels to go by, a failure stands under the task's name.
  const bool fatal =
      std::any_of(input.mismatches.begin(), input.mismatches.end(), std::mem_fn(&Mismatch::fatal));
  if (input.conditions.empty() && (input.partial || fatal)) conditions_.push_back({"task-" + job_.task, {}});
}

Value JobOutput::summary(const Condition& condition, const char* state, Index found, Index kept,
                         const Notes& notes) const {
  Value value = request_.stamp(job_, inputs_, condition);
  for (const auto& [key, item] : Value::Table{{"labels", labels_},
                                              {"absent_runs", absent_runs_},
                                              {"state", state},
                                              {"trials_found", found},
                                              {"trials_kept", kept},
                                              {"messages", notes.lines},
                                              {"review", notes.doubts}}) {
    value.at(key) = item;
  }
  return value;
}

void JobOutput::finish_all(const char* state, const Notes& notes) {
  assignment_.summaries.clear();
  for (const Condition& condition : conditions_) {
    assignment_.writer.start(job_.chain, condition.name);
    assignment_.writer.finish(assignment_.summaries.emplace_back(summary(condition, state, 0, 0, notes)));
  }
  done();
}

void JobOutput::done() {
  if (const auto call = std::exchange(assignment_.on_done, nullptr)) call();
}

void JobOutput::fail_all(const std::string& cause, const Notes& found) {
  Notes notes{{cause}};
  notes.add_all(setup_.input.notes);
  notes.add_all(found);
  finish_all("failed", notes);
}

void JobOutput::skip_all() { finish_all("skipped", {{setup_.input.skipped}}); }

std::optional<Entry> JobOutput::earlier(const std::string& condition) {
  std::vector<Entry> entries = assignment_.current;
  for (const Value& done : assignment_.summaries)
    entries.insert(entries.begin(), assignment_.writer.entry(done));
  for (const Entry& entry : entries) {
    if (entry.chain() != job_.chain || entry.condition() != condition) continue;
    for (const std::string& run : entry.summary["absent_runs"].texts()) add_once(absent_runs_, run);
    return entry.has_results() ? std::optional(entry) : std::nullopt;
  }
  return std::nullopt;
}

Value JobOutput::analyse(Chain& chain, const Condition& condition, const h5::Node& group) {
  Notes found = chain.input.notes;
  found.add_all(chain.notes);
  const bool partial = chain.input.partial || chain.partial;
  if (chain.in_full()) write_quality(chain, group.group("quality"));
  const auto step = chain.recipe.step(job_.chain, "epoch");
  if (!step) return summary(condition, partial ? "partial" : "done", 0, 0, found);

  const Epochs epochs(chain, condition, *step);
  Analysis analysis{chain, epochs, condition.name, group,
                    [&](const std::string& name) { return earlier(name); }};
  Measurements& measured = analysis.measured;
  if (epochs.kept() == 0)
    measured.notes.add("no trial is left; check the events, {}.window_ms and the rejection", step->name);
  measured.notes.add_all(found);
  if (!epochs.losses().empty()) measured.notes.add("trials dropped: {}", epochs.losses());
  review_trials(chain, epochs, measured.notes);
  const Purpose purpose = chain.input.purpose;
  if (epochs.kept() > 0 && chain.in_full()) {
    if (condition.sham_triggers > 0) keep_rest_windows(chain, epochs, group);
    write_averages(chain, epochs, (*step)["sham_control"].flag(), group);
    write_kept_windows(chain, epochs, group);
  }
  if (epochs.kept() > 0 && (purpose == Purpose::run || purpose == Purpose::sweep)) {
    for (const Value::Member& potential : chain.recipe.potentials(job_.chain, condition.name))
      measure_potential(analysis, potential);
  }
  if (chain.in_full()) write_trials(epochs, measured, group.group("trials"));
  const char* state = epochs.kept() == 0 ? "failed" : partial || measured.partial ? "partial" : "done";
  Value done = summary(condition, state, size_of(epochs.trials()), epochs.kept(), measured.notes);
  done.at("potentials") = measured.rows;
  done.at("untrained") = measured.untrained;
  if (purpose == Purpose::sweep)
    done.at("residual_percent") = heartbeat_residual_percent(chain, condition.name);
  if (purpose == Purpose::compare) {
    done.at("measures") = published_measures(chain, epochs, condition.name);
    done.at("measures").at("seconds") = chain.cardiac_seconds;
  }
  if (purpose == Purpose::compare || purpose == Purpose::injected)
    done.at("injection") = injection_average(chain, epochs);
  if (request_.saves("epochs") && epochs.kept() > 0)
    save_epochs(chain, epochs, condition.name, request_.epochs_file(job_, condition.name),
                done["epochs_key"].text());
  return done;
}

void JobOutput::analyse(Chain& chain) {
  assignment_.summaries.clear();
  keep_outcome(chain);
  if (request_.saves("continuous"))
    save_continuous(chain, request_.continuous_file(job_),
                    request_.stamp(job_, inputs_, conditions_[0])["continuous_key"].text());
  const std::string device = chain.device.name();
  for (const Condition& condition : conditions_) {
    Value done = analyse(chain, condition, assignment_.writer.start(job_.chain, condition.name));
    done.at("excluded") = chain.choices.choose(condition.name, "excluded", "", "false") == "true";
    for (const Choices* choices : {&setup_.choices, &std::as_const(chain.choices)}) {
      for (const Value& row : choices->rows(condition.name)) done.at("choices").push(row);
    }
    done.at("device") = device.starts_with("cpu") ? "cpu" : device;
    chain.device.synchronize();
    assignment_.writer.finish(assignment_.summaries.emplace_back(std::move(done)));
  }
  this->done();
}

}  // namespace myelo
