// The command `myelo beats`: its options, and what it does with them.
#include "cli/command.hpp"
#include "host/bids/sidecars.hpp"
#include "host/commands/recording_beats.hpp"
#include "host/formats/table.hpp"
#include "host/support/console.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {

Command::Action declare_beats(Command& command) {
  struct Options {
    std::string path;
    std::string channel;
  };
  const auto options = std::make_shared<Options>();
  command.required("FILE", options->path, "A recording");
  command.text("--channel", options->channel,
               "The only channel to use (default: the ECG, and the others where it is poor or absent)");
  return [options] {
    const Recording recording = open_with_sidecars(options->path);
    warn(recording.notes);
    const auto [beats, channel, notes] = recording_beats(*make_cpu_device(), recording, options->channel);
    warn(notes);
    say(fmt::format("{}: {} in {}{}, {:.0f} a minute, {} repaired", recording.name(),
                    counted(size_of(beats.samples), "beat"), channel, beats.inverted ? " (inverted)" : "",
                    beats.rate_bpm, beats.repaired));
    Value::List rows;
    for (const Index sample : beats.samples)
      rows.emplace_back(
          Value::Table{{"sample", sample}, {"onset", static_cast<double>(sample) / recording.rate_hz}});
    fmt::print("{}", tsv_text({"sample", "onset"}, rows));
    return 0;
  };
}

}  // namespace myelo
