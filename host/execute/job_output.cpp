#include "host/execute/job_output.hpp"

#include <utility>

#include "host/execute/options.hpp"
#include "host/execute/reuse.hpp"
#include "host/measure/condition.hpp"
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
    conditions_.push_back({"task-" + job_.task(), {}});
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
  std::vector<Result> results = assignment_.current;
  for (const Summary& done : assignment_.summaries)
    results.insert(results.begin(), assignment_.writer.finished(done));
  const Result* found = find_result(results, job_.chain(), condition);
  if (found == nullptr) return std::nullopt;
  for (const std::string& run : found->summary.absent_runs) add_once(absent_runs_, run);
  return found->summary.has_trials() ? std::optional(*found) : std::nullopt;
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
  const ConditionPlan& plan = *first_where(
      planned_.condition_plans, [&](const ConditionPlan& own) { return own.condition == condition.name; });
  const ConditionArrays arrays = assignment_.writer.start(job_.chain(), condition.name);
  if (chain.input.keeps_details) write_quality(chain, prepared_.step_arrays, arrays);
  Notes cleaning_notes = early_notes();
  cleaning_notes.add_all(chain.notes);
  const bool lost_data = planned_.partial || chain.partial;

  Summary summary = blank_summary(condition);
  MeasuredPotentials measured;
  if (plan.epochs) {
    const Epochs epochs(chain, condition, *plan.epochs, plan.measured_channels);
    summary.trials_found = size_of(epochs.trials());
    summary.trials_kept = epochs.kept();
    if (!summary.has_trials())
      measured.notes.add("no trial is left; check the events, {}.window_ms and the rejection",
                         plan.epochs->name);
    measured.notes.add_all(cleaning_notes);
    if (!epochs.losses().empty()) measured.notes.add("trials dropped: {}", epochs.losses());
    review_trials(chain, epochs, measured.notes);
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
  return summary;
}

void JobOutput::measure_all(Chain& chain, const std::vector<LinearFilter>& filters) {
  assignment_.summaries.clear();
  keep_final_quality(chain);
  const SavedSignal file = saved_.continuous(blank_summary(conditions_[0]));
  if (request_.options.saves(SavedData::continuous) && saved_.make_room(file))
    save_continuous(chain, {file.path, file.key, planned_.partial || chain.partial});
  const std::string device = chain.device.name();
  for (const Condition& condition : conditions_) {
    Choices choices(job_.overrides, condition.name);
    Summary summary = measure(chain, filters, condition, choices);
    summary.excluded = choices.choose(choice::excluded, "", false);
    for (const Choices* source :
         {&prepared_.choices, &std::as_const(chain.choices), &std::as_const(choices)}) {
      for (ChoiceRow row : source->made()) {
        row.chain = job_.chain();
        row.task = job_.task();
        summary.choices.push_back(std::move(row));
      }
    }
    // The CPU's name includes the number of threads. That is left out, as no result depends on it.
    summary.device = device.starts_with("cpu") ? "cpu" : device;
    chain.device.synchronize();
    assignment_.writer.finish(assignment_.summaries.emplace_back(std::move(summary)));
  }
  announce_done();
}

}  // namespace myelo
