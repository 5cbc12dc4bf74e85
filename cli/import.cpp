// The command `myelo import`: its options, and what it does with them.
#include "host/bids/import.hpp"

#include "cli/command.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {

Command::Action declare_import(Command& command) {
  struct Options {
    std::string source;
    std::string destination;
    bool compress = false;
  };
  const auto options = std::make_shared<Options>();
  command.required("PATH", options->source, "A recording, or a dataset's root folder");
  command.required("DEST", options->destination, "A .h5 file for a recording, a new folder for a dataset");
  command.flag("--compress", options->compress, "Compress without loss (shuffle and gzip); slower to read");
  return [options] {
    return import_path(options->source, options->destination, options->compress, *make_cpu_device());
  };
}

}  // namespace myelo
