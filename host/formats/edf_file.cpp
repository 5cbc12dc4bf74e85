#include "host/formats/edf_file.hpp"

#include "host/formats/text.hpp"
#include "host/support/limits.hpp"
#include "kernels/arithmetic.hpp"

namespace myelo {
namespace {

// The position and width of a text field in the header, in bytes.
struct EdfField {
  Index offset;
  Index width;
};

namespace edf_header {
constexpr Index fixed_bytes = 256;
constexpr Index bytes_per_signal = 256;

// The fields of the fixed part.
constexpr EdfField length{184, 8};
constexpr EdfField variant{193, 4};  // "EDF+D" or "BDF+D" without its first letter, if there may be pauses
constexpr EdfField record_count{236, 8};
constexpr EdfField record_duration{244, 8};
constexpr EdfField signal_count{252, 4};

// The fields of each signal. Offsets count from the end of the fixed part, as if there were one signal.
constexpr EdfField label{0, 16};
constexpr EdfField unit{96, 8};
constexpr EdfField physical_minimum{104, 8};
constexpr EdfField physical_maximum{112, 8};
constexpr EdfField digital_minimum{120, 8};
constexpr EdfField digital_maximum{128, 8};
constexpr EdfField samples_per_record{216, 8};
}  // namespace edf_header

double field_number(std::string_view text, std::string_view what, const Path& path) {
  const auto value = parse_number(replace_all(std::string(text), ",", "."));
  if (!value || std::abs(*value) > 1e18) {
    fail("{}: the {} is \"{}\", so this is not a valid EDF or BDF header; export or download it again",
         path.string(), what, one_line(to_utf8(trim(text))));
  }
  return *value;
}

// Parses the header of signal `i`. `fields` is the header after its fixed part. It holds one field for all
// `count` signals, then the next field for all of them, and so on.
EdfSignal parse_signal(std::string_view fields, Index count, Index i, const Path& path, Notes& notes) {
  const auto field = [&](EdfField which) {
    return fields.substr(which.offset * count + i * which.width, which.width);
  };
  EdfSignal signal{{to_utf8(trim(field(edf_header::label)))}};
  Channel& channel = signal.channel;
  const auto number = [&](EdfField which, const char* what) {
    return field_number(field(which), fmt::format("{} of {}", what, one_line(channel.name)), path);
  };
  const double per_record = number(edf_header::samples_per_record, "sample count");
  if (per_record < 0 || per_record > 1e8)
    fail("{}: {} claims {} samples in a record; the header is damaged", path.string(), one_line(channel.name),
         per_record);
  signal.per_record = static_cast<Index>(per_record);
  if (signal.is_annotations()) return signal;
  if (signal.is_status()) {
    channel.unit = "code";
    return signal;
  }
  channel.unit = to_utf8(trim(field(edf_header::unit)));
  const double physical_low = number(edf_header::physical_minimum, "physical minimum");
  const double digital_low = number(edf_header::digital_minimum, "digital minimum");
  const double physical_span = number(edf_header::physical_maximum, "physical maximum") - physical_low;
  const double digital_span = number(edf_header::digital_maximum, "digital maximum") - digital_low;
  if (physical_span == 0 || digital_span == 0) {
    channel.bad = true;
    notes.add("{}: {} has an empty range and so no scale; it is marked bad", path.filename().string(),
              channel.name);
    return signal;
  }
  channel.gain = physical_span / digital_span;
  channel.offset = physical_low - digital_low * channel.gain;
  return signal;
}

}  // namespace

EdfFile::EdfFile(const Path& path, Notes& notes) : file(path) {
  if (file.size() < edf_header::fixed_bytes)
    fail("{}: {} are too few for an EDF or BDF header; download it again", path.string(),
         counted(file.size(), "byte"));
  const std::string fixed = file.text(0, edf_header::fixed_bytes);
  const auto number = [&](EdfField which, const char* what) {
    return field_number(std::string_view(fixed).substr(which.offset, which.width), what, path);
  };
  type = fixed[0] == '\xff' ? SampleType::int24 : SampleType::int16;
  discontinuous = fixed.substr(edf_header::variant.offset, edf_header::variant.width) == "DF+D";
  const double count = number(edf_header::signal_count, "number of signals");
  require_channel_count(count, path);
  const auto signal_count = static_cast<Index>(count);
  header_bytes = edf_header::fixed_bytes + edf_header::bytes_per_signal * signal_count;
  if (number(edf_header::length, "header length") != static_cast<double>(header_bytes) ||
      header_bytes > file.size()) {
    fail(
        "{}: {} signals need a header of {} bytes, but it claims {} in a file of {}; export or download it "
        "again",
        path.string(), count, header_bytes, number(edf_header::length, "header length"), file.size());
  }
  declared_records = static_cast<Index>(std::min(1e9, number(edf_header::record_count, "number of records")));
  record_seconds = number(edf_header::record_duration, "length of a record");
  const std::string fields = file.text(edf_header::fixed_bytes, header_bytes - edf_header::fixed_bytes);
  for (Index i = 0; i < signal_count; ++i) {
    signals.push_back(parse_signal(fields, signal_count, i, path, notes));
    signals.back().offset = record_bytes;
    record_bytes += signals.back().per_record * sample_bytes(type);
  }
  if (record_bytes == 0 || record_bytes > file.size() - header_bytes) {
    fail("{}: the header claims records of {} bytes, but {} follow it; export or download it again",
         path.string(), record_bytes, file.size() - header_bytes);
  }
  whole_records = (file.size() - header_bytes) / record_bytes;
}

void EdfFile::read(const EdfSignal& signal, Range samples, std::byte* out) const {
  const Index size = sample_bytes(type);
  for (Index at = samples.first; at < samples.end;) {
    const Index within = at % signal.per_record;
    const Index count = lesser(samples.end - at, signal.per_record - within);
    file.read(header_bytes + at / signal.per_record * record_bytes + signal.offset + within * size,
              count * size, out);
    out += count * size;
    at += count;
  }
}

std::vector<float> EdfFile::values(const EdfSignal& signal, Range samples) const {
  std::vector<std::byte> bytes(samples.size() * sample_bytes(type));
  read(signal, samples, bytes.data());
  std::vector<float> result(samples.size());
  for (Index i = 0; i < samples.size(); ++i)
    result[i] = static_cast<float>(stored_value(&bytes[i * sample_bytes(type)], type, false));
  return result;
}

}  // namespace myelo
