// The command `myelo export`: its options, and what it does with them.
#include "host/commands/export.hpp"

#include "cli/command.hpp"

namespace myelo {

Command::Action declare_export(Command& command) {
  struct Options : ExportOptions {
    std::string format_word;
  };
  const auto options = std::make_shared<Options>();
  command.required("OUT", options->out, "The results of `myelo run`");
  command.required("DEST", options->destination, "A new or empty folder");
  command.required("--format", options->format_word, "The format of the files; required",
                   words_of(ExportFormat{}));
  command.list("--only", options->kinds, "Only these kinds of data (default: all that the run has kept)");
  Selection& selection = options->selection;
  command.list("--participant-label,--participant_label", selection.participants,
               "Only these participants, and no grand averages");
  command.list("--session-label,--session_label", selection.sessions, "Only these sessions");
  command.list("--condition", selection.conditions, "Only these conditions");
  command.list("--chain", selection.chains, "Only these chains");
  return [options] {
    options->format = *parse_word<ExportFormat>(options->format_word);
    return export_results(*options);
  };
}

}  // namespace myelo
