#include "host/simulate/simulate.hpp"

#include <cmath>

#include "host/formats/bdf_writer.hpp"
#include "host/formats/eeglab_writer.hpp"
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/formats/toml.hpp"
#include "host/recipe/builtin.hpp"
#include "host/simulate/model.hpp"
#include "host/support/console.hpp"
#include "host/support/interrupt.hpp"
#include "host/support/version.hpp"
#include "kernels/buffer.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

Value preset_for(const std::string& recipe) {
  Strings names;
  for (const BuiltinRecipe& preset : builtin_presets()) {
    if (names.emplace_back(preset.name) != recipe) continue;
    Value settings = parse_toml(preset.text, preset.name);
    if (settings["parts"].is_text()) settings.at("parts") = preset_for(settings["parts"].text())["parts"];
    return settings;
  }
  fail<UsageError>("--recipe {}: the simulator has no such preset; {}", recipe, suggest(recipe, names));
}

// Removes the recordings of an earlier simulation, and refuses any other content.
void clear_folder(const Path& root) {
  std::error_code error;
  if (!is_named(root) || (fs::is_directory(root, error) && fs::is_empty(root, error))) return;
  Notes ignored;
  const Path path = root / "dataset_description.json";
  const Value description = is_named(path) ? read_json(path, ignored) : Value();
  if (description["GeneratedBy"].list().empty() ||
      description["GeneratedBy"].list()[0]["Name"].text() != "myelo simulate") {
    fail<UsageError>("{}: is not empty, and not an earlier simulation; name a new folder", root.string());
  }
  std::vector<Path> ours;
  for (const auto& entry : fs::recursive_directory_iterator(root)) {
    const std::string name = entry.path().filename().string();
    const bool raw = entry.path().lexically_relative(root).begin()->string().starts_with("sub-");
    for (const char* ending : {"_eeg.set", "_eeg.fdt", "_eeg.bdf", "_eeg.json", "_events.tsv",
                               "_channels.tsv", "_electrodes.tsv", "_coordsystem.json"}) {
      if (raw && name.ends_with(ending)) ours.push_back(entry.path());
    }
  }
  for (const Path& file : ours) {
    fs::remove(file);
    for (const Path& folder : {file.parent_path(), file.parent_path().parent_path()})
      fs::remove(folder, error);  // if now empty
  }
}

void write_samples(const SimulatedRun& run, std::uint64_t seed, const Path& path, Device& device) {
  const bool bdf = path.extension() == ".bdf";
  const Index block = bdf ? std::llround(run.description.rate_hz) : 16384;
  const Index channels = size_of(run.description.channels);
  const Index samples = run.description.samples;
  const Buffer<float> sources = upload(device, run.sources, size_of(run.sources) / samples, samples);
  const Buffer<float> fields = upload(device, run.fields, sources.rows().rows, channels);
  PendingFile file(path);
  if (bdf) file.append(bdf_header(run.description));
  for (Index first = 0; first < samples; first += block) {
    check_interrupt();
    const Index count = lesser(block, samples - first);
    const Buffer<float> frames(device, count, channels);
    const Buffer<double> white(device, count, channels);
    device.multiply(as_stack(sources.rows().col_range(first, count)), fields.stack(), frames.stack(),
                    {.transpose_a = true});
    device.draw({Distribution::uniform, seed, run.noise_stream, first * channels}, white.rows());
    std::vector<float> values = download(device, frames.rows());
    const std::vector<double> noise = download(device, white.rows());
    for (Index frame = 0; frame < size_of(values); frame += channels) {
      for (Index c = 0; c < channels; ++c)
        values[frame + c] +=
            static_cast<float>(run.sensor_noise_uv[c] * std::sqrt(12) * (noise[frame + c] - 0.5));
    }
    bdf ? file.append(bdf_record(values, channels))
        : file.append({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float)});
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

// As in the real collections, only those on the back.
void write_electrodes(const Value& preset, const std::string& stem) {
  Value::List rows;
  for (const auto& part : preset["parts"].table()) {
    for (const auto& [name, at] :
         part.value["listed"].flag() ? part_electrodes(part.value) : std::vector<Electrode>()) {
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

}  // namespace

Strings size_for_demo(SimulateOptions& options) {
  const Value demo = preset_for(options.recipe)["demo"];
  options.participants =
      greater(options.participants, demo["participants"].is_number() ? demo["participants"].integer() : 0);
  options.rate_hz = std::fmax(demo["rate_hz"].number(), 0);
  options.trials = static_cast<Index>(std::fmax(demo["trials"].number(), 0));
  return demo["settings"].texts();
}

void simulate_study(const SimulateOptions& options, Device& device) {
  const Value preset = preset_for(options.recipe);
  Strings tasks = options.tasks;
  for (const auto& [name, task] : options.tasks.empty() ? preset["tasks"].table() : Value::Table()) {
    if (!task["optional"].flag()) tasks.push_back(name);
  }
  for (const std::string& part : options.parts) {
    if (preset["parts"][part].is_null())
      fail<UsageError>("--part {}: the preset has no such part; {}", part,
                       suggest(part, preset["parts"].keys()));
  }
  for (const std::string& task : tasks) {
    if (preset["tasks"][task].is_null())
      fail<UsageError>("--task {}: the preset has no such task; {}", task,
                       suggest(task, preset["tasks"].keys()));
  }
  for (const std::string& trouble : options.troubles) {
    if (!contains(trouble_names(), trouble))
      fail<UsageError>("--trouble {}: there is no such trouble; {}", trouble,
                       suggest(trouble, trouble_names()));
  }
  const bool bdf = preset["format"].text() == "bdf";
  if (bdf && options.rate_hz != std::floor(options.rate_hz))
    fail<UsageError>("--rate {}: this preset is written as BDF; give a whole number", options.rate_hz);
  const Path root(options.folder);
  clear_folder(root);
  write_file(root / "dataset_description.json",
             json_text(Value::Table{{"Name", "Simulated data for " + options.recipe},
                                    {"BIDSVersion", "1.10.0"},
                                    {"DatasetType", "raw"},
                                    {"GeneratedBy", Value::List{Value::Table{{"Name", "myelo simulate"},
                                                                             {"Version", version()},
                                                                             {"Recipe", options.recipe}}}}}));
  write_file(root / "README",
             "Simulated data, made by `myelo simulate`. Nobody was recorded. The planted answer is in "
             "truth.json.\n");
  write_file(root / ".bidsignore", "truth.json\n");
  Value truth;
  Value::List participants;
  Progress progress(static_cast<double>(options.participants * size_of(tasks) * options.runs));
  for (Index participant = 1; participant <= options.participants; ++participant) {
    const std::string id = fmt::format("sub-{:03}", participant);
    participants.emplace_back(Value::Table{{"participant_id", id}});
    write_electrodes(preset, (root / id / "eeg" / (id + "_space-Other")).string());
    for (const std::string& task : tasks) {
      for (Index number = 1; number <= options.runs; ++number) {
        const std::string name = fmt::format("{}_task-{}_run-{:02}", id, task, number);
        const std::string stem = (root / id / "eeg" / name).string();
        const SimulatedRun run = simulate_run(preset, options, participant, task, number, device);
        write_samples(run, options.seed, stem + (bdf ? "_eeg.bdf" : "_eeg.fdt"), device);
        if (!bdf) write_eeglab_header(stem + "_eeg.set", run.description);
        write_sidecars(run.description, task, stem);
        truth.at(name) = run.truth;
        progress.report("simulating", static_cast<double>(truth.table().size()), name);
      }
    }
  }
  write_file(root / "participants.tsv", tsv_text({"participant_id"}, participants));
  write_file(root / "truth.json", json_text(truth, -1) + "\n");
}

}  // namespace myelo
