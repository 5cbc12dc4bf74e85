#include "host/formats/brainvision_writer.hpp"

#include <cmath>
#include <numbers>

#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The format writes a comma inside a field as \1.
std::string escaped_field(std::string_view text) { return replace_all(one_line(text), ",", "\\1"); }

// The radius in mm, the angle from the vertex, and the angle from the line through the ears. The first angle
// is negative on the left, so the second stays within 90 degrees. Zeros stand for an unknown position.
std::string spherical_coordinates(const Position& position) {
  if (!is_known(position)) return "0,0,0";
  constexpr double degrees = 180 / std::numbers::pi;
  const auto [right, forward, up] = position;
  const double side = right < 0 ? -1 : 1;
  return fmt::format("{:.6f},{:.6f},{:.6f}", std::hypot(right, forward, up),
                     side * degrees * std::atan2(std::hypot(right, forward), up),
                     degrees * std::atan2(side * forward, std::abs(right)));
}

std::string opening_lines(const char* file_kind, const std::string& stem) {
  return fmt::format(
      "Brain Vision Data Exchange {} Version 1.0\n; Written by myelo\n\n[Common Infos]\nCodepage=UTF-8\n"
      "DataFile={}.eeg\n",
      file_kind, stem);
}

std::string header_text(const std::string& stem, const ExportedSignal& signal) {
  std::string text = opening_lines("Header File", stem);
  text += fmt::format(
      "MarkerFile={}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={}\nDataPoints={}"
      "\n"
      "SamplingInterval={}\n",
      stem, signal.channels.size(), signal.samples, 1e6 / signal.rate_hz);
  if (signal.kind != SignalKind::continuous)
    text += fmt::format("SegmentationType=MARKERBASED\nSegmentDataPoints={}\n", signal.epoch_samples());
  if (signal.kind == SignalKind::averages) text += "Averaged=YES\n";
  if (signal.averaged > 0) text += fmt::format("AveragedSegments={}\n", signal.averaged);
  text += "\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n";
  for (Index c = 0; c < size_of(signal.channels); ++c)
    text += fmt::format("Ch{}={},,1,µV\n", c + 1, escaped_field(signal.channels[c].name));
  if (!signal.has_positions()) return text;
  text += "\n[Coordinates]\n";
  for (Index c = 0; c < size_of(signal.channels); ++c)
    text += fmt::format("Ch{}={}\n", c + 1, spherical_coordinates(signal.channels[c].position));
  return text;
}

// A marker's type and description. A label that was read from such a marker gets both back.
std::string marker_fields(const std::string& label) {
  const std::size_t slash = label.find('/');
  const std::string type = label.substr(0, slash);
  // Analyzer and MNE-Python know a bad stretch by this type alone.
  if (marks_bad_stretch(label) == Verdict::surely)
    return "Bad Interval," + escaped_field(label.substr(slash + 1));
  if (slash != std::string::npos &&
      contains(Strings{"Stimulus", "Response", "Comment", "Bad Interval"}, type))
    return type + "," + escaped_field(label.substr(slash + 1));
  return "Stimulus," + escaped_field(label);
}

std::string marker_text(const std::string& stem, const ExportedSignal& signal) {
  std::string text = opening_lines("Marker File,", stem) + "\n[Marker Infos]\n";
  Index count = 0;
  const auto add = [&](const std::string& fields, Index sample, Index length = 1) {
    text += fmt::format("Mk{}={},{},{},0\n", ++count, fields, sample + 1, greater(1, length));
  };
  for (Index epoch = 0; epoch < signal.epochs(); ++epoch) {
    const Index start = epoch * signal.epoch_samples();
    add("New Segment,", start);
    if (!signal.holds_time_zero()) continue;
    add("Time 0,", start + signal.samples_before_zero);
    add(marker_fields(signal.condition), start + signal.samples_before_zero);
  }
  if (signal.kind != SignalKind::continuous) return text;
  for (const Event& event : signal.marks())
    add(event.label == boundary_label ? "New Segment," : marker_fields(event.label),
        nearest_sample(event.sample), nearest_sample(event.duration));
  return text;
}

}  // namespace

void write_brainvision(const Path& path, const ExportedSignal& signal) {
  const std::string stem = path.stem().string();
  signal.write_samples(Path(path).replace_extension(".eeg"));
  write_file(Path(path).replace_extension(".vmrk"), replace_all(marker_text(stem, signal), "\n", "\r\n"));
  write_file(path, replace_all(header_text(stem, signal), "\n", "\r\n"));
}

}  // namespace myelo
