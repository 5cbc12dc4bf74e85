// A continuous signal, a set of epochs or an average, with all that other programs' formats can say of it.
// The writers of those formats take this.
#pragma once

#include <functional>
#include <optional>

#include "host/formats/recording.hpp"
#include "host/spatial/positions.hpp"

namespace myelo {

enum class SignalKind { continuous, epochs, averages };
inline Strings words_of(SignalKind /*type*/) { return {"continuous", "epochs", "averages"}; }

struct ExportedChannel {
  std::string name;
  std::string type{};  // as in BIDS; empty if unknown
  Position position = no_position;
  std::string fault{};        // why it was found bad; empty if it never was
  double participants = NAN;  // how many have this channel, in a grand average
};

// Where an epoch was cut.
struct EpochOrigin {
  std::string run;
  double onset_s;  // of the stimulus, in its run
};

// A time in which one channel of a continuous signal is too large, flat, or was not finite in the recording.
struct UnusableTime {
  std::string channel;
  double onset_s;
  double duration_s;
};

struct ExportedSignal {
  SignalKind kind = SignalKind::continuous;
  std::string participant_id{};  // such as sub-01; empty for a grand average
  std::string session{};         // without "ses-"
  std::string condition{};       // empty for a continuous signal
  std::string comment{};

  std::vector<ExportedChannel> channels{};
  std::vector<ExportedChannel> left_out{};  // the bad channels, which have no samples
  double rate_hz = 0;
  Index samples = 0;  // of each channel, with all epochs end to end
  // Fills `out` with a range of samples of all channels, channel after channel, in µV.
  std::function<void(Range samples, float* out)> read{};

  // Of a continuous signal.
  std::vector<Event> events{};
  std::vector<Index> joins{};  // the first sample after each break in time
  std::vector<UnusableTime> unusable{};

  // Of epochs and averages.
  Index samples_before_zero = 0;       // negative if the epoch starts after the stimulus
  std::vector<EpochOrigin> origins{};  // one for each epoch; none for an average
  Index averaged = 0;  // the trials in an average, or the participants in a grand average; 0 if unknown

  // A continuous signal and an average count as one epoch.
  Index epochs() const { return greater(1, size_of(origins)); }
  Index epoch_samples() const { return samples / epochs(); }
  // The time of a sample of an epoch, from the stimulus.
  double time_ms(Index sample) const;
  // Whether the stimulus is one of the samples of an epoch or average, so that an event can mark it.
  bool holds_time_zero() const;
  bool has_positions() const;

  // The events of a continuous signal, with a "boundary" at each break, in order of time. For epochs and
  // averages, the condition at each time zero.
  std::vector<Event> marks() const;
  // Passes all samples in order, a few MB at a time: take(the first sample, samples x channels).
  void each_block(const std::function<void(Index, Rows<const float>)>& take) const;
  // Writes all samples as float32, with the channel changing fastest.
  void write_samples(const Path& path) const;
};

}  // namespace myelo
