// `myelo submit`: hands a run or a sweep to a Slurm cluster.
#include <fmt/format.h>

#include "host/commands/commands.hpp"
#include "host/commands/program_registry.hpp"
#include "host/commands/setting_warnings.hpp"
#include "host/commands/variants.hpp"
#include "host/commands/varied_keys.hpp"
#include "host/execute/frozen_inputs.hpp"
#include "host/execute/options.hpp"
#include "host/execute/request.hpp"
#include "host/execute/reuse.hpp"
#include "host/execute/slurm.hpp"
#include "host/execute/survey.hpp"
#include "host/support/console.hpp"
#include "host/support/files.hpp"
#include "host/support/resource_limits.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {

int submit_study(const RunOptions& options, const SlurmOptions& slurm) {
  constexpr Index default_memory_bytes = Index{8} << 30;  // a modest share of a node
  RunOptions planned = options;
  if (planned.memory_bytes == 0)
    planned.memory_bytes = lesser(default_memory_bytes, process_limits().memory_bytes);
  const Request request(program_registry(), planned);
  Variants variants(request, "sweep");
  std::vector<JobEstimate> estimates;
  if (options.varied.empty()) {
    warn_of_idle_settings({&request.recipe()}, "run");
    estimates = survey(request, pending_jobs(request), *make_cpu_device(options.threads));
    check_named_data({&request});
  } else {
    variants.add_grid(parse_varied(options.varied));
    variants.warn_of_settings();
    estimates = variants.estimates();
  }

  const FrozenInputs frozen(request);
  const Path& folder = frozen.folder();
  const std::string array =
      estimates.empty() ? ""
                        : array_script(request, options, slurm, estimates, size_of(variants.all()), frozen);
  const std::string group = group_script(request, options, slurm, size_of(variants.all()), frozen);
  if (options.dry_run) {
    fmt::print("{}{}{}", array,
               array.empty() ? "" : "\n# The group job follows, with --dependency=afterany on the array.\n",
               group);
    return 0;
  }
  frozen.write();
  request.conclude_inputs();
  std::string array_id;
  if (array.empty()) {
    say("every participant is up to date");
  } else {
    array_id = submit_script(folder, array, "");
    fmt::print("Submitted array job {} for {}\n", array_id, counted(size_of(estimates), "unfinished job"));
  }
  fmt::print("Submitted group job {}; logs go to {}\n", submit_script(folder, group, array_id),
             folder.string());
  return 0;
}

}  // namespace myelo
