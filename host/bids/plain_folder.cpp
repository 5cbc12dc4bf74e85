#include "host/bids/plain_folder.hpp"

#include <cstring>
#include <map>

#include "host/bids/name_pattern.hpp"
#include "host/formats/other_formats.hpp"
#include "host/formats/recording.hpp"
#include "host/support/interrupt.hpp"

namespace myelo {
namespace {

bool comes_before(const std::string& a, const std::string& b) { return strverscmp(a.c_str(), b.c_str()) < 0; }

std::string without_punctuation(std::string name) {
  std::erase_if(name, [](char c) { return std::ispunct(static_cast<unsigned char>(c)) != 0 || c == ' '; });
  return name;
}

struct FoundFiles {
  Strings stems;                   // of the recordings, as paths below the root
  std::vector<Path> unreadable{};  // recordings in other formats
};

// Looks a few folders deep, but not into other datasets, or into the results of myelo or another program.
void find_recordings(const Path& root, const Path& below, int depth, FoundFiles& found) {
  constexpr int deepest = 4;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(root / below, error)) {
    check_interrupt();
    const Path name = entry.path().filename();
    const std::string extension = lower(name.extension().string());
    if (name.string().starts_with('.')) continue;
    if (!how_to_convert(name).empty()) {
      found.unreadable.push_back(below / name);
    } else if (entry.is_directory(error)) {
      const bool is_other = name == "derivatives" || name == "sourcedata" ||
                            path_exists(entry.path() / "dataset_description.json") ||
                            path_exists(entry.path() / "exports.tsv");
      if (depth < deepest && !is_other) find_recordings(root, below / name, depth + 1, found);
    } else if (extension != ".h5" && contains(recording_extensions(), extension)) {
      found.stems.push_back((below / name.stem()).string());
    }
  }
}

}  // namespace

PlainFolder read_plain_folder(const Path& root, const std::optional<std::string>& pattern, Notes& notes) {
  FoundFiles found;
  find_recordings(root, "", 0, found);
  Strings& stems = found.stems;
  std::ranges::sort(stems, comes_before);
  if (const auto twice = std::ranges::adjacent_find(stems); twice != stems.end())
    notes.add("{} is there in several formats, of which the first of {} was read", one_line(*twice),
              short_list({recording_extensions().begin() + 1, recording_extensions().end()}));
  stems.erase(std::unique(stems.begin(), stems.end()), stems.end());
  std::ranges::sort(found.unreadable);
  std::erase_if(found.unreadable,
                [&](Path file) { return contains(stems, file.replace_extension().string()); });
  if (stems.empty() && !found.unreadable.empty())
    fail<UsageError>("{}/{}", (root / found.unreadable[0]).parent_path().string(),
                     how_to_convert(found.unreadable[0]));
  for (const Path& file : found.unreadable) notes.add("left out {}", how_to_convert(file));
  if (stems.empty()) return {};

  const std::optional<std::string> text = pattern ? pattern : plain_pattern(stems);
  if (!text)
    fail<UsageError>(
        "{}: names such as {} do not show plainly which part is the participant and which the task. Say so "
        "by "
        "--pattern: '{{participant}}' takes the whole name, and '* {{participant}}_{{task}}_{{run}}' fits "
        "\"2024-05-02 anna_left_1\"",
        root.string(), one_line(short_list(stems, 3)));
  const NamePattern names(*text);
  std::map<std::string, std::string, decltype(&comes_before)> stem_of(&comes_before);
  std::map<std::string, std::string> spellings;  // of each participant
  Strings unmatched;
  for (const std::string& stem : stems) {
    const std::optional<ReadName> name = names.read(stem);
    if (!name) {
      unmatched.push_back(stem);
      continue;
    }
    const std::string label = lower(name->bids_stem.substr(0, name->bids_stem.find('_')));
    if (const std::string& other = spellings.try_emplace(label, name->participant).first->second;
        other != name->participant)
      fail<UsageError>(
          "{}: the participants {} and {} differ only in case or punctuation, so they may be one person or "
          "two; "
          "rename the files",
          root.string(), one_line(other), one_line(name->participant));
    if (const auto [earlier, is_new] = stem_of.try_emplace(name->bids_stem, stem); !is_new) {
      fail<UsageError>("{}: the pattern {} cannot tell {} from {}; {}", root.string(), *text,
                       one_line(earlier->second), one_line(stem),
                       without_punctuation(earlier->second) == without_punctuation(stem)
                           ? "only letters and digits count, so spell the difference out in the files' names"
                           : "give a --pattern with {group}, {task}, {session} or {run} where they differ");
    }
  }
  if (stem_of.empty())
    fail<UsageError>("{}: the pattern {} fits none of the recordings, which are {}; try --pattern '{}'",
                     root.string(), *text, one_line(short_list(stems, 6)),
                     one_line(plain_pattern(stems).value_or("{participant}")));
  if (!unmatched.empty())
    notes.add("left out, as the pattern does not fit them: {}", one_line(short_list(unmatched, 6)));
  PlainFolder folder{{}, *text};
  for (const auto& [bids_stem, stem] : stem_of) folder.recordings.push_back({root / stem, bids_stem});
  if (!pattern) {
    const std::string& first = stem_of.begin()->first;
    notes.add("the file names were read as {}, so {} is {}; if that is wrong, give a --pattern",
              one_line(*text), one_line(stem_of.begin()->second), first.substr(0, first.rfind('_')));
  }
  return folder;
}

}  // namespace myelo
