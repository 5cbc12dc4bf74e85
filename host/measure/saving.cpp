// The option --save: writes a chain's cleaned signal or epochs to a file.
#include "host/measure/saving.hpp"

#include <functional>

#include "host/formats/recording.hpp"
#include "host/formats/store.hpp"
#include "host/plan/job_input.hpp"
#include "host/stream/signal_store.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// The header of a saved file, without its events and breaks.
Recording saved_header(const Chain& chain, Index samples, bool partial) {
  Recording recording;
  recording.rate_hz = chain.input.rate_hz;
  recording.samples = samples;
  recording.partial = partial;
  for (const Index row : chain.good_rows())
    recording.channels.push_back({chain.input.channels[row].name, chain.input.channels[row].type, "uV"});
  return recording;
}

// Calls write(the channel's row in the saved file, its samples) for each good channel.
void each_good_row(const Chain& chain, const std::function<void(Index, Rows<const float>)>& write) {
  Index stored = 0;
  chain.signal->read([&](Index first_row, Rows<float> group) {
    for (Index r = 0; r < group.rows; ++r) {
      if (!chain.is_bad(first_row + r)) write(stored++, group.row_range(r, 1));
    }
  });
}

}  // namespace

void save_continuous(const Chain& chain, const SavedFile& file) {
  Recording recording = saved_header(chain, chain.input.samples, file.partial);
  for (const OpenRun& run : chain.input.runs) {
    for (const Range stretch : run.signal_stretches) recording.joins.push_back(stretch.first);
    for (const Event& event : run.recording.events) {
      const auto column = run.column_at(event.sample);
      if (column && !is_join_label(event.label))
        recording.events.push_back({static_cast<double>(*column), event.label, event.alias,
                                    event.duration * chain.input.rate_hz / run.recording.rate_hz});
    }
  }
  recording.finish();
  StoreWriter store(file.path, recording, false);
  store.root().set_attribute("key", file.key);
  store.root().write("r_peaks", chain.r_peaks);
  each_good_row(chain, [&](Index stored, Rows<const float> row) {
    download_in_blocks(chain.device, row, [&](Index /*row*/, Index col, Rows<const float> block) {
      store.write(stored, col, block);
    });
  });
  store.commit();
}

void save_epochs(const Chain& chain, const Epochs& epochs, const std::string& condition,
                 const SavedFile& file) {
  const Index length = epochs.times().size();
  Recording recording = saved_header(chain, epochs.kept() * length, file.partial);
  recording.joins = multiples(epochs.kept(), length);
  for (const Index start : recording.joins)
    recording.events.push_back({static_cast<double>(start - epochs.times().first), condition});
  recording.finish();
  StoreWriter store(file.path, recording, false);
  store.root().set_attribute("key", file.key);
  store.root().set_attribute("epoch_samples", length);
  store.root().write("times_ms", epochs.times_ms());
  each_good_row(chain, [&](Index stored, Rows<const float> row) {
    epochs.stream(row, [&](Index first, Rows<const float> block) {
      store.write(stored, first * length, {block.data, 1, block.rows * length, block.rows * length});
    });
  });
  store.commit();
}

}  // namespace myelo
