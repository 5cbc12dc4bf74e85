#include "host/formats/eeglab_writer.hpp"

#include <cmath>
#include <numbers>

#include "host/formats/mat_writer.hpp"

namespace myelo {
namespace {

mat5::Array mat_count(Index count) { return mat5::number(static_cast<double>(count)); }
mat5::Array mat_known(double value) { return std::isnan(value) ? mat5::empty() : mat5::number(value); }

// EEGLAB's X points forwards and its Y to the left. It also wants each position in spherical coordinates, and
// in the polar ones of its flat maps, where the angle runs clockwise and the equator has the radius 0.5.
mat5::Struct position_fields(const Position& known_or_not) {
  constexpr double degrees = 180 / std::numbers::pi;
  const auto [right, forward, up] = is_known(known_or_not) ? known_or_not : no_position;
  const double azimuth = degrees * std::atan2(-right, forward);
  const double elevation = degrees * std::atan2(up, std::hypot(right, forward));
  return {{"theta", mat_known(-azimuth)},
          {"radius", mat_known(0.5 - elevation / 180)},
          {"X", mat_known(forward)},
          {"Y", mat_known(-right)},
          {"Z", mat_known(up)},
          {"sph_theta", mat_known(azimuth)},
          {"sph_phi", mat_known(elevation)},
          {"sph_radius", mat_known(std::hypot(right, forward, up))}};
}

// Without any position those fields are left to EEGLAB, as MNE-Python would make a montage of NaN from them.
mat5::Array channel_locations(const std::vector<ExportedChannel>& channels, bool has_positions) {
  return mat5::structures(size_of(channels), [&](Index i) {
    mat5::Struct fields = has_positions ? position_fields(channels[i].position) : mat5::Struct();
    fields.insert(fields.begin(), {"labels", mat5::text(channels[i].name)});
    fields.insert(
        fields.end(),
        {{"type", mat5::text(channels[i].type)}, {"ref", mat5::text("")}, {"urchan", mat5::empty()}});
    return fields;
  });
}

// MNE-Python leaves out a stretch only if its label begins with "bad". So "Comment/BAD_blink" is written as
// "BAD_blink".
std::string_view event_type(std::string_view label) {
  const auto begins_with_bad = [](std::string_view text) { return lower(text).starts_with("bad"); };
  const bool is_hidden = marks_bad_stretch(label) == Verdict::surely && !begins_with_bad(label) &&
                         begins_with_bad(description_of(label));
  return is_hidden ? description_of(label) : label;
}

mat5::Array event_structures(const ExportedSignal& signal) {
  const std::vector<Event> events = signal.marks();
  const bool has_aliases =
      std::any_of(events.begin(), events.end(), [](const Event& event) { return !event.alias.empty(); });
  return mat5::structures(size_of(events), [&](Index i) {
    // Latencies count from 1. A break lies between two samples, and its length is unknown.
    const bool is_break = signal.kind == SignalKind::continuous && events[i].label == boundary_label;
    mat5::Struct fields{{"type", mat5::text(event_type(events[i].label))},
                        {"latency", mat5::number(events[i].sample + (is_break ? 0.5 : 1))},
                        {"duration", mat5::number(is_break ? NAN : events[i].duration)}};
    if (has_aliases) fields.push_back({"value", mat5::text(events[i].alias)});
    if (signal.epochs() > 1) fields.push_back({"epoch", mat_count(i + 1)});
    if (signal.kind == SignalKind::epochs) {
      fields.insert(fields.end(), {{"run", mat5::text(signal.origins[i].run)},
                                   {"onset", mat5::number(signal.origins[i].onset_s)}});
    }
    return fields;
  });
}

// Repeats the event of each epoch, with its latency in ms from time zero.
mat5::Array epoch_structures(const ExportedSignal& signal) {
  if (signal.epochs() == 1 || !signal.holds_time_zero()) return mat5::empty();
  return mat5::structures(signal.epochs(), [&](Index i) {
    return mat5::Struct{{"event", mat_count(i + 1)},
                        {"eventtype", mat5::text(signal.condition)},
                        {"eventlatency", mat5::number(0)},
                        {"eventduration", mat5::number(0)},
                        {"eventrun", mat5::text(signal.origins[i].run)},
                        {"eventonset", mat5::number(signal.origins[i].onset_s)}};
  });
}

// EEGLAB takes a file of one epoch as continuous, and sets its xmin to 0. It is left to fill in the times of
// such a file too, or its functions would disagree on them.
mat5::Array epoch_times_ms(const ExportedSignal& signal) {
  std::vector<double> times_ms(signal.epochs() == 1 ? 0 : signal.epoch_samples());
  for (Index t = 0; t < size_of(times_ms); ++t) times_ms[t] = signal.time_ms(t);
  return mat5::row(times_ms);
}

void write_set(const Path& path, const ExportedSignal& signal) {
  using mat5::empty;
  using mat5::text;
  const std::string data_file = path.stem().string() + ".fdt";
  const mat5::Struct channel_info{
      {"nosedir", text("+X")}, {"removedchans", channel_locations(signal.left_out, signal.has_positions())}};
  const mat5::Struct eeg{{"setname", text(path.stem().string())},
                         {"filename", text(path.filename().string())},
                         {"filepath", text("")},
                         {"subject", text(signal.participant_id)},
                         {"group", text("")},
                         {"condition", text(signal.condition)},
                         {"session", mat_known(parse_number(signal.session).value_or(NAN))},
                         {"comments", text(signal.comment)},
                         {"nbchan", mat_count(size_of(signal.channels))},
                         {"trials", mat_count(signal.epochs())},
                         {"pnts", mat_count(signal.epoch_samples())},
                         {"srate", mat5::number(signal.rate_hz)},
                         {"xmin", mat5::number(signal.time_ms(0) / 1000)},
                         {"xmax", mat5::number(signal.time_ms(signal.epoch_samples() - 1) / 1000)},
                         {"times", epoch_times_ms(signal)},
                         {"data", text(data_file)},
                         {"icaact", empty()},
                         {"icawinv", empty()},
                         {"icasphere", empty()},
                         {"icaweights", empty()},
                         {"icachansind", empty()},
                         {"chanlocs", channel_locations(signal.channels, signal.has_positions())},
                         {"urchanlocs", empty()},
                         {"chaninfo", mat5::structure(channel_info)},
                         {"ref", text("common")},
                         {"event", event_structures(signal)},
                         {"urevent", empty()},
                         {"eventdescription", mat5::empty_cells()},
                         {"epoch", epoch_structures(signal)},
                         {"epochdescription", mat5::empty_cells()},
                         {"reject", empty()},
                         {"stats", empty()},
                         {"specdata", empty()},
                         {"specicaact", empty()},
                         {"splinefile", text("")},
                         {"icasplinefile", text("")},
                         {"dipfit", empty()},
                         {"history", text("")},
                         {"saved", text("yes")},
                         {"etc", empty()},
                         {"run", empty()},
                         {"datfile", text(data_file)}};
  mat5::write(path, "EEG", mat5::structure(eeg));
}

}  // namespace

void write_eeglab(const Path& path, const ExportedSignal& signal) {
  signal.write_samples(Path(path).replace_extension(".fdt"));
  write_set(path, signal);
}

void write_eeglab_header(const Path& path, const Recording& recording) {
  ExportedSignal signal{.rate_hz = recording.rate_hz,
                        .samples = recording.samples,
                        .events = recording.events,
                        .joins = recording.joins};
  for (const Channel& channel : recording.channels) signal.channels.push_back({channel.name, channel.type});
  write_set(path, signal);
}

}  // namespace myelo
