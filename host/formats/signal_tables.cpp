#include "host/formats/signal_tables.hpp"

#include <fmt/compile.h>

#include <algorithm>
#include <cmath>

#include "host/formats/table.hpp"

namespace myelo {
namespace {

// The columns that say where a sample lies.
Strings place_columns(SignalKind kind) {
  if (kind == SignalKind::continuous) return {"segment", "time_s"};
  return kind == SignalKind::epochs ? Strings{"epoch", "time_ms"} : Strings{"time_ms"};
}

void add_place_cells(const ExportedSignal& signal, Index sample, fmt::memory_buffer& text) {
  const auto out = fmt::appender(text);
  if (signal.kind == SignalKind::continuous) {
    const Index breaks =
        std::upper_bound(signal.joins.begin(), signal.joins.end(), sample) - signal.joins.begin();
    fmt::format_to(out, "{}\t{}", breaks + 1, static_cast<double>(sample) / signal.rate_hz);
    return;
  }
  if (signal.kind == SignalKind::epochs) fmt::format_to(out, "{}\t", sample / signal.epoch_samples() + 1);
  fmt::format_to(out, "{}", signal.time_ms(sample % signal.epoch_samples()));
}

// The channels with samples come first, in the order of the signal's file.
std::string channel_table(const ExportedSignal& signal) {
  Value::List rows;
  const auto add = [&](const ExportedChannel& channel, const char* status) {
    const auto [x, y, z] = channel.position;
    rows.emplace_back(Value::Table{{"name", channel.name},
                                   {"type", channel.type},
                                   {"units", "uV"},
                                   {"status", status},
                                   {"status_description", channel.fault},
                                   {"x_mm", x},
                                   {"y_mm", y},
                                   {"z_mm", z},
                                   {"participants", channel.participants}});
  };
  for (const ExportedChannel& channel : signal.channels) add(channel, "good");
  for (const ExportedChannel& channel : signal.left_out) add(channel, "bad");
  Strings columns = rows.at(0).keys();
  if (std::isnan(signal.channels.at(0).participants)) columns.pop_back();
  return tsv_text(columns, rows);
}

std::string event_table(const ExportedSignal& signal) {
  Value::List rows;
  for (const Event& event : signal.marks()) {
    rows.emplace_back(Value::Table{{"onset", event.sample / signal.rate_hz},
                                   {"duration", event.duration / signal.rate_hz},
                                   {"trial_type", event.label},
                                   {"value", event.alias},
                                   {"sample", event.sample}});
  }
  return tsv_text({"onset", "duration", "trial_type", "value", "sample"}, rows);
}

std::string unusable_table(const ExportedSignal& signal) {
  Value::List rows;
  for (const auto& [channel, onset_s, duration_s] : signal.unusable)
    rows.emplace_back(Value::Table{{"onset", onset_s}, {"duration", duration_s}, {"channel", channel}});
  return tsv_text({"onset", "duration", "channel"}, rows);
}

std::string origin_table(const ExportedSignal& signal) {
  Value::List rows;
  for (const auto& [run, onset_s] : signal.origins) {
    const Index epoch = size_of(rows) + 1;
    rows.emplace_back(
        Value::Table{{"epoch", epoch}, {"condition", signal.condition}, {"run", run}, {"onset", onset_s}});
  }
  return tsv_text({"epoch", "condition", "run", "onset"}, rows);
}

}  // namespace

void write_sample_table(const Path& path, const ExportedSignal& signal) {
  Strings columns = place_columns(signal.kind);
  for (const ExportedChannel& channel : signal.channels) columns.push_back(channel.name);
  PendingFile file(path);
  file.append(tsv_text(columns, {}));
  fmt::memory_buffer text;
  signal.each_block([&](Index first, Rows<const float> block) {
    text.clear();
    for (Index t = 0; t < block.rows; ++t) {
      add_place_cells(signal, first + t, text);
      for (Index c = 0; c < block.cols; ++c) {
        if (std::isfinite(block[t][c])) {
          fmt::format_to(fmt::appender(text), FMT_COMPILE("\t{}"), block[t][c]);
        } else {
          text.append(std::string_view("\tn/a"));
        }
      }
      text.push_back('\n');
    }
    file.append({text.data(), text.size()});
  });
  file.commit();
}

void write_companion_tables(const Path& path, const ExportedSignal& signal) {
  const std::string stem = Path(path).replace_extension().string();
  write_file(stem + "_channels.tsv", channel_table(signal));
  if (signal.kind == SignalKind::continuous) write_file(stem + "_events.tsv", event_table(signal));
  if (!signal.unusable.empty()) write_file(stem + "_unusable.tsv", unusable_table(signal));
  if (signal.kind == SignalKind::epochs) write_file(stem + "_trials.tsv", origin_table(signal));
}

}  // namespace myelo
