#include "host/execute/fetch_journal.hpp"

#include <set>

#include "host/support/error.hpp"
#include "host/support/limits.hpp"
#include "host/support/process.hpp"
#include "host/support/process_identity.hpp"

namespace myelo {
namespace {

// The names in a list are separated by null bytes, which no name can hold.
Strings read_names(const Path& path) {
  Strings names = path_exists(path) ? split(read_file(path, limits::header_bytes), '\0') : Strings();
  std::erase(names, "");
  return names;
}

void write_names(const Path& path, const Strings& names) {
  write_file(path, join(names, std::string(1, '\0')));
}

Path lock_of(const Path& list) { return list.string() + ".lock"; }

void forget_needs(const Path& list) {
  std::error_code error;
  for (const Path& file : {list, lock_of(list)}) std::filesystem::remove(file, error);
}

}  // namespace

FetchJournal::FetchJournal(Path clone, const Path& git_folder, Fingerprints& fingerprints, Path dataset_root)
    : clone_(std::move(clone)),
      folder_(git_folder / "myelo"),
      fingerprints_(fingerprints),
      dataset_root_(std::move(dataset_root)),
      own_needs_(folder_ / (this_process() + ".needs")) {
  running_.emplace(lock_of(own_needs_));
}

FetchJournal::~FetchJournal() {
  running_.reset();
  forget_needs(own_needs_);
}

std::string FetchJournal::name_of(const Path& file) const {
  return (canonical(dataset_root_) / file.lexically_relative(dataset_root_))
      .lexically_relative(clone_)
      .string();
}

Path FetchJournal::file_named(const std::string& name) const {
  return dataset_root_ / (clone_ / name).lexically_relative(canonical(dataset_root_));
}

void FetchJournal::note_fetched(const Strings& names) const {
  Strings fetched = read_names(folder_ / "fetched");
  for (const std::string& name : names) add_once(fetched, name);
  write_names(folder_ / "fetched", fetched);
}

void FetchJournal::publish_needs() const {
  Strings all;
  for (const auto& [batch, names] : needs_) all.insert(all.end(), names.begin(), names.end());
  write_names(own_needs_, all);
}

void FetchJournal::use(const std::string& batch, const std::vector<Path>& files) {
  const std::lock_guard guard(mutex_);
  const FileLock lock(lock_of(folder_ / "fetched"));
  Strings lacking;
  for (const Path& file : files) {
    needs_[batch].push_back(name_of(file));
    if (lacks_content(file)) lacking.push_back(name_of(file));
  }
  publish_needs();
  note_fetched(lacking);
}

void FetchJournal::inherit(const Path& old_journal) {
  const std::lock_guard guard(mutex_);
  const FileLock lock(lock_of(folder_ / "fetched"));
  Strings names = read_names(old_journal);
  for (std::string& name : names) name = name_of(dataset_root_ / name);
  note_fetched(names);
  std::filesystem::remove(old_journal);
}

void FetchJournal::release(const std::string& batch) {
  const std::lock_guard guard(mutex_);
  needs_.erase(batch);
  const FileLock lock(lock_of(folder_ / "fetched"), FileLock::Wait::always);
  publish_needs();
  drop_unneeded();
}

void FetchJournal::release_all() {
  {
    const std::lock_guard guard(mutex_);
    needs_.clear();
  }
  release("");
}

Strings FetchJournal::needed_by_anyone() const {
  std::vector<Path> lists;
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    if (entry.path().extension() == own_needs_.extension()) lists.push_back(entry.path());
  }
  Strings needed;
  for (const Path& list : lists) {
    if (list != own_needs_ && FileLock(lock_of(list), FileLock::Wait::no).held()) forget_needs(list);
    for (const std::string& name : read_names(list)) needed.push_back(name);
  }
  return needed;
}

void FetchJournal::drop_unneeded() const {
  // Files with equal content share one key, and dropping one drops them all.
  const auto key_of = [&](const std::string& name) { return fingerprints_.of(file_named(name)).annex_key; };
  std::set<std::string> needed;
  for (const std::string& name : needed_by_anyone()) needed.insert({name, key_of(name)});
  needed.erase("");
  Strings command{"git", "-C", clone_.string(), "--literal-pathspecs", "annex", "drop", "--quiet", "--"};
  const std::size_t words_without_files = command.size();
  Strings left;
  for (const std::string& name : read_names(folder_ / "fetched")) {
    if (needed.contains(name) || needed.contains(key_of(name))) {
      left.push_back(name);
    } else if (path_exists(clone_ / name) && !lacks_content(clone_ / name)) {
      command.push_back(name);
    }
  }
  if (command.size() > words_without_files) {
    constexpr std::size_t most_message_bytes = 300;
    const ProcessResult dropped = run_program(command, false);
    if (dropped.status != 0)
      fail("could not drop the fetched files: {}", trim(dropped.errors).substr(0, most_message_bytes));
  }
  write_names(folder_ / "fetched", left);
  remove_abandoned(folder_);
}

}  // namespace myelo
