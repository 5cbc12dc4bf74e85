#include "host/commands/first_recipe.hpp"

#include "host/commands/first_look.hpp"
#include "host/formats/toml.hpp"
#include "host/recipe/builtin.hpp"
#include "host/recipe/recipe.hpp"
#include "host/support/process.hpp"

namespace myelo {
namespace {

// A remark is a comment of full sentences, after "##". A line to take into use has "# " before it.
std::string remark(const std::string& text) {
  constexpr std::size_t width = 110;
  std::string lines;
  std::string line = "##";
  for (const std::string& word : split(one_line(trim(text)), ' ')) {
    if (line.size() + word.size() > width) lines += std::exchange(line, "##") + "\n";
    line += " " + word;
  }
  return lines + line + "\n";
}

// A name for a condition that needs no quotes: "S1" for "Stimulus/S  1".
std::string plain_name(const std::string& label, Strings& taken) {
  std::string name;
  for (const char c : label.substr(label.starts_with("Stimulus/") ? label.find('/') + 1 : 0)) {
    if (std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '-') name += c;
  }
  if (name.empty() || parse_number(name)) name.insert(0, "code");
  while (contains(taken, name)) name += "_";
  return taken.emplace_back(name);
}

// Also gives the names of the first task's conditions, with the commonest first.
std::string conditions_section(const FirstLook& look, Strings& first_names) {
  constexpr std::size_t most_tasks = 4;
  const std::size_t most_labels = look.tasks.size() > 2 ? 3 : 6;
  std::string text = "\n" +
                     remark(
                         "As it is, each event label is a condition. To choose, pool or rename them, take "
                         "lines like these into use. "
                         "The counts are one participant's.") +
                     "# [conditions]\n";
  Strings names;
  for (const TaskSample& task : std::span(look.tasks).first(std::min(most_tasks, look.tasks.size()))) {
    ByName<Index> trials = task.trials;
    std::ranges::stable_sort(trials, std::greater(), &ByName<Index>::value_type::second);
    for (const auto& [label, count] : std::span(trials).first(std::min(most_labels, trials.size()))) {
      Value::Table condition{{"task", task.runs.task}};
      for (const auto& [key, values] : task.runs.entities) condition.push_back({key, values[0]});
      // Other formats have BrainVision's markers without their type, and the bare name fits both.
      const std::string bare = label.substr(label.starts_with("Stimulus/") ? label.find('/') + 1 : 0);
      const auto shares_it = [&](const auto& other) { return other.first.ends_with("/" + bare); };
      condition.push_back({"events", std::ranges::count_if(trials, shares_it) > 1 ? label : bare});
      const std::string name = plain_name(
          look.tasks.size() > 1 ? task.runs.runs_name() + "_" + label.substr(label.find('/') + 1) : label,
          names);
      text += fmt::format("# {} = {}  # {}\n", name, toml_value(condition), counted(count, "trial"));
      if (task.runs.task == look.tasks[0].runs.task) first_names.push_back(name);
    }
    if (trials.size() > most_labels)
      text +=
          remark(fmt::format("The task {} has {} more labels.", task.runs.task, trials.size() - most_labels));
  }
  if (look.tasks.size() > most_tasks)
    text += remark(fmt::format("There are {} more tasks.", look.tasks.size() - most_tasks));
  return text;
}

std::string measures_section(const FirstLook& look, const Strings& conditions) {
  std::string text;
  if (conditions.size() > 1 && look.recipe == "erp")
    text += "\n" + remark("A difference wave of two of those conditions, which then counts as one itself.") +
            fmt::format("# [contrasts.difference]\n# weights = {{ {} = 1, {} = -1 }}\n", conditions[1],
                        conditions[0]);
  if (look.channels.empty()) return text;
  const Channel* usual = first_where(look.channels, [](const Channel& each) {
    return contains(Strings{"Pz", "Cz"}, each.name);
  });
  const char* window = look.recipe == "sep" ? "[10, 18]" : look.recipe == "tms" ? "[80, 140]" : "[250, 500]";
  return text + "\n" + remark("A peak to measure. Give it the name, channel, polarity and window of yours.") +
         fmt::format("# [potentials.{}]\n# channel = {}\n# polarity = \"{}\"\n# search_ms = {}\n{}",
                     look.recipe == "sep"   ? "N13"
                     : look.recipe == "tms" ? "N100"
                                            : "P3",
                     toml_value((usual != nullptr ? *usual : look.channels[0]).name),
                     look.recipe == "erp" ? "positive" : "negative", window,
                     look.recipe == "erp" ? "# mean_ms = [300, 500]\n" : "");
}

const std::map<std::string, const char*> step_remarks{
    {"stimulus", "bridges the artifact, with pchip"},
    {"cardiac", "removes the heartbeat, as with obs"},
    {"reference", "average, or channels with channels = [...]"},
    {"notch", "removes the mains, as with harmonics"},
    {"reject", "amplitude drops trials above threshold_uv"}};

// Sets a key as --set would, for the few that a first look changes.
void change(Value& document, const std::string& key, const Value& value) {
  Strings path = split(key, '.');
  if (path[0] != "groups" && path[0] != "events") path.insert(path.begin(), "steps");
  Value* place = &document;
  for (const std::string& part : path) place = &place->at(part);
  *place = value;
}

std::string section_text(const std::string& title, const Value& table) {
  std::string text = fmt::format("\n[{}]\n", title);
  for (const auto& [key, value] : table.table()) {
    const bool has_remark = title == "steps" && step_remarks.contains(key);
    text += fmt::format("{} = {}{}\n", key, toml_value(value),
                        has_remark ? fmt::format("  # {}", step_remarks.at(key)) : "");
  }
  return text;
}

const char* builtin_text(const std::string& name) {
  return std::ranges::find(builtin_recipes(), name, &BuiltinRecipe::name)->text;
}

}  // namespace

std::string first_recipe(const Dataset& dataset, const DatasetOptions& options) {
  const std::string root = dataset.root().string();
  if (const std::string known = recipe_for(dataset.description()); !known.empty())
    return remark(fmt::format("The built-in recipe {} knows {}. This is its text.", known, root)) +
           builtin_text(known);
  const FirstLook look = first_look(dataset);
  Value document = parse_toml(builtin_text(look.recipe), look.recipe);
  for (const std::string& group : dataset.datatype() == "eeg" ? Strings() : document["groups"].keys()) {
    if (document["groups"][group]["type"].text() == "EEG")
      change(document, "groups." + group + ".type", signal_types(dataset.datatype()));
  }
  for (const auto& [key, value] : look.settings) change(document, key, value);

  Strings command{"myelo", "run", root, "out", "--recipe", "mine.toml"};
  if (!look.stimulated_tasks.empty())
    command.insert(command.end(), {"--task", join(look.stimulated_tasks, ",")});
  if (!look.has_events) command.insert(command.end(), {"--save", "continuous"});
  std::string text =
      remark(fmt::format("A first look at {}, after the built-in recipe {}. {}", root, look.recipe,
                         look.reason)) +
      remark("Save it as mine.toml, and run it as it is. `myelo recipes --keys` explains every key.") +
      "##   " + one_line(shell_line(command)) + "\n";
  text += fmt::format("name = {}\nrate_hz = \"native\"\n", toml_value(look.recipe));
  if (!dataset.pattern().empty())
    text += fmt::format("pattern = {}  # how the files are named\n", toml_value(dataset.pattern()));
  if (options.datatype || dataset.datatype() != "eeg")
    text += fmt::format("datatype = \"{}\"\n", dataset.datatype());
  if (document["events"].is_table()) text += section_text("events", document["events"]);
  text += section_text("groups", document["groups"]);
  if (!look.channels.empty())
    text += remark("These are " + short_list(distinct(look.channels, &Channel::name), 14) + ".");
  for (const auto& [name, chain] : document["chains"].table()) text += section_text("chains." + name, chain);
  text += section_text("steps", document["steps"]);
  if (look.tasks.empty()) return text;

  constexpr std::size_t most_remarks = 5;
  Strings remarks;
  for (const TaskSample& task : look.tasks) {
    for (const std::string& line : task.remarks) add_once(remarks, line);
  }
  std::ranges::stable_partition(remarks, [](const std::string& line) { return line.starts_with("check"); });
  remarks.resize(std::min(remarks.size(), most_remarks));
  if (!remarks.empty()) text += "\n";
  for (const std::string& line : remarks) text += remark("Note: " + line + ".");
  Strings conditions;
  text += conditions_section(look, conditions);
  return text + measures_section(look, conditions);
}

}  // namespace myelo
