// The command `myelo recipes`: its options, and what it does with them.
#include "cli/command.hpp"
#include "host/commands/program_registry.hpp"
#include "host/commands/setting_warnings.hpp"
#include "host/recipe/key_reference.hpp"
#include "host/recipe/recipe.hpp"
#include "host/support/console.hpp"

namespace myelo {
namespace {

std::string builtin_table() {
  Notes notes;
  std::vector<Value::Table> rows;
  for (const std::string& name : builtin_names()) {
    const Recipe recipe(program_registry(), name, {}, notes);
    rows.push_back({{"recipe", name},
                    {"dataset", recipe.datasets.empty() ? "any" : short_list(recipe.datasets)},
                    {"description", recipe.description}});
  }
  return aligned_table(rows);
}

}  // namespace

Command::Action declare_recipes(Command& command) {
  struct Options {
    std::string name;
    bool keys = false;
  };
  const auto options = std::make_shared<Options>();
  command.text("NAME", options->name, "A built-in recipe or a file, to print with every default filled in");
  command.flag("--keys", options->keys, "Print every key with its default, unit and meaning");
  return [options] {
    Notes notes;
    if (options->keys) {
      fmt::print("{}", keys_reference(program_registry()));
    } else if (options->name.empty()) {
      fmt::print("{}", builtin_table());
    } else {
      const Recipe recipe(program_registry(), options->name, {}, notes);
      warn_of_idle_settings({&recipe}, "");
      fmt::print("{}", recipe.toml());
    }
    warn(notes);
    return 0;
  };
}

}  // namespace myelo
