// `myelo run` from start to end.
#include "host/pipeline/conclusion.hpp"
#include "host/pipeline/devices.hpp"
#include "host/pipeline/participants.hpp"
#include "host/pipeline/survey.hpp"
#include "host/support/console.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {

int run_study(const RunOptions& options) {
  const Request request(options);
  const std::vector<const Job*> pending = request.pending_jobs();
  const std::vector<Estimate> estimates = survey(request, pending, *make_cpu_device(request.options.threads));
  if (options.dry_run) {
    fmt::print("{}", describe_plan(request, estimates));
    return 0;
  }
  std::vector<std::unique_ptr<Device>> devices;
  if (options.level != "group") {
    if (!pending.empty() || options.device != "auto")
      devices = open_devices(options.device, request.options.threads);
    fit_devices_to_budget(request, estimates, devices);
    say(pending.empty() ? "every result is up to date"
                        : fmt::format("recipe {}: {} to do", request.study->recipe()["name"].text(),
                                      counted(size_of(pending), "job")));
    open_derivative(request, !pending.empty());
    process_subjects(request, {{&request, pending}}, devices);
  }
  return conclude(request, close_derivative(request, [&]() -> Device& {
                    if (devices.empty()) devices = open_devices(options.device, request.options.threads);
                    return *devices[0];
                  }));
}

}  // namespace myelo
