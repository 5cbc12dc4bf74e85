#include "host/study/job_channels.hpp"

#include "host/bids/electrodes.hpp"

namespace myelo {
namespace {

// The ECG's place among a recording's channels; -1 if it has none.
Index find_ecg(const Recording& recording, const std::string& wanted) {
  if (wanted != "auto") return find_channel(recording.channels, wanted);
  const auto found = std::find_if(recording.channels.begin(), recording.channels.end(),
                                  [](const Channel& c) { return c.type == "ECG" && !c.bad; });
  return found == recording.channels.end() ? -1 : found - recording.channels.begin();
}

// Without an ECG, the heartbeat is sought in the chain's channels. But one that the step names must exist.
void pick_ecg(const Step& step, JobInput& input) {
  const std::string& wanted = step["channel"].text();
  for (OpenRun& run : input.runs) run.lacks_ecg = find_ecg(run.recording, wanted) < 0;
  input.with_ecg = !std::all_of(input.runs.begin(), input.runs.end(), std::mem_fn(&OpenRun::lacks_ecg));
  if (input.with_ecg || wanted == "auto") return;
  input.mismatches.push_back({"ecg",
                              fmt::format("{}.channel: there is no channel \"{}\"; {}", step.name, wanted,
                                          suggest(wanted, input.runs[0].recording.channel_names())),
                              true});
}

bool all_have_ecg(const JobInput& input, const std::string& name) {
  return std::all_of(input.runs.begin(), input.runs.end(),
                     [&](const OpenRun& run) { return find_ecg(run.recording, name) >= 0; });
}

// The name of the ECG that the chain reads, or "auto". ICA does without one that some run lacks.
std::optional<std::string> ecg_name(const Recipe& recipe, const Job& job, JobInput& input) {
  if (const auto cardiac = recipe.step(job.chain, "cardiac")) {
    pick_ecg(*cardiac, input);
    return input.with_ecg ? std::optional((*cardiac)["channel"].text()) : std::nullopt;
  }
  for (const std::string& step :
       input.purpose == Purpose::run ? Strings() : recipe["chains"][job.chain]["steps"].texts()) {
    std::string name = recipe["steps"][step]["channel"].text();
    if (recipe.kind_of(step) != "cardiac" || !all_have_ecg(input, name)) continue;
    input.with_ecg = true;
    return name;
  }
  const auto ica = recipe.step(job.chain, "ica");
  if (!ica || !(*ica)["heart_share"].is_number()) return std::nullopt;
  std::string name = (*ica)["channel"].text();
  input.with_ecg = all_have_ecg(input, name);
  if (input.with_ecg) return name;
  if (name != "auto") pick_ecg(*ica, input);
  if (name == "auto")
    input.notes.add(
        "without an ECG in every run, no heart component is sought, so the heartbeat was not cleaned");
  return input.with_ecg ? std::optional(name) : std::nullopt;
}

}  // namespace

void check_needs(const Recipe& recipe, const Job& job, JobInput& input) {
  for (const std::string& entry : recipe["chains"][job.chain]["needs"].texts()) {
    if (std::all_of(input.runs.begin(), input.runs.end(), [&](const OpenRun& run) {
          return recipe.select({entry}, run.recording.channels).found.empty();
        }))
      input.skipped = fmt::format("{} was not recorded", entry);
  }
}

void pick_channels(const Recipe& recipe, const Job& job, JobInput& input) {
  const std::optional<std::string> ecg = ecg_name(recipe, job, input);
  const Strings entries = recipe["chains"][job.chain]["channels"].texts();
  const Recording& first = input.runs[0].recording;
  Strings unshared;
  for (const OpenRun& run : input.runs) {
    const ChannelSelection selection = recipe.select(entries, run.recording.channels);
    for (const Index i : selection.found) {
      const Channel& channel = run.recording.channels[i];
      const auto has_it = [&](const OpenRun& other) {
        return find_channel(other.recording.channels, channel.name) >= 0;
      };
      if (channel.type == "TRIG") {
        input.notes.add("{} is a trigger channel, so it was left out", channel.name);
      } else if (!std::all_of(input.runs.begin(), input.runs.end(), has_it)) {
        add_once(unshared, channel.name);
      } else if (&run.recording == &first) {
        input.channels.push_back(channel);
      }
    }
  }
  Strings absent = recipe.select(entries, first.channels).absent;
  std::erase_if(absent, [&](const std::string& name) { return contains(unshared, name); });
  if (!absent.empty()) input.notes.add("not recorded: {}", listed(absent));
  if (!unshared.empty()) input.notes.add("left out, as some runs lack them: {}", listed(unshared));
  if (input.channels.empty()) {
    input.mismatches.push_back({"channels",
                                fmt::format("none of chains.{}.channels was recorded; set it to some of {}",
                                            job.chain, listed(first.channel_names())),
                                true});
  }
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
    if (ecg) run.picks.push_back(greater(0, find_ecg(run.recording, *ecg)));
    if (!unitless.empty())
      input.notes.add(
          "{}: no voltage unit for {}, so their values were taken as µV; give units in channels.tsv",
          run.recording.name(), listed(unitless, 3));
    if (!slower.empty())
      input.notes.add("{}: stored at a lower rate and interpolated: {}", run.recording.name(),
                      listed(slower, 3));
  }
}

void check_channel_names(const Recipe& recipe, const Job& job, const Selection& selection, JobInput& input) {
  const Recording& first = input.runs[0].recording;
  const auto need = [&](const std::string& key, const std::string& name, bool fatal = false) {
    if (name == "*" || name.starts_with('@') || find_channel(input.channels, name) >= 0) return;
    const std::string cause =
        find_channel(first.channels, name) >= 0
            ? fmt::format("\"{}\" is not in the chain, or not in every run; add it to chains.{}.channels",
                          name, job.chain)
            : fmt::format("there is no channel \"{}\"; {}", name, suggest(name, first.channel_names()));
    input.mismatches.push_back({key + name, key + ": " + cause, fatal});
  };
  for (const std::string& name : recipe["chains"][job.chain]["channels"].texts())
    need(fmt::format("chains.{}.channels", job.chain), name);
  for (const Step& step : recipe.steps(job.chain)) {
    for (const Value& name :
         step.method() == "channels" ? recipe.expand(step["channels"].texts()) : Value::List()) {
      if (name.is_text()) need(step.name + ".channels", name.text(), true);
    }
  }
  for (const Condition& condition : input.conditions) {
    for (const auto& [name, potential] :
         selection.has(condition) ? recipe.potentials(job.chain, condition.name) : Value::Table()) {
      for (const char* key : {"channel", "reference", "ventral", "cca"}) {
        for (const std::string& channel :
             potential[key].text() == "none" ? Strings() : potential[key].texts())
          need(fmt::format("potentials.{}.{}", name, key), channel);
      }
    }
  }
}

void place_channels(const Study& study, JobInput& input) {
  const auto known = [&] { return std::count_if(input.positions.begin(), input.positions.end(), is_known); };
  const auto place = [&](const std::vector<Electrode>& electrodes) {
    input.positions.assign(input.channels.size(), no_position);
    for (const Electrode& electrode : electrodes) {
      if (const Index row = find_channel(input.channels, electrode.name); row >= 0)
        input.positions[row] = electrode.position;
    }
    return 2 * known() >= size_of(input.channels);
  };
  std::vector<Electrode> given;
  for (const auto& [name, at] : study.recipe()["positions_mm"].table())
    given.push_back({name, {at.numbers()[0], at.numbers()[1], at.numbers()[2]}});
  std::vector<Electrode> standard;
  standard.reserve(input.channels.size());
  for (const Channel& channel : input.channels)
    standard.push_back({channel.name, standard_position(channel.name)});
  // One source serves all channels, as each has its own origin.
  if (place(given)) return;
  const auto spaces = read_electrodes(study.dataset(), *input.runs[0].run, input.notes);
  if (std::none_of(spaces.begin(), spaces.end(), place) && !place(standard)) place({});
}

}  // namespace myelo
