// The command `myelo info`: its options, and what it does with them.
#include "host/bids/info.hpp"

#include "cli/command.hpp"
#include "host/bids/sidecars.hpp"
#include "host/formats/json.hpp"
#include "host/recipe/recipe.hpp"

namespace myelo {

Command::Action declare_info(Command& command) {
  struct Options {
    std::string path;
    bool json = false;
  };
  const auto options = std::make_shared<Options>();
  command.required("PATH", options->path, "A recording, or a dataset's root folder");
  command.flag("--json", options->json, "Print JSON");
  return [options] {
    const auto print = [&](const auto& info) {
      fmt::print("{}", options->json ? json_text(to_value(info)) : info_text(info));
    };
    if (std::filesystem::is_directory(options->path)) {
      const Dataset dataset(options->path);
      print(dataset_info(dataset, recipe_for(dataset.description())));
    } else {
      print(recording_info(open_with_sidecars(options->path)));
    }
    return 0;
  };
}

}  // namespace myelo
