#include "host/pipeline/process_job.hpp"

#include "host/pipeline/keys.hpp"
#include "host/pipeline/potentials.hpp"
#include "host/pipeline/saving.hpp"
#include "host/support/allowance.hpp"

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

class JobWork {
 public:
  JobWork(const Request& request, const Job& job, const Strings& skip, const ResultsWriter& writer)
      : request_(request),
        job_(job),
        skip_(skip),
        writer_(writer),
        inputs_(fingerprints(request.study->dataset(), job)) {}

  Value::List run(Device& device, Index budget_bytes, const Report& report) {
    budget_bytes = lesser(budget_bytes, device.free_bytes());
    while (true) {
      JobInput input = open_job(*request_.study, job_, request_.selection, false);
      begin(input);
      if (conditions_.empty()) return {};
      Index least_bytes = 0;
      try {
        if (input.runs.empty()) fail("no run can be used");
        for (const Mismatch& mismatch : input.mismatches) {
          if (mismatch.fatal) fail("{}", mismatch.message);
        }
        const MemoryNeeds needs(request_.study->recipe(), job_, input);
        least_bytes = needs.least_bytes();
        if (budget_bytes < least_bytes)
          fail("needs {} of memory on {}, and has {}; raise --memory or lower --rate",
               memory_text(least_bytes), device.name(), memory_text(budget_bytes));
        const MemoryPlan plan = needs.plan(budget_bytes, device);
        budget_bytes = plan.peak_bytes;
        return compute(device, std::move(input), plan, report);
      } catch (const OutOfMemory& error) {
        if (budget_bytes <= least_bytes) return all_failed(error.what());
        budget_bytes = least_bytes + (budget_bytes - least_bytes) / 3;  // try again in smaller groups
      } catch (const OutputError&) {
        throw;
      } catch (const std::bad_alloc&) {
        return all_failed("ran out of memory; lower --memory to what the machine can give");
      } catch (const std::exception& error) {
        return all_failed(error.what());
      }
    }
  }

 private:
  void begin(JobInput& input) {
    conditions_.clear();
    labels_.clear();
    for (const Condition& condition : input.conditions) {
      if (condition.exact) labels_.push_back(condition.labels[0]);
      if (request_.selection.has(condition) && !contains(skip_, condition.name))
        conditions_.push_back(condition);
    }
    // With no labels to go by, a failure stands under the task's name.
    const bool fatal =
        std::any_of(input.mismatches.begin(), input.mismatches.end(), std::mem_fn(&Mismatch::fatal));
    if (input.conditions.empty() && (input.partial || fatal))
      conditions_.push_back({"task-" + job_.task, {}});
    for (const Mismatch& mismatch : input.mismatches) {
      if (mismatch.subject.starts_with("conditions.")) input.notes.add("{}", mismatch.message);
    }
    notes_ = input.notes;
    absent_runs_ = input.absent_runs;
  }

  Value summary(const Condition& condition, const char* state, Index found, Index kept,
                const Notes& notes) const {
    Value value = request_.stamp(job_, inputs_, condition);
    for (const auto& [key, item] : Value::Table{{"labels", labels_},
                                                {"absent_runs", absent_runs_},
                                                {"state", state},
                                                {"trials_found", found},
                                                {"trials_kept", kept},
                                                {"messages", notes.lines}}) {
      value.at(key) = item;
    }
    return value;
  }

  Value::List all_failed(const std::string& cause) const {
    Notes notes{{cause}};
    notes.add_all(notes_);
    Value::List summaries;
    for (const Condition& condition : conditions_) {
      writer_.start(job_.chain, condition.name);
      writer_.finish(summaries.emplace_back(summary(condition, "failed", 0, 0, notes)));
    }
    return summaries;
  }

  Value::List compute(Device& device, JobInput input, const MemoryPlan& plan, const Report& report) {
    SignalStore signal(device, input.rows(), input.samples, plan, request_.options.scratch);
    Chain chain{device, request_.study->recipe(), job_, std::move(input), plan, std::move(signal), report};
    for (const Run* run : job_.runs) chain.choices.choose("", "excluded_run", run_target(*run), "false");
    try {
      load_signal(chain);
      clean_signal(chain);
    } catch (const DataError&) {
      notes_ = chain.input.notes;
      throw;
    }
    if (request_.saves("continuous")) {
      save_continuous(chain, request_.continuous_file(job_),
                      request_.stamp(job_, inputs_, conditions_[0])["continuous_key"].text());
    }
    Value::List summaries;
    for (const Condition& condition : conditions_) {
      report(0.9, condition.name);
      Value& done =
          summaries.emplace_back(analyse(chain, condition, writer_.start(job_.chain, condition.name)));
      done.at("excluded") = chain.choices.choose(condition.name, "excluded", "", "false") == "true";
      done.at("choices") = chain.choices.rows(condition.name);
      done.at("device") = device.name().substr(0, device.name().starts_with("cpu") ? 3 : std::string::npos);
      device.synchronize();
      writer_.finish(done);
    }
    return summaries;
  }

  Value analyse(Chain& chain, const Condition& condition, const h5::Node& group) const {
    const auto step = chain.recipe.step(job_.chain, "epoch");
    if (!step) return summary(condition, chain.input.partial ? "partial" : "done", 0, 0, chain.input.notes);
    const Epochs epochs(chain, condition, *step);
    Measurements measured;
    if (epochs.kept() == 0)
      measured.notes.add("no trial is left; check the events, {}.window_ms and the rejection", step->name);
    measured.notes.add_all(chain.input.notes);
    if (!epochs.losses().empty()) measured.notes.add("trials dropped: {}", epochs.losses());
    if (epochs.kept() > 0) {
      const std::vector<Index> rows = chain.good_rows();
      group.set_attribute("rate_hz", chain.input.rate_hz);
      group.set_attribute("trials", epochs.kept());
      group.write("average", epochs.average(rows), {size_of(rows), epochs.times().size()});
      group.write("channels", chain.names(rows));
      group.write("times_ms", epochs.times_ms());
      for (const Value::Member& potential : chain.recipe.potentials(job_.chain, condition.name)) {
        measure_potential(chain, epochs, condition.name, potential, group, measured);
      }
    }
    write_trials(epochs, measured, group.group("trials"));
    const char* state = epochs.kept() == 0                        ? "failed"
                        : chain.input.partial || measured.partial ? "partial"
                                                                  : "done";
    Value done = summary(condition, state, size_of(epochs.trials()), epochs.kept(), measured.notes);
    done.at("potentials") = measured.rows;
    if (request_.saves("epochs") && epochs.kept() > 0)
      save_epochs(chain, epochs, condition.name, request_.epochs_file(job_, condition.name),
                  done["epochs_key"].text());
    return done;
  }

  const Request& request_;
  const Job& job_;
  const Strings& skip_;
  const ResultsWriter& writer_;
  Value inputs_;  // taken before reading, so that a change during the work shows next time
  std::vector<Condition> conditions_;
  Strings labels_;
  Strings absent_runs_;
  Notes notes_;
};

}  // namespace

Value::List process_job(const Request& request, const Job& job, const Strings& skip, Device& device,
                        Index budget_bytes, const ResultsWriter& writer, const Report& report) {
  return JobWork(request, job, skip, writer).run(device, budget_bytes, report);
}

}  // namespace myelo
