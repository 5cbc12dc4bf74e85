#include "cli/command.hpp"
#include "host/recipe/keys.hpp"
#include "host/recipe/recipe.hpp"
#include "host/support/console.hpp"

namespace myelo {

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
    Value::List rows;
    for (const std::string& name : builtin_names()) {
      const Recipe recipe(name, {}, notes);
      rows.emplace_back(Value::Table{
          {"recipe", name},
          {"dataset", recipe["datasets"].list().empty() ? "any" : listed(recipe["datasets"].texts())},
          {"description", recipe["description"]}});
    }
    fmt::print("{}", options->keys           ? keys_reference()
                     : options->name.empty() ? aligned_table({"recipe", "dataset", "description"}, rows)
                                             : Recipe(options->name, {}, notes).toml());
    warn(notes);
    return 0;
  };
}

}  // namespace myelo
