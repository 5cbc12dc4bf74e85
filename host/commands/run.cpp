// `myelo run`: processes the participants whose results are not up to date, and then the group.
#include <fmt/format.h>

#include <memory>

#include "host/commands/commands.hpp"
#include "host/commands/conclusion.hpp"
#include "host/commands/derivative.hpp"
#include "host/commands/program_registry.hpp"
#include "host/commands/setting_warnings.hpp"
#include "host/execute/devices.hpp"
#include "host/execute/dry_run.hpp"
#include "host/execute/options.hpp"
#include "host/execute/participants.hpp"
#include "host/execute/request.hpp"
#include "host/execute/reuse.hpp"
#include "host/execute/survey.hpp"
#include "host/plan/job.hpp"
#include "host/support/console.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {

int run_study(const RunOptions& options) {
  const Request request(program_registry(), options);
  warn_of_idle_settings({&request.recipe()}, "run");
  const std::vector<const Job*> pending = pending_jobs(request);
  const std::vector<JobEstimate> estimates =
      survey(request, pending, *make_cpu_device(request.options.threads));
  check_named_data({&request});
  if (options.dry_run) {
    fmt::print("{}", describe_work(request, estimates));
    request.conclude_inputs();
    return 0;
  }
  std::vector<std::unique_ptr<Device>> devices;
  if (options.does_participants()) {
    if (!pending.empty() || !options.device.is_automatic())
      devices = open_devices(options.device, request.options.threads);
    fit_devices_to_budget(request, estimates, devices);
    say(pending.empty()
            ? "every result is up to date"
            : fmt::format("recipe {}: {} to do", request.recipe().name, counted(size_of(pending), "job")));
    open_derivative(request, !pending.empty());
    process_subjects(request, {{&request, pending}}, devices);
  }
  // The group level opens a device only if it has work to do.
  const auto group_device = [&]() -> Device& {
    if (devices.empty()) devices = open_devices(options.device, request.options.threads);
    return *devices[0];
  };
  return print_conclusion(request, close_derivative(request, group_device));
}

}  // namespace myelo
