// A libFuzzer target for each parser that we wrote; MYELO_FUZZ names which. See scripts/fuzz.
// A DataError or UsageError is a right answer. Anything else that escapes is a fault.
#include <unistd.h>

#include <map>

#include "host/bids/dataset.hpp"
#include "host/bids/name_pattern.hpp"
#include "host/commands/program_registry.hpp"
#include "host/formats/json.hpp"
#include "host/formats/table.hpp"
#include "host/formats/text.hpp"
#include "host/formats/toml.hpp"
#include "host/recipe/query.hpp"
#include "host/recipe/recipe.hpp"
#include "kernels/arithmetic.hpp"

namespace myelo {
namespace {

Path written(const char* name, std::string_view bytes) {
  Path path = std::filesystem::temp_directory_path() / fmt::format("myelo-fuzz-{}", getpid()) / name;
  write_file(path, bytes);
  return path;
}

// Decodes both ends of the first and last channel.
void read_through(const Path& path) {
  const Recording recording = open_recording(path);
  if (recording.channels.empty()) return;
  const RawSource source = recording.source({0, size_of(recording.channels) - 1});
  const Index count = lesser(recording.samples, 100);
  std::vector<std::byte> block(source.bytes_per_sample() * count);
  for (const Index first : {Index{0}, recording.samples - count}) {
    source.read_all({first, first + count}, block.data());
    [[maybe_unused]] const volatile float last =
        decoded_value(source.layout(), source.channels[1], block.data(), count, 1, count - 1);
  }
}

// The input is the header, the markers and the samples, with a form feed between them.
void brainvision(std::string_view bytes) {
  Strings parts = split(bytes, '\f');
  parts.resize(3);
  written("a.vmrk", parts[1]);
  written("a.eeg", parts[2]);
  read_through(written("a.vhdr", parts[0]));
}

void table(std::string_view bytes) {
  Notes notes;
  const Table read(decode_text(bytes, "t", notes), "t", {"onset"});
  for (const std::string& label : read.labels("value")) tsv_cell(label);
  read.numbers("onset", notes);
}

// The first line is also taken as a --set and as a file's name. After a ? it is a query, and after a / a
// pattern.
void settings(std::string_view bytes) {
  const std::string line(bytes.substr(0, bytes.find('\n')));
  const BidsName name(line);
  Notes notes;
  if (bytes.starts_with('{')) {
    json_text(parse_json(decode_text(bytes, "j", notes), "j"));
  } else if (line.size() == bytes.size()) {
    if (line.starts_with('?'))
      return static_cast<void>(Query(line.substr(1)).holds([&](const auto&) -> auto& { return line; }));
    if (line.starts_with('/')) return static_cast<void>(NamePattern(line.substr(1)).read("a/p1_median-2"));
    Recipe(program_registry(), "spinal-sep", {line}, notes).toml();
  } else {
    Recipe(program_registry(), written("r.toml", bytes).string(), {}, notes).toml();
  }
}

}  // namespace
}  // namespace myelo

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace myelo;
  static const auto target = std::map<std::string, void (*)(std::string_view)>{
      {"edf", [](std::string_view bytes) { read_through(written("a.edf", bytes)); }},
      {"brainvision", brainvision},
      {"table", table},
      {"settings", settings}}.at(std::getenv("MYELO_FUZZ"));
  try {
    target({data, size});
  } catch (const DataError&) {
  } catch (const UsageError&) {
  }
  return 0;
}
