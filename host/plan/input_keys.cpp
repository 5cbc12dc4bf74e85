// Hashes the files and overrides that a job reads, to tell whether a stored result is still current.
#include "host/plan/input_keys.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <map>
#include <set>

#include "host/formats/json.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/results/choices.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/limits.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

std::string fingerprint(const Path& path, bool by_content) {
  std::error_code error;
  const Path target = std::filesystem::read_symlink(path, error);
  if (target.string().find("annex/objects/") != std::string::npos) return target.filename().string();
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return "unreadable";
  // Copying over a file can restore its modification time but not its status change time, so both are used.
  std::string state =
      fmt::format("{} bytes, modified {}.{:09}, changed {}.{:09}", status.st_size, status.st_mtim.tv_sec,
                  status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec);
  if (!by_content) return state;
  // Many jobs read the same sidecar files, so their hashes are remembered.
  thread_local std::map<std::string, std::string> known;
  std::string& found = known[path.string() + state];
  if (found.empty()) found = content_digest(path, limits::header_bytes);
  return found;
}

}  // namespace

std::string content_digest(const Path& path, Index most_bytes) {
  try {
    return digest(read_file(path, most_bytes));
  } catch (const DataError&) {
    return "unreadable";
  }
}

std::string overrides_key(const Job& job, const std::string& condition) {
  Strings rows;
  const auto add = [&](const Override& row, const std::string& owner) {
    rows.push_back(join(
        {owner, row.choice, row.target,
         row.choice == choice::r_peaks.name ? content_digest(row.value, limits::header_bytes) : row.value},
        "\t"));
  };
  for (const Override& row : job.overrides) {
    if (row.condition.empty() || row.condition == condition) add(row, "");
  }
  for (const Job* parent : job.parents) rows.push_back(parent->chain() + overrides_key(*parent, ""));
  if (!condition.empty()) {
    for (const Job* trainer : job.training_jobs) {
      for (const Override& row : trainer->overrides) add(row, trainer->task() + "\t" + row.condition);
      for (const Job* parent : trainer->parents) rows.push_back(parent->name() + overrides_key(*parent, ""));
    }
  }
  std::sort(rows.begin(), rows.end());
  return digest(json_text(rows, -1));
}

ByName<std::string> fingerprints(const Dataset& dataset, const Job& job) {
  ByName<std::string> found;
  std::set<Path> seen;
  for (const Run* run : job.runs_relied_on()) {
    for (const Path& file : dataset.inputs(*run)) {
      if (seen.insert(file).second)
        found.emplace_back(file.lexically_relative(dataset.root()).string(),
                           fingerprint(file, !contains(run->signal_files, file)));
    }
  }
  // Stored fingerprints have passed through JSON, which replaces bytes of a file name that are not valid
  // UTF-8. These take the same way, so that the two can be compared.
  return from_value<ByName<std::string>>(parse_json(json_text(to_value(found), -1), ""));
}

}  // namespace myelo
