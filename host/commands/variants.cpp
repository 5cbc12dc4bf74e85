#include "host/commands/variants.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <span>

#include "host/bids/dataset.hpp"
#include "host/commands/bids_description.hpp"
#include "host/commands/conclusion.hpp"
#include "host/commands/derivative.hpp"
#include "host/commands/setting_warnings.hpp"
#include "host/commands/variant_tables.hpp"
#include "host/execute/devices.hpp"
#include "host/execute/participants.hpp"
#include "host/execute/reuse.hpp"
#include "host/html/page.hpp"
#include "host/plan/job.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/step.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/console.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/file_lock.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/resource_limits.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

// For each selected chain, a list of hashes: one for loading its signal, and one for each later step.
// Variants whose lists begin with the same hashes can share that part of the work.
std::vector<Strings> step_paths(const Request& request) {
  const Recipe& recipe = request.recipe();
  std::vector<Strings> paths;
  for (const auto& chain : recipe.chains) {
    if (!request.selection.chains.empty() && !contains(request.selection.chains, chain.name)) continue;
    Strings& path = paths.emplace_back(1, cache_key(recipe.working_rate_hz(chain.name), chain.channels));
    for (const auto& step : recipe.steps(chain.name)) {
      const StepOrder order = step->traits().order;
      if (order < StepOrder::cleaning) {
        path[0] += cache_key(step);
        continue;
      }
      if (request.purpose == Purpose::injected && path.size() == 1) path.emplace_back("injection");
      if (order == StepOrder::cleaning) path.push_back(cache_key(step));
    }
  }
  return paths;
}

// A key has several spellings. If one varied key replaced another, the results would be labelled with values
// that were not used. `recipe` is that of any variant, whose last changes are the varied keys.
void require_distinct_keys(const std::vector<VariedKey>& keys, const Recipe& recipe) {
  const auto changes = std::span(recipe.given.changes).last(keys.size());
  for (std::size_t later = 1; later < keys.size(); ++later) {
    for (std::size_t earlier = 0; earlier < later; ++earlier) {
      if (changes[later].covers(changes[earlier].path))
        fail<UsageError>("--vary {} replaces --vary {}; put all values in one list", keys[later].key,
                         keys[earlier].key);
    }
  }
}

}  // namespace

std::vector<SubjectSummaries> Variant::results() const {
  std::vector<SubjectSummaries> found;
  if (!request) return found;
  for (const SubjectSession& subject : request->dataset().subjects()) {
    check_interrupt();
    if (!request->selection.has(subject)) continue;
    std::vector<Result> own = current_results(*request, subject);
    std::erase_if(own, [&](const Result& result) { return !request->selects(subject, result.summary); });
    if (!own.empty()) found.push_back(SubjectSummaries::of(subject, own));
  }
  return found;
}

void Variants::add(const Strings& settings, Purpose purpose) {
  check_interrupt();
  Variant& variant = variants_.emplace_back(Variant{settings});
  try {
    auto request = std::make_unique<Request>(base_, settings, purpose);
    // Surveying the first participant is enough to show whether the variant suits the recordings.
    std::vector<const Job*> first_jobs;
    for (const Job& job : request->study->jobs()) {
      if (request->selection.has(job) && (first_jobs.empty() || first_jobs[0]->subject == job.subject))
        first_jobs.push_back(&job);
    }
    survey(*request, first_jobs, *make_cpu_device(base_.options.threads));
    variant.request = std::move(request);
  } catch (const UsageError& error) {
    variant.problem = error.what();
  }
}

void Variants::add_grid(const std::vector<VariedKey>& keys) {
  Index count = 1;
  for (const VariedKey& key : keys) count *= size_of(key.values);
  // `number` is read as one digit for each key. A key's value stays the same for `repeats` variants in a row.
  for (Index number = 0; number < count; ++number) {
    Strings settings;
    for (Index k = 0, repeats = count; k < size_of(keys); ++k) {
      repeats /= size_of(keys[k].values);
      settings.push_back(keys[k].key + "=" + keys[k].values[number / repeats % size_of(keys[k].values)]);
    }
    add(settings, Purpose::sweep);
    if (const auto& request = variants_.back().request) require_distinct_keys(keys, request->recipe());
  }
}

std::vector<const Request*> Variants::possible() const {
  std::map<std::pair<std::vector<Strings>, Path>, const Request*> ordered;
  for (const Variant& variant : variants_) {
    if (variant.request)
      ordered.try_emplace({step_paths(*variant.request), variant.request->out.root}, variant.request.get());
  }
  if (ordered.empty())
    fail<UsageError>("no variant is possible; with {}: {}", join(variants_[0].settings, " "),
                     variants_[0].problem);
  std::vector<const Request*> requests;
  requests.reserve(ordered.size());
  for (const auto& [sort_key, request] : ordered) requests.push_back(request);
  return requests;
}

std::vector<JobEstimate> Variants::estimates() const {
  std::vector<JobEstimate> largest;
  Strings surveyed;
  for (const Request* request : possible()) {
    const std::vector<const Job*> pending = pending_jobs(*request);
    // Variants with the same rate and number of pending jobs need much the same memory, so only one of them
    // is surveyed.
    const std::string survey_key = cache_key(request->recipe().rate_hz, pending.size());
    if (contains(surveyed, survey_key)) continue;
    surveyed.push_back(survey_key);
    for (const JobEstimate& estimate : survey(*request, pending, *make_cpu_device(base_.options.threads))) {
      const auto same = std::find_if(largest.begin(), largest.end(), [&](const JobEstimate& other) {
        return other.job->name() == estimate.job->name();
      });
      if (same == largest.end())
        largest.push_back(estimate);
      else if (estimate.plan.peak_bytes > same->plan.peak_bytes)
        *same = estimate;
    }
  }
  return largest;
}

std::string Variants::describe() const {
  const std::vector<const Request*> requests = possible();
  std::set<Strings> shared;  // each distinct beginning of a path, which is one step to compute
  Index separate = 0;
  Index jobs = 0;
  std::map<std::string, Index> jobs_by_reason;
  for (const Request* request : requests) {
    for (const Job* job : pending_jobs(*request)) {
      ++jobs;
      ++jobs_by_reason[why_pending(*request, *job)];
    }
    for (const Strings& path : step_paths(*request)) {
      separate += size_of(path);
      for (auto end = path.begin(); end != path.end();) shared.emplace(path.begin(), ++end);
    }
  }
  std::map<std::string, Index> task_bytes;
  Index memory_bytes = 0;
  for (const JobEstimate& estimate : estimates()) {
    task_bytes[estimate.job->subject.id() + " " + estimate.job->task()] = estimate.job->bytes();
    memory_bytes = greater(memory_bytes, estimate.plan.peak_bytes);
  }
  Index bytes = 0;
  for (const auto& [task, size] : task_bytes) bytes += size * ceil_div(size_of(requests), variants_at_once);
  const auto impossible = std::count_if(variants_.begin(), variants_.end(),
                                        [](const Variant& variant) { return !variant.request; });
  std::string text;
  for (const Variant& variant : variants_) {
    if (variant.request) continue;
    text +=
        fmt::format("Would skip {}: {}\n", one_line(join(variant.settings, " ")), one_line(variant.problem));
  }
  for (const auto& [reason, count] : jobs_by_reason)
    text += fmt::format("{} to do, as {}.\n", counted(count, "job"), reason);
  return text +
         fmt::format(
             "{}, of which {} impossible. Would process {}, reading at most {}.\n"
             "For each participant and task, that is {} over a signal, where separate runs would take {}.\n"
             "Estimated memory: {} for one variant, and as much again for each step at which they branch; a "
             "budget of {}.\n",
             counted(size_of(variants_), "variant"), impossible, counted(jobs, "job"), bytes_text(bytes),
             counted(size_of(shared), "step"), separate, memory_text(memory_bytes),
             memory_text(base_.options.memory_bytes));
}

void Variants::process(const std::vector<TableInfo>& tables) const {
  const std::vector<const Request*> requests = possible();
  Notes skipped;
  for (const Variant& variant : variants_) {
    if (!variant.request) skipped.add("skipping {}: {}", join(variant.settings, " "), variant.problem);
  }
  warn(skipped);
  if (!base_.options.does_participants()) return;
  std::vector<Pending> pending;
  for (const Request* request : requests) {
    if (std::vector<const Job*> jobs = pending_jobs(*request); !jobs.empty())
      pending.push_back({request, std::move(jobs)});
  }
  say(pending.empty() ? "every result is up to date"
                      : fmt::format("{} of {} to do", pending.size(), counted(size_of(requests), "variant")));
  if (pending.empty()) return;
  std::vector<std::unique_ptr<Device>> devices = open_devices(base_.options.device, base_.options.threads);
  if (devices.size() > 1) fit_devices_to_budget(base_, estimates(), devices);
  {
    const FileLock lock(base_.out.top_lock());
    remove_abandoned_files(base_);
    describe_derivative(base_);
    for (const TableInfo& table : tables) base_.out.own().remove(table);
    base_.out.own().remove(report_path(), page_key(report_path()).has_value());
    for (const Pending& part : pending) {
      const OutputFolder& out = part.request->out;
      remove_abandoned_files(*part.request);
      // The folder is named after the text of its recipe, so one that an earlier version wrote stays.
      if (!out.own().has(out.recipe())) out.own().write(out.recipe(), part.request->recipe().toml());
    }
  }
  process_subjects(base_, pending, devices);
}

void Variants::warn_of_settings() const {
  const std::vector<const Request*> requests = possible();
  warn_of_idle_settings(distinct(requests, [](const Request* request) { return &request->recipe(); }),
                        command_);
  check_named_data(requests);
}

Path Variants::report_path() const {
  const Path usual = base_.out.group_report();
  const bool is_free =
      !path_exists(base_.out.recipe()) && (!path_exists(usual) || page_key(usual) == command_);
  return is_free ? usual : base_.out.root / (command_ + ".html");
}

void Variants::publish(const std::string& html, const std::vector<TableInfo>& tables) const {
  base_.out.own().write(report_path(), html);
  note_variant_tables(base_, command_, tables);
  remove_stale_variant_tables(base_);
  warn_of_stale_run(base_);
}

Strings Variants::unfinished_subjects() const {
  Strings ids;
  for (const Request* request : possible()) {
    for (const SubjectSession& subject : request->dataset().subjects()) {
      if (request->selection.has(subject) && current_results(*request, subject).empty())
        add_once(ids, subject.id());
    }
  }
  return ids;
}

int Variants::conclude(const std::vector<VariantOutcome>& outcomes) const {
  constexpr Index max_lines_per_state = 10;
  std::map<State, Index> lines;
  std::vector<Outcome> counted_outcomes;
  for (const VariantOutcome& outcome : outcomes) {
    counted_outcomes.push_back({outcome.state, outcome.message});
    if (outcome.state == State::done || outcome.state == State::impossible) continue;
    if (++lines[outcome.state] > max_lines_per_state) continue;
    say(fmt::format("{}: {} {} with {}: {}", word(outcome.state), outcome.participant_id, outcome.condition,
                    join(outcome.settings, " "), outcome.message));
  }
  const Strings unfinished = base_.options.does_participants() ? Strings() : unfinished_subjects();
  if (!unfinished.empty()) say("warning: some variants have no results yet for " + short_list(unfinished));
  if (!base_.options.does_participants()) {
    std::vector<SubjectSummaries> all;
    for (const Variant& variant : variants_) {
      for (SubjectSummaries& member : variant.results()) all.push_back(std::move(member));
    }
    warn_of_version(all);
  }
  base_.conclude_inputs();
  return std::max(print_counts(base_, counted_outcomes, report_path()), unfinished.empty() ? 0 : 1);
}

}  // namespace myelo
