#include "host/bids/dataset.hpp"

#include <cstring>

#include "host/bids/plain_folder.hpp"
#include "host/formats/json.hpp"
#include "host/formats/other_formats.hpp"
#include "host/formats/recording.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace fs = std::filesystem;
namespace {

// Whether two values of the entity `key` mean the same. Runs are compared as numbers: run-01 is run-1.
bool same_entity(const std::string& key, const std::string& a, const std::string& b) {
  return a == b || (key == "run" && parse_integer(a) && parse_integer(a) == parse_integer(b));
}

// What tells a run from the others of its task: the run number, or all such entities if there are more.
std::string run_label(const BidsName& name) {
  Strings parts;
  for (const auto& [key, value] : name.entities) {
    if (key != "sub" && key != "ses" && key != "task") parts.push_back(fmt::format("{}-{}", key, value));
  }
  return parts.size() == 1 && name.entities.contains("run") ? name.entity("run") : join(parts, "_");
}

// Sets the run's header and signal files, or its problem if it has no header. `files` holds the files that
// share the run's stem, by their extension.
void choose_header(Run& run, const std::map<std::string, Path>& files) {
  for (const std::string& extension : recording_extensions()) {
    if (run.header.empty() && files.contains(extension)) run.header = files.at(extension);
  }
  const std::string header_type = lower(run.header.extension().string());
  if (!run.header.empty()) run.signal_files.push_back(run.header);
  for (const auto& [extension, path] : files) {
    const bool eeglab = extension == ".fdt" || extension == ".dat";
    const bool brainvision = extension == ".eeg" || extension == ".vmrk" || extension == ".dat";
    if ((eeglab && (header_type.empty() || header_type == ".set")) ||
        (brainvision && (header_type.empty() || header_type == ".vhdr")))
      run.signal_files.push_back(path);
  }
  if (!run.header.empty()) return;
  for (const auto& [extension, path] : files) {
    if (run.problem.empty()) run.problem = how_to_convert(path);
  }
  if (!run.problem.empty()) return;
  // The files that are left show which header is missing.
  const char* wanted = files.contains(".fdt")                              ? ".set"
                       : files.contains(".eeg") || files.contains(".vmrk") ? ".vhdr"
                                                                           : nullptr;
  run.problem = wanted != nullptr
                    ? fmt::format("{}{} is missing; restore it", run.stem.filename().string(), wanted)
                    : fmt::format("{}: has a sidecar but no recording ({}); restore it", run.name(),
                                  short_list(recording_extensions()));
}

// `files` holds the files that share the stem, by their extension.
Run make_run(const SubjectSession& subject, const std::string& bids_stem, const Path& stem,
             const std::map<std::string, Path>& files) {
  const BidsName name(bids_stem);
  Run run{subject,
          name.entity("task"),
          run_label(name),
          stem,
          {},
          {},
          {},
          name.suffix,
          bids_stem.substr(0, bids_stem.rfind('_')),
          name.entities};
  choose_header(run, files);
  return run;
}

bool is_in_another_format(const Run& run) { return run.problem.find("cannot read") != std::string::npos; }

}  // namespace

const Strings& datatypes() {
  static const Strings names{"eeg", "ieeg", "emg"};
  return names;
}

Strings signal_types(const std::string& datatype) {
  return datatype == "ieeg" ? Strings{"ECOG", "SEEG", "DBS", "EEG"} : Strings{upper(datatype)};
}

BidsName::BidsName(const std::string& file_name) {
  const std::size_t last = file_name.rfind('_') + 1;  // where the suffix begins; 0 if there is no _
  const std::size_t dot = std::min(file_name.size(), file_name.find('.', last));
  suffix = file_name.substr(last, dot - last);
  extension = lower(file_name.substr(dot));
  if (last == 0) return;
  for (const std::string& part : split(std::string_view(file_name).substr(0, last - 1), '_')) {
    const std::size_t dash = std::min(part.size(), part.find('-'));
    entities[part.substr(0, dash)] = part.substr(std::min(part.size(), dash + 1));
  }
}

std::string BidsName::entity(const std::string& key) const {
  return entities.contains(key) ? entities.at(key) : "";
}

Path SubjectSession::folder(const std::string& datatype) const {
  const Path top = "sub-" + participant;
  return (session.empty() ? top : top / ("ses-" + session)) / datatype;
}

bool Run::has_entity(const std::string& key, const std::string& value) const {
  return entities.contains(key) && same_entity(key, entities.at(key), value);
}

Index Run::bytes() const {
  Index total = 0;
  for (const Path& file : signal_files) total += content_bytes(file);
  return total;
}

bool Run::downloaded() const { return std::none_of(signal_files.begin(), signal_files.end(), lacks_content); }

Value read_description(const Path& root, Notes& notes) {
  std::error_code error;
  if (!fs::is_directory(root, error))
    fail<UsageError>("{}: no such folder; name the root of a BIDS dataset, or a folder of recordings",
                     root.string());
  try {
    if (path_exists(root / "dataset_description.json"))
      return read_json(root / "dataset_description.json", notes);
  } catch (const DataError& failure) {
    notes.add("{}", failure.what());
  }
  return {};
}

Dataset::Dataset(Path root, const DatasetOptions& options)
    : root_(std::move(root)), description_(read_description(root_, notes_)) {
  if (!options.pattern) add_bids_runs(options.datatype);
  if (runs_.empty()) add_plain_runs(options.pattern);
  require_recordings();
}

void Dataset::add_bids_runs(const std::optional<std::string>& wanted_datatype) {
  std::error_code error;
  const auto add_session = [&](const SubjectSession& subject) {
    for (const std::string& datatype : datatypes()) add_runs(subject, datatype);
  };
  for (const std::string& subject : list(root_)) {
    if (!subject.starts_with("sub-") || !fs::is_directory(root_ / subject, error)) continue;
    add_session({subject.substr(4), ""});
    for (const std::string& session : list(root_ / subject)) {
      if (session.starts_with("ses-") && session.size() > 4 &&
          fs::is_directory(root_ / subject / session, error))
        add_session({subject.substr(4), session.substr(4)});
    }
  }
  const Strings present = rows_where(datatypes(), [&](const std::string& datatype) {
    return contains(distinct(runs_, &Run::datatype), datatype);
  });
  if (present.empty()) return;
  const std::string chosen = wanted_datatype.value_or(present[0]);
  if (!contains(present, chosen))
    fail<UsageError>("{}: has no recordings in {} folders; set datatype to {}", root_.string(), chosen,
                     join(present, " or "));
  std::erase_if(runs_, [&](const Run& run) { return run.datatype != chosen; });
  for (const std::string& other : wanted_datatype ? Strings() : present) {
    if (other != chosen)
      notes_.add("the {0} folders were left out; for those, set datatype={0} and name another OUT", other);
  }
}

void Dataset::add_plain_runs(const std::optional<std::string>& pattern) {
  // Read as a plain folder, a part of a dataset would miss the sidecars above it.
  std::error_code error;
  const Path whole = fs::weakly_canonical(root_, error);
  for (Path part = whole; part != whole.root_path(); part = part.parent_path()) {
    if (part.filename().string().starts_with("sub-") &&
        path_exists(part.parent_path() / "dataset_description.json"))
      fail<UsageError>(
          "{}: is a part of a BIDS dataset; name its root, {}, and select with --participant-label",
          root_.string(), part.parent_path().string());
  }
  const PlainFolder folder = read_plain_folder(root_, pattern, notes_);
  pattern_ = folder.pattern;
  for (const PlainRecording& recording : folder.recordings) {
    std::map<std::string, Path> files;
    const std::string stem = recording.stem.filename().string();
    for (const std::string& file : list(recording.stem.parent_path())) {
      if (Path(file).stem() == stem)
        files[lower(Path(file).extension().string())] = recording.stem.parent_path() / file;
    }
    const BidsName name(recording.bids_stem);
    runs_.push_back(
        make_run({name.entity("sub"), name.entity("ses")}, recording.bids_stem, recording.stem, files));
  }
}

void Dataset::require_recordings() const {
  if (runs_.empty()) {
    fail<UsageError>(
        "{}: not a BIDS dataset, nor a folder of recordings: it has no file that ends in {}; name the folder "
        "that holds "
        "the sub-* folders or the recordings, or try `myelo demo`",
        root_.string(), short_list({recording_extensions().begin() + 1, recording_extensions().end()}));
  }
  if (std::ranges::all_of(runs_, is_in_another_format)) fail<UsageError>("{}", runs_[0].problem);
}

const Strings& Dataset::list(const Path& folder) {
  Strings& names = listings_[folder];
  if (!names.empty()) return names;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder, error))
    names.push_back(entry.path().filename().string());
  if (error && path_exists(folder)) notes_.add("{}: skipped: {}", folder.string(), error.message());
  std::sort(names.begin(), names.end(),
            [](const std::string& a, const std::string& b) { return strverscmp(a.c_str(), b.c_str()) < 0; });
  return names;
}

void Dataset::add_runs(const SubjectSession& subject, const std::string& datatype) {
  const Path folder = root_ / subject.folder(datatype);
  // The session's folder holds no recordings itself, but sidecars() needs its listing.
  if (!subject.session.empty()) list(root_ / ("sub-" + subject.participant) / ("ses-" + subject.session));
  Strings stems;
  std::map<std::string, std::map<std::string, Path>> files;  // by stem, then by extension
  for (const std::string& file : list(folder)) {
    const BidsName name(file);
    if (name.suffix != datatype || !file.starts_with("sub-")) continue;
    const std::string stem = file.substr(0, file.size() - name.extension.size());
    add_once(stems, stem);
    files[stem][name.extension] = folder / file;
  }
  for (const std::string& stem : stems) {
    Run run = make_run(subject, stem, folder / stem, files[stem]);
    // An _eeg.json without a recording counts as a missing run if it has a run number. Otherwise it is a
    // sidecar that several runs inherit.
    if (!run.signal_files.empty() || run.entities.contains("run") || is_in_another_format(run))
      runs_.push_back(std::move(run));
  }
}

std::vector<SubjectSession> Dataset::subjects() const {
  std::vector<SubjectSession> all;
  for (const Run& run : runs_) {
    if (all.empty() || all.back() != run.subject) all.push_back(run.subject);
  }
  return all;
}

Strings Dataset::tasks() const {
  Strings all;
  for (const Run& run : runs_) add_once(all, run.task);
  return all;
}

bool Dataset::simulated() const {
  const Value::List& generators = description_["GeneratedBy"].list();
  return std::any_of(generators.begin(), generators.end(),
                     [](const Value& generator) { return generator["Name"].text() == "myelo simulate"; });
}

std::vector<Path> Dataset::sidecars(const Run& run, const std::string& suffix,
                                    const std::string& extension) const {
  if (!pattern_.empty()) {
    // In a plain folder, p1_median_events.tsv belongs to p1_median.vhdr, and channels.tsv to all recordings.
    std::string stem = run.stem.string();
    if (stem.ends_with("_eeg")) stem.resize(stem.size() - 4);
    std::vector<Path> candidates{stem + "_" + suffix + extension};
    if (suffix != "events") candidates.insert(candidates.begin(), root_ / (suffix + extension));
    return rows_where(candidates, [](const Path& file) { return path_exists(file); });
  }
  std::vector<Path> found;
  std::vector<Path> levels{root_};
  for (const Path& part : run.subject.folder(run.datatype)) levels.push_back(levels.back() / part);
  for (const Path& level : levels) {
    std::vector<std::pair<std::size_t, Path>> here;  // each with the number of its entities
    for (const std::string& file : listings_.at(level)) {
      if (!file.ends_with(suffix + extension)) continue;
      const BidsName name(file);
      // A sidecar applies if the recording has each of its entities.
      const auto shared = [&](const auto& entity) {
        // Electrode files may have a space entity, which the name of a recording never has.
        if (entity.first == "space") return true;
        return run.has_entity(entity.first, entity.second);
      };
      if (name.suffix == suffix && std::all_of(name.entities.begin(), name.entities.end(), shared))
        here.emplace_back(name.entities.size(), level / file);
    }
    // BIDS allows only one such file in a folder. If there are more, the one with most entities goes last.
    std::sort(here.begin(), here.end());
    for (const auto& entry : here) found.push_back(entry.second);
  }
  return found;
}

std::vector<Path> Dataset::inputs(const Run& run) const {
  std::vector<Path> files = run.signal_files;
  // A header may name a file that was not renamed with it. Which one is unknown here, so all such files
  // count.
  const std::string header_type = lower(run.header.extension().string());
  const bool may_name_others =
      (header_type == ".set" && files.size() < 2) || (header_type == ".vhdr" && files.size() < 3);
  for (const std::string& file : may_name_others ? listings_.at(run.stem.parent_path()) : Strings()) {
    const bool is_a_runs =
        pattern_.empty() ? file.starts_with("sub-") && BidsName(file).suffix == run.datatype
                         : !rows_where(runs_, &Run::stem, run.stem.parent_path() / Path(file).stem()).empty();
    if (!is_a_runs &&
        contains(Strings{".fdt", ".dat", ".eeg", ".vmrk"}, lower(Path(file).extension().string())))
      files.push_back(run.stem.parent_path() / file);
  }
  for (const auto& [suffix, extension] : {std::pair{run.datatype.c_str(), ".json"},
                                          {"channels", ".tsv"},
                                          {"events", ".tsv"},
                                          {"electrodes", ".tsv"},
                                          {"coordsystem", ".json"}}) {
    const std::vector<Path> found = sidecars(run, suffix, extension);
    files.insert(files.end(), found.begin(), found.end());
  }
  return files;
}

}  // namespace myelo
