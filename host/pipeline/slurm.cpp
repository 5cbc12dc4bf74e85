// `myelo submit`: an array job with a task for each unfinished participant, then a group job.
#include "host/pipeline/variants.hpp"
#include "host/support/allowance.hpp"
#include "host/support/console.hpp"
#include "host/support/process.hpp"
#include "host/support/version.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

// A cautious guess at a busy network file system, or a download.
constexpr Index read_bytes_per_minute = Index{1} << 30;
constexpr Index variant_bytes_per_minute = Index{20} << 30;
constexpr Index fetched_bytes_per_minute = Index{200} << 20;

// Directives are not read by a shell, so nothing that would need quoting may enter them.
std::string directive(const char* name, const std::string& value) {
  if (value.empty()) return "";
  if (shell_word(value) != value)
    fail<UsageError>("--{} \"{}\" has characters that Slurm does not allow there; check its spelling", name,
                     value);
  return fmt::format("#SBATCH --{}={}\n", name, value);
}

std::string whole_path(const std::string& path) { return fs::absolute(path).lexically_normal().string(); }

// What the array's tasks and the group job have in common.
Strings run_command(const Request& request, const char* level, const Path& recipe) {
  const RunOptions& options = request.options;
  Strings words{executable_path().string(),
                options.varied.empty() ? "run" : "sweep",
                whole_path(options.bids),
                whole_path(options.out),
                level,
                "--recipe=" + recipe.string()};
  const auto repeat = [&](const char* option, const Strings& values) {
    for (const std::string& value : values) words.push_back(fmt::format("--{}={}", option, value));
  };
  if (!options.overrides.empty()) repeat("overrides", {whole_path(options.overrides)});
  repeat("session-label", options.sessions);
  repeat("condition", options.conditions);
  repeat("chain", options.chains);
  repeat("vary", options.varied);
  return words;
}

std::string header(const SlurmOptions& slurm, const char* name, int cores, Index memory_bytes,
                   const std::string& time) {
  return "#!/bin/bash\n" + directive("job-name", name) + directive("partition", slurm.partition) +
         directive("account", slurm.account) + directive("cpus-per-task", std::to_string(cores)) +
         directive("mem", memory_text(memory_bytes)) + directive("time", time);
}

std::string array_script(const Request& request, const RunOptions& typed, const SlurmOptions& slurm,
                         const std::vector<Estimate>& estimates, Index variants, const Path& recipe) {
  Strings labels;
  std::map<std::string, Index> bytes;
  Index memory_bytes = Index{256} << 20;
  Index most_bytes = 0;
  bool branches = variants > 0;
  for (const Estimate& estimate : estimates) {
    const std::string& label = estimate.job->subject.participant;
    add_once(labels, label);
    branches = branches || estimate.job->chain != estimates[0].job->chain;
    most_bytes = greater(most_bytes, bytes[label] += estimate.job->bytes());
    memory_bytes = greater(memory_bytes, estimate.plan.peak_bytes);
  }
  const int cores = typed.threads > 0 ? typed.threads : std::min(4, request.options.threads);
  const Index minutes = 10 + most_bytes / (typed.fetch ? fetched_bytes_per_minute : read_bytes_per_minute) +
                        variants * most_bytes / variant_bytes_per_minute;
  // Chains and variants keep copies of the signal where they branch.
  if (branches) memory_bytes = lesser(3 * memory_bytes, request.options.memory_bytes);
  Strings words = run_command(request, "participant", recipe);
  words.push_back("--memory=" + memory_text(memory_bytes));
  words.push_back("--device=" + (slurm.gpus > 0 && typed.device == "auto" ? "cuda" : typed.device));
  if (!typed.save.empty()) words.push_back("--save=" + join(typed.save, ","));
  if (!typed.scratch.empty()) words.push_back("--scratch=" + whole_path(typed.scratch));
  if (typed.fetch) words.emplace_back("--fetch");
  // CUDA's libraries take host memory of their own.
  const Index asked_bytes = memory_bytes + memory_bytes / 4 + (slurm.gpus > 0 ? Index{2} << 30 : 0);
  return header(slurm, "myelo", cores, asked_bytes,
                slurm.time.empty() ? std::to_string(minutes) : slurm.time) +
         directive("gres", slurm.gpus > 0 ? fmt::format("gpu:{}", slurm.gpus) : "") +
         fmt::format("#SBATCH --array=0-{}{}\n#SBATCH --output=slurm-%A_%a.log\n", labels.size() - 1,
                     slurm.at_once > 0 ? fmt::format("%{}", slurm.at_once) : "") +
         fmt::format("labels=({})\nexec {} \"--participant-label=${{labels[$SLURM_ARRAY_TASK_ID]}}\"\n",
                     shell_line(labels), shell_line(words));
}

// Returns the job's number.
std::string submit(const Path& folder, const std::string& script, const std::string& after) {
  const Path file = folder / fmt::format("slurm-{}.sh", digest(script).substr(0, 12));
  write_file(file, script);
  Strings command{"sbatch", "--parsable", "--chdir=" + folder.string()};
  if (!after.empty()) command.push_back("--dependency=afterany:" + after);
  command.push_back(file.string());
  const Finished sent = run_program(command);
  if (sent.status == 127)
    fail<UsageError>(
        "sbatch was not found; submit from a login node of the cluster, or add --dry-run to print the "
        "scripts");
  if (sent.status != 0)
    fail("sbatch refused {}: {}; adjust --partition, --account, --memory, --threads or --time", file.string(),
         trim(sent.errors));
  return split(trim(sent.output), ';')[0];
}

}  // namespace

int submit_study(const RunOptions& options, const SlurmOptions& slurm) {
  RunOptions planned = options;
  if (planned.memory_bytes == 0)
    planned.memory_bytes =
        lesser(Index{8} << 30, process_allowance().memory_bytes);  // a modest share of a node
  const Request request(planned);
  Variants variants(request);
  if (!options.varied.empty()) variants.add_grid(parse_varied(options.varied));
  const std::vector<Estimate> estimates =
      options.varied.empty() ? survey(request, request.pending_jobs(), *make_cpu_device(options.threads))
                             : variants.estimates();
  // The jobs read a copy of the recipe, so that editing it while they wait changes nothing.
  const Path folder = Path(whole_path(options.out)) / "logs";
  const std::string recipe_text = request.study->recipe().toml();
  const Path recipe = folder / fmt::format("slurm-{}.toml", digest(recipe_text).substr(0, 12));
  const std::string array =
      estimates.empty() ? ""
                        : array_script(request, options, slurm, estimates, size_of(variants.all()), recipe);
  const std::string group =
      header(slurm, "myelo-group", 1, Index{2} << 30, options.varied.empty() ? "15" : "60") +
      "#SBATCH --output=slurm-%j.log\nexec " + shell_line(run_command(request, "group", recipe)) + "\n";
  if (options.dry_run) {
    fmt::print("{}{}{}", array,
               array.empty() ? "" : "\n# The group job follows, with --dependency=afterany on the array.\n",
               group);
    return 0;
  }
  write_file(recipe, recipe_text);
  const std::string array_id = array.empty() ? "" : submit(folder, array, "");
  if (array.empty()) say("every participant is up to date");
  if (!array.empty())
    fmt::print("Submitted array job {} for {}\n", array_id, counted(size_of(estimates), "unfinished job"));
  fmt::print("Submitted group job {}; logs go to {}\n", submit(folder, group, array_id), folder.string());
  return 0;
}

}  // namespace myelo
