// The jobs' stages form a tree, which is walked depth first. A signal is copied only where a branch changes
// it while another still needs it.
#include "host/pipeline/process_job.hpp"

#include <list>
#include "host/chain/join.hpp"
#include "host/chain/signal_room.hpp"
#include "host/chain/steps.hpp"
#include "host/pipeline/job_output.hpp"
#include "host/support/allowance.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

// A job on its way: an assignment's own, or a parent that one of them joins.
struct Walker {
  Setup setup;
  std::optional<JobOutput> output{};
  std::vector<Stage> stages{};
  bool done = false;

  Walker* feeds = nullptr;
  std::string reference{};          // of a parent
  std::unique_ptr<Chain> joined{};  // of the job that it feeds, until the last parent has given its part
  Index parents_left = 0;
};
using Walkers = std::vector<Walker*>;

// In order of first appearance.
std::vector<Walkers> grouped(const Walkers& walkers,
                             const std::function<std::string(const Walker&)>& key_of) {
  Strings keys;
  std::vector<Walkers> groups;
  for (Walker* walker : walkers) {
    const std::string key = key_of(*walker);
    add_once(keys, key);
    groups.resize(keys.size());
    groups[index_of(keys, key)].push_back(walker);
  }
  return groups;
}

void fail_walker(Walker& walker, const std::string& cause, const Notes& found) {
  if (std::exchange(walker.done, true)) return;
  walker.joined.reset();
  if (walker.feeds != nullptr) fail_walker(*walker.feeds, cause, {});
  if (walker.output) walker.output->fail_all(cause, found);
}

class JobTree {
 public:
  JobTree(Device& device, Index budget_bytes, const Path& scratch, const Report& report)
      : device_(device), budget_bytes_(budget_bytes), room_(device, budget_bytes, scratch), report_(report) {}

  Index peak_bytes() const { return room_.peak_bytes(); }
  Index least_bytes() const { return least_bytes_; }

  void add(Assignment& assignment) {
    const Request& request = assignment.request;
    const auto open = [&](const Job& job) -> Walker& {
      JobInput input = open_job(*request.study, job, request.selection, request.purpose, false);
      return walkers_.emplace_back(Walker{{request.study->recipe(), job, std::move(input)}});
    };
    Walker& walker = open(assignment.job);
    owners_.emplace_back(&assignment, &walker);
    JobOutput& output = walker.output.emplace(assignment, walker.setup);
    walker.done = !output.wanted() || !walker.setup.input.skipped.empty();
    if (walker.done) return output.skip_all();
    prepare(walker);
    const Strings references = walker.setup.recipe["chains"][assignment.job.chain]["join_references"].texts();
    for (std::size_t i = 0; i < assignment.job.parents.size() && !walker.done; ++i) {
      Walker& parent = open(*assignment.job.parents[i]);
      parent.feeds = &walker;
      parent.reference = references[i];
      ++walker.parents_left;
      prepare(parent);
    }
  }

  void run() {
    cache_ = {};
    Walkers starting;
    for (Walker& walker : walkers_) {
      const bool needed = !walker.done && (walker.feeds == nullptr || !walker.feeds->done);
      if (needed && walker.setup.job.parents.empty()) starting.push_back(&walker);
      total_ += needed ? static_cast<double>(walker.stages.size() + 1) : 0;
    }
    const std::vector<Walkers> groups =
        grouped(starting, [](const Walker& walker) { return load_key(walker.setup); });
    std::list<Chain> roots;
    std::vector<Chain*> chains;
    chains.reserve(groups.size());
    for (const Walkers& group : groups) chains.push_back(&roots.emplace_back(device_, group[0]->setup));
    guarded(starting, nullptr, [&] {
      if (!chains.empty())
        load_signals(chains, room_.open(chains),
                     [&](double share, std::string_view activity) { report_(0.4 * share, activity); });
    });
    for (Walker& walker : walkers_) close_files(walker);
    for (const Walkers& group : groups) {
      if (!group[0]->done) guarded(group, &roots.front(), [&] { advance(roots.front(), group, 0); });
      roots.pop_front();
    }
  }

  // The assignments that are not done; with a `cause`, they fail.
  std::vector<Assignment*> unfinished(const char* cause) {
    std::vector<Assignment*> left;
    for (const auto& [assignment, walker] : owners_) {
      if (cause != nullptr) fail_walker(*walker, cause, {});
      if (!walker->done) left.push_back(assignment);
    }
    return left;
  }

 private:
  static void close_files(Walker& walker) {
    for (OpenRun& run : walker.setup.input.runs) run.recording.stored = nullptr;
  }

  // Whatever goes wrong in `work` fails these walkers alone.
  static void guarded(const Walkers& walkers, const Chain* chain, const std::function<void()>& work) {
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
      cause = error.what();
    }
    for (Walker* walker : walkers) fail_walker(*walker, cause, chain != nullptr ? chain->notes : Notes());
  }

  void prepare(Walker& walker) {
    Setup& setup = walker.setup;
    for (const Mismatch& mismatch : setup.input.mismatches) {
      if (mismatch.subject.starts_with("conditions.")) setup.input.notes.add("{}", mismatch.message);
    }
    guarded({&walker}, nullptr, [&] {
      if (!setup.input.skipped.empty())
        fail("the chain {} cannot be joined: {}", setup.job.chain, setup.input.skipped);
      if (setup.input.runs.empty()) fail("no run can be used");
      for (const Mismatch& mismatch : setup.input.mismatches) {
        if (mismatch.fatal) fail("{}", mismatch.message);
      }
      const Index least = MemoryNeeds(setup.recipe, setup.job, setup.input).least_bytes();
      if (budget_bytes_ < least) {
        fail("needs {} of memory on {}, and has {}; raise --memory or lower --rate", memory_text(least),
             device_.name(), memory_text(budget_bytes_));
      }
      least_bytes_ = greater(least_bytes_, least);
      for (const Run* run : setup.job.runs)
        setup.choices.choose("", "excluded_run", run_target(*run), "false");
      complete_setup(*make_cpu_device(static_cast<int>(device_.lanes())), setup, cache_);
      walker.stages = stages_of(setup);
    });
    // Only the first with its signal will read, and a sweep's many could exhaust the file descriptors.
    const bool first = !walker.done && walker.feeds == nullptr && setup.job.parents.empty() &&
                       !contains(loads_, load_key(setup));
    if (first) loads_.push_back(load_key(setup));
    if (!first && (walker.done || contains(loads_, load_key(setup)))) close_files(walker);
  }

  // `chain` belongs to the first of the walkers, which have all taken `depth` stages together.
  void advance(Chain& chain, const Walkers& walkers, std::size_t depth) {
    const std::vector<Walkers> groups = grouped(walkers, [&](const Walker& walker) {
      return depth < walker.stages.size() ? walker.stages[depth].key
                                          : fmt::format("end {}", fmt::ptr(&walker));
    });
    if (groups.size() == 1) return take_stage(chain, walkers, depth);
    room_.prepare(chain, false);
    chain.signal->settle();
    // A comparison times each method by itself.
    if (chain.input.purpose == Purpose::sweep && !chain.beat_shapes)
      chain.beat_shapes = std::make_shared<BeatShapes>();
    for (const Walkers& group : groups) {
      Chain branch(chain, group[0]->setup);
      if (&group == &groups.back()) chain.signal.reset();
      guarded(group, &branch, [&] { take_stage(branch, group, depth); });
    }
  }

  void take_stage(Chain& chain, const Walkers& walkers, std::size_t depth) {
    const bool last = depth == walkers[0]->stages.size();
    report_(0.4 + 0.6 * std::min(1.0, taken_ / total_), last ? "potentials" : walkers[0]->stages[depth].name);
    taken_ += static_cast<double>(walkers.size());
    room_.prepare(chain, !last && walkers[0]->stages[depth].changes_signal);
    if (last) return finish(chain, *walkers[0]);
    walkers[0]->stages[depth].run(chain);
    if (walkers[0]->stages[depth].changes_signal) chain.beat_shapes.reset();
    advance(chain, walkers, depth + 1);
  }

  void finish(Chain& chain, Walker& walker) {
    chain.signal->settle();
    conclude_cleaning(chain);
    if (walker.output) walker.output->analyse(chain);
    if (walker.feeds != nullptr && !walker.feeds->done) feed(chain, walker.reference, *walker.feeds);
    walker.done = true;
  }

  void feed(Chain& parent, const std::string& reference, Walker& child) {
    if (!child.joined) {
      child.joined = std::make_unique<Chain>(device_, child.setup);
      room_.open_beside(*child.joined, parent);
      begin_join(*child.joined);
    }
    feed_join(parent, reference, *child.joined);
    if (--child.parents_left > 0) return;
    parent.signal.reset();
    const std::unique_ptr<Chain> joined = std::move(child.joined);
    guarded({&child}, joined.get(), [&] { advance(*joined, {&child}, 0); });
  }

  Device& device_;
  Index budget_bytes_;
  Index least_bytes_ = 0;
  SignalRoom room_;
  const Report& report_;
  SetupCache cache_;
  Strings loads_;
  std::list<Walker> walkers_;
  std::vector<std::pair<Assignment*, Walker*>> owners_;
  double total_ = 0;
  double taken_ = 0;
};

}  // namespace

void process_jobs(std::list<Assignment>& assignments, Device& device, Index budget_bytes,
                  const Report& report) {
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
      budget_bytes =
          tree.least_bytes() + (used_bytes - tree.least_bytes()) / 3;  // try again in smaller groups
    }
  }
}

}  // namespace myelo
