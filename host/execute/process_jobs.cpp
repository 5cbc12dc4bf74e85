// Jobs that begin with the same stages share them, so the stages of all jobs form a tree. The tree is walked
// depth first, and a signal is copied only where one branch changes it while another still needs it.
#include "host/execute/process_jobs.hpp"

#include <any>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "host/bids/dataset.hpp"
#include "host/execute/planned_job.hpp"
#include "host/execute/stages.hpp"
#include "host/plan/job_input.hpp"
#include "host/plan/open_job.hpp"
#include "host/plan/plans.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/choices.hpp"
#include "host/results/summary.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/bad_channels.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/join.hpp"
#include "host/stream/preparation.hpp"
#include "host/stream/signal_pool.hpp"
#include "host/support/cache_key.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/internal_error.hpp"
#include "host/support/resource_limits.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

// A job in progress. Either its results were asked for, or it is a "parent": it only supplies cleaned
// channels to a chain that joins several others.
struct ActiveJob : PlannedJob {
  using PlannedJob::PlannedJob;

  PreparedFindings prepared{Choices(job.overrides)};
  std::string load_key;  // equal for jobs whose signals are the same when loaded
  std::vector<Stage> stages;
  std::vector<LinearFilter> filters;
  std::optional<JobOutput> output;  // empty for a parent
  bool done = false;

  // Only in a parent: the joined job that takes its channels, and this job's index among that job's parents.
  ActiveJob* child = nullptr;
  std::size_t parent_number = 0;
  // Only in a joined job: its signal, which is complete once the last parent has supplied its channels.
  std::unique_ptr<Chain> joined;
  Index parents_left = 0;

  void close_files() {
    for (OpenRun& run : input.runs) run.recording.stored = nullptr;
  }
};

using ActiveJobs = std::vector<ActiveJob*>;

// The groups of jobs that have the same key, in order of first appearance.
std::vector<ActiveJobs> grouped(const ActiveJobs& jobs,
                                const std::function<std::string(const ActiveJob&)>& key_of) {
  Strings keys;
  std::vector<ActiveJobs> groups;
  for (ActiveJob* job : jobs) {
    const std::string key = key_of(*job);
    add_once(keys, key);
    groups.resize(keys.size());
    groups[index_of(keys, key)].push_back(job);
  }
  return groups;
}

// Stores the job as failed, unless it is done already. A parent's failure also fails the job that it
// supplies.
void fail_job(ActiveJob& job, const std::string& cause, const Notes& found) {
  if (std::exchange(job.done, true)) return;
  job.joined.reset();
  if (job.child != nullptr) fail_job(*job.child, cause, {});
  if (job.output) job.output->fail_all(cause, found);
}

// Runs `work`. If it throws, these jobs fail and the others go on. Their messages include the notes of
// `chain`, unless that is null. A device that is out of memory, or an error in writing results, is left to
// the caller.
void run_or_fail_jobs(const ActiveJobs& jobs, const Chain* chain, const std::function<void()>& work) {
  std::string cause;
  try {
    return work();
  } catch (const OutOfMemory&) {
    throw;
  } catch (const OutputError&) {
    throw;
  } catch (const std::bad_alloc&) {
    cause = "ran out of memory; lower --memory to what the machine can give";
  } catch (const std::exception& error) {
    cause = is_internal(error) ? internal_error_text(error.what()) : error.what();
  }
  for (ActiveJob* job : jobs) fail_job(*job, cause, chain != nullptr ? chain->notes : Notes());
}

// One attempt at a set of jobs within a memory budget.
class JobTree {
 public:
  JobTree(Device& device, Index budget_bytes, const Path& scratch, const ProgressReport& report)
      : device_(device), budget_bytes_(budget_bytes), pool_(device, budget_bytes, scratch), report_(report) {}

  Index peak_bytes() const { return pool_.peak_bytes(); }
  // The smallest budget with which all jobs added so far can run.
  Index least_bytes() const { return least_bytes_; }

  // Opens and prepares the job, and its parents if it is a joined chain. Contrasts are measured at once.
  void add(Assignment& assignment) {
    ActiveJob& job = jobs_.emplace_back(assignment.request, assignment.job, OpenPurpose::to_read);
    assigned_.emplace_back(&assignment, &job);
    JobOutput& output = job.output.emplace(assignment, job, job.prepared);
    job.done = !output.has_work() || !job.skipped.empty();
    if (job.done) return output.skip_all();
    if (assignment.job.makes_contrasts()) {
      return run_or_fail_jobs({&job}, nullptr, [&] {
        output.measure_contrasts(device_, pool_);
        job.done = true;
      });
    }
    prepare(job);
    for (std::size_t i = 0; i < assignment.job.parents.size() && !job.done; ++i) {
      ActiveJob& parent =
          jobs_.emplace_back(assignment.request, *assignment.job.parents[i], OpenPurpose::to_read);
      parent.child = &job;
      parent.parent_number = i;
      ++job.parents_left;
      prepare(parent);
    }
  }

  // Loads each distinct signal once, and takes all jobs through their stages.
  void run() {
    cache_ = {};  // frees the raw trials that were read to prepare the jobs
    ActiveJobs from_recordings;
    for (ActiveJob& job : jobs_) {
      if (job.done || (job.child != nullptr && job.child->done)) continue;
      if (!job.input.is_joined) from_recordings.push_back(&job);
      all_stages_ += static_cast<double>(job.stages.size() + 1);
    }
    const std::vector<ActiveJobs> groups = grouped(from_recordings, std::mem_fn(&ActiveJob::load_key));
    std::list<Chain> roots;
    run_or_fail_jobs(from_recordings, nullptr, [&] {
      std::vector<Chain*> chains;
      chains.reserve(groups.size());
      for (const ActiveJobs& group : groups)
        chains.push_back(&roots.emplace_back(device_, group[0]->input, group[0]->memory_needs()));
      if (!chains.empty())
        load_signals(chains, pool_.open(chains), [&](double share, std::string_view activity) {
          report_(loading_share * share, activity);
        });
    });
    for (ActiveJob& job : jobs_) job.close_files();
    for (const ActiveJobs& group : groups) {
      if (group[0]->done) continue;
      run_or_fail_jobs(group, &roots.front(), [&] { advance(roots.front(), group, 0); });
      roots.pop_front();
    }
  }

  // Returns the assignments that are not done. If `cause` is not null, they instead fail with that message,
  // and none is returned.
  std::vector<Assignment*> unfinished(const char* cause) {
    std::vector<Assignment*> left;
    for (const auto& [assignment, job] : assigned_) {
      if (cause != nullptr) fail_job(*job, cause, {});
      if (!job->done) left.push_back(assignment);
    }
    return left;
  }

 private:
  // The share of the progress bar that loading takes.
  static constexpr double loading_share = 0.4;

  void check_possible(const ActiveJob& job) {
    if (!job.skipped.empty()) fail("the chain {} cannot be joined: {}", job.job.chain(), job.skipped);
    if (job.input.runs.empty()) fail("no run can be used");
    if (const Mismatch* fatal = job.fatal_mismatch()) fail("{}", fatal->message);
    const Index least = job.memory_needs().least_bytes();
    if (budget_bytes_ < least)
      fail("needs {} of memory on {}, and has {}; raise --memory or lower --rate", memory_text(least),
           device_.name(), memory_text(budget_bytes_));
    least_bytes_ = greater(least_bytes_, least);
  }

  // Lets the steps look at the recordings, and works out the job's stages.
  void prepare(ActiveJob& job) {
    for (const Mismatch& mismatch : job.mismatches) {
      if (mismatch.effect == Mismatch::Effect::warning) job.notes.add("{}", mismatch.message);
    }
    run_or_fail_jobs({&job}, nullptr, [&] {
      check_possible(job);
      for (const Run* run : job.job.runs)
        job.prepared.choices.choose(choice::excluded_run, run_target(*run), false);
      const std::unique_ptr<Device> host = make_cpu_device(static_cast<int>(device_.lanes()));
      Preparation preparation{*host, job.input, job.prepared, cache_};
      const std::vector<PlannedStep> steps = prepare_steps(job.plan().steps, preparation);
      job.stages = stages_of(job.plan(), job.input, steps);
      job.filters = filters_of(steps, job.input.rate_hz);
      job.load_key = cache_key(job.input);
    });
    // Of the jobs that share a signal, only the first reads the files. The others close them now, since the
    // many jobs of a sweep could use up the file descriptors.
    if (job.done || job.input.is_joined || contains(load_keys_, job.load_key)) return job.close_files();
    if (job.child == nullptr) load_keys_.push_back(job.load_key);
  }

  // Continues `jobs`, which have shared their first `depth` stages, and branches where their next stages
  // differ. `chain` belongs to the first job. A job with no stage left gets a branch of its own.
  void advance(Chain& chain, const ActiveJobs& jobs, std::size_t depth) {
    const std::vector<ActiveJobs> groups = grouped(jobs, [&](const ActiveJob& job) {
      return depth < job.stages.size() ? job.stages[depth].key : fmt::format("end {}", fmt::ptr(&job));
    });
    if (groups.size() == 1) return take_stage(chain, jobs, depth);
    pool_.prepare(chain, false);
    chain.signal->apply_deferred();
    // The variants of a sweep may share what a step learns from this signal. The methods of a comparison may
    // not, as each is timed separately.
    if (jobs[0]->plan().purpose == Purpose::sweep && !chain.shared_by_variants)
      chain.shared_by_variants = std::make_shared<std::any>();
    for (const ActiveJobs& group : groups) {
      Chain branch(chain, group[0]->input, group[0]->memory_needs());
      if (&group == &groups.back()) chain.signal.reset();  // so that the last branch needs no copy
      run_or_fail_jobs(group, &branch, [&] { take_stage(branch, group, depth); });
    }
  }

  // Runs the stage at `depth`, which all `jobs` share, and continues. After the last stage, it finishes the
  // job.
  void take_stage(Chain& chain, const ActiveJobs& jobs, std::size_t depth) {
    const Stage* stage = depth < jobs[0]->stages.size() ? &jobs[0]->stages[depth] : nullptr;
    report_(std::lerp(loading_share, 1.0, std::min(1.0, stages_taken_ / all_stages_)),
            stage != nullptr ? stage->name : "potentials");
    stages_taken_ += static_cast<double>(jobs.size());
    pool_.prepare(chain, stage != nullptr && stage->changes_signal);
    if (stage == nullptr) return finish(chain, *jobs[0]);
    stage->run(chain);
    if (stage->changes_signal) chain.shared_by_variants.reset();
    advance(chain, jobs, depth + 1);
  }

  void finish(Chain& chain, ActiveJob& job) {
    chain.signal->apply_deferred();
    report_bad_channels(chain);
    if (job.output) job.output->measure_all(chain, job.filters);
    if (job.child != nullptr && !job.child->done) give_to_child(chain, job);
    job.done = true;
  }

  // Copies a parent's cleaned channels into the joined chain. After the last parent, it runs the joined
  // chain's stages.
  void give_to_child(Chain& chain, const ActiveJob& parent) {
    ActiveJob& child = *parent.child;
    if (!child.joined) {
      child.joined = std::make_unique<Chain>(device_, child.input, child.memory_needs());
      pool_.open_beside(*child.joined, chain);
      begin_join(*child.joined);
    }
    feed_join(chain, child.plan().joins[parent.parent_number], child.job.chain(), *child.joined);
    child.joined->partial = child.joined->partial || parent.partial;
    child.joined->notes.add_review_reasons(parent.prepared.trigger_notes);
    if (--child.parents_left > 0) return;
    chain.signal.reset();
    const std::unique_ptr<Chain> joined = std::move(child.joined);
    run_or_fail_jobs({&child}, joined.get(), [&] { advance(*joined, {&child}, 0); });
  }

  Device& device_;
  Index budget_bytes_;
  Index least_bytes_ = 0;
  SignalPool pool_;
  const ProgressReport& report_;
  PreparationCache cache_;
  Strings load_keys_;  // of the jobs that keep their files open for loading
  std::list<ActiveJob> jobs_;
  std::vector<std::pair<Assignment*, ActiveJob*>> assigned_;
  double all_stages_ = 0;  // for the progress bar, summed over the jobs
  double stages_taken_ = 0;
};

}  // namespace

void process_jobs(std::list<Assignment>& assignments, Device& device, Index budget_bytes,
                  const ProgressReport& report) {
  budget_bytes = lesser(budget_bytes, device.free_bytes());
  std::vector<Assignment*> left;
  for (Assignment& assignment : assignments) left.push_back(&assignment);
  while (!left.empty()) {
    JobTree tree(device, budget_bytes, left[0]->request.options.scratch, report);
    try {
      for (Assignment* assignment : left) tree.add(*assignment);
      return tree.run();
    } catch (const OutOfMemory& error) {
      const Index used_bytes = lesser(budget_bytes, tree.peak_bytes());
      left = tree.unfinished(used_bytes <= tree.least_bytes() ? error.what() : nullptr);
      // The device has less free memory than it reported. The next attempt gets a smaller budget, and so
      // works on fewer channels at a time.
      budget_bytes = tree.least_bytes() + (used_bytes - tree.least_bytes()) / 3;
    }
  }
}

}  // namespace myelo
