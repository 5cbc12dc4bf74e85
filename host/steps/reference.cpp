// The step `reference`: subtracts the mean of some channels from every channel that shares their reference.
#include <memory>
#include <optional>

#include "host/plan/job_channels.hpp"
#include "host/plan/job_input.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/settings.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/transform.hpp"
#include "host/stream/chain.hpp"
#include "host/support/error.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct ReferenceSettings {
  enum class Method { average, channels };
  friend Strings words_of(Method /*type*/) { return {"average", "channels"}; }

  std::optional<Method> method = Method::average;
  ChannelSet channels;
  bool with_recording_reference = false;
  ChannelSet spared;

  bool is_average() const { return method == Method::average; }

  void fields(Fields& field) {
    field("method", method, "Subtracts the mean of all good channels, or of those listed.").or_word("none");
    field("channels", channels, "The channels whose mean is the reference.")
        .only(!is_average(), "with the method channels");
    field("with_recording_reference", with_recording_reference,
          "Whether the mean counts the recording's own reference, as a channel of zeros.");
    field("spared", spared,
          "Channels with a reference of their own, as over a muscle. They stay as they are, and out of the "
          "average. So do those of channels.bipolar.");
  }
};

class ReferenceStep : public StepWith<ReferenceSettings> {
  void check(const std::optional<Named<EpochSettings>>& /*epochs*/) const override {
    if (!settings.is_average() && settings.channels.is_empty())
      fail<UsageError>("{0}.method = \"channels\" needs them named, as in --set {0}.channels=[M1,M2]", name);
  }

  StepTraits traits() const override { return {.mixes_all_channels = settings.is_average()}; }

  std::optional<RequiredChannels> required_channels() const override {
    if (settings.is_average()) return std::nullopt;
    return RequiredChannels{"channels", settings.channels.names()};
  }

  StepMemory memory(const JobInput& /*input*/, const StepInput& /*given*/) const override {
    return {.mixed_rows = 1};
  }

  Transform learn(Chain& chain, const StepInput& /*given*/) const override {
    chain.signal->apply_deferred();  // so that the bad channels are known
    const std::vector<Index> restored = restore_recording_reference(chain);
    const std::vector<Index> spared = spared_rows(chain.input.channels);
    const std::vector<Index> rows =
        settings.is_average()
            ? rows_where(chain.good_rows(), [&](Index row) { return !contains(spared, row); })
            : settings.channels.select(chain.input.channels);
    if (rows.empty() && settings.is_average() && !spared.empty())
      fail("all good channels are bipolar or in {0}.spared, so they have no average; set {0}.method=none",
           name);
    if (rows.empty() || chain.good_rows(rows) != rows)
      fail(
          "the reference ({}) is missing or bad; choose other {}.channels, or name one that is stored as "
          "zeros in channels.recording_reference",
          short_list(chain.names(rows)), name);
    if (settings.with_recording_reference && !settings.is_average())
      chain.notes.add(
          "{0} subtracts the mean of {1} and the recording's own reference; to leave that out, set "
          "{0}.with_recording_reference=false",
          name, short_list(chain.names(rows)));
    if (settings.is_average()) review_average(chain, rows, !restored.empty());
    const bool has_zeros_already = std::ranges::find_first_of(rows, restored) != rows.end();
    const Index count = size_of(rows) + (settings.with_recording_reference && !has_zeros_already ? 1 : 0);
    // The restored channels may hold some constant in place of zeros, which would shift the mean.
    const std::vector<Index> recorded = rows_where(rows, [&](Index row) { return !contains(restored, row); });
    // Re-referencing removes one component: its filter takes the mean, and its pattern is 1 in each channel
    // that it is subtracted from.
    Matrix pattern(1, chain.signal->rows(), 1);
    for (const Index row : spared) pattern[0][row] = 0;
    if (!spared.empty()) chain.notes.add("not re-referenced: {}", short_list(chain.names(spared)));
    return ComponentRemoval{.filters = chain.over_all_rows(
                                Matrix(1, size_of(recorded), 1 / static_cast<double>(count)), recorded),
                            .patterns = pattern};
  }

  std::vector<Index> spared_rows(const std::vector<Channel>& channels) const {
    const std::vector<Index> listed = settings.spared.select(channels);
    return rows_where(multiples(size_of(channels), 1),
                      [&](Index row) { return channels[row].is_bipolar || contains(listed, row); });
  }

  // The recording's reference electrode holds zeros until now, and is a channel like any other from here on.
  // Returns its row, if the chain has it.
  static std::vector<Index> restore_recording_reference(Chain& chain) {
    std::vector<Index> rows;
    for (Index row = 0; row < size_of(chain.input.channels); ++row) {
      ChannelState& state = chain.channel_states[row];
      if (state.bad_reason != bad_reason::reference || state.interpolated) continue;
      state = {};
      rows.push_back(row);
      chain.notes.add("{} is the recording's reference, and counts as a channel of zeros",
                      chain.input.channels[row].name);
    }
    return rows;
  }

  // A wrong member of the average spreads to every channel, and so does a missing one.
  void review_average(Chain& chain, const std::vector<Index>& rows, bool has_reference) const {
    const Strings names = chain.names(rows);
    const Strings doubtful = rows_where(doubtful_channels(chain.input.channels),
                                        [&](const std::string& each) { return contains(names, each); });
    if (!doubtful.empty())
      chain.notes.mark_for_review(
          "the average reference includes " + short_list(doubtful, 6) + ", which may not be EEG",
          "channels.types for each, with EEG to accept it");
    const Strings not_eeg = rows_where(names, [&](const std::string& each) {
      static const Strings types{"EMG", "ECG", "EOG", "HEOG", "VEOG", "RESP", "GSR", "PPG", "TEMP", "AUDIO"};
      return contains(types, chain.input.channels[find_channel(chain.input.channels, each)].type);
    });
    if (!not_eeg.empty() && not_eeg.size() < names.size())
      chain.notes.mark_for_review(
          "the average reference includes " + short_list(not_eeg, 6) + ", which are not of the type EEG",
          fmt::format("{}.spared to leave them as they are, or channels.types with EEG to accept it", name));
    const std::vector<Index> flat = rows_where(multiples(size_of(chain.input.channels), 1), [&](Index row) {
      return chain.channel_states[row].flat_share > 0.999 &&
             chain.channel_states[row].bad_reason != bad_reason::marked;
    });
    if (flat.size() == 1 && !has_reference && !settings.with_recording_reference &&
        std::ranges::none_of(chain.input.channels, &Channel::is_reference) &&
        !chain.choices.is_given(choice::bad_channels))
      chain.notes.mark_for_review(
          fmt::format("{} is flat throughout, as the recording's reference would be", chain.names(flat)[0]),
          fmt::format("--set channels.recording_reference={} if it is that, or else channels.drop",
                      chain.names(flat)[0]));
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    return {
        fmt::format("The signal was re-referenced to {}{}{}.",
                    settings.is_average() ? "the average of all good channels" : settings.channels.in_words(),
                    settings.with_recording_reference ? " and the recording reference" : "",
                    settings.spared.is_empty() ? "" : ", except for " + settings.spared.in_words())};
  }
};

}  // namespace

std::shared_ptr<Step> make_reference_step() { return std::make_shared<ReferenceStep>(); }

}  // namespace myelo
