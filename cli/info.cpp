// The command `myelo info`: its options, and what it does with them.
#include "host/bids/info.hpp"

#include "cli/command.hpp"
#include "host/bids/info_text.hpp"
#include "host/bids/sidecars.hpp"
#include "host/commands/first_look.hpp"
#include "host/formats/json.hpp"
#include "host/recipe/recipe.hpp"

namespace myelo {

Command::Action declare_info(Command& command) {
  struct Options {
    std::string path;
    bool json = false;
    bool all = false;
    DatasetOptions dataset;
  };
  const auto options = std::make_shared<Options>();
  command.required("PATH", options->path,
                   "A recording, the root of a BIDS dataset, or a plain folder of recordings");
  declare_dataset_options(command, options->dataset);
  command.flag("--all", options->all,
               "Print every task, label and warning, and not only what fits on a screen");
  command.flag("--json", options->json, "Print JSON");
  return [options] {
    const auto print = [&](const auto& info) {
      fmt::print("{}", options->json ? json_text(to_value(info)) : info_text(info, options->all));
    };
    if (std::filesystem::is_directory(options->path)) {
      const Dataset dataset(options->path, options->dataset);
      DatasetInfo info = dataset_info(dataset, recipe_for(dataset.description()));
      info.command = suggested_command(dataset, options->dataset);
      print(info);
    } else {
      print(recording_info(open_with_sidecars(options->path)));
    }
    return 0;
  };
}

}  // namespace myelo
