// The command `myelo init`: its options, and what it does with them.
#include "cli/command.hpp"
#include "host/commands/first_recipe.hpp"
#include "host/support/console.hpp"

namespace myelo {

void declare_dataset_options(Command& command, DatasetOptions& options) {
  command.repeated(
      "--pattern", "TEXT", [&options](const std::string& typed) { options.pattern = typed; }, pattern_help);
  command.repeated(
      "--datatype", "eeg|ieeg|emg",
      [&options](const std::string& typed) {
        if (!contains(datatypes(), typed))
          fail<UsageError>("--datatype {}: {}", typed, list_and_suggest(typed, datatypes()));
        options.datatype = typed;
      },
      "The BIDS folders to read (default: the first of these that the dataset has)");
}

Command::Action declare_init(Command& command) {
  struct Options {
    std::string path;
    DatasetOptions dataset;
  };
  const auto options = std::make_shared<Options>();
  command.required("DATASET", options->path, "The root of a BIDS dataset, or a plain folder of recordings");
  declare_dataset_options(command, options->dataset);
  return [options] {
    const Dataset dataset(options->path, options->dataset);
    warn(dataset.notes());
    fmt::print("{}", first_recipe(dataset, options->dataset));
    return 0;
  };
}

}  // namespace myelo
