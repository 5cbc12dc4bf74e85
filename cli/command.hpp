// How a command declares its options. CLI11 stands behind this in one file, as its header is slow to compile.
#pragma once

#include <functional>

#include "host/commands/commands.hpp"
#include "host/support/fields.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace myelo {

// A name without dashes is a positional argument.
class Command {
 public:
  // Returns the exit status.
  using Action = std::function<int()>;

  Command(CLI::App& app, Strings words) : app_(app), words_(std::move(words)) {}

  void required(const char* name, std::string& value, const char* help, const Strings& choices = {});
  void text(const char* name, std::string& value, const char* help, const Strings& choices = {});
  // Several values, after the option or between commas.
  void list(const char* name, Strings& values, const char* help, const Strings& choices = {});
  // The same two for an enum, whose words are the choices.
  template <WordEnum Enum>
  void text(const char* name, std::optional<Enum>& value, const char* help) {
    one_of(
        name, words_of(Enum{}), [&value](const std::string& typed) { value = parse_word<Enum>(typed); },
        help);
  }
  template <WordEnum Enum>
  void list(const char* name, std::vector<Enum>& values, const char* help) {
    some_of(
        name, words_of(Enum{}),
        [&values](const Strings& typed) { values = from_value<std::vector<Enum>>(typed); }, help);
  }
  // One value each time the option is given.
  void repeated(const char* name, const char* form, const std::function<void(const std::string&)>& take,
                const char* help);
  void flag(const char* name, bool& value, const char* help);
  // For int, Index, std::uint64_t and double.
  template <class T>
  void number(const char* name, T& value, double least, double most, const char* help);

  // The whole command line.
  const Strings& words() const { return words_; }

 private:
  void one_of(const char* name, const Strings& choices, const std::function<void(const std::string&)>& take,
              const char* help);
  void some_of(const char* name, const Strings& choices, const std::function<void(const Strings&)>& take,
               const char* help);

  CLI::App& app_;
  Strings words_;
};

// Each declares its options, and returns what to do once they are read.
Command::Action declare_beats(Command& command);
Command::Action declare_compare(Command& command);
Command::Action declare_demo(Command& command);
Command::Action declare_export(Command& command);
Command::Action declare_import(Command& command);
Command::Action declare_info(Command& command);
Command::Action declare_init(Command& command);
Command::Action declare_manual(Command& command);
Command::Action declare_power(Command& command);
Command::Action declare_recipes(Command& command);
Command::Action declare_run(Command& command);
Command::Action declare_selftest(Command& command);
Command::Action declare_simulate(Command& command);
Command::Action declare_stats(Command& command);
Command::Action declare_submit(Command& command);
Command::Action declare_sweep(Command& command);

void declare_device(Command& command, WantedDevice& device);
inline constexpr const char* pattern_help =
    "How a plain folder's recordings are named, such as {participant}_{task}";
struct DatasetOptions;
// --pattern and --datatype, for the commands that take no recipe.
void declare_dataset_options(Command& command, DatasetOptions& options);
// --device, --threads and --memory.
void declare_size(Command& command, const char* name, Index& bytes, const char* help);
void declare_resources(Command& command, WantedDevice& device, int& threads, Index& memory_bytes);
// What run, sweep, compare and submit share.
void declare_run_options(Command& command, RunOptions& options);
void declare_level(Command& command, RunOptions& options);
void declare_varied(Command& command, RunOptions& options);

// What the declarations say, for `myelo manual`.
struct OptionDescription {
  std::string name, form, help;
  bool required;
};
struct CommandDescription {
  std::string name, help;
  std::vector<OptionDescription> options{};
};
std::vector<CommandDescription> describe_commands();

// Reads the command line and does what it says. Returns the exit status.
int dispatch(const Strings& words);

}  // namespace myelo
