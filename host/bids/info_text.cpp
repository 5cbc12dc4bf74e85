#include "host/bids/info_text.hpp"

#include <map>

#include "host/support/console.hpp"

namespace myelo {
namespace {

constexpr std::size_t everything = std::numeric_limits<std::size_t>::max();

// "ECG (1), EEG (64)". If that is longer than `width`, the commonest labels are kept.
std::string counts_text(ByName<Index> counts, std::size_t width) {
  const auto parts_of = [](const ByName<Index>& all) {
    Strings parts;
    for (const auto& [label, count] : all) parts.push_back(fmt::format("{} ({})", one_line(label), count));
    return parts;
  };
  if (const std::string whole = short_list(parts_of(counts), everything); whole.size() <= width) return whole;
  std::ranges::stable_sort(counts, std::greater(), &ByName<Index>::value_type::second);
  const Strings parts = parts_of(counts);
  std::size_t shown = 1;
  while (shown < parts.size() && short_list(parts, shown + 1).size() <= width) ++shown;
  return short_list(parts, shown);
}

// What a line has in common with those that say the same of other files: its first words after the file's
// name.
std::string kind_of(const std::string& line) {
  constexpr std::size_t telling_words = 4;
  const std::size_t colon = line.find(": ");
  Strings words = split(colon == std::string::npos ? line : line.substr(colon + 2), ' ');
  std::erase_if(
      words, [](const std::string& word) { return word.find_first_of("0123456789_") != std::string::npos; });
  words.resize(std::min(words.size(), telling_words));
  return join(words, " ");
}

// A title with indented lines under it. Empty if there are no lines. If there are more than `most`, one line
// stands for all of its kind.
std::string titled_list(const char* title, Strings lines, std::size_t most) {
  Index hidden = 0;
  if (lines.size() > most) {
    std::map<std::string, Index> counts;
    for (const std::string& line : lines) ++counts[kind_of(line)];
    Strings firsts;
    for (const std::string& line : lines) {
      const Index count = std::exchange(counts[kind_of(line)], 0);
      if (firsts.size() == most) hidden += count;
      if (count > 0 && firsts.size() < most)
        firsts.push_back(count == 1 ? line : fmt::format("{} (and {} like it)", line, count - 1));
    }
    lines = firsts;
    lines.push_back(hidden > 0 ? fmt::format("and {} more; --all lists them", hidden) : "--all lists each");
  }
  std::string text;
  for (const std::string& line : lines) text += "  " + one_line(line) + "\n";
  return text.empty() ? "" : fmt::format("\n{}:\n{}", title, text);
}

std::string task_table(const ByName<TaskInfo>& tasks, bool all) {
  constexpr std::size_t most_tasks = 8;
  constexpr std::size_t events_width = 70;
  std::vector<Value::Table> rows;
  for (const auto& [name, task] : tasks) {
    if (!all && rows.size() == most_tasks) break;
    rows.push_back({{"task", name},
                    {"participants", task.participants},
                    {"runs", task.runs},
                    {"events", counts_text(task.events, all ? everything : events_width)}});
  }
  return aligned_table(rows) + (rows.size() < tasks.size() ? fmt::format("and {} more; --all lists them\n",
                                                                         tasks.size() - rows.size())
                                                           : "");
}

// One line for each way in which events get their labels, with the tasks if there are several ways.
Strings labelling_lines(const ByName<TaskInfo>& tasks) {
  Strings ways;
  std::map<std::string, Strings> tasks_of;
  for (const auto& [name, task] : tasks) {
    for (const std::string& way : task.labelling) {
      add_once(ways, way);
      tasks_of[way].push_back(name);
    }
  }
  for (std::string& way : ways) {
    if (tasks_of.size() > 1) way = fmt::format("in {}, {}", short_list(tasks_of[way], 3), way);
  }
  return ways;
}

}  // namespace

std::string info_text(const RecordingInfo& info, bool all) {
  constexpr std::size_t width = 400;
  constexpr std::size_t most_channels = 140;
  constexpr std::size_t most_notes = 8;
  std::string text = fmt::format("{}: {}, ", one_line(info.path), info.format);
  if (info.rate_hz) {
    std::map<std::string, Index> types;
    for (const std::string& type : info.channel_types) ++types[type];
    text += fmt::format("{} Hz, {} samples ({:.1f} s)\n", *info.rate_hz, info.samples, info.duration_s);
    text += fmt::format("{} channels: {}\n  {}\n", info.channels.size(),
                        counts_text({types.begin(), types.end()}, everything),
                        one_line(short_list(info.channels, all ? everything : most_channels)));
  } else {
    text += "annotations only\n";
  }
  text += fmt::format("{}: {}\n", counted(size_of(info.events), "event"),
                      counts_text(info.event_counts, all ? everything : width));
  if (info.events_outside > 0) text += fmt::format("{} more lie outside the samples\n", info.events_outside);
  if (!info.joins.empty()) text += counted(size_of(info.joins), "break") + " in time\n";
  return text + titled_list("Notes", info.notes, all ? everything : most_notes);
}

std::string info_text(const DatasetInfo& info, bool all) {
  const auto most = [&](std::size_t lines) { return all ? everything : lines; };
  const Value& name = info.name.value;
  std::string text =
      fmt::format("{}{}\n", one_line(info.path), name.is_text() ? ": " + one_line(name.text()) : "");
  text += fmt::format("{}, {}, {}\n", counted(size_of(info.participants), "participant"),
                      counted(info.runs, "run"), bytes_text(info.bytes));
  if (!info.sessions.empty())
    text += fmt::format("Sessions: {}\n", one_line(short_list(info.sessions, most(12))));
  if (info.runs_not_downloaded > 0) {
    text += fmt::format("The signals of {} are not downloaded; use `datalad get`, or run with --fetch.\n",
                        counted(info.runs_not_downloaded, "run"));
  }
  text += "\n" + task_table(info.tasks, all);
  text += titled_list("Events", labelling_lines(info.tasks), most(2));
  text +=
      titled_list("Missing or broken", info.problems, most(4)) + titled_list("Notes", info.notes, most(4));
  const std::string advice =
      info.recipe ? "The recipe " + *info.recipe + " knows this dataset"
                  : "No recipe knows this dataset. `myelo init` prints one to edit. To start from";
  return text + fmt::format("\n{}:\n  {}\n", advice, info.command);
}

}  // namespace myelo
