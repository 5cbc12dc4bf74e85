#include "cli/command.hpp"

#include <CLI/CLI.hpp>
#include <array>

#include "host/support/error.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

struct Declaration {
  const char* name;
  const char* help;
  Command::Action (*declare)(Command&);
};

constexpr std::array commands{
    Declaration{"run", "Process a BIDS dataset into evoked potentials", declare_run},
    Declaration{"demo", "Simulate a small study and process it", declare_demo},
    Declaration{"submit", "Do what run or sweep does, as Slurm jobs", declare_submit},
    Declaration{"sweep", "Run every combination of some settings", declare_sweep},
    Declaration{"compare", "Benchmark the ways to remove the heartbeat", declare_compare},
    Declaration{"power", "Find how many trials and participants a study needs", declare_power},
    Declaration{"export", "Write signals, epochs and averages in the formats of other programs",
                declare_export},
    Declaration{"stats", "Fit a statistical model to a table", declare_stats},
    Declaration{"info", "Describe a recording or a dataset", declare_info},
    Declaration{"init", "Print a short recipe for a dataset, to start from", declare_init},
    Declaration{"import", "Convert a recording or a dataset to HDF5", declare_import},
    Declaration{"beats", "Print the heartbeats of a recording", declare_beats},
    Declaration{"recipes", "List the built-in recipes, or print one", declare_recipes},
    Declaration{"simulate", "Write a BIDS study with a known answer", declare_simulate},
    Declaration{"selftest", "Check each device against the plain reference", declare_selftest},
    Declaration{"manual", "Print the reference of all commands or columns, or the completion for bash",
                declare_manual},
};

void restrict_to(CLI::Option* option, const Strings& choices) {
  if (choices.empty()) return;
  option->type_name(join(choices, "|"))->check([choices](const std::string& value) {
    return contains(choices, value)
               ? ""
               : fmt::format("\"{}\" is not possible here; {}", value, suggest(value, choices));
  });
}

// CLI11 would only list the words that it could not place.
void refuse_unknown_options(const CLI::App& app, const Strings& words) {
  Strings known;
  for (const CLI::Option* option : app.get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  for (const std::string& word : words) {
    const std::string name = word.substr(0, word.find('='));
    if (name == "--") return;
    if (name.starts_with("--") && !contains(known, name))
      fail<UsageError>("{} has no option {}; {}", app.get_name(), name, suggest(name, known));
  }
}

}  // namespace

void Command::required(const char* name, std::string& value, const char* help, const Strings& choices) {
  restrict_to(app_.add_option(name, value, help)->required()->type_name(""), choices);
}

void Command::text(const char* name, std::string& value, const char* help, const Strings& choices) {
  restrict_to(app_.add_option(name, value, help)->default_str(value), choices);
}

void Command::list(const char* name, Strings& values, const char* help, const Strings& choices) {
  restrict_to(app_.add_option(name, values, help)->delimiter(choices.empty() ? '\0' : ','), choices);
}

void Command::one_of(const char* name, const Strings& choices,
                     const std::function<void(const std::string&)>& take, const char* help) {
  restrict_to(app_.add_option_function(name, take, help), choices);
}

void Command::some_of(const char* name, const Strings& choices,
                      const std::function<void(const Strings&)>& take, const char* help) {
  restrict_to(app_.add_option_function(name, take, help)->delimiter(','), choices);
}

void Command::repeated(const char* name, const char* form,
                       const std::function<void(const std::string&)>& take, const char* help) {
  const auto take_all = [take](const CLI::results_t& values) {
    std::for_each(values.begin(), values.end(), take);
    return true;
  };
  app_.add_option(name, CLI::callback_t(take_all), help)
      ->type_name(form)
      ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
}

void Command::flag(const char* name, bool& value, const char* help) { app_.add_flag(name, value, help); }

template <class T>
void Command::number(const char* name, T& value, double least, double most, const char* help) {
  repeated(
      name, std::is_integral_v<T> ? "N" : "X",
      [=, &value](const std::string& typed) {
        const double read = parse_number(typed).value_or(NAN);
        if (!(read >= least && read <= most) || (std::is_integral_v<T> && read != std::floor(read))) {
          fail<UsageError>("{} {}: give a {}number from {:g} to {:g}", name, typed,
                           std::is_integral_v<T> ? "whole " : "", least, most);
        }
        value = static_cast<T>(read);
      },
      help);
}

template void Command::number(const char*, int&, double, double, const char*);
template void Command::number(const char*, Index&, double, double, const char*);
template void Command::number(const char*, std::uint64_t&, double, double, const char*);
template void Command::number(const char*, double&, double, double, const char*);

std::vector<CommandDescription> describe_commands() {
  std::vector<CommandDescription> all;
  for (const Declaration& declaration : commands) {
    CLI::App app;
    app.set_help_flag();
    Command command(app, {});
    const Command::Action holds_the_values = declaration.declare(command);
    all.push_back({declaration.name, declaration.help});
    for (const CLI::Option* option : app.get_options()) {
      const std::string form = option->get_type_name();
      const bool plain = option->get_expected_min() == 0 || (option->get_positional() && form == "TEXT");
      all.back().options.push_back(
          {option->get_name(), plain ? "" : form, option->get_description(), option->get_required()});
    }
  }
  return all;
}

int dispatch(const Strings& words) {
  CLI::App app("Reprocesses spinal-cord and scalp electrophysiology. Start with `myelo demo`.", "myelo");
  app.set_version_flag("--version", "myelo " + version());
  app.require_subcommand(0, 1);
  Strings names;
  std::vector<Command::Action> actions;
  for (const Declaration& declaration : commands) {
    Command command(*app.add_subcommand(declaration.name, declaration.help), words);
    names.emplace_back(declaration.name);
    actions.push_back(declaration.declare(command));
  }
  const Index chosen = words.size() > 1 ? index_of(names, words[1]) : -1;
  if (chosen >= 0) refuse_unknown_options(*app.get_subcommand(words[1]), words);
  if (chosen < 0 && words.size() > 1 && !words[1].starts_with('-'))
    fail<UsageError>("there is no command \"{}\"; {}", words[1], suggest(words[1], names));
  try {
    app.parse(Strings(words.rbegin(), words.rend() - 1));
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error);
    fail<UsageError>("{}; see `myelo {}--help`", error.what(), chosen < 0 ? "" : words[1] + " ");
  }
  if (chosen >= 0) return actions[chosen]();
  fmt::print(stderr, "{}", app.help());
  return 2;
}

}  // namespace myelo
