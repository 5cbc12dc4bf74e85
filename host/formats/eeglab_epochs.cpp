#include "host/formats/eeglab_epochs.hpp"

#include <map>
#include <set>

namespace myelo {

void drop_repeated_events(Recording& recording, const Mat& events, Index points, double zero) {
  const auto distance = [&](const Event& event) {
    return std::abs(std::fmod(event.sample, static_cast<double>(points)) - zero);
  };
  // Copies of one event share their label and their `urevent`, its number in the continuous recording.
  using Original = std::pair<std::string, double>;
  std::map<Index, Original> originals;       // by the event's row
  std::map<Original, const Event*> nearest;  // the copy nearest to its epoch's time zero
  std::set<std::string> at_zero;
  for (const Event& event : recording.events) {
    if (distance(event) < 1) at_zero.insert(event.label);
    const double number = events->field("urevent", event.row)->number();
    if (std::isnan(number) || std::isnan(zero)) continue;
    originals[event.row] = {event.label, number};
    const Event*& best = nearest[originals[event.row]];
    if (best == nullptr || distance(event) < distance(*best)) best = &event;
  }
  std::set<Index> repeated;
  Strings doubtful;
  for (const Event& event : recording.events) {
    if (!(distance(event) >= 1) || is_join_label(event.label)) continue;
    if (!originals.contains(event.row)) {
      if (at_zero.contains(event.label)) add_once(doubtful, event.label);
    } else if (nearest[originals[event.row]] != &event) {
      repeated.insert(event.row);
    }
  }
  std::erase_if(recording.events, [&](const Event& event) { return repeated.contains(event.row); });
  if (!repeated.empty())
    recording.notes.add("{}: its epochs overlap, so {} that they repeat counted only once", recording.name(),
                        counted(size_of(repeated), "event"));
  if (!doubtful.empty())
    recording.notes.warn_and_mark_for_review(
        fmt::format(
            "{}: the events {} also lie off their epochs' time zero, so overlapping epochs may repeat them",
            recording.name(), one_line(short_list(doubtful, 4))),
        "process the continuous recording");
}

void mark_rejected_epochs(Recording& recording, const Mat& reject, Index points) {
  std::set<Index> marked;
  for (const std::string signal : {"rej", "icarej"}) {
    for (const char* test : {"manual", "thresh", "const", "jp", "kurt", "freq"}) {
      const std::vector<double> flags = reject->field((signal + test).c_str(), 0)->numbers();
      // Flags of another count are left over from before some epochs were removed.
      if (size_of(flags) * points != recording.samples) continue;
      for (Index epoch = 0; epoch < size_of(flags); ++epoch) {
        if (flags[epoch] > 0) marked.insert(epoch);
      }
    }
  }
  for (const Index epoch : marked)
    recording.add_event({static_cast<double>(epoch * points), "BAD_epoch", "", static_cast<double>(points)});
}

}  // namespace myelo
