#include "host/bids/sidecars.hpp"

#include <unistd.h>

#include <set>

#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

const Strings channel_types{"EEG",  "ECG", "EKG",   "EOG",     "HEOG", "VEOG", "EMG",   "MISC",     "TRIG",
                            "RESP", "REF", "AUDIO", "EYEGAZE", "GSR",  "PPG",  "PUPIL", "SYSCLOCK", "TEMP"};

// Spreadsheets and pandas turn the code 7 into 7.0 or 7,0.
Strings without_empty_decimals(Strings labels) {
  for (std::string& label : labels) {
    const std::size_t mark = label.find_last_not_of('0');
    const bool decimal =
        mark != std::string::npos && mark + 1 < label.size() && (label[mark] == '.' || label[mark] == ',');
    if (decimal && parse_integer(label.substr(0, mark))) label.erase(mark);
  }
  return labels;
}

// trial_type, unless it is the same for every event while `value` names or separates them.
bool value_is_label(const Strings& types, const Strings& values) {
  std::set<std::string> distinct_types;
  std::set<std::string> distinct_values;
  for (std::size_t i = 0; i < types.size(); ++i) {
    if (is_join_label(types[i]) || is_join_label(values[i])) continue;
    if (!types[i].empty()) distinct_types.insert(lower(types[i]));
    if (!values[i].empty()) distinct_values.insert(values[i]);
  }
  if (distinct_types.empty()) return true;
  const bool generic =
      distinct_types.size() == 1 &&
      contains(Strings{"stimulus", "stim", "trigger", "event", "marker", "status"}, *distinct_types.begin());
  return generic && (distinct_values.size() > 1 ||
                     (distinct_values.size() == 1 && !parse_number(*distinct_values.begin())));
}

// BIDS makes onset the authority, but a spreadsheet may have rounded it.
void compare_with_samples(const Table& table, const std::vector<double>& onsets_s, double rate_hz,
                          Notes& notes) {
  const Strings samples = table.cells("sample");
  for (Index row = 0; row < table.rows(); ++row) {
    const auto sample = parse_number(samples[row]);
    if (sample && std::abs(onsets_s[row] * rate_hz - *sample) > 1.501) {  // the column may count from 1
      notes.add("{}: onset {} s and sample {} disagree at {} Hz; onsets were used", table.where(row),
                onsets_s[row], *sample, rate_hz);
      return;
    }
  }
}

std::optional<std::vector<Event>> read_events(const Dataset& dataset, const Run& run,
                                              const std::string& label_column, double rate_hz, Notes& notes) {
  const std::vector<Path> files = dataset.sidecars(run, "events", ".tsv");
  if (files.empty()) return std::nullopt;
  const bool automatic = label_column == "auto";
  const std::string chosen = replace_all(lower(label_column), " ", "_");
  const Table table =
      Table::read(files.back(), automatic ? Strings{"onset"} : Strings{"onset", chosen}, notes);
  const std::vector<double> onsets_s = table.numbers("onset", notes);
  Strings labels = without_empty_decimals(table.labels(automatic ? "trial_type" : chosen));
  Strings aliases = without_empty_decimals(table.labels(automatic ? "value" : chosen));
  if (automatic && value_is_label(labels, aliases)) std::swap(labels, aliases);
  if (rate_hz > 0) compare_with_samples(table, onsets_s, rate_hz, notes);
  const Strings types = table.labels("trial_type");
  const Strings values = table.labels("value");
  std::vector<Event> events;
  for (Index row = 0; row < table.rows(); ++row) {
    std::string label = labels[row].empty() ? aliases[row] : labels[row];
    if (!is_join_label(label) && (is_join_label(types[row]) || is_join_label(values[row])))
      label = "boundary";
    if (!std::isnan(onsets_s[row]))
      events.push_back({onsets_s[row], label.empty() ? "unlabelled" : label, aliases[row]});
  }
  if (size_of(events) < table.rows()) {
    notes.add("{}: skipped {} without an onset", files.back().filename().string(),
              counted(table.rows() - size_of(events), "row"));
  }
  return events;
}

// Exact names first; then, among the rest, those that differ only in case and padding.
std::vector<const Channel*> match_by_name(const std::vector<Channel>& recorded,
                                          const std::vector<Channel>& rows) {
  std::vector<const Channel*> matches(recorded.size());
  for (const bool exact : {true, false}) {
    const auto key = [&](const std::string& name) {
      return exact ? name : replace_all(replace_all(lower(name), " ", ""), ".", "");
    };
    std::multimap<std::string, const Channel*> free;
    for (const Channel& row : rows) {
      if (!contains(matches, &row)) free.emplace(key(row.name), &row);
    }
    for (std::size_t i = 0; i < recorded.size(); ++i) {
      const std::string name = key(recorded[i].name);
      if (matches[i] == nullptr && free.count(name) == 1) matches[i] = free.extract(name).mapped();
    }
  }
  return matches;
}

void apply_channels(Recording& recording, const std::vector<Channel>& rows, bool by_position) {
  std::vector<const Channel*> matches = match_by_name(recording.channels, rows);
  if (by_position) {
    if (rows.size() != matches.size()) {
      fail("{}: has {} channels and channels.tsv {}, so they cannot be matched by position", recording.name(),
           matches.size(), rows.size());
    }
    for (std::size_t i = 0; i < rows.size(); ++i) matches[i] = &rows[i];
  }
  Strings unlisted;
  Strings conflicts;
  Strings borrowed;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    Channel& channel = recording.channels[i];
    const Channel* row = matches[i];
    if (row == nullptr) {
      unlisted.push_back(channel.name);
      continue;
    }
    channel.name = row->name;
    channel.bad = channel.bad || row->bad;
    if (!row->type.empty()) channel.type = row->type;
    const auto stated = microvolts_in(row->unit);
    if (!stated || channel.type == "TRIG" || recording.format == "HDF5 store") continue;
    if (!microvolts_in(channel.unit) && !recording.unit_fixed) {
      channel.unit = row->unit;
      borrowed.push_back(channel.name);
    } else if (stated != microvolts_in(channel.unit)) {
      conflicts.push_back(channel.name);
    }
  }
  Strings absent;
  for (const Channel& row : rows) {
    if (!contains(matches, &row)) absent.push_back(row.name);
  }
  const std::string name = recording.name();
  if (!borrowed.empty())
    recording.notes.add("{}: has no usable unit for {}, so that of channels.tsv was used", name,
                        listed(borrowed, 3));
  if (!conflicts.empty())
    recording.notes.add("{}: channels.tsv gives another unit for {}; the recording's was used", name,
                        listed(conflicts, 3));
  if (!unlisted.empty() || !absent.empty()) {
    recording.notes.add(
        "{}: unmatched channels: {} only in the recording, {} only in channels.tsv (--set "
        "match_channels=position relabels by row)",
        name, listed(unlisted, 6), listed(absent, 6));
  }
}

void apply_events(Recording& recording, std::vector<Event> events) {
  if (events.empty() && !recording.events.empty()) {
    return recording.notes.add("{}: events.tsv has no events, so the recording's were used",
                               recording.name());
  }
  // The recording's own breaks stay. A sidecar's copy of one may be rounded to the next sample.
  const std::vector<Index> known = recording.joins;
  recording.events.clear();
  for (Event& event : events) {
    event.sample *= recording.rate_hz;
    const Index at = nearest_sample(event.sample);
    const auto near = std::lower_bound(known.begin(), known.end(), at - 1);
    if (is_join_label(event.label) && near != known.end() && *near <= at + 1)
      event.sample = static_cast<double>(*near);
    recording.add_event(std::move(event));
  }
}

}  // namespace

Value run_metadata(const Dataset& dataset, const Run& run, Notes& notes) {
  Value merged;
  for (const Path& file : dataset.sidecars(run, "eeg", ".json")) {
    try {
      const Value level = read_json(file, notes);
      for (const auto& [key, value] : level.table())
        merged.at(key) =
            value.is_text() && parse_number(value.text()) ? Value(*parse_number(value.text())) : value;
    } catch (const DataError& failure) {  // nothing in it is needed to read the signal
      notes.add("{}", failure.what());
    }
  }
  return merged;
}

std::optional<std::vector<Channel>> sidecar_channels(const Dataset& dataset, const Run& run, Notes& notes) {
  const std::vector<Path> files = dataset.sidecars(run, "channels", ".tsv");
  if (files.empty()) return std::nullopt;
  const Table table = Table::read(files.back(), {"name"}, notes);
  const Strings names = table.cells("name");
  const Strings types = table.labels("type");
  const Strings units = table.labels(table.has("units") ? "units" : "unit");
  const Strings states = table.labels("status");
  if (table.rows() > 0) require_channel_count(static_cast<double>(table.rows()), files.back());
  std::vector<Channel> channels;
  std::set<std::string> seen;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string state = lower(states[row]);
    if (!contains(Strings{"", "good", "bad", "-", "none"}, state))
      fail("{}: status is \"{}\"; write good, bad or n/a", table.where(row), one_line(states[row]));
    if (names[row].empty()) {
      notes.add("{}: rows without a name were skipped", files.back().filename().string());
      continue;
    }
    if (!types[row].empty() && !contains(channel_types, upper(types[row]))) {
      notes.add("{}: \"{}\" is no BIDS channel type; {}", files.back().filename().string(), types[row],
                suggest(types[row], channel_types));
    }
    if (!seen.insert(names[row]).second)
      fail("{}: {} is listed twice; keep one row", table.where(row), one_line(names[row]));
    channels.push_back(
        {names[row], replace_all(upper(types[row]), "EKG", "ECG"), units[row], 1, 0, state == "bad"});
  }
  return channels;
}

std::optional<std::vector<Event>> sidecar_events(const Dataset& dataset, const Run& run,
                                                 const std::string& label_column, Notes& notes) {
  return read_events(dataset, run, label_column, 0, notes);
}

Recording open_run(const Dataset& dataset, const Run& run, const SidecarOptions& options) {
  if (run.header.empty()) fail("{}", run.problem);
  Recording recording = open_recording(run.header);
  if (recording.channels.empty())
    fail("{}: holds annotations but no signal; restore the recording", run.header.string());
  Notes& notes = recording.notes;
  const Value metadata = run_metadata(dataset, run, notes);
  recording.mains_hz = std::fmax(0, metadata["PowerLineFrequency"].number());
  const double stated_hz = metadata["SamplingFrequency"].number();
  if (std::abs(stated_hz / recording.rate_hz - 1) > 1e-4) {
    notes.add("{}: sampled at {} Hz, though its sidecar says {}; the recording's rate was used",
              recording.name(), recording.rate_hz, stated_hz);
  }
  if (const auto rows = sidecar_channels(dataset, run, notes))
    apply_channels(recording, *rows, options.channels_by_position);
  if (auto events = read_events(dataset, run, options.label_column, recording.rate_hz, notes))
    apply_events(recording, std::move(*events));
  recording.finish();
  // A format whose length is just the file's size shows a cut only here.
  const double present_s = static_cast<double>(recording.samples) / recording.rate_hz;
  const double stated_s = metadata["RecordingDuration"].number();
  if (!recording.partial && recording.joins.empty() && stated_s > present_s + 1) {
    recording.partial =
        !recording.events.empty() && recording.events.back().sample >= static_cast<double>(recording.samples);
    notes.add("{}: holds {:.1f} s, though its sidecar says {:.1f}", recording.name(), present_s, stated_s);
  }
  return recording;
}

Recording describe_run(const Dataset& dataset, const Run& run, const SidecarOptions& options) {
  if (run.downloaded() || run.header.empty()) return open_run(dataset, run, options);
  Recording recording;
  recording.path = run.header;
  const Value metadata = run_metadata(dataset, run, recording.notes);
  recording.rate_hz = metadata["SamplingFrequency"].number();
  recording.mains_hz = std::fmax(0, metadata["PowerLineFrequency"].number());
  recording.channels = sidecar_channels(dataset, run, recording.notes).value_or(std::vector<Channel>());
  auto events = sidecar_events(dataset, run, options.label_column, recording.notes);
  if (recording.channels.empty() || !events || !(recording.rate_hz > 0))
    return open_run(dataset, run, options);
  const double stated = metadata["RecordingDuration"].number() * recording.rate_hz;
  recording.samples = stated >= 1 && stated < limits::samples
                          ? nearest_sample(stated)
                          : greater(1, run.bytes() / (2 * size_of(recording.channels)));
  apply_events(recording, std::move(*events));
  recording.finish();
  return recording;
}

bool is_available(const Dataset& dataset, const Run& run) {
  const std::vector<Path> files = dataset.inputs(run);
  return std::all_of(files.begin(), files.end(),
                     [](const Path& file) { return access(file.c_str(), R_OK) == 0; });
}

Recording open_with_sidecars(const Path& path) {
  const Path file = std::filesystem::absolute(path).lexically_normal();
  Path root = file.parent_path().parent_path();
  if (root.filename().string().starts_with("ses-")) root = root.parent_path();
  const bool in_dataset =
      file.parent_path().filename() == "eeg" && root.filename().string().starts_with("sub-");
  if (in_dataset && file.filename().string().starts_with("sub-") &&
      BidsName(file.filename().string()).suffix == "eeg" && is_named(file)) {
    const Dataset dataset(root.parent_path());
    for (const Run& run : dataset.runs()) {
      if (run.header == file) return open_run(dataset, run);
    }
  }
  return open_recording(path);
}

}  // namespace myelo
