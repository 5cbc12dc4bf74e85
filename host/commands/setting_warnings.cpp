#include "host/commands/setting_warnings.hpp"

#include <algorithm>
#include <set>

#include "host/plan/job_channels.hpp"
#include "host/plan/open_job.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void warn_of_idle_settings(const std::vector<const Recipe*>& recipes, const std::string& command) {
  const auto applies = [&](const IdleSetting& setting) {
    return setting.counts_in.empty() || !(command.empty() || contains(setting.counts_in, command));
  };
  Notes warnings;
  for (const std::string& name : distinct(recipes.at(0)->given.idle, &IdleSetting::name)) {
    Strings reasons;
    bool is_always_idle = true;
    for (const Recipe* recipe : recipes) {
      const auto found = rows_where(rows_where(recipe->given.idle, &IdleSetting::name, name), applies);
      is_always_idle = is_always_idle && !found.empty();
      for (const IdleSetting& setting : found) add_once(reasons, setting.reason);
    }
    if (is_always_idle) warnings.add("{} has no effect: {}", name, join(reasons, "; "));
  }
  warn(warnings);
}

namespace {

// A misspelt label in events.bad would keep the very trials that it is to drop. Few participants may have a
// label, so all are searched before it counts as wrong.
void require_bad_labels(const Request& request) {
  Strings unknown = request.recipe().events.bad.value_or(Strings());
  std::set<std::string> known;
  for (const Job& job : request.study->jobs()) {
    if (unknown.empty() || !std::ranges::all_of(job.runs, &Run::downloaded)) return;
    check_interrupt();
    known.merge(open_job(request.dataset(), job, {}, OpenPurpose::to_estimate).labels);
    std::erase_if(unknown, [&](const std::string& label) { return known.contains(label); });
  }
  if (!unknown.empty() && !known.empty())
    fail<UsageError>("{}: {}", request.options.bids,
                     missing_label("events.bad", unknown[0], {known.begin(), known.end()}).message);
}

}  // namespace

void check_named_data(const std::vector<const Request*>& requests) {
  for (const Request* request : requests) require_bad_labels(*request);
  std::vector<NamedChannel> unknown;
  for (const Request* request : requests) {
    const std::vector<NamedChannel>& named = request->recipe().given.channels;
    unknown.insert(unknown.end(), named.begin(), named.end());
  }
  // Headers are opened only until every name has been found, which the first participant's usually do.
  const Request& request = *requests.at(0);
  Strings known;
  for (const Job& job : request.study->jobs()) {
    if (unknown.empty()) return;
    if (!request.selection.has(job)) continue;
    check_interrupt();
    const OpenedJob opened = open_job(request.dataset(), job, request.selection, OpenPurpose::to_estimate);
    for (const OpenRun& run : opened.input.runs) {
      for (const Channel& channel : run.recording.channels) add_once(known, channel.name);
      std::erase_if(unknown, [&](const NamedChannel& named) {
        return find_channel(run.recording.channels, named.channel) >= 0;
      });
    }
  }
  if (known.empty()) return;
  for (const std::string& group : request.recipe().group_names) known.push_back("@" + group);
  Notes warnings;
  for (const auto& [key, channel] : unknown) {
    warnings.add("{} names the channel \"{}\", which no selected recording has; {}", key, channel,
                 suggest(channel, known));
  }
  warn(warnings);
}

}  // namespace myelo
