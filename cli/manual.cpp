// The command reference, the manual page and the shell's completion, all from the commands' declarations.
#include "cli/command.hpp"
#include "host/commands/column_reference.hpp"
#include "host/commands/program_registry.hpp"
#include "host/support/error.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

std::string usage_of(const CommandDescription& command) {
  std::string usage = "myelo " + command.name;
  for (const OptionDescription& option : command.options) {
    if (!option.name.starts_with('-'))
      usage += option.required ? " " + option.name : " [" + option.name + "]";
  }
  return usage;
}

std::string label_of(const OptionDescription& option) {
  return std::string(trim(option.name + " " + option.form));
}

std::string markdown_reference() {
  std::string text =
      "# Commands\n\n`myelo manual` prints this page, and `myelo COMMAND --help` its part of it. "
      "[outputs.md](outputs.md) has the exit status.\n";
  for (const CommandDescription& command : describe_commands()) {
    text += fmt::format("\n## `{}`\n\n{}.\n\n| argument | meaning |\n|---|---|\n", usage_of(command),
                        command.help);
    for (const OptionDescription& option : command.options)
      text += fmt::format("| `{}` | {} |\n", replace_all(label_of(option), "|", "\\|"),
                          replace_all(option.help, "|", "\\|"));
  }
  return text;
}

std::string man_page() {
  const auto roff = [](const std::string& words) { return "\\&" + replace_all(words, "-", "\\-"); };
  std::string text = fmt::format(
      ".TH MYELO 1 \"\" \"myelo {}\"\n.SH NAME\nmyelo \\- reprocess spinal-cord and scalp "
      "electrophysiology\n.SH SYNOPSIS\n.B myelo\nCOMMAND [OPTIONS]\n.SH COMMANDS\n",
      version());
  for (const CommandDescription& command : describe_commands()) {
    text += fmt::format(".SS {}\n{}.\n", usage_of(command), roff(command.help));
    for (const OptionDescription& option : command.options)
      text += fmt::format(".TP\n\\fB{}\\fR\n{}\n", roff(label_of(option)), roff(option.help));
  }
  return text +
         ".SH EXIT STATUS\n0 done, perhaps with warnings; 1 some data could not be processed; 2 a wrong "
         "command or recipe.\n"
         ".SH SEE ALSO\nThe manual, which lies in share/doc/myelo where the program is installed.\n";
}

std::string bash_completion() {
  Strings names;
  std::string choices;
  std::string options;
  for (const CommandDescription& command : describe_commands()) {
    names.push_back(command.name);
    Strings flags{"--help"};
    for (const OptionDescription& option : command.options) {
      const bool flag = option.name.starts_with('-');
      if (flag) flags.push_back(option.name);
      const std::string words = option.name == "--recipe" ? "$(\"$1\" recipes | cut -d ' ' -f 1)"
                                : option.form.find('|') == std::string::npos
                                    ? ""
                                    : replace_all(replace_all(option.form, "[:N]", ""), "|", " ");
      if (!words.empty() && (flag || &option == command.options.data()))
        choices += fmt::format("    \"{} {}\") words=\"{}\" ;;\n", command.name,
                               flag ? option.name : command.name, words);
    }
    options += fmt::format("    {}) words=\"{}\" ;;\n", command.name, join(flags, " "));
  }
  return fmt::format(R"(# shellcheck shell=bash
_myelo() {{
  local words=""
  ((COMP_CWORD > 1)) || words="{} --help --version"
  case "${{COMP_WORDS[1]}} $3" in
{}  esac
  [[ $2 != -* ]] || case "${{COMP_WORDS[1]}}" in
{}  esac
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -o default -F _myelo myelo
)",
                     join(names, " "), choices, options);
}

enum class ManualForm { markdown, man, bash };
Strings words_of(ManualForm /*type*/) { return {"markdown", "man", "bash"}; }

std::string manual_in(ManualForm form) {
  if (form == ManualForm::man) return man_page();
  return form == ManualForm::bash ? bash_completion() : markdown_reference();
}

}  // namespace

Command::Action declare_manual(Command& command) {
  struct Options {
    std::optional<ManualForm> form;
    bool columns = false;
  };
  const auto options = std::make_shared<Options>();
  command.text("FORM", options->form,
               "markdown (the default), man for the manual page, or bash for completion");
  command.flag("--columns", options->columns,
               "Print every output table's columns, with their units and meanings");
  return [options] {
    const ManualForm form = options->form.value_or(ManualForm::markdown);
    if (options->columns && form != ManualForm::markdown)
      fail<UsageError>("--columns is printed as markdown only; leave out {}", word(form));
    fmt::print("{}", options->columns ? columns_reference(program_registry()) : manual_in(form));
    return 0;
  };
}

}  // namespace myelo
