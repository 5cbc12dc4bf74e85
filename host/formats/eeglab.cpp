// Reads EEGLAB datasets: a MATLAB file (.set), with the samples inside it or in a .fdt or .dat file beside
// it.
#include <cmath>

#include "host/formats/eeglab_epochs.hpp"
#include "host/formats/mat.hpp"
#include "host/formats/readers.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// Sets the recording up to read its float32 samples from a separate file. `named` is the file name that the
// .set file gives, and `declared` is the number of samples per channel that it promises.
void attach_data_file(Recording& recording, const std::string& named, Index declared) {
  const Path path = find_companion(recording.path, named, {".fdt"}, recording.notes);
  const auto file = std::make_shared<InputFile>(path);
  const Index channels = size_of(recording.channels);
  const Index present = file->size() / (4 * channels);
  const bool by_channel = lower(path.extension().string()) == ".dat";
  // A file that is too long may belong to another header, and a channel-by-channel file of the wrong length
  // has its channels in unknown places. Either way, every channel could be misread.
  if (present > declared || (by_channel && present != declared)) {
    fail("{}: holds {} bytes, but {} describes {} x {} samples, {} bytes; restore the matching pair",
         path.string(), file->size(), recording.name(), channels, declared, 4 * channels * declared);
  }
  recording.set_length(declared, present, path, 4.0 * static_cast<double>(channels));
  FlatLayout layout{SampleType::float32, false, channels, by_channel ? declared : 0, {}};
  layout.read_from(file);
  recording.stored = layout;
}

void read_channels(Recording& recording, const Mat& locations, Index count) {
  recording.channels.resize(count);
  if (locations->size() != 0 && locations->size() != count) {
    fail("{}: {} channel labels for {} channels; correct chanlocs in EEGLAB", recording.path.string(),
         locations->size(), count);
  }
  for (Index i = 0; i < count; ++i) {
    Channel& channel = recording.channels[i];
    channel.name = locations->field("labels", i)->text();
    channel.unit = "uV";
    const Mat type = locations->field("type", i);
    const std::string name = type->is_text() ? replace_all(upper(trim(type->text())), "EKG", "ECG") : "";
    // Keep only standard types. Laboratories also use this field for other things, such as a connector's
    // name.
    if (contains(Strings{"EEG", "ECG", "EOG", "HEOG", "VEOG", "EMG", "MISC", "RESP", "TRIG", "GSR", "TEMP"},
                 name))
      channel.type = name;
  }
}

// The fields that a laboratory has added to its events, such as `condition` or `correct`.
ByName<Strings> added_fields(const Mat& events) {
  static const Strings by_importers{"type",   "latency", "duration", "urevent",    "epoch",
                                    "bvtime", "bvmknum", "visible",  "init_index", "init_time"};
  ByName<Strings> fields;
  for (const std::string& name : events->names()) {
    if (contains(by_importers, name)) continue;
    Strings cells;
    for (Index i = 0; i < events->size(); ++i)
      cells.emplace_back(trim(events->field(name.c_str(), i)->text()));
    if (!std::ranges::all_of(cells, &std::string::empty)) fields.emplace_back(name, std::move(cells));
  }
  return fields;
}

void read_events(Recording& recording, const Mat& events) {
  for (Index i = 0; events->is_struct() && i < events->size(); ++i) {
    const std::string type(trim(events->field("type", i)->text()));
    const double sample = events->field("latency", i)->number() - 1;
    const Mat duration = events->field("duration", i);
    Event event{sample, type == boundary_code ? boundary_label : type};
    event.duration = duration->is_text() ? 0 : std::fmax(0, duration->number());
    event.row = i;
    recording.add_event(std::move(event));
  }
  if (events->is_struct()) recording.marker_fields = [events] { return added_fields(events); };
}

}  // namespace

Recording read_eeglab(const Path& path) {
  const auto file = open_mat(path);
  const Mat wrapper = file->field("EEG", 0);
  const auto field = [&](const char* name) {
    return (wrapper->is_struct() ? wrapper : file)->field(name, 0);
  };
  const auto positive_field = [&](const char* name) {
    const double value = field(name)->number();
    if (!(value > 0))
      fail("{}: the field {} is missing or not positive; save the dataset again from EEGLAB", path.string(),
           name);
    return value;
  };
  Recording recording;
  recording.path = path;
  recording.format = "EEGLAB";
  recording.unit_fixed = true;
  recording.rate_hz = positive_field("srate");
  require_channel_count(positive_field("nbchan"), path);
  const auto channels = static_cast<Index>(positive_field("nbchan"));
  const double epochs = std::max(1.0, field("trials")->number());
  if (epochs > limits::events)
    fail("{}: lists {} epochs, which is above the limit of {}; if that number is right, split the recording",
         path.string(), epochs, limits::events);
  if (positive_field("pnts") < 1 || positive_field("pnts") * epochs > static_cast<double>(limits::samples)) {
    fail("{}: the header claims {} x {} samples, which cannot be; export or download it again", path.string(),
         positive_field("pnts"), epochs);
  }
  const auto points = static_cast<Index>(positive_field("pnts"));
  const Index declared = points * static_cast<Index>(epochs);
  read_channels(recording, field("chanlocs"), channels);

  const Mat data = field("data");
  if (data->is_text() || data->size() == 0) {
    attach_data_file(recording, data->text(), declared);
  } else if (data->size() != channels * declared) {
    fail("{}: holds {} values, but its header claims {} x {}; run eeg_checkset and save it again",
         path.string(), data->size(), channels, declared);
  } else {
    recording.samples = declared;
    data->attach_to(recording);
  }
  // Epoched data are read end to end, with a break in time between epochs.
  for (Index join = points; join < recording.samples; join += points) recording.joins.push_back(join);
  read_events(recording, field("event"));
  if (epochs > 1) {
    drop_repeated_events(recording, field("event"), points, -field("xmin")->number() * recording.rate_hz);
    mark_rejected_epochs(recording, field("reject"), points);
  }
  return recording;
}

}  // namespace myelo
