#include "host/results/saved_signals.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formats/hdf5.hpp"
#include "host/recipe/settings.hpp"
#include "host/support/console.hpp"

namespace myelo {

std::string task_in_file_name(const Summary& summary) {
  return summary.task == all_tasks ? "all" : file_safe(summary.task);
}

SavedSignal SavedSignals::continuous(const Summary& summary) const {
  const std::string task = task_in_file_name(summary);
  return {out_.file(subject_, fmt::format("task-{}_desc-{}_eeg.h5", task, file_safe(summary.chain))),
          summary.made_from.continuous_key};
}

SavedSignal SavedSignals::epochs(const Summary& summary) const {
  return {out_.file(subject_, fmt::format("cond-{}_desc-{}_epochs.h5", file_safe(summary.condition),
                                          file_safe(summary.chain))),
          summary.made_from.epochs_key};
}

std::vector<SavedSignal> SavedSignals::signals_of(const std::vector<Summary>& summaries) const {
  std::vector<SavedSignal> signals;
  for (const Summary& summary : summaries) {
    if (summary.state != State::failed) signals.insert(signals.end(), {continuous(summary), epochs(summary)});
  }
  return signals;
}

// The key is part of the name, so that a search for *_eeg.h5 never finds a stale signal.
Path SavedSignals::aside(const SavedSignal& signal) const {
  return out_.superseded() / "signals" /
         fmt::format("{}.{}.h5", signal.path.stem().string(), file_safe(signal.key.substr(0, 12)));
}

void SavedSignals::set_aside(const SavedSignal& signal) const {
  Path place = aside(signal);
  while (path_exists(place)) place.replace_extension(".again.h5");
  say(fmt::format("{}: a saved signal that belongs to no present result went to {}", subject_.id(),
                  place.string()));
  out_.own().set_aside(signal.path, place);
}

bool SavedSignals::make_room(const SavedSignal& signal) const {
  if (!signal.is_present()) bring_back(signal);
  if (signal.is_present() && h5::Node::open(signal.path).attribute("partial").number() != 0)
    set_aside(signal);
  out_.own().list_unhashed(signal.path);
  return !signal.is_present();
}

void SavedSignals::bring_back(const SavedSignal& signal) const {
  const SavedSignal old{signal.path, saved_key(signal.path)};
  old.key.empty() ? out_.own().keep(old.path) : set_aside(old);
  if (!path_exists(aside(signal))) return;
  out_.own().list_unhashed(signal.path);
  move_file(aside(signal), signal.path);
}

void SavedSignals::adopt(const std::vector<Summary>& summaries) const {
  for (const SavedSignal& signal : signals_of(summaries)) {
    if (signal.is_present()) out_.own().list_unhashed(signal.path);
  }
}

void SavedSignals::keep_only(const std::vector<Summary>& summaries) const {
  const std::vector<SavedSignal> wanted = signals_of(summaries);
  std::vector<SavedSignal> unwanted;
  std::error_code error;
  for (const auto& file : std::filesystem::directory_iterator(out_.root / subject_.folder(), error)) {
    if (file.path().extension() != ".h5" || !out_.own().lists(file.path())) continue;
    const std::string key = saved_key(file.path());
    const auto has_key = [&](const SavedSignal& signal) { return signal.key == key; };
    if (!key.empty() && std::none_of(wanted.begin(), wanted.end(), has_key))
      unwanted.push_back({file.path(), key});
  }
  for (const SavedSignal& signal : unwanted) set_aside(signal);
  for (const SavedSignal& signal : wanted) {
    if (path_exists(aside(signal)) && !signal.is_present()) bring_back(signal);
  }
}

}  // namespace myelo
