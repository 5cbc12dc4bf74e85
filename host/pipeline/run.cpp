// `myelo run` from start to end.
#include "host/pipeline/derivative.hpp"
#include "host/pipeline/devices.hpp"
#include "host/pipeline/participants.hpp"
#include "host/pipeline/survey.hpp"
#include "host/support/console.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

bool is_selected(const Request& request, const Value& status) {
  const std::string& session = status["session_id"].text();
  const Sitting sitting{status["participant_id"].text().substr(4), session.empty() ? "" : session.substr(4)};
  const Job* job = request.study->find_job(sitting, status["chain"].text(), status["task"].text());
  if (job == nullptr || !request.selection.has(*job)) return false;
  const bool whole_task = job->conditions.empty() && status["label"].text().empty();
  return whole_task || request.selection.has_condition(status["condition"].text(), status["label"].text());
}

// Prints the short form of the results, and returns the exit status.
int conclude(const Request& request, const Tables& tables) {
  std::map<std::string, Index> states;
  Value::List selected;
  for (const Value& status : tables.status) {
    if (!is_selected(request, status)) continue;
    selected.push_back(status);
    ++states[status["state"].text()];
    if (status["state"].text() == "done") continue;
    say(fmt::format("{}: {} {}: {}", status["state"].text(),
                    trim(status["participant_id"].text() + " " + status["session_id"].text()),
                    status["condition"].text(), status["message"].text()));
  }
  constexpr std::size_t most_rows = 24;
  if (tables.potentials.empty()) {
    selected.resize(std::min(selected.size(), most_rows));
    fmt::print(
        "{}",
        aligned_table(tables.columns({"participant_id", "condition", "state", "trials_found", "trials_kept"}),
                      selected));
  } else if (tables.potentials.size() <= 8) {
    fmt::print("{}", aligned_table(tables.columns({"participant_id", "condition", "potential", "source",
                                                   "latency_ms", "amplitude", "unit", "snr", "detected"}),
                                   tables.potentials));
  } else if (request.options.level != "participant") {
    fmt::print("{}",
               aligned_table(tables.columns({"condition", "potential", "source", "n", "n_detected",
                                             "latency_ms_mean", "amplitude_mean", "unit", "snr_mean", "p"}),
                             tables.group));
  }
  fmt::print("{} done, {} partial, {} failed. Results{} are in {}\n", states["done"], states["partial"],
             states["failed"], request.study->dataset().simulated() ? " (from simulated data)" : "",
             request.layout.root.string());
  return states["partial"] + states["failed"] > 0 ? 1 : 0;
}

}  // namespace

int run_study(const RunOptions& options) {
  const Request request(options);
  const std::vector<const Job*> pending = request.pending_jobs();
  const std::vector<Estimate> estimates = survey(request, pending, *make_cpu_device(request.options.threads));
  if (options.dry_run) {
    fmt::print("{}", describe_plan(request, estimates));
    return 0;
  }
  if (options.level != "group") {
    std::vector<std::unique_ptr<Device>> devices;
    if (!pending.empty() || options.device != "auto")
      devices = open_devices(options.device, request.options.threads);
    // Each device works within an equal share of the budget.
    for (const Estimate& estimate : estimates) {
      while (size_of(devices) * estimate.least_bytes > request.options.memory_bytes) devices.pop_back();
    }
    say(pending.empty() ? "every result is up to date"
                        : fmt::format("recipe {}: {} to do", request.study->recipe()["name"].text(),
                                      counted(size_of(pending), "job")));
    open_derivative(request, !pending.empty());
    process_sittings(request, pending, devices);
  }
  return conclude(request, close_derivative(request));
}

}  // namespace myelo
