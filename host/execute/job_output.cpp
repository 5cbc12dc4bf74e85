#include "host/execute/job_output.hpp"

#include <utility>

#include "host/execute/options.hpp"
#include "host/execute/reuse.hpp"
#include "host/measure/condition.hpp"
#include "host/measure/contrasts.hpp"
#include "host/measure/epochs.hpp"
#include "host/measure/heartbeat_benchmark.hpp"
#include "host/measure/injection.hpp"
#include "host/measure/potentials.hpp"
#include "host/measure/refit_windows.hpp"
#include "host/measure/review.hpp"
#include "host/measure/saving.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/stream/quality.hpp"
#include "host/support/rows.hpp"

namespace myelo {

JobOutput::JobOutput(Assignment& assignment, const PlannedJob& planned, const PreparedFindings& prepared)
    : assignment_(assignment), planned_(planned), prepared_(prepared) {
  const std::vector<Condition>& all = planned.input.conditions;
  conditions_ = rows_where(all, [&](const Condition& condition) {
    return request_.selection.has(condition) && !contains(assignment.reused_conditions, condition.name);
  });
  // Without any event labels, a failure is listed under the task's name.
  if (all.empty() && (planned.partial || planned.fatal_mismatch() != nullptr))
    conditions_.push_back(eventless_condition(job_));
}

Summary JobOutput::blank_summary(const Condition& condition) const {
  Summary summary{.chain = job_.chain(),
                  .task = job_.task(),
                  .condition = condition.name,
                  .label = condition.is_label ? condition.labels[0] : "",
                  .made_from = provenance_of(request_, job_, files_, condition.name),
                  .absent_runs = absent_runs_};
  for (const Condition& other : planned_.input.conditions) {
    if (other.is_label) summary.labels.push_back(other.labels[0]);
  }
  return summary;
}

Notes JobOutput::early_notes() const {
  Notes notes = planned_.notes;
  notes.add_all(prepared_.notes);
  return notes;
}

void JobOutput::finish_all(State state, const Notes& notes) {
  assignment_.summaries.clear();
  for (const Condition& condition : conditions_) {
    Summary& summary = assignment_.summaries.emplace_back(blank_summary(condition));
    summary.state = state;
    summary.messages = notes.lines;
    summary.review = notes.review_reasons;
    assignment_.writer.start(job_.chain(), condition.name);
    assignment_.writer.finish(summary);
  }
  announce_done();
}

void JobOutput::announce_done() {
  if (const auto call = std::exchange(assignment_.on_done, nullptr)) call();
}

void JobOutput::fail_all(const std::string& cause, const Notes& found) {
  Notes notes{{cause}};
  notes.add_all(early_notes());
  notes.add_all(found);
  finish_all(State::failed, notes);
}

void JobOutput::skip_all() { finish_all(State::skipped, {{planned_.skipped}}); }

// Another condition's result in this chain, if it has trials. The runs that it lacks count as absent from
// this job too, so that this job is repeated when they arrive.
std::optional<Result> JobOutput::result_of(const std::string& condition) {
  const Summary* fresh =
      first_where(assignment_.summaries, [&](const Summary& done) { return done.condition == condition; });
  const Result* stored = find_result(assignment_.current, job_.chain(), condition);
  if (fresh == nullptr && stored == nullptr) return std::nullopt;
  const std::optional<Result> found = fresh != nullptr ? assignment_.writer.finished(*fresh) : *stored;
  for (const std::string& run : found->summary.absent_runs) add_once(absent_runs_, run);
  return found->summary.has_trials() ? found : std::nullopt;
}

void JobOutput::measure_epochs(const Measurement& measurement, Summary& summary) const {
  const Purpose purpose = planned_.plan().purpose;
  const bool keeps_details = planned_.input.keeps_details;
  if (summary.has_trials() && keeps_details) {
    keep_rest_windows(measurement);
    write_averages(measurement);
  }
  if (summary.has_trials() && (purpose == Purpose::run || purpose == Purpose::sweep)) {
    for (const Potential& potential : measurement.plan.potentials) measure_potential(measurement, potential);
    keep_contrast_trials(measurement);
  }
  if (keeps_details) write_trials(measurement);

  const Potential* benchmark = benchmark_potential(planned_.plan(), summary.condition);
  if (purpose == Purpose::sweep)
    summary.residual_percent = heartbeat_residual_percent(measurement, benchmark);
  if (purpose == Purpose::compare) summary.measures = heartbeat_measures(measurement, benchmark);
  if (purpose == Purpose::compare || purpose == Purpose::injected)
    summary.injection = injection_average(measurement, plan_injection(planned_.input, planned_.plan()));
}

Summary JobOutput::measure(const Chain& chain, const std::vector<LinearFilter>& filters,
                           const Condition& condition, Choices& choices) {
  const ConditionPlan& plan = planned_.plan_of(condition);
  const ConditionArrays arrays = assignment_.writer.start(job_.chain(), condition.name);
  if (chain.input.keeps_details) write_quality(chain, prepared_.step_arrays, arrays);
  Notes cleaning_notes = early_notes();
  cleaning_notes.add_all(chain.notes);
  const bool lost_data = planned_.partial || chain.partial;

  Summary summary = blank_summary(condition);
  MeasuredPotentials measured;
  bool is_stray_marker = false;
  if (plan.epochs) {
    const Epochs epochs(chain, condition, *plan.epochs, plan.measured_channels);
    summary.trials_found = size_of(epochs.trials());
    summary.trials_kept = epochs.kept();
    if (!summary.has_trials())
      measured.notes.add("no trial is left; check the events, {}.window_ms and the rejection",
                         plan.epochs->name);
    if (const auto window = summary.has_trials() ? std::nullopt : chain.input.recorded_epoch_ms())
      measured.notes.add("the recordings are cut into epochs already, so {}.window_ms must lie within {}",
                         plan.epochs->name, as_written(*window));
    is_stray_marker = !summary.has_trials() && is_stray(condition, epochs);
    measured.notes.add_all(cleaning_notes);
    if (!epochs.losses().empty()) measured.notes.add("trials dropped: {}", epochs.losses());
    review_trials(chain, epochs, measured.notes);
    if (plan.skips_rejection && chain.input.keeps_details)
      review_unrejected_trials(chain, epochs, measured.notes);
    measure_epochs({chain, filters, plan, epochs, arrays, choices, measured,
                    [this](const std::string& name) { return result_of(name); }},
                   summary);
    const SavedSignal file = saved_.epochs(summary);
    if (request_.options.saves(SavedData::epochs) && summary.has_trials() && saved_.make_room(file))
      save_epochs(chain, epochs, condition.name, {file.path, file.key, lost_data});
  } else {
    measured.notes = cleaning_notes;
  }

  summary.state = lost_data || measured.partial ? State::partial : State::done;
  if (plan.epochs && !summary.has_trials()) summary.state = State::failed;
  summary.absent_runs = absent_runs_;
  summary.untrained = measured.untrained;
  summary.messages = measured.notes.lines;
  summary.review = measured.notes.review_reasons;
  summary.potentials = measured.rows;
  if (is_stray_marker) {
    summary.state = State::skipped;
    summary.messages = {"its few events lie at the ends of the runs, like markers of the start or the end"};
    summary.review = Strings();
  }
  return summary;
}

bool JobOutput::is_stray(const Condition& condition, const Epochs& epochs) const {
  return condition.is_label && planned_.input.conditions.size() > 1 &&
         epochs.trials().size() <= 2 * planned_.input.runs.size() &&
         std::ranges::all_of(epochs.trials(),
                             [](const Trial& trial) { return trial.dropped == dropped::edge; });
}

void JobOutput::measure_all(Chain& chain, const std::vector<LinearFilter>& filters) {
  assignment_.summaries.clear();
  keep_final_quality(chain);
  const SavedSignal file = saved_.continuous(blank_summary(conditions_[0]));
  if (request_.options.saves(SavedData::continuous) && saved_.make_room(file))
    save_continuous(chain, {file.path, file.key, planned_.partial || chain.partial});
  for (const Condition& condition : conditions_) {
    Choices choices(job_.overrides, condition.name);
    Summary summary = measure(chain, filters, condition, choices);
    summary.excluded = choices.choose(choice::excluded, "", false);
    store(std::move(summary), {&prepared_.choices, &chain.choices, &choices}, chain.device);
  }
  announce_done();
}

void JobOutput::store(Summary summary, const std::vector<const Choices*>& choices, Device& device) {
  for (const Choices* source : choices) {
    for (ChoiceRow row : source->made()) {
      row.chain = job_.chain();
      row.task = job_.task();
      summary.choices.push_back(std::move(row));
    }
  }
  // The CPU's name includes the number of threads. That is left out, as no result depends on it.
  summary.device = device.name().starts_with("cpu") ? "cpu" : device.name();
  device.synchronize();
  assignment_.writer.finish(assignment_.summaries.emplace_back(std::move(summary)));
}

Summary JobOutput::contrast_summary(const Condition& contrast, Choices& choices, Device& device,
                                    SignalPool& pool) {
  const ConditionArrays arrays = assignment_.writer.start(job_.chain(), contrast.name);
  Summary summary = blank_summary(contrast);
  std::vector<Result> members;
  Notes notes;
  bool is_partial = false;
  bool is_excluded = false;
  for (const auto& [name, weight] : contrast.weights) {
    const std::optional<Result> member = result_of(name);
    if (!member) {
      // A participant may have been given only some of the conditions.
      const Result* stored = find_result(assignment_.current, job_.chain(), name);
      const bool has_failed =
          stored != nullptr
              ? stored->summary.state == State::failed
              : std::ranges::any_of(assignment_.current, [&](const Result& result) {
                  return result.summary.chain == job_.chain() && result.summary.task != job_.task() &&
                         result.summary.state == State::failed && result.summary.labels.empty();
                });
      summary.trials_found = summary.trials_kept = 0;
      summary.state = has_failed ? State::failed : State::skipped;
      summary.messages = {has_failed ? fmt::format("its condition {} has no results; mend that", name)
                                     : "there is no " + name};
      summary.review = Strings();
      return summary;
    }
    const Summary& own = members.emplace_back(*member).summary;
    summary.trials_found += own.trials_found;
    summary.trials_kept += own.trials_kept;
    is_partial = is_partial || own.state == State::partial;
    is_excluded = is_excluded || own.excluded;
    if (own.state == State::partial) notes.add("its condition {} is partial", name);
    if (!own.review_reasons().empty())
      notes.mark_for_review(fmt::format("its condition {} is marked for review", name), "settle that");
  }
  const ConditionPlan& plan = planned_.plan_of(contrast);
  try {
    const MeasuredPotentials measured =
        measure_contrast({contrast, members, plan, *job_.runs_relied_on().at(0), planned_.input.keeps_details,
                          arrays, choices, [this](const std::string& name) { return result_of(name); }},
                         device, pool);
    notes.add_all(measured.notes);
    summary.state = is_partial || measured.partial ? State::partial : State::done;
    summary.untrained = measured.untrained;
    summary.potentials = measured.rows;
  } catch (const DataError& error) {
    notes.lines.insert(notes.lines.begin(), error.what());
    summary.trials_kept = 0;
  }
  summary.absent_runs = absent_runs_;
  summary.messages = notes.lines;
  summary.review = notes.review_reasons;
  summary.excluded = choices.choose(choice::excluded, "", is_excluded);
  return summary;
}

void JobOutput::measure_contrasts(Device& device, SignalPool& pool) {
  assignment_.summaries.clear();
  for (const Condition& contrast : conditions_) {
    Choices choices(job_.overrides, contrast.name);
    Summary summary = contrast_summary(contrast, choices, device, pool);
    store(std::move(summary), {&choices}, device);
  }
  announce_done();
}

}  // namespace myelo
