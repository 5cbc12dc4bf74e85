// Reads EDF and BDF recordings. Events come from annotations or from the status channel. The reader also
// finds pauses between data records, and upsamples signals that are stored at a lower rate than the others.
// Here `per_record` is the number of samples that the fastest signal has in one data record.
#include <numbers>

#include "host/formats/edf_file.hpp"
#include "host/formats/readers.hpp"
#include "host/formats/text.hpp"
#include "host/formats/trigger_line.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

struct Annotations {
  std::vector<double> record_starts_s;  // NaN where a record has no time stamp
  std::vector<Event> events;            // here `sample` holds the onset in seconds
};

// Parses the annotation signals. They hold time-stamped annotation lists (TALs) of the form
// onset [0x15 duration] 0x14 { text 0x14 } 0x00
// The first list in each data record gives the record's start time.
Annotations read_annotations(const EdfFile& edf, Index records, Recording& recording) {
  Annotations found;
  for (const EdfSignal& signal : edf.signals) {
    if (!signal.is_annotations() || signal.per_record == 0) continue;
    const bool has_record_times = found.record_starts_s.empty();
    if (has_record_times) found.record_starts_s.assign(records, NAN);
    std::string bytes(signal.per_record * sample_bytes(edf.type), '\0');
    for (Index record = 0; record < records; ++record) {
      edf.read(signal, {record * signal.per_record, (record + 1) * signal.per_record},
               reinterpret_cast<std::byte*>(bytes.data()));
      bool first = has_record_times;
      for (const std::string& list :
           split(std::string_view(bytes).substr(0, bytes.find_last_not_of('\0') + 1), '\0')) {
        if (list.empty()) continue;
        const Strings parts = split(list, '\x14');
        const Strings times = split(replace_all(parts[0], ",", "."), '\x15');
        const auto onset_s = parse_number(times[0]);
        const double duration_s = times.size() > 1 ? parse_number(times[1]).value_or(0) : 0;
        if (!onset_s)
          recording.notes.add("{}: annotations without a readable time were skipped", recording.name());
        if (std::exchange(first, false) && onset_s && parts.size() > 1 && parts[1].empty())
          found.record_starts_s[record] = *onset_s;
        for (std::size_t i = 1; onset_s && i < parts.size(); ++i) {
          if (!trim(parts[i]).empty())
            recording.add_event({*onset_s, to_utf8(trim(parts[i])), "", duration_s});
        }
      }
    }
  }
  found.events = std::exchange(recording.events, {});
  return found;
}

// Converts the annotations' onsets from seconds to sample positions and adds them as events. Each pause
// between data records is added to `recording.joins`, the list of breaks in time.
void place_annotations(const EdfFile& edf, Annotations found, Index per_record, Recording& recording) {
  // A run of data records without a pause.
  struct Stretch {
    double start_s;
    Index first_sample;
  };
  const std::vector<double>& starts = found.record_starts_s;
  std::vector<Stretch> stretches{{starts.empty() || std::isnan(starts[0]) ? 0 : starts[0], 0}};
  for (Index record = 1; record < size_of(starts); ++record) {
    const double elapsed = (starts[record] - stretches.back().start_s) * recording.rate_hz;
    const double pause = elapsed - static_cast<double>(record * per_record - stretches.back().first_sample);
    if (edf.discontinuous && !(pause > -1)) {
      fail("{}: record {} has no start time or overlaps the one before; export it as continuous EDF",
           recording.path.string(), record + 1);
    }
    if (!(pause > 0.5 + 1e-4 * recording.rate_hz)) continue;  // time stamps are often rounded to 0.1 ms
    if (!edf.discontinuous && pause < 0.01 * recording.rate_hz + 1) continue;
    stretches.push_back({starts[record], record * per_record});
    recording.joins.push_back(record * per_record);
  }
  if (stretches.size() > 1) {
    recording.notes.add("{}: has {} between records; each stretch is treated apart", recording.name(),
                        counted(size_of(stretches) - 1, "pause"));
  }
  for (Event& event : found.events) {
    const auto next = std::partition_point(stretches.begin() + 1, stretches.end(),
                                           [&](Stretch s) { return s.start_s <= event.sample; });
    event.sample =
        static_cast<double>(next[-1].first_sample) + (event.sample - next[-1].start_s) * recording.rate_hz;
    event.duration *= recording.rate_hz;
    if (next != stretches.end() && event.sample >= static_cast<double>(next->first_sample)) {
      recording.notes.add("{}: annotations within pauses were skipped", recording.name());
    } else {
      recording.add_event(std::move(event));
    }
  }
}

// Reads events from the status channel, whose low 16 bits are the trigger code. In BDF, bit 16 rises where
// the amplifier resumed recording after a pause.
void read_status(const EdfFile& edf, const EdfSignal& status, Index records, Index per_record,
                 Recording& recording) {
  constexpr Index block = Index{1} << 16;
  constexpr std::int32_t resumed_bit = 0x10000;
  const double rate_ratio = static_cast<double>(per_record) / static_cast<double>(status.per_record);
  const Index total = records * status.per_record;
  std::vector<LineLevel> levels;
  std::int32_t previous = 0;
  for (Index first = 0; first < total; first += block) {
    Index at = first;
    for (const float value : edf.values(status, {first, lesser(total, first + block)})) {
      const auto bits = static_cast<std::int32_t>(value);
      const double sample = static_cast<double>(at) * rate_ratio;
      if (at == 0 || ((bits ^ previous) & trigger_bits) != 0) levels.push_back({sample, bits & trigger_bits});
      if (size_of(levels) > 2 * limits::events)
        fail("{}: more than the limit of {} events; split the recording", recording.path.string(),
             limits::events);
      const bool resumed = edf.type == SampleType::int24 && (bits & ~previous & resumed_bit) != 0;
      if (resumed && at % status.per_record == 0) recording.joins.push_back(nearest_sample(sample));
      previous = bits;
      ++at;
    }
  }
  for (Event& event : line_events(levels, recording.samples, recording.rate_hz / rate_ratio, trigger_bits))
    recording.add_event(std::move(event));
  recording.trigger_line = std::move(levels);
}

// Upsamples a signal that is stored at a lower rate, and writes the range `samples` (counted at the
// recording's rate) to `out`. Lanczos interpolation keeps the stored samples exactly, and never reads across
// the ends of `stretches`, the continuous parts of the recording. A status channel repeats its last value.
void upsample(const EdfFile& edf, const EdfSignal& signal, Index per_record,
              const std::vector<Range>& stretches, Range samples, float* out) {
  constexpr Index half_width = 8;
  const auto stored_index = [&](Index sample) {
    return sample / per_record * signal.per_record + sample % per_record * signal.per_record / per_record;
  };
  const Range stored_range{
      greater(0, stored_index(samples.first) - half_width),
      lesser(stored_index(stretches.back().end), stored_index(samples.end) + half_width + 1)};
  const std::vector<float> values = edf.values(signal, stored_range);
  auto stretch = stretches.begin();
  for (Index t = samples.first; t < samples.end; ++t) {
    while (stretch->end <= t) ++stretch;
    const double fraction = static_cast<double>(t % per_record * signal.per_record % per_record) /
                            static_cast<double>(per_record);
    out[t - samples.first] = values[stored_index(t) - stored_range.first];
    if (fraction == 0 || signal.is_status()) continue;
    double sum = 0;
    double total = 0;
    for (Index j = 1 - half_width; j <= half_width; ++j) {
      const double x = static_cast<double>(j) - fraction;
      // The Lanczos kernel's factor sin(pi x) has the same magnitude for every j, which cancels in the
      // division by `total`. Only its sign is kept.
      const double weight = (j % 2 == 0 ? 1 : -1) * std::sin(std::numbers::pi * x / half_width) / (x * x);
      sum += weight * values[std::clamp(stored_index(t) + j, stored_index(stretch->first),
                                        stored_index(stretch->end - 1)) -
                             stored_range.first];
      total += weight;
    }
    out[t - samples.first] = static_cast<float>(sum / total);
  }
}

// A reader for the picked signals. If any has a lower rate, all are delivered as float32 at the full rate.
RawSource stored_signals(const std::shared_ptr<EdfFile>& edf, std::vector<EdfSignal> picked, Index per_record,
                         const std::vector<Range>& stretches) {
  const bool mixed = std::any_of(picked.begin(), picked.end(),
                                 [&](const EdfSignal& s) { return s.per_record != per_record; });
  RawSource source{
      mixed ? SampleType::float32 : edf->type, false, 0, std::vector<RawChannel>(picked.size()), {}};
  source.read = [=, picked = std::move(picked)](Range samples, Range rows, std::byte* block) {
    for (Index row = rows.first; row < rows.end; ++row) {
      const EdfSignal& signal = picked[row];
      if (mixed) {
        upsample(*edf, signal, per_record, stretches, samples, reinterpret_cast<float*>(block));
      } else {
        edf->read(signal, samples, block);
      }
      block += samples.size() * (mixed ? 4 : sample_bytes(edf->type));
    }
  };
  return source;
}

// Sets the recording's length, and returns the number of data records to read. Warns if the header and the
// file size disagree.
Index count_records(const EdfFile& edf, Index per_record, Recording& recording) {
  const Index spare_bytes = edf.file.size() - edf.header_bytes - edf.whole_records * edf.record_bytes;
  if (edf.declared_records <= 0) {
    recording.notes.add("{}: the header does not count its records; {} whole ones were read and {} left over",
                        recording.name(), edf.whole_records, counted(spare_bytes, "byte"));
    recording.partial = spare_bytes > 0;
  } else if (edf.whole_records > edf.declared_records) {
    recording.notes.add("{}: {} beyond the {} that the header declares were ignored", recording.name(),
                        counted(edf.whole_records - edf.declared_records, "record"), edf.declared_records);
  }
  const Index declared = edf.declared_records > 0 ? edf.declared_records : edf.whole_records;
  if (per_record > 0) {
    recording.set_length(declared * per_record, edf.whole_records * per_record, recording.path,
                         static_cast<double>(edf.record_bytes) / static_cast<double>(per_record));
  }
  return lesser(declared, edf.whole_records);
}

}  // namespace

Recording read_edf(const Path& path) {
  Recording recording;
  recording.path = path;
  const auto edf = std::make_shared<EdfFile>(path, recording.notes);
  recording.format = edf->type == SampleType::int24 ? "BDF" : "EDF";
  std::vector<EdfSignal> signals = edf->signals;
  std::erase_if(signals,
                [](const EdfSignal& signal) { return signal.is_annotations() || signal.per_record == 0; });
  Index per_record = 0;
  for (const EdfSignal& signal : signals) per_record = greater(per_record, signal.per_record);
  if (per_record > 0) recording.rate_hz = static_cast<double>(per_record) / edf->record_seconds;
  const Index records = count_records(*edf, per_record, recording);
  Annotations annotations = read_annotations(*edf, records, recording);
  if (signals.empty()) {
    recording.events = std::move(annotations.events);
    return recording;
  }
  for (const EdfSignal& signal : signals) {
    recording.channels.push_back(signal.channel);
    if (signal.per_record < per_record)
      recording.channels.back().rate_hz = static_cast<double>(signal.per_record) / edf->record_seconds;
    if (!signal.is_status()) continue;
    // A status channel is normal in BDF. In an EDF+ file with annotations it is left over from a conversion,
    // and is not used for events.
    if (edf->type == SampleType::int24 || annotations.events.empty()) {
      read_status(*edf, signal, records, per_record, recording);
    } else {
      recording.notes.add("{}: its annotations were taken as the events, and its status channel was not",
                          recording.name());
    }
  }
  place_annotations(*edf, std::move(annotations), per_record, recording);
  recording.finish();
  recording.stored = [edf, signals, per_record,
                      stretches = recording.stretches()](const std::vector<Index>& picks) {
    std::vector<EdfSignal> picked;
    picked.reserve(picks.size());
    for (const Index pick : picks) picked.push_back(signals[pick]);
    return stored_signals(edf, std::move(picked), per_record, stretches);
  };
  return recording;
}

}  // namespace myelo
