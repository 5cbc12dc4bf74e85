#include "host/execute/slurm.hpp"

#include <map>

#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/own_files.hpp"
#include "host/support/process.hpp"
#include "host/support/resource_limits.hpp"
#include "host/support/rows.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// Cautious rates for estimating the time limit: of reading from a busy network file system, of processing one
// variant of a sweep, and of downloading.
constexpr Index read_bytes_per_minute = Index{1} << 30;
constexpr Index variant_bytes_per_minute = Index{20} << 30;
constexpr Index fetched_bytes_per_minute = Index{200} << 20;

// One #SBATCH line, or nothing if `value` is empty. No shell reads these lines, so a value that would need
// quoting is refused.
std::string directive(const char* name, const std::string& value) {
  if (value.empty()) return "";
  if (shell_word(value) != value)
    fail<UsageError>("--{} \"{}\" has characters that Slurm does not allow there; check its spelling", name,
                     value);
  return fmt::format("#SBATCH --{}={}\n", name, value);
}

// The part of the myelo command line that the array's tasks and the group job have in common.
Strings run_command(const Request& request, Level level, const FrozenInputs& frozen) {
  const RunOptions& options = request.options;
  Strings words{executable_path().string(),
                options.varied.empty() ? "run" : "sweep",
                absolute_path(options.bids),
                absolute_path(options.out),
                word(level),
                "--recipe=" + frozen.recipe().string()};
  const auto repeat = [&](const char* option, const Strings& values) {
    for (const std::string& value : values) words.push_back(fmt::format("--{}={}", option, value));
  };
  if (!options.overrides.empty()) repeat("overrides", {frozen.overrides().string()});
  if (options.same_dataset) words.emplace_back("--same-dataset");
  repeat("session-label", options.sessions);
  repeat("task", options.tasks);
  repeat("condition", options.conditions);
  repeat("chain", options.chains);
  repeat("vary", options.varied);
  return words;
}

std::string script_header(const SlurmOptions& slurm, const char* name, int cores, Index memory_bytes,
                          const std::string& time) {
  return "#!/bin/bash\n" + directive("job-name", name) + directive("partition", slurm.partition) +
         directive("account", slurm.account) + directive("cpus-per-task", std::to_string(cores)) +
         directive("mem", memory_text(memory_bytes)) + directive("time", time);
}

int cores_for(const Request& request, const RunOptions& typed) {
  constexpr int default_cores = 4;
  return typed.threads > 0 ? typed.threads : std::min(default_cores, request.options.threads);
}

struct GroupNeeds {
  Index memory_bytes = Index{512} << 20;  // the program, its tables and a report
  Index minutes = 10;
};

// The group level holds one participant's results at a time, and all participants' averages of one condition,
// each as several copies in double precision.
GroupNeeds run_group_needs(const Request& request, const GroupEstimate& group) {
  constexpr Index copies = 16;
  constexpr Index repetitions_per_minute = 20'000;  // for one participant, on one core
  GroupNeeds needs;
  Index held_bytes = group.largest_subject_bytes + group.average_bytes;
  Index repetitions = 0;
  for (const auto& analysis : request.recipe().analyses) {
    for (const NamedFile& file : analysis->input_files()) held_bytes += content_bytes(file.path);
    repetitions += analysis->repetitions();
  }
  needs.memory_bytes += copies * held_bytes;
  // The reports and each analysis read the results once.
  const Index passes = 2 + size_of(request.recipe().analyses);
  needs.minutes += group.subjects / 10 + passes * group.all_bytes / read_bytes_per_minute +
                   group.subjects * repetitions / repetitions_per_minute;
  return needs;
}

// That of a sweep holds the summaries of all jobs in all variants.
GroupNeeds sweep_group_needs(const GroupEstimate& group, Index variants) {
  constexpr Index summary_bytes = 100'000;
  constexpr Index summaries_per_minute = 1000;
  GroupNeeds needs;
  needs.memory_bytes += variants * group.jobs * summary_bytes;
  needs.minutes += variants * group.jobs / summaries_per_minute;
  return needs;
}

}  // namespace

std::string absolute_path(const std::string& path) {
  return std::filesystem::absolute(path).lexically_normal().string();
}

std::string array_script(const Request& request, const RunOptions& typed, const SlurmOptions& slurm,
                         const std::vector<JobEstimate>& estimates, Index variants,
                         const FrozenInputs& frozen) {
  constexpr Index min_memory_bytes = Index{256} << 20;
  constexpr Index base_minutes = 10;
  constexpr Index cuda_library_bytes = Index{2} << 30;  // of host memory

  Strings labels;
  std::map<std::string, Index> bytes;  // of each participant's recordings, counted once for each job
  Index memory_bytes = min_memory_bytes;
  Index most_bytes = 0;
  bool branches = variants > 0;
  for (const JobEstimate& estimate : estimates) {
    const std::string& label = estimate.job->subject.participant;
    add_once(labels, label);
    branches = branches || estimate.job->chain() != estimates[0].job->chain();
    most_bytes = greater(most_bytes, bytes[label] += estimate.job->bytes());
    memory_bytes = greater(memory_bytes, estimate.plan.peak_bytes);
  }
  const int cores = cores_for(request, typed);
  const Index minutes = base_minutes +
                        most_bytes / (typed.fetch ? fetched_bytes_per_minute : read_bytes_per_minute) +
                        variants * most_bytes / variant_bytes_per_minute;
  // Chains and variants keep copies of the signal where they branch.
  if (branches) memory_bytes = lesser(3 * memory_bytes, request.options.memory_bytes);
  Strings words = run_command(request, Level::participant, frozen);
  words.push_back("--memory=" + memory_text(memory_bytes));
  // A task that was given GPUs must not fall back to the CPU.
  const bool insists_on_gpus = slurm.gpus > 0 && typed.device.is_automatic();
  words.push_back("--device=" +
                  (insists_on_gpus ? WantedDevice{WantedDevice::Type::cuda} : typed.device).text());
  if (!typed.save.empty())
    words.push_back("--save=" + join(distinct(typed.save, [](SavedData data) { return word(data); }), ","));
  if (!typed.scratch.empty()) words.push_back("--scratch=" + absolute_path(typed.scratch));
  if (typed.fetch) words.emplace_back("--fetch");
  if (typed.redo) words.emplace_back("--redo");
  // Slurm is asked for a quarter more than myelo's budget, as a safety margin.
  const Index asked_bytes = memory_bytes + memory_bytes / 4 + (slurm.gpus > 0 ? cuda_library_bytes : 0);
  return script_header(slurm, "myelo", cores, asked_bytes,
                       slurm.time.empty() ? std::to_string(minutes) : slurm.time) +
         directive("gres", slurm.gpus > 0 ? fmt::format("gpu:{}", slurm.gpus) : "") +
         fmt::format("#SBATCH --array=0-{}{}\n#SBATCH --output=slurm-%A_%a.log\n", labels.size() - 1,
                     slurm.at_once > 0 ? fmt::format("%{}", slurm.at_once) : "") +
         fmt::format("labels=({})\nexec {} \"--participant-label=${{labels[$SLURM_ARRAY_TASK_ID]}}\"\n",
                     shell_line(labels), shell_line(words));
}

std::string submit_script(const Path& folder, const std::string& script, const std::string& after) {
  const Path file = folder / fmt::format("slurm-{}.sh", digest(script).substr(0, 12));
  OwnFiles(folder.parent_path()).write(file, script);
  Strings command{"sbatch", "--parsable", "--chdir=" + folder.string()};
  if (!after.empty()) command.push_back("--dependency=afterany:" + after);
  command.push_back(file.string());
  const ProcessResult sent = run_program(command);
  constexpr int command_not_found = 127;
  if (sent.status == command_not_found)
    fail<UsageError>(
        "sbatch was not found; submit from a login node of the cluster, or add --dry-run to print the "
        "scripts");
  if (sent.status != 0)
    fail(
        "sbatch refused {}: {}; adjust --partition, --account, --memory, --threads, --time, --group-memory "
        "or --group-time",
        file.string(), trim(sent.errors));
  return split(trim(sent.output), ';')[0];  // sbatch prints ID or ID;CLUSTER
}

std::string group_script(const Request& request, const RunOptions& typed, const SlurmOptions& slurm,
                         Index variants, const FrozenInputs& frozen) {
  const GroupEstimate group = estimate_group(request);
  const GroupNeeds needs =
      variants > 0 ? sweep_group_needs(group, variants) : run_group_needs(request, group);
  const int cores = variants > 0 ? 1 : cores_for(request, typed);
  return script_header(slurm, "myelo-group", cores,
                       slurm.group_memory_bytes > 0 ? slurm.group_memory_bytes : needs.memory_bytes,
                       slurm.group_time.empty() ? std::to_string(needs.minutes) : slurm.group_time) +
         "#SBATCH --output=slurm-%j.log\nexec " + shell_line(run_command(request, Level::group, frozen)) +
         "\n";
}

}  // namespace myelo
