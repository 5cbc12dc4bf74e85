#include "host/simulate/bids_writer.hpp"

#include <cmath>

#include "host/formats/bdf_writer.hpp"
#include "host/formats/eeglab_writer.hpp"
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/version.hpp"
#include "kernels/buffer.hpp"

namespace myelo::simulation {
namespace fs = std::filesystem;
namespace {

// Under GeneratedBy in dataset_description.json, this marks a dataset as simulated.
constexpr const char* generator_name = "myelo simulate";

bool is_earlier_simulation(const Path& root) {
  const Path path = root / "dataset_description.json";
  if (!path_exists(path)) return false;
  Notes ignored;
  const Value description = read_json(path, ignored);
  const Value::List& generators = description["GeneratedBy"].list();
  return !generators.empty() && generators[0]["Name"].text() == generator_name;
}

// Mixes the sources into channels, adds sensor noise and writes the samples, one block at a time.
void write_samples(const SimulatedRun& run, FileFormat format, std::uint64_t seed, const Path& path,
                   Device& device) {
  const bool is_bdf = format == FileFormat::bdf;
  // A block of BDF is one record, which lasts a second.
  const Index block_samples = is_bdf ? std::llround(run.description.rate_hz) : 16384;
  const Index channels = size_of(run.description.channels);
  const Index samples = run.description.samples;
  const Buffer<float> sources = upload(device, run.sources, size_of(run.sources) / samples, samples);
  const Buffer<float> mixing = upload(device, run.mixing, sources.rows().rows, channels);
  PendingFile file(path);
  if (is_bdf) file.append(bdf_header(run.description));
  for (Index first = 0; first < samples; first += block_samples) {
    check_interrupt();
    const Index count = lesser(block_samples, samples - first);
    const Buffer<float> mixed(device, count, channels);
    const Buffer<double> uniform(device, count, channels);
    device.multiply(as_stack(sources.rows().col_range(first, count)), mixing.stack(), mixed.stack(),
                    {.transpose_a = true});
    device.draw({Distribution::uniform, seed, run.sensor_noise_stream, first * channels}, uniform.rows());
    std::vector<float> values = download(device, mixed.rows());  // samples x channels
    const std::vector<double> noise = download(device, uniform.rows());
    // A number that is uniform from 0 to 1 has a mean of 0.5 and a variance of 1 / 12.
    for (Index row = 0; row < size_of(values); row += channels) {
      for (Index c = 0; c < channels; ++c)
        values[row + c] +=
            static_cast<float>(run.sensor_noise_uv[c] * std::sqrt(12) * (noise[row + c] - 0.5));
    }
    if (is_bdf) {
      file.append(bdf_record(values, channels));
    } else {
      file.append({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float)});
    }
  }
  file.commit();
}

void write_sidecars(const Recording& recording, const std::string& task, const std::string& stem) {
  Value::List channels;
  for (const Channel& channel : recording.channels)
    channels.emplace_back(Value::Table{{"name", channel.name}, {"type", channel.type}, {"units", "uV"}});
  write_file(stem + "_channels.tsv", tsv_text({"name", "type", "units"}, channels));
  Value::List events;
  for (const Event& event : recording.events) {
    events.emplace_back(Value::Table{{"onset", event.sample / recording.rate_hz},
                                     {"duration", 0},
                                     {"trial_type", event.label},
                                     {"sample", event.sample}});
  }
  write_file(stem + "_events.tsv", tsv_text({"onset", "duration", "trial_type", "sample"}, events));
  write_file(stem + "_eeg.json",
             json_text(Value::Table{
                 {"TaskName", task},
                 {"SamplingFrequency", recording.rate_hz},
                 {"EEGReference", "simulated"},
                 {"PowerLineFrequency", 50},
                 {"SoftwareFilters", "n/a"},
                 {"RecordingDuration", static_cast<double>(recording.samples) / recording.rate_hz}}));
}

}  // namespace

void clear_folder(const Path& root) {
  std::error_code error;
  if (!path_exists(root) || (fs::is_directory(root, error) && fs::is_empty(root, error))) return;
  if (!is_earlier_simulation(root))
    fail<UsageError>("{}: is not empty, and not an earlier simulation; name a new folder", root.string());
  std::vector<Path> simulated_files;
  for (const auto& entry : fs::recursive_directory_iterator(root)) {
    if (!entry.path().lexically_relative(root).begin()->string().starts_with("sub-")) continue;
    const std::string name = entry.path().filename().string();
    for (const char* ending : {"_eeg.set", "_eeg.fdt", "_eeg.bdf", "_eeg.json", "_events.tsv",
                               "_channels.tsv", "_electrodes.tsv", "_coordsystem.json"}) {
      if (name.ends_with(ending)) simulated_files.push_back(entry.path());
    }
  }
  for (const Path& file : simulated_files) {
    fs::remove(file);
    for (const Path& folder : {file.parent_path(), file.parent_path().parent_path()})
      fs::remove(folder, error);  // succeeds only once the folder is empty
  }
}

void write_dataset_description(const Path& root, const std::string& recipe) {
  const Value::Table generator{{"Name", generator_name}, {"Version", version()}, {"Recipe", recipe}};
  write_file(root / "dataset_description.json",
             json_text(Value::Table{{"Name", "Simulated data for " + recipe},
                                    {"BIDSVersion", "1.10.0"},
                                    {"DatasetType", "raw"},
                                    {"GeneratedBy", Value::List{generator}}}));
  write_file(root / "README",
             "Simulated data, made by `myelo simulate`. Nobody was recorded. The planted answer is in "
             "truth.json.\n");
  write_file(root / ".bidsignore", "truth.json\n");
}

void write_electrodes(const Preset& preset, const std::string& stem) {
  Value::List rows;
  for (const auto& [part_name, part] : preset.parts) {
    if (!part.listed) continue;
    for (const auto& [name, at] : part.electrodes()) {
      // The real datasets give positions only for the electrodes on the back, where y is 0.
      if (at[1] == 0)
        rows.emplace_back(Value::Table{{"name", name}, {"x", at[0]}, {"y", at[1]}, {"z", at[2]}});
    }
  }
  if (rows.empty()) return;
  write_file(stem + "_electrodes.tsv", tsv_text({"name", "x", "y", "z"}, rows));
  write_file(stem + "_coordsystem.json",
             json_text(Value::Table{
                 {"EEGCoordinateSystem", "Other"},
                 {"EEGCoordinateUnits", "mm"},
                 {"EEGCoordinateSystemDescription", "Rightwards, forwards and upwards from a vertebra"}}));
}

void write_run(const SimulatedRun& run, const std::string& task, FileFormat format, std::uint64_t seed,
               const std::string& stem, Device& device) {
  write_samples(run, format, seed, stem + (format == FileFormat::bdf ? "_eeg.bdf" : "_eeg.fdt"), device);
  if (format == FileFormat::eeglab) write_eeglab_header(stem + "_eeg.set", run.description);
  write_sidecars(run.description, task, stem);
}

void write_participants(const Path& root, const Strings& ids) {
  Value::List rows;
  for (const std::string& id : ids) rows.emplace_back(Value::Table{{"participant_id", id}});
  write_file(root / "participants.tsv", tsv_text({"participant_id"}, rows));
}

void write_ground_truth(const Path& root, const ByName<GroundTruth>& runs) {
  Value::Table entries;
  for (const auto& [name, truth] : runs) {
    Value::Table members = fields_of(truth).stored();
    std::erase_if(members, [](const Value::Member& member) { return member.value.is_null(); });
    entries.push_back({name, std::move(members)});
  }
  write_file(root / "truth.json", json_text(std::move(entries), -1) + "\n");
}

}  // namespace myelo::simulation
