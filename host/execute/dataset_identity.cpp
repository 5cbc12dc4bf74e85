#include "host/execute/dataset_identity.hpp"

#include <algorithm>
#include <map>

#include "host/formats/json.hpp"
#include "host/results/results_file.hpp"
#include "host/support/error.hpp"
#include "host/support/value.hpp"

namespace myelo {
namespace {

constexpr std::string_view nameless_dataset = "A dataset without a name";
constexpr std::string_view results_title = "myelo results";
constexpr std::string_view simulated_mark = " from simulated data";

// Null if the file is absent or unreadable.
Value description_in(const Path& folder) {
  try {
    Notes ignored;
    return read_json(folder / "dataset_description.json", ignored);
  } catch (const DataError&) {
    return {};
  }
}

const Value& first_of(const Value& list) {
  static const Value none;
  return list.list().empty() ? none : list.list()[0];
}

// The first release's results do not name their dataset, but the description beside them does.
DatasetOrigin described_origin(const Value& description) {
  const std::string& title = description["Name"].text();
  const std::size_t colon = title.find(": ");
  return {colon == std::string::npos ? std::string(nameless_dataset) : title.substr(colon + 2),
          first_of(description["SourceDatasets"])["DOI"].text(),
          title.starts_with(fmt::format("{}{}", results_title, simulated_mark))};
}

// A DOI without "doi:" or an address before it, and without a version such as ".v1.0.2" after it. It is empty
// for a placeholder such as "n/a".
std::string bare_doi(const std::string& text) {
  const std::size_t start = text.find("10.");
  if (start == std::string::npos || text.find('/', start) == std::string::npos) return "";
  std::string doi = lower(trim(std::string_view(text).substr(start)));
  const std::size_t version = doi.rfind(".v");
  if (version != std::string::npos && doi.find_first_not_of("0123456789.", version + 2) == std::string::npos)
    doi.erase(version);
  return doi;
}

// The results files of runs, of the variants of sweeps, and those that were set aside.
std::vector<Path> results_files_in(const OutputFolder& top) {
  std::vector<OutputFolder> folders{top};
  std::error_code error;
  for (const auto& variant : std::filesystem::directory_iterator(top.root / "variants", error))
    folders.push_back({variant.path()});
  std::vector<Path> files;
  for (const OutputFolder& out : folders) {
    for (const SubjectSession& subject : out.subjects()) files.push_back(out.results(subject));
  }
  for (const auto& entry : std::filesystem::directory_iterator(top.superseded(), error)) {
    if (entry.path().string().ends_with("_results.h5")) files.push_back(entry.path());
  }
  return files;
}

// Gathers from stored results what speaks for and against their being this dataset's.
class Evidence {
 public:
  Evidence(const OutputFolder& out, const Dataset& dataset, Fingerprints& fingerprints)
      : dataset_(dataset), fingerprints_(fingerprints), description_(description_in(out.root)) {
    // Headers are often alike between datasets, so a run is known by its largest file.
    for (const Run& run : dataset.runs()) {
      const auto largest =
          std::max_element(run.signal_files.begin(), run.signal_files.end(),
                           [](const Path& a, const Path& b) { return content_bytes(a) < content_bytes(b); });
      if (largest != run.signal_files.end())
        recordings_[largest->lexically_relative(dataset.root()).string()] = *largest;
    }
  }

  // Returns true if this result alone shows that the dataset is the same.
  bool add(const Summary& summary) {
    stored_ = summary.made_from.dataset.value_or(described_origin(description_));
    const bool has_dois = !bare_doi(stored_->doi).empty() && !bare_doi(own_.doi).empty();
    if (stored_->simulated != own_.simulated) return false;
    if (has_dois) return bare_doi(stored_->doi) == bare_doi(own_.doi);
    for (const auto& [name, fingerprint] : summary.made_from.inputs) {
      if (!recordings_.contains(name)) continue;
      const Fingerprint then = Fingerprint::parse(fingerprint);
      const bool matches = then.matches(fingerprints_.of(recordings_.at(name)));
      // Two datasets may well have recordings of the same size, so then the names must agree too.
      if (matches && then.bytes != 0 && (!then.has_only_size || stored_->name == own_.name)) return true;
      has_other_recordings_ = true;
    }
    shares_name_ = shares_name_ || stored_->name == own_.name;
    return false;
  }

  // Decides once no single result has. A dataset of the same name is the same if it lies in the same place,
  // where its recordings were made anew, or if it is another part of a collection that is copied piece by
  // piece.
  bool is_same() const {
    const bool is_distinctive = !own_.simulated && own_.name != nameless_dataset;
    return !stored_ ||
           (shares_name_ && (stored_url() == url_of(dataset_) || (is_distinctive && !has_other_recordings_)));
  }

  std::string stored_dataset() const { return described(*stored_, stored_url()); }
  std::string own_dataset() const { return described(own_, url_of(dataset_)); }

 private:
  std::string stored_url() const {
    const std::string& url = first_of(description_["SourceDatasets"])["URL"].text();
    return url.ends_with('/') ? url.substr(0, url.size() - 1) : url;
  }

  static std::string described(const DatasetOrigin& origin, const std::string& url) {
    Strings facts{origin.simulated ? "simulated" : "", origin.doi, replace_all(url, "file://", "in ")};
    std::erase(facts, "");
    return one_line(
        fmt::format("\"{}\"{}", origin.name, facts.empty() ? "" : " (" + join(facts, ", ") + ")"));
  }

  const Dataset& dataset_;
  Fingerprints& fingerprints_;
  Value description_;
  DatasetOrigin own_ = origin_of(dataset_);
  std::map<std::string, Path> recordings_;  // by path within the dataset
  std::optional<DatasetOrigin> stored_;     // that of the last result
  bool shares_name_ = false;
  bool has_other_recordings_ = false;  // whether a recording has the name of a stored one, but other content
};

}  // namespace

DatasetOrigin origin_of(const Dataset& dataset) {
  const std::string& name = dataset.description()["Name"].text();
  return {name.empty() ? std::string(nameless_dataset) : name, dataset.description()["DatasetDOI"].text(),
          dataset.simulated()};
}

std::string derivative_name(const DatasetOrigin& origin) {
  return fmt::format("{}{}{}", results_title, origin.simulated ? simulated_mark : "",
                     origin.name == nameless_dataset ? "" : ": " + origin.name);
}

std::string url_of(const Dataset& dataset) {
  const std::string folder = (std::filesystem::absolute(dataset.root()) / "").lexically_normal().string();
  return "file://" + folder.substr(0, folder.size() - 1);
}

void check_output_folder(const Path& bids, const Path& out) {
  namespace fs = std::filesystem;
  std::error_code error;
  const Path inside =
      fs::weakly_canonical(fs::absolute(out, error), error).lexically_relative(fs::canonical(bids, error));
  if (out.empty() || inside == "." || (!inside.empty() && inside.begin()->string().starts_with("sub-"))) {
    fail<UsageError>("{}: results cannot go among the inputs; choose another folder, such as {}",
                     out.string(), (bids / "derivatives" / "myelo").string());
  }
  if (path_exists(out) && !fs::is_directory(out, error))
    fail<UsageError>("{}: is a file; name a folder for the results", out.string());
  if (path_exists(OutputFolder{out}.top_lock()) || !path_exists(out / "dataset_description.json")) return;
  if (first_of(description_in(out)["GeneratedBy"])["Name"].text() == "myelo") return;
  fail<UsageError>("{}: holds another dataset, whose files would be overwritten; choose a new folder",
                   out.string());
}

void require_same_dataset(const OutputFolder& out, const Dataset& dataset, Fingerprints& fingerprints) {
  const std::vector<Path> files = results_files_in(out);
  if (files.empty()) return;
  Evidence evidence(out, dataset, fingerprints);
  for (const Path& file : files) {
    for (const Result& result : read_results(file)) {
      if (evidence.add(result.summary)) return;
    }
  }
  if (evidence.is_same()) return;
  fail<UsageError>(
      "{}: holds the results of another dataset, {}, and not of {}; choose a new folder, or add "
      "--same-dataset if the two are one",
      out.root.string(), evidence.stored_dataset(), evidence.own_dataset());
}

}  // namespace myelo
