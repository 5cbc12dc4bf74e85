// Matches the channels that a chain asks for to those of a job's recordings, and finds their positions.
#include "host/plan/job_channels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <optional>

#include "host/bids/electrodes.hpp"
#include "host/formats/channel_types.hpp"
#include "host/formats/recording.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/step.hpp"
#include "host/spatial/positions.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// The index of the channel with this name or, without a name, of the first good ECG channel; -1 if there is
// none.
Index find_ecg(const Recording& recording, const std::optional<std::string>& name) {
  if (name) return find_channel(recording.channels, *name);
  const Channel* found = first_where(
      recording.channels, [](const Channel& channel) { return channel.type == "ECG" && !channel.bad; });
  return found == nullptr ? -1 : found - recording.channels.data();
}

// Marks the runs that lack the ECG, and returns whether any run has it. If the request names a channel that
// no run has, adds a fatal mismatch.
bool take_ecg_where_present(const EcgRequest& request, OpenedJob& opened) {
  std::vector<OpenRun>& runs = opened.input.runs;
  for (OpenRun& run : runs) run.lacks_ecg = find_ecg(run.recording, request.channel) < 0;
  if (!std::all_of(runs.begin(), runs.end(), std::mem_fn(&OpenRun::lacks_ecg))) return true;
  if (request.channel)
    opened.mismatches.push_back(
        {"ecg",
         fmt::format("{}.channel: there is no channel \"{}\"; {}", request.step, *request.channel,
                     suggest(*request.channel, runs[0].recording.channel_names())),
         Mismatch::Effect::fatal});
  return false;
}

// Returns the request whose ECG the chain will read; null if it will read no ECG.
const EcgRequest* choose_ecg(const ChainPlan& plan, OpenedJob& opened) {
  const std::vector<OpenRun>& runs = opened.input.runs;
  for (const EcgRequest& request : plan.ecg_requests) {
    if (std::all_of(runs.begin(), runs.end(),
                    [&](const OpenRun& run) { return find_ecg(run.recording, request.channel) >= 0; }))
      return &request;
    if (request.use == EcgRequest::Use::for_benchmarks) continue;
    if (request.use == EcgRequest::Use::essential || request.channel)
      return take_ecg_where_present(request, opened) ? &request : nullptr;
    opened.notes.add(
        "without an ECG in every run, no heart component is sought, so the heartbeat was not cleaned");
  }
  return nullptr;
}

// Takes those of the chain's channels that every run has, with their names as the first run spells them.
void take_shared_channels(const ChainPlan& plan, OpenedJob& opened) {
  JobInput& input = opened.input;
  const Recording& first = input.runs[0].recording;
  Strings unshared;
  for (const OpenRun& run : input.runs) {
    for (const Index place : plan.channels.select(run.recording.channels)) {
      const Channel& channel = run.recording.channels[place];
      const auto has_it = [&](const OpenRun& other) {
        return find_channel(other.recording.channels, channel.name) >= 0;
      };
      if (channel.type == "TRIG") {
        opened.notes.add("{} is a trigger channel, so it was left out", channel.name);
      } else if (!std::all_of(input.runs.begin(), input.runs.end(), has_it)) {
        add_once(unshared, channel.name);
      } else if (&run.recording == &first) {
        input.channels.push_back(channel);
      }
    }
  }
  Strings absent = plan.channels.absent(first.channels);
  std::erase_if(absent, [&](const std::string& name) { return contains(unshared, name); });
  if (!absent.empty()) opened.notes.add("not recorded: {}", short_list(absent));
  if (!unshared.empty()) opened.notes.add("left out, as some runs lack them: {}", short_list(unshared));
  if (input.channels.empty())
    opened.mismatches.push_back({"channels",
                                 fmt::format("none of chains.{}.channels was recorded; set it to some of {}, "
                                             "or give a group one of their types: {}",
                                             plan.chain, short_list(first.channel_names()),
                                             short_list(distinct(first.channels, &Channel::type))),
                                 Mismatch::Effect::fatal});
}

// Says which channels the chain takes or leaves on the strength of a type that may be wrong.
void note_guessed_types(const ChainPlan& plan, OpenedJob& opened) {
  const JobInput& input = opened.input;
  const Strings named = plan.channels.names();
  Strings doubtful = doubtful_channels(input.channels);
  std::erase_if(doubtful, [&](const std::string& name) { return contains(named, name); });
  if (!doubtful.empty())
    opened.notes.add(
        "taken for EEG, though their names are not those of scalp electrodes: {} (channels.types gives other "
        "types)",
        short_list(doubtful));
  const Strings left_out = distinct(rows_where(input.runs[0].recording.channels,
                                               [&](const Channel& channel) {
                                                 Channel as_eeg = channel;
                                                 as_eeg.type = "EEG";
                                                 return channel.type_is_guessed && channel.type == "MISC" &&
                                                        find_channel(input.channels, channel.name) < 0 &&
                                                        !plan.channels.select({as_eeg}).empty();
                                               }),
                                    &Channel::name);
  if (!left_out.empty())
    opened.notes.add("left out, as they have no type and do not seem to be EEG: {}", short_list(left_out));
}

}  // namespace

Strings doubtful_channels(const std::vector<Channel>& channels) {
  const std::vector<Channel> eeg = rows_where(channels, &Channel::type, "EEG");
  const auto is_standard = [](const Channel& channel) { return is_known(standard_position(channel.name)); };
  // C7 is no stranger among C1 to C6.
  const auto letters_of = [](const Channel& channel) { return join(words_in(channel.name), " "); };
  const Strings usual_letters = distinct(rows_where(eeg, is_standard), letters_of);
  // Where a third of the names are standard ones, the others stand out. Elsewhere the maker numbers them.
  const bool has_standard_names = 3 * std::ranges::count_if(eeg, is_standard) >= size_of(eeg);
  return distinct(rows_where(eeg,
                             [&](const Channel& channel) {
                               const Strings words = words_in(channel.name);
                               const bool is_spare_input =
                                   !words.empty() && contains(Strings{"exg", "aux", "bip", "ext"}, words[0]);
                               return !channel.is_reference && !channel.type_is_given &&
                                      (is_spare_input || !type_by_name(channel.name).empty() ||
                                       (channel.type_is_guessed && has_standard_names &&
                                        !contains(usual_letters, letters_of(channel))));
                             }),
                  &Channel::name);
}

std::string unmet_need(const ChainPlan& plan, const JobInput& input) {
  std::string reason;
  for (const ChannelSet& need : plan.needs.each()) {
    if (std::all_of(input.runs.begin(), input.runs.end(),
                    [&](const OpenRun& run) { return need.select(run.recording.channels).empty(); }))
      reason = fmt::format("{} was not recorded", need.text());
  }
  return reason;
}

void pick_channels(const ChainPlan& plan, OpenedJob& opened) {
  JobInput& input = opened.input;
  const EcgRequest* ecg = choose_ecg(plan, opened);
  input.with_ecg = ecg != nullptr;
  input.seeks_beats_in_channels =
      !plan.ecg_requests.empty() && plan.ecg_requests[0].use != EcgRequest::Use::helpful;
  take_shared_channels(plan, opened);
  note_guessed_types(plan, opened);
  input.patches = {multiples(size_of(input.channels), 1)};
  for (OpenRun& run : input.runs) {
    Strings unitless;
    Strings slower;
    for (Channel& channel : input.channels) {
      const Channel& own =
          run.recording.channels[run.picks.emplace_back(find_channel(run.recording.channels, channel.name))];
      channel.bad = channel.bad || own.bad;
      if (!microvolts_in(own.unit)) unitless.push_back(own.name);
      if (own.rate_hz > 0) slower.push_back(own.name);
    }
    // A run without the ECG reads its first channel as a placeholder.
    if (ecg != nullptr) run.picks.push_back(greater(0, find_ecg(run.recording, ecg->channel)));
    if (!unitless.empty())
      opened.notes.add(
          "{}: no voltage unit for {}, so their values were taken as µV; give units in channels.tsv",
          run.recording.name(), short_list(unitless, 3));
    if (!slower.empty())
      opened.notes.add("{}: stored at a lower rate and interpolated: {}", run.recording.name(),
                       short_list(slower, 3));
  }
}

void require_channel(const ChainPlan& plan, const std::string& key, const std::string& name,
                     Mismatch::Effect effect, OpenedJob& opened) {
  if (name == "*" || name.starts_with('@') || find_channel(opened.input.channels, name) >= 0) return;
  const Recording& first = opened.input.runs[0].recording;
  const std::string cause =
      find_channel(first.channels, name) >= 0
          ? fmt::format("\"{}\" is not in the chain, or not in every run; add it to chains.{}.channels", name,
                        plan.chain)
          : fmt::format("there is no channel \"{}\"; {}", name, suggest(name, first.channel_names()));
  opened.mismatches.push_back({key + name, key + ": " + cause, effect});
}

Mismatch missing_label(const std::string& subject, const std::string& label, const Strings& known) {
  return {subject,
          fmt::format("{}: no event is labelled \"{}\"; {}", subject, label, list_and_suggest(label, known))};
}

void check_channel_names(const ChainPlan& plan, OpenedJob& opened) {
  for (const std::string& name : plan.channels.texts())
    require_channel(plan, fmt::format("chains.{}.channels", plan.chain), name, Mismatch::Effect::none,
                    opened);
  for (const PlannedStep& planned : plan.steps) {
    const std::optional<RequiredChannels> required = planned.step->required_channels();
    if (!required) continue;
    for (const std::string& name : required->names)
      require_channel(plan, planned.step->name + "." + required->key, name, Mismatch::Effect::fatal, opened);
  }
}

void place_channels(const Dataset& dataset, const ChainPlan& plan, OpenedJob& opened) {
  JobInput& input = opened.input;
  const auto known = [&] { return std::count_if(input.positions.begin(), input.positions.end(), is_known); };
  const auto names_of = [](const std::vector<Channel>& channels) {
    Strings names;
    for (const Channel& channel : channels) names.push_back(channel.name);
    return names;
  };
  std::vector<Channel> as_named = input.channels;  // as the source of positions calls them
  // Replaces all positions with those of these electrodes. Returns whether at least half the channels got
  // one.
  const auto place = [&](const std::vector<Electrode>& electrodes) {
    input.positions = positions_by_standard_name(names_of(as_named), electrodes);
    for (const Electrode& electrode : electrodes) {
      if (const Index row = find_channel(as_named, electrode.name); row >= 0)
        input.positions[row] = electrode.position;
    }
    return 2 * known() >= size_of(input.channels);
  };
  std::vector<Electrode> given;
  given.reserve(plan.positions_mm.size());
  for (const auto& [name, position] : plan.positions_mm) given.push_back({name, position});
  const Strings labels = names_of(input.channels);
  std::vector<Electrode> standard;
  for (const std::string& name : standard_electrode_names(labels))
    standard.push_back({labels[standard.size()], montage_position(name)});
  // Each source of positions has its own coordinate system, so sources are never mixed.
  if (place(given)) return;
  const auto spaces = read_electrodes(dataset, *input.runs[0].run, opened.notes);
  for (Channel& channel : as_named)
    channel.name = channel.recorded_name.empty() ? channel.name : channel.recorded_name;
  if (std::ranges::any_of(spaces, place)) return;
  as_named = input.channels;
  if (!place(standard)) place({});
}

}  // namespace myelo
