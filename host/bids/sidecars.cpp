#include "host/bids/sidecars.hpp"

#include <unistd.h>

#include <map>

#include "host/bids/eeg_metadata.hpp"
#include "host/bids/marker_fields.hpp"
#include "host/bids/table_events.hpp"
#include "host/formats/channel_types.hpp"
#include "host/formats/json.hpp"
#include "host/formats/other_formats.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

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

// Channels that share a name in the recording are numbered, as REF-0 and REF-1. Returns the row of the shared
// name, or null if `name` is no such channel. `names` are those of all recorded channels.
const Channel* row_of_numbered(const Strings& names, const std::string& name,
                               const std::vector<Channel>& rows) {
  const std::string shared = name.substr(0, name.rfind('-'));
  if (!contains(names, shared + "-0") || !contains(names, shared + "-1") || contains(names, shared))
    return nullptr;
  return first_where(rows, [&](const Channel& row) { return row.name == shared; });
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
  const Strings recorded_names = recording.channel_names();
  Strings unlisted;   // channels that have no row
  Strings conflicts;  // channels whose row gives another unit
  Strings borrowed;   // channels that take their unit from their row
  for (std::size_t i = 0; i < matches.size(); ++i) {
    Channel& channel = recording.channels[i];
    const bool keeps_name = matches[i] == nullptr;
    if (keeps_name) matches[i] = row_of_numbered(recorded_names, channel.name, rows);
    const Channel* row = matches[i];
    if (row == nullptr) {
      unlisted.push_back(channel.name);
      continue;
    }
    if (!keeps_name) channel.name = row->name;
    channel.bad = channel.bad || row->bad;
    if (!row->type.empty()) channel.type = row->type;
    channel.type_is_guessed = channel.type_is_guessed && row->type.empty();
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

// Marks the channel that the sidecar names as the reference. Its text is free, as in "Cz" or "placed at FCz".
void mark_reference(Recording& recording, std::string text) {
  std::ranges::replace_if(
      text, [](char c) { return std::string_view(",;.()/:").find(c) != std::string::npos; }, ' ');
  const Strings words = split(lower(text), ' ');
  // EGI's nets have it after the last numbered electrode.
  Strings usual_names{"ref", "vref", "vertex reference"};
  for (const int size : {32, 64, 128, 256}) {
    const auto has = [&](int number) {
      return contains(recording.channel_names(), fmt::format("E{}", number));
    };
    if (has(size) && !has(size + 2))
      usual_names.insert(usual_names.end(), {"cz", fmt::format("e{}", size + 1)});
  }
  for (Channel& channel : recording.channels) {
    const std::string name = lower(channel.name);
    channel.is_reference = channel.type == "REF" || contains(usual_names, name) ||
                           name == lower(trim(text)) || contains(words, name) ||
                           contains(words, name.substr(name.rfind(' ') + 1));
  }
}

LabelRule label_rule(const Dataset& dataset, const Run& run, const SidecarOptions& options) {
  return options.labels ? *options.labels : choose_labels(dataset, {&run}, "auto");
}

void take_events(const Dataset& dataset, const Run& run, const SidecarOptions& options,
                 Recording& recording) {
  const LabelRule rule = label_rule(dataset, run, options);
  std::shared_ptr<const EventTable> table;
  try {
    table = rule.table_of(dataset, run);
  } catch (const DataError&) {  // a broken table is one reason to take the recording's events
    if (!options.ignores_event_table) throw;
  }
  const bool uses_table = table && !options.ignores_event_table;
  const auto read_fields = std::exchange(recording.marker_fields, nullptr);
  if (const auto fields = read_fields && !uses_table ? read_fields() : ByName<Strings>(); !fields.empty()) {
    take_marker_fields(recording, fields, rule);
  } else {
    for (Event& event : recording.events) event.row = -1;
  }
  if (uses_table) {
    apply_events(recording, table, rule, options.units_per_s.value_or(recording.rate_hz));
  } else if (table) {
    apply_marks(recording, *table, rule, options.units_per_s.value_or(recording.rate_hz));
  }
}

}  // namespace

Value run_metadata(const Dataset& dataset, const Run& run, Notes& notes) {
  Value merged;
  for (const Path& file : dataset.sidecars(run, run.datatype, ".json")) {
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
  std::map<std::string, std::size_t> places;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string state = lower(states[row]);
    if (!contains(Strings{"", "good", "bad", "-", "none"}, state))
      fail("{}: status is \"{}\"; write good, bad or n/a", table.where(row), one_line(states[row]));
    if (names[row].empty()) {
      notes.add("{}: rows without a name were skipped", files.back().filename().string());
      continue;
    }
    if (!types[row].empty() && !contains(bids_channel_types(), upper(types[row]))) {
      notes.add("{}: \"{}\" is no BIDS channel type; {}", files.back().filename().string(), types[row],
                suggest(types[row], bids_channel_types()));
    }
    const Channel channel{names[row],    replace_all(upper(types[row]), "EKG", "ECG"), units[row], 1, 0,
                          state == "bad"};
    const auto [place, is_new] = places.try_emplace(names[row], channels.size());
    if (is_new) channels.push_back(channel);
    const Channel& first = channels[place->second];
    if (first.type != channel.type || first.unit != channel.unit || first.bad != channel.bad)
      fail("{}: {} is listed twice, and the rows differ; keep one row", table.where(row),
           one_line(names[row]));
  }
  return channels;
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
  for (Channel& channel : recording.channels) {
    if (run.datatype == "emg" && channel.type_is_guessed && channel.type == "EEG") channel.type = "EMG";
  }
  mark_reference(recording, metadata.reference);
  take_events(dataset, run, options, recording);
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
  const LabelRule rule = label_rule(dataset, run, options);
  const auto table = rule.table_of(dataset, run);
  if (recording.channels.empty() || !table || options.ignores_event_table || !(recording.rate_hz > 0))
    return open_run(dataset, run, options);
  // Without a usable duration, estimate the length from the size of the files, at 2 bytes for each value.
  const double stated = metadata.duration_s * recording.rate_hz;
  recording.samples = stated >= 1 && stated < limits::samples
                          ? nearest_sample(stated)
                          : greater(1, run.bytes() / (2 * size_of(recording.channels)));
  apply_events(recording, table, rule, options.units_per_s.value_or(recording.rate_hz));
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
  const std::string datatype = file.parent_path().filename().string();
  const bool in_dataset = contains(datatypes(), datatype) && root.filename().string().starts_with("sub-");
  if (in_dataset && file.filename().string().starts_with("sub-") &&
      BidsName(file.filename().string()).suffix == datatype && path_exists(file) &&
      how_to_convert(file).empty()) {
    const Dataset dataset(root.parent_path(), {.datatype = datatype});
    for (const Run& run : dataset.runs()) {
      if (run.header == file) return open_run(dataset, run);
    }
  }
  return open_recording(path);
}

}  // namespace myelo
