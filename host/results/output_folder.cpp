// Looks at what an output folder already holds.
#include "host/results/output_folder.hpp"

#include <algorithm>

#include "host/formats/hdf5.hpp"
#include "host/support/error.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

// What follows `prefix` in the names of the entries of `folder`, sorted: "01" for "sub-01".
Strings labels_in(const Path& folder, std::string_view prefix) {
  Strings labels;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename().string();
    if (name.starts_with(prefix)) labels.push_back(name.substr(prefix.size()));
  }
  std::sort(labels.begin(), labels.end());
  return labels;
}

}  // namespace

std::vector<SubjectSession> OutputFolder::subjects_with_folders() const {
  std::vector<SubjectSession> found;
  for (const std::string& participant : labels_in(root, "sub-")) {
    Strings sessions = labels_in(root / ("sub-" + participant), "ses-");
    sessions.insert(sessions.begin(), "");
    for (const std::string& session : sessions) {
      const SubjectSession subject{participant, session};
      if (path_exists(root / subject.folder())) found.push_back(subject);
    }
  }
  return found;
}

std::vector<SubjectSession> OutputFolder::subjects() const {
  return rows_where(subjects_with_folders(),
                    [&](const SubjectSession& subject) { return path_exists(results(subject)); });
}

void OutputFolder::require_downloaded() const {
  std::vector<Path> files{recipe()};
  for (const SubjectSession& subject : subjects()) files.push_back(results(subject));
  for (const Path& file : files) {
    if (lacks_content(file) && !annex_key(file).empty())
      fail<UsageError>("{}: its content is not downloaded; run `git annex get` or `datalad get` in {}",
                       file.string(), root.string());
  }
}

std::string stored_text(const Path& path, const char* attribute) {
  try {
    return path_exists(path) ? h5::Node::open(path).attribute(attribute).text() : "";
  } catch (const DataError&) {
    return "";
  }
}

}  // namespace myelo
