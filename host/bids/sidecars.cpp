#include "host/bids/sidecars.hpp"

#include <unistd.h>

#include <set>

#include "host/bids/eeg_metadata.hpp"
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

const Strings channel_types{"EEG",  "ECG", "EKG",   "EOG",     "HEOG", "VEOG", "EMG",   "MISC",     "TRIG",
                            "RESP", "REF", "AUDIO", "EYEGAZE", "GSR",  "PPG",  "PUPIL", "SYSCLOCK", "TEMP"};

// Turns labels such as 7.0 and 7,0 back into 7. Spreadsheets and pandas write event codes that way.
Strings without_empty_decimals(Strings labels) {
  for (std::string& label : labels) {
    const std::size_t mark = label.find_last_not_of('0');
    const bool decimal =
        mark != std::string::npos && mark + 1 < label.size() && (label[mark] == '.' || label[mark] == ',');
    if (decimal && parse_integer(label.substr(0, mark))) label.erase(mark);
  }
  return labels;
}

// Whether the column `value` names the events better than `trial_type` does. It does if trial_type is empty.
// It also does if trial_type is always one generic word, while `value` varies or is a name.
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

// Warns if the columns `onset` and `sample` disagree, as when a spreadsheet has rounded the onsets. The
// onsets are still used, as BIDS prescribes.
void compare_with_samples(const Table& table, const std::vector<double>& onsets_s, double rate_hz,
                          Notes& notes) {
  const Strings samples = table.cells("sample");
  for (Index row = 0; row < table.rows(); ++row) {
    const auto sample = parse_number(samples[row]);
    // Allow half a sample for rounding, and one more because the column may count from 1.
    if (sample && std::abs(onsets_s[row] * rate_hz - *sample) > 1.501) {
      notes.add("{}: onset {} s and sample {} disagree at {} Hz; onsets were used", table.where(row),
                onsets_s[row], *sample, rate_hz);
      return;
    }
  }
}

// Reads the most specific events.tsv. Event::sample is in seconds. `rate_hz` is used only to check the column
// `sample`, and may be 0 to skip that.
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
    // A break in time may be marked in a column other than the one that gives the labels.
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

// The row of channels.tsv for each recorded channel, or null. Exact names are matched first. The rest are
// then matched ignoring case, spaces and dots.
std::vector<const Channel*> match_by_name(const std::vector<Channel>& recorded,
                                          const std::vector<Channel>& rows) {
  std::vector<const Channel*> matches(recorded.size());
  for (const bool exact : {true, false}) {
    const auto key = [&](const std::string& name) {
      return exact ? name : replace_all(replace_all(lower(visible_text(name)), " ", ""), ".", "");
    };
    std::multimap<std::string, const Channel*> unmatched;
    for (const Channel& row : rows) {
      if (!contains(matches, &row)) unmatched.emplace(key(row.name), &row);
    }
    for (std::size_t i = 0; i < recorded.size(); ++i) {
      const std::string name = key(recorded[i].name);
      if (matches[i] == nullptr && unmatched.count(name) == 1) matches[i] = unmatched.extract(name).mapped();
    }
  }
  return matches;
}

// Takes names, types and bad marks from the rows of channels.tsv. A unit is taken only if the recording has
// no usable one.
void apply_channels(Recording& recording, const std::vector<Channel>& rows, bool by_position) {
  std::vector<const Channel*> matches = match_by_name(recording.channels, rows);
  if (by_position) {
    if (rows.size() != matches.size()) {
      fail("{}: has {} channels and channels.tsv {}, so they cannot be matched by position", recording.name(),
           matches.size(), rows.size());
    }
    for (std::size_t i = 0; i < rows.size(); ++i) matches[i] = &rows[i];
  }
  Strings unlisted;   // channels that have no row
  Strings conflicts;  // channels whose row gives another unit
  Strings borrowed;   // channels that take their unit from their row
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
  Strings absent;  // rows that have no channel
  for (const Channel& row : rows) {
    if (!contains(matches, &row)) absent.push_back(row.name);
  }
  const std::string name = recording.name();
  if (!borrowed.empty())
    recording.notes.add("{}: has no usable unit for {}, so that of channels.tsv was used", name,
                        short_list(borrowed, 3));
  if (!conflicts.empty())
    recording.notes.add("{}: channels.tsv gives another unit for {}; the recording's was used", name,
                        short_list(conflicts, 3));
  if (!unlisted.empty() || !absent.empty()) {
    recording.notes.add(
        "{}: unmatched channels: {} only in the recording, {} only in channels.tsv (--set "
        "match_channels=position relabels by row)",
        name, short_list(unlisted, 6), short_list(absent, 6));
  }
}

// Replaces the recording's events with those of events.tsv, whose times are in seconds.
void apply_events(Recording& recording, std::vector<Event> events) {
  if (events.empty() && !recording.events.empty()) {
    return recording.notes.add("{}: events.tsv has no events, so the recording's were used",
                               recording.name());
  }
  // Breaks in time that the recording itself marks are kept. events.tsv may list the same break one sample
  // off, through rounding. It is then moved onto the known one, so that it does not count twice.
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
    } catch (const DataError& failure) {  // only a warning, as the signal can be read without this file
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
  const EegMetadata metadata = read_eeg_metadata(dataset, run, notes);
  recording.mains_hz = std::fmax(0, metadata.mains_hz);
  const double stated_hz = metadata.rate_hz;
  if (std::abs(stated_hz / recording.rate_hz - 1) > 1e-4) {
    notes.add("{}: sampled at {} Hz, though its sidecar says {}; the recording's rate was used",
              recording.name(), recording.rate_hz, stated_hz);
  }
  if (const auto rows = sidecar_channels(dataset, run, notes))
    apply_channels(recording, *rows, options.channels_by_position);
  if (auto events = read_events(dataset, run, options.label_column, recording.rate_hz, notes))
    apply_events(recording, std::move(*events));
  recording.finish();
  // Some formats do not state their length, so only the sidecar's duration reveals a truncated file. It
  // counts as truncated if there are also events after its end.
  const double present_s = static_cast<double>(recording.samples) / recording.rate_hz;
  const double stated_s = metadata.duration_s;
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
  const EegMetadata metadata = read_eeg_metadata(dataset, run, recording.notes);
  recording.rate_hz = metadata.rate_hz;
  recording.mains_hz = std::fmax(0, metadata.mains_hz);
  recording.channels = sidecar_channels(dataset, run, recording.notes).value_or(std::vector<Channel>());
  auto events = sidecar_events(dataset, run, options.label_column, recording.notes);
  if (recording.channels.empty() || !events || !(recording.rate_hz > 0))
    return open_run(dataset, run, options);
  // Without a usable duration, estimate the length from the size of the files, at 2 bytes for each value.
  const double stated = metadata.duration_s * recording.rate_hz;
  recording.samples = stated >= 1 && stated < limits::samples
                          ? nearest_sample(stated)
                          : greater(1, run.bytes() / (2 * size_of(recording.channels)));
  apply_events(recording, std::move(*events));
  recording.finish();
  return recording;
}

bool is_available(const Dataset& dataset, const Run& run) {
  const std::vector<Path> files = dataset.inputs(run);
  return std::all_of(files.begin(), files.end(), [](const Path& file) {
    return access(file.c_str(), R_OK) == 0 && !lacks_content(file);
  });
}

Recording open_with_sidecars(const Path& path) {
  const Path file = std::filesystem::absolute(path).lexically_normal();
  Path root = file.parent_path().parent_path();
  if (root.filename().string().starts_with("ses-")) root = root.parent_path();
  const bool in_dataset =
      file.parent_path().filename() == "eeg" && root.filename().string().starts_with("sub-");
  if (in_dataset && file.filename().string().starts_with("sub-") &&
      BidsName(file.filename().string()).suffix == "eeg" && path_exists(file)) {
    const Dataset dataset(root.parent_path());
    for (const Run& run : dataset.runs()) {
      if (run.header == file) return open_run(dataset, run);
    }
  }
  return open_recording(path);
}

}  // namespace myelo
