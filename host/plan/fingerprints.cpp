#include "host/plan/fingerprints.hpp"

#include <sys/stat.h>

#include <set>
#include <utility>

#include "host/formats/json.hpp"
#include "host/support/error.hpp"
#include "host/support/file_hash.hpp"
#include "host/support/limits.hpp"
#include "host/support/process.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

constexpr std::string_view unreadable_file = "unreadable";

std::string sampled_if_readable(const Path& file) {
  try {
    return sampled_digest(file);
  } catch (const DataError&) {
    return "";
  }
}

// The git repository that holds the file, if it may have an annex; otherwise empty.
Path annex_repository_of(const Path& file) {
  std::error_code error;
  for (Path folder = file.parent_path(); folder.has_relative_path(); folder = folder.parent_path()) {
    const Path git = folder / ".git";
    if (path_exists(git)) return path_exists(git / "annex") || is_regular_file(git, error) ? folder : Path();
  }
  return {};
}

// The key of each unlocked file. Git's index holds a pointer to it, whatever the file itself holds.
std::map<Path, std::string> pointers_in_index(const Path& repository) {
  const std::string found =
      run_program({"git", "-C", repository.string(), "grep", "--cached", "-G", "-I", "-z", "--no-color",
                   "--no-line-number", "--no-column", "-e", "^/annex/objects/"})
          .output;
  std::map<Path, std::string> keys;
  for (const std::string& line : split(found, '\n')) {
    const Strings parts = split(line, '\0');  // the path, and the pointer
    if (parts.size() == 2) keys[repository / parts[0]] = Path(parts[1]).filename().string();
  }
  return keys;
}

}  // namespace

std::string Fingerprint::text() const {
  if (bytes < 0) return std::string(unreadable_file);
  return fmt::format("{} bytes{}{}{}", bytes, hash.empty() ? "" : ", hash " + hash,
                     revision.empty() ? "" : ", revision " + revision,
                     annex_key.empty() ? "" : ", key " + annex_key);
}

Fingerprint Fingerprint::parse(const std::string& text) {
  if (text == unreadable_file) return {};
  const std::size_t size_end = text.find(" bytes");
  if (size_end == std::string::npos)  // a bare key or hash
    return text.find("--") != std::string::npos ? Fingerprint{.annex_key = text} : Fingerprint{.hash = text};
  const auto after = [&](std::string_view label) {
    const std::size_t at = text.find(label);
    return at == std::string::npos ? "" : text.substr(at + label.size());
  };
  return {parse_integer(text.substr(0, size_end)).value_or(-1), split(after(", hash "), ',')[0],
          after(", key "), split(after(", revision "), ',')[0], !after(", modified ").empty()};
}

bool Fingerprint::matches(const Fingerprint& other) const {
  const bool both_have_keys = !annex_key.empty() && !other.annex_key.empty();
  const bool both_have_sizes = bytes >= 0 && other.bytes >= 0;
  if (hash.empty() || other.hash.empty()) {
    if (both_have_keys) return annex_key == other.annex_key;
    if (has_only_size || other.has_only_size) return bytes == other.bytes;
    const auto is_unknown = [](const Fingerprint& one) { return one.hash.empty() && one.annex_key.empty(); };
    return is_unknown(*this) && is_unknown(other);
  }
  // A key covers all of a file, so it shows changes that the sampled hash of a large file does not.
  if (both_have_keys && annex_key != other.annex_key && bytes > most_unsampled_bytes) return false;
  return hash == other.hash && (!both_have_sizes || bytes == other.bytes);
}

std::string changed_inputs(const ByName<std::string>& before, const ByName<std::string>& now) {
  // A revision is forgotten with the folder's memory, which must not make the newest results stale.
  const auto has_changed = [](const Fingerprint& old, const Fingerprint& latest) {
    return !old.matches(latest) || (!latest.revision.empty() && latest.revision != old.revision);
  };
  std::map<std::string, std::string> unmatched(before.begin(), before.end());
  Strings changes;
  for (const auto& [name, fingerprint] : now) {
    const auto old = unmatched.extract(name);
    if (old.empty()) {
      changes.push_back(name + " is new");
    } else if (has_changed(Fingerprint::parse(old.mapped()), Fingerprint::parse(fingerprint))) {
      changes.push_back(name + " has changed");
    }
  }
  for (const auto& [name, fingerprint] : unmatched) changes.push_back(name + " is gone");
  return changes.empty() ? "" : short_list(changes, 2);
}

void Fingerprints::Seen::fields(Fields& field) {
  field("fingerprint", fingerprint);
  field("stamp", stamp);
  field("modified", modified);
  field("is_settled", is_settled);
  field("is_in_doubt", is_in_doubt);
}

Fingerprints::Fingerprints(Path dataset_root, Path memory)
    : root_(std::move(dataset_root)), memory_(std::move(memory)) {
  try {
    if (!path_exists(memory_)) return;
    const Value stored = parse_json(read_file(memory_, limits::header_bytes), memory_.string());
    for (auto [name, seen] : from_value<ByName<Seen>>(stored)) {
      seen.needs_no_reading = seen.is_settled;
      seen_[name] = seen;
    }
  } catch (const DataError&) {  // without the memory, the files are read again
  }
}

Fingerprint Fingerprints::of(const Path& file) {
  const std::lock_guard lock(mutex_);
  const std::string name = file.lexically_relative(root_).string();
  Seen& seen = seen_[name];
  struct stat status {};
  const bool exists = stat(file.c_str(), &status) == 0;
  const std::string modified = fmt::format("{}.{:09}", status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
  // Copying over a file can restore its modification time, but not the time of its last change of status.
  const std::string stamp = fmt::format("{} {} {}.{:09} {}", status.st_size, modified, status.st_ctim.tv_sec,
                                        status.st_ctim.tv_nsec, status.st_ino);
  Fingerprint before = seen.fingerprint.empty() ? Fingerprint() : Fingerprint::parse(seen.fingerprint);
  if (exists && seen.needs_no_reading && seen.stamp == stamp) return before;

  Fingerprint now{content_bytes(file), sampled_if_readable(file), annex_key(file)};
  if (now.hash.empty()) {
    if (now.annex_key.empty()) return {};
    return before.annex_key == now.annex_key ? before : now;
  }
  if (now.annex_key.empty()) now.annex_key = unlocked_key(file, now.hash);
  const bool is_only_sampled =
      now.bytes > most_unsampled_bytes && now.annex_key.empty() && now.matches(before);
  if (is_only_sampled) now.revision = before.revision;
  if (is_only_sampled && seen.modified != modified) add_once(only_sampled_, name);
  constexpr std::time_t coarsest_tick_s = 2;  // of a file system's clock
  seen = {.fingerprint = now.text(),
          .stamp = stamp,
          .modified = modified,
          .is_settled = std::time(nullptr) - status.st_ctim.tv_sec > coarsest_tick_s,
          .needs_no_reading = true,
          .is_in_doubt = is_only_sampled && (seen.is_in_doubt || seen.stamp != stamp)};
  return now;
}

void Fingerprints::revise(const Path& file) {
  Fingerprint fingerprint = of(file);
  const std::lock_guard lock(mutex_);
  const std::string name = file.lexically_relative(root_).string();
  Seen& seen = seen_[name];
  if (!std::exchange(seen.is_in_doubt, false)) return;
  fingerprint.revision = digest(seen.stamp).substr(0, 12);
  seen.fingerprint = fingerprint.text();
  std::erase(only_sampled_, name);
}

std::string Fingerprints::unlocked_key(const Path& file, const std::string& hash) {
  std::error_code error;
  const Path full = std::filesystem::canonical(file, error);
  const Path repository = annex_repository_of(full);
  if (repository.empty()) return "";
  const auto [entry, is_new] = unlocked_keys_.try_emplace(repository);
  if (is_new) entry->second = pointers_in_index(repository);
  const auto found = entry->second.find(full);
  if (found == entry->second.end()) return "";
  // The user may have edited the file since it was committed.
  const ProcessResult object =
      run_program({"git", "-C", repository.string(), "annex", "contentlocation", "--", found->second});
  return object.status == 0 && sampled_if_readable(repository / trim(object.output)) == hash ? found->second
                                                                                             : "";
}

ByName<std::string> Fingerprints::of(const Dataset& dataset, const std::vector<const Run*>& runs) {
  ByName<std::string> found;
  std::set<Path> taken;
  for (const Run* run : runs) {
    for (const Path& file : dataset.inputs(*run)) {
      if (taken.insert(file).second)
        found.emplace_back(file.lexically_relative(root_).string(), of(file).text());
    }
  }
  // Stored fingerprints have passed through JSON, which replaces bytes of a file name that are not valid
  // UTF-8. These take the same way, so that the two can be compared.
  return from_value<ByName<std::string>>(parse_json(json_text(to_value(found), -1), ""));
}

Strings Fingerprints::only_sampled() {
  const std::lock_guard lock(mutex_);
  return only_sampled_;
}

void Fingerprints::remember() {
  constexpr Index least_bytes = Index{1} << 20;  // a smaller file is read as fast as it is looked up
  const std::lock_guard lock(mutex_);
  ByName<Seen> worth_it;
  for (const auto& [name, seen] : seen_) {
    const Fingerprint fingerprint = Fingerprint::parse(seen.fingerprint);
    if (fingerprint.bytes >= least_bytes || !fingerprint.annex_key.empty()) worth_it.emplace_back(name, seen);
  }
  write_file(memory_, json_text(to_value(worth_it), -1));
}

}  // namespace myelo
