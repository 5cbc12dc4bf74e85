#include "host/formats/trigger_line.hpp"

#include <map>

#include "host/support/interrupt.hpp"
#include "host/support/limits.hpp"
#include "host/support/numeric.hpp"

namespace myelo {
namespace {

// A level of the line, and how many samples it lasts.
struct HeldLevel {
  double sample;
  double length;
  Index value;
};

std::vector<HeldLevel> masked_levels(const std::vector<LineLevel>& levels, Index samples, Index mask) {
  std::vector<HeldLevel> held;
  for (const LineLevel& level : levels) {
    if (!held.empty() && held.back().value == (level.value & mask)) continue;
    if (!held.empty()) held.back().length = level.sample - held.back().sample;
    held.push_back({level.sample, static_cast<double>(samples) - level.sample, level.value & mask});
  }
  return held;
}

// The bits of a port do not all switch at once, so a sample can catch a mixture of the old and the new value.
// Such a level is merged into the next. A brief code between two equal values is a pulse, and stays.
std::vector<HeldLevel> settled_levels(const std::vector<HeldLevel>& levels, double brief_samples) {
  std::vector<HeldLevel> settled;
  std::optional<double> start;  // of the mixtures that precede the next level
  for (std::size_t i = 0; i < levels.size(); ++i) {
    HeldLevel level = levels[i];
    if (!settled.empty() && i + 1 < levels.size() && level.length <= brief_samples &&
        settled.back().length > brief_samples) {
      // Where bits settle one after another, the final value is the first that lasts.
      std::size_t next = i + 1;
      if (levels[next].length <= brief_samples && next + 1 < levels.size() &&
          levels[next + 1].value != settled.back().value)
        ++next;
      const Index before = settled.back().value;
      const Index changing = before ^ levels[next].value;
      if (((before ^ level.value) & ~changing) == 0 && level.value != 0) {
        start = start.value_or(level.sample);
        continue;
      }
    }
    level.length += level.sample - start.value_or(level.sample);
    level.sample = std::exchange(start, std::nullopt).value_or(level.sample);
    settled.push_back(level);
  }
  return settled;
}

// How the line's values are to be read.
struct LineCoding {
  Index idle = 0;          // its value between the codes
  Index stuck = 0;         // the bits that are always high, as those of open inputs are
  bool falls = false;      // whether a code pulls bits low
  bool is_pulsed = false;  // whether it goes back to idle after a code, or else holds that until the next

  Index code(Index value) const { return falls ? value ^ idle : value & ~stuck; }
};

LineCoding coding_of(const std::vector<HeldLevel>& levels) {
  std::map<Index, double> time_at;
  Index always = ~Index{0};
  Index ever = 0;
  double total = 0;
  for (const HeldLevel& level : levels) {
    time_at[level.value] += level.length;
    always &= level.value;
    ever |= level.value;
    total += level.length;
  }
  const Index first = levels[0].value;
  const auto returns_to = [&](Index value) { return std::ranges::count(levels, value, &HeldLevel::value); };
  // A line that holds each code may rest long on one too, but does not come back to it after most others.
  const auto is_idle = [&](Index value) {
    return 2 * time_at[value] > total && 5 * returns_to(value) >= size_of(levels);
  };
  const Index longest =
      std::ranges::max_element(time_at, {}, [](const auto& at) { return at.second; })->first;
  LineCoding coding;
  if (is_idle(longest) && (longest == first || !time_at.contains(0) || returns_to(0) < 2)) {
    coding.idle = longest;
    // Before the sending program has started, the line may have any value.
    always = ~Index{0};
    ever = 0;
    for (std::size_t i = longest == first ? 0 : 1; i < levels.size(); ++i) {
      always &= levels[i].value;
      ever |= levels[i].value;
    }
    coding.stuck = always;
    coding.falls = ever == longest && longest != 0;
  } else {
    constexpr Index upper_byte = 0xff00;  // no sender's codes all have these bits
    coding.idle = coding.stuck = first == always ? always : always & upper_byte;
  }
  coding.is_pulsed = 5 * returns_to(coding.idle) >= size_of(levels);
  return coding;
}

// Calls `take(first sample, values)` for each block of the channel.
void each_block(const RawSource& source, Index samples,
                const std::function<void(Index, const std::vector<float>&)>& take) {
  constexpr Index block = Index{1} << 14;
  for (Index first = 0; first < samples; first += block) {
    check_interrupt();
    std::vector<float> values(lesser(block, samples - first));
    decode_on_host(source, {first, first + size_of(values)}, values.data());
    take(first, values);
  }
}

// A photodiode may give a level for each shade. Counts the departures from the idle level that reach a fifth
// of the way to the farthest, but not four fifths.
Index count_lower_pulses(const RawSource& source, Index samples, float lowest, float highest) {
  constexpr Index bins = 100;
  std::vector<Index> counts(bins + 1);
  const auto share_of = [&](float value) { return static_cast<double>(value - lowest) / (highest - lowest); };
  each_block(source, samples, [&](Index /*first*/, const std::vector<float>& values) {
    for (const float value : values) {
      if (std::isfinite(share_of(value))) ++counts[std::lround(share_of(value) * bins)];
    }
  });
  const double idle = static_cast<double>(std::ranges::max_element(counts) - counts.begin()) / bins;
  const double reach = (idle < 0.5 ? 1 : 0) - idle;
  Index lower_pulses = 0;
  double height = 0;  // of the departure that is under way
  each_block(source, samples, [&](Index /*first*/, const std::vector<float>& values) {
    for (const float value : values) {
      const double departure = (share_of(value) - idle) / reach;
      height = std::fmax(height, departure);
      if (!(departure < 0.1)) continue;
      lower_pulses += height > 0.2 && height < 0.8 ? 1 : 0;
      height = 0;
    }
  });
  return lower_pulses;
}

}  // namespace

std::vector<Event> line_events(const std::vector<LineLevel>& levels, Index samples, double rate_hz,
                               Index mask) {
  constexpr double settling_ms = 1;
  const std::vector<HeldLevel> held =
      settled_levels(masked_levels(levels, samples, mask), std::max(1.0, rate_hz * settling_ms / 1000));
  if (held.size() < 2) return {};
  const LineCoding coding = coding_of(held);
  const auto code_at = [&](std::size_t i) {
    return i >= held.size() || held[i].value == coding.idle ? 0 : coding.code(held[i].value);
  };
  std::vector<Event> events;
  for (std::size_t i = 1; i < held.size(); ++i) {
    const Index before = code_at(i - 1);
    Index code = code_at(i);
    if (coding.is_pulsed && before != 0) {
      const Index added = code & ~before;
      if (added == 0) continue;  // some bits fell, as one of two overlapping pulses ended
      // A second sender's pulse overlaps the first, if one of the two outlasts the other.
      const Index after = code_at(i + 1);
      if (code == (before | added) && (after == before || after == added)) code = added;
    }
    if (code == 0) continue;
    Event& event = events.emplace_back(Event{held[i].sample, std::to_string(code)});
    if (held[i].value != code) event.alias = std::to_string(held[i].value);
    event.is_from_line = true;
  }
  return events;
}

LineReading read_line(const Recording& recording, Index channel) {
  // An EDF or BDF file keeps a line's codes as stored numbers, whatever scale its header gives.
  RawSource source = recording.stored({channel});
  if (!recording.format.ends_with("DF")) {
    source.channels[0].gain = recording.channels[channel].gain;
    source.channels[0].offset = recording.channels[channel].offset;
  }
  float lowest = HUGE_VALF;
  float highest = -HUGE_VALF;
  bool is_whole = true;
  Index changes = 0;
  each_block(source, recording.samples, [&](Index /*first*/, const std::vector<float>& values) {
    for (std::size_t t = 0; t < values.size(); ++t) {
      if (!std::isfinite(values[t])) continue;
      lowest = std::min(lowest, values[t]);
      highest = std::max(highest, values[t]);
      is_whole =
          is_whole && std::abs(values[t] - std::round(values[t])) < 0.01F && std::abs(values[t]) < 1e9F;
      changes += t > 0 && values[t] != values[t - 1] ? 1 : 0;
    }
  });
  // Noise changes the last digit at most samples, and codes are held for far longer.
  const bool is_digital = is_whole && 5 * changes < recording.samples;
  const float range = highest - lowest;
  Index between = 0;  // samples in the middle third of an analogue line's range
  std::vector<LineLevel> levels;
  each_block(source, recording.samples, [&](Index first, const std::vector<float>& values) {
    for (Index t = 0; t < size_of(values) && size_of(levels) <= limits::events; ++t) {
      const float value = values[t];
      if (!std::isfinite(value)) continue;
      Index level = is_digital ? std::llround(value) & trigger_bits : 2 * (value - lowest) > range ? 1 : 0;
      if (!is_digital && std::abs(value - lowest - range / 2) < range / 6) {
        ++between;
        if (!levels.empty()) level = levels.back().value;  // so that noise on a slope makes no second edge
      }
      if (levels.empty() || levels.back().value != level)
        levels.push_back({static_cast<double>(first + t), level});
    }
  });
  if (levels.empty() || 10 * between > recording.samples || size_of(levels) > limits::events)
    fail("{}: {} is no trigger line, as it holds neither codes nor two levels; name another events.channel",
         recording.name(), recording.channels[channel].name);
  if (is_digital) return {levels};
  return {levels, count_lower_pulses(source, recording.samples, lowest, highest)};
}

}  // namespace myelo
