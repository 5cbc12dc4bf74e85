// The key, limits and help text of each setting in settings.hpp. docs/recipe-keys.md is generated from these.
#include "host/recipe/settings.hpp"

#include "host/support/error.hpp"

namespace myelo {

void GeneralSettings::fields(Fields& field) {
  field("format_version", format_version, "The version of the recipe format.").between(1, 1);
  field("name", name, "The recipe's name.");
  field("description", description, "What it is for.");
  field("datasets", datasets, "Accession numbers by which a dataset's DOI selects this built-in recipe.");
  field("rate_hz", rate_hz, "The working rate; also --rate.").or_word("native").between(1, 1e6);
  field("seed", seed, "Seeds every random draw; also --seed.").between(0, 9e15);
  field("label_column", label_column,
        "The column of events.tsv that holds labels. With auto, the one that tells the conditions apart.");
  field("match_channels", match_channels, "How rows of channels.tsv are matched to a recording's channels.");
  field("datatype", datatype,
        "The BIDS folders that are read. With auto, the first of these that the dataset has.")
      .or_word("auto");
  field("pattern", pattern,
        "How the recordings of a plain folder are named, such as {participant}_{task}; also --pattern.")
      .or_word("auto");
  field("pool_entities", pool_entities,
        "BIDS entities, such as acq, in which runs may differ and still be averaged together.");
}

void EventSettings::fields(Fields& field) {
  field("source", source,
        "Where events come from: events.tsv, else the recording's markers, else its trigger line; the "
        "recording's markers, in place of the rows of events.tsv; the trigger line; or the stimulus "
        "artifacts.");
  field("channel", channel, "The trigger line, or the channel to find artifacts in.")
      .or_word("auto")
      .only(source == Origin::line || source == Origin::artifact, "with the sources line and artifact");
  field("mask", mask, "The bits of the trigger line that count, such as 0xff.")
      .or_word("none")
      .between(1, 0xffff)
      .only(source != Origin::artifact, "with a trigger line");
  field("onset_unit", onset_unit,
        "The unit of onset and duration in events.tsv. BIDS asks for seconds. Samples count from 0.");
  field("onset_column", onset_column, "A column of events.tsv, in seconds, that takes the place of onset.")
      .or_word("none");
  field("shift_column", shift_column, "A column of events.tsv, in seconds, that is added to each onset.")
      .or_word("none");
  field("shift_ms", shift_ms, "Added to each onset: how much later than its trigger a stimulus comes.")
      .between(-6e5, 6e5);
  field("bad", bad, "The labels that mark bad stretches. With auto, the usual ones, such as BAD_blink.")
      .of_labels()
      .or_word("auto");
  field("bad_columns", bad_columns,
        "The columns of events.tsv that flag bad trials. With auto, the usual ones, such as bad_epoch.")
      .or_word("auto");
}

void ChannelEdits::fields(Fields& field) {
  field("rename", rename, "The new name of each channel. All other keys use the new names.")
      .table_of(FieldShape::text, "{ Throat = \"AC\" }");
  field("types", types, "The BIDS type of each channel.").table_of(FieldShape::text, "{ EXG3 = \"ECG\" }");
  field("bipolar", bipolar, "New channels, each the first of two less the second, and of the first's type.")
      .table_of(FieldShape::names, "{ HEOG = [\"F7\", \"F8\"] }");
  field("drop", drop, "Channels that are left out, after the bipolar ones are made.");
  field("recording_reference", recording_reference,
        "The reference electrode, if it is stored as zeros. With auto, the one that the sidecar names.")
      .or_word("auto");
  field("scale", scale, "Multiplies all voltages, where the recordings state a wrong unit. -1 inverts them.")
      .between(-1e9, 1e9);
}

void ContrastSettings::fields(Fields& field) {
  field("weights", weights, "The weight of each condition, or of an earlier contrast.")
      .table_of(FieldShape::number, "{ rare = 1, frequent = -1 }")
      .required();
}

void DetectionSettings::fields(Fields& field) {
  field("alpha", alpha, "A potential is detected if its one-sided p-value is at most this.")
      .between(1e-6, 0.5);
  field("permutations", permutations, "Random sign flips in each test.").between(19, 1e7);
  field("bootstraps", bootstraps, "Draws of the trials behind each peak's intervals; 0 for none.")
      .between(0, 1e6);
  field("folds", folds, "Folds of the cross-validation behind cca_heldout.").between(2, 50);
}

std::string weighted_sum_in_words(const ByName<double>& weights) {
  ByName<double> sorted = weights;
  std::ranges::stable_partition(sorted, [](const auto& term) { return term.second > 0; });
  std::string text;
  for (const auto& [name, weight] : sorted) {
    text += weight < 0 ? (text.empty() ? "minus " : " less ") : (text.empty() ? "" : " plus ");
    text += std::abs(weight) == 1 ? name : fmt::format("{:g} × {}", std::abs(weight), name);
  }
  return text;
}

void ConditionSettings::fields(Fields& field) {
  field("task", task, "The BIDS task whose runs hold the condition; * pools all tasks.");
  field("events", events, "The event label, or a list of labels.").of_labels();
  field("sham_triggers", sham_triggers,
        "In place of events: this many triggers at random times, for a rest recording.")
      .between(0, 1e6);
  field("chains", chains, "The chains that process it; * for every one.").or_word("*");
  field("query", query, "Selects events by the columns of events.tsv, as in `response_time > 0.2`; or none.")
      .or_word("none");
}

std::string ConditionSettings::runs_name() const {
  std::string name = task;
  for (const auto& [key, values] : entities) name += fmt::format("_{}-{}", key, join(values, "+"));
  return name;
}

const Strings& selectable_entities() {
  static const Strings keys{"ses",   "sample", "tracksys", "acq",   "nuc",   "voi",   "ce",        "trc",
                            "stain", "rec",    "dir",      "run",   "mod",   "echo",  "flip",      "inv",
                            "mt",    "part",   "proc",     "hemi",  "space", "split", "recording", "chunk",
                            "seg",   "res",    "den",      "label", "desc"};
  return keys;
}

void ChainSettings::fields(Fields& field) {
  field("channels", channels,
        "Channel names and @groups. A named channel must exist; a group's member need not.")
      .required();
  field("steps", steps, "Steps in order. Stimulus and resample come first, epoch last.").required();
  field("needs", needs,
        "Channels and @groups. A participant with no channel for one of them skips the chain.");
  field("joins", joins, "Chains whose cleaned channels this one takes, in place of the recorded ones.");
  field("join_references", join_references,
        "For each of those chains, the channel that is subtracted from its others.");
}

void EpochSettings::fields(Fields& field) {
  field("method", method, "Cuts and averages trials. With none, only --save continuous gives output.")
      .or_word("none");
  field("window_ms", window_ms, "The epoch, without its last sample.").between(-6e5, 6e5);
  field("baseline_ms", baseline_ms, "Its mean is subtracted from each trial; both ends included.")
      .or_word("none")
      .between(-6e5, 6e5);
  field("detrend", detrend, "Whether each epoch loses its straight line first.");
  field("sham_control", sham_control, "Whether to average as many epochs at random times too.");
}

void PotentialSettings::fields(Fields& field) {
  constexpr const char* with_cca = "with cca";
  field("chain", chain, "The chain it is measured in; * for every one.").or_word("*");
  field("condition", condition, "The conditions it is measured in; * for every one.").or_word("*");
  field("channel", channel,
        "The channel of the source `recorded`, or a @group whose channel with the largest peak is taken.")
      .single()
      .required();
  field("polarity", polarity, "The direction of the peak.").required();
  field("search_ms", search_ms, "Where the peak is sought, both ends included.").required();
  field("reference", reference, "A channel subtracted from the source `recorded`, or none.").or_word("none");
  field("ventral", ventral, "The reference of the source `ventral` and of CCA, or none.").or_word("none");
  field("cca", cca, "The channels or @groups that enter CCA, or none.").or_word("none");
  field("cca_window_ms", cca_window_ms,
        "Where CCA is trained, without the last sample. With peak, around the recorded one.")
      .or_word("peak")
      .only(cca.has_value(), with_cca);
  field("cca_half_window_ms", cca_half_window_ms, "CCA is trained this far either side of the recorded peak.")
      .between(0.1, 5000)
      .only(cca.has_value(), with_cca);
  field("cca_candidates", cca_candidates,
        "Of this many leading components, the one that gives most of the recorded peak is taken.")
      .between(1, 100)
      .only(cca.has_value(), with_cca);
  field("cca_dipole", cca_dipole,
        "In place of that rule: the candidate whose pattern is most like such a dipole beneath the channel.")
      .or_word("none")
      .only(cca.has_value(), with_cca);
  field("trial_peak_ms", trial_peak_ms,
        "Adds columns such as N20_cca_peak to the trial table: each trial's extreme this near the latency.")
      .or_word("none")
      .between(0, 1000);
  field("trained_on", trained_on,
        "One of its conditions, whose channel, CCA filter and latency the others take over; or none.")
      .or_word("none");
  field("delay_ms", delay_ms, "Where the other conditions' peaks are sought, counted from that latency.")
      .only(trained_on.has_value(), "with trained_on");
  field("benchmark_channels", benchmark_channels,
        "Where sweep and compare measure the heartbeat and the response. If empty, at its channel.")
      .only_in({"sweep", "compare"});
  field("benchmark_ms", benchmark_ms, "Where compare measures the response.")
      .or_word("search")
      .only_in({"compare"});
  field("mean_ms", mean_ms,
        "The window of the mean amplitude and of the area latency, both ends included; or none.")
      .or_word("none");
  field("pool", pool, "What is measured in a @group: its channel with the largest peak, or the mean of all.")
      .only(!channel.entries.empty() && channel.is_group(), "if channel is a @group");
}

Span PotentialSettings::widest_search() const {
  const Span delay = trained_on ? delay_ms : Span();
  return {search_ms.first_ms + std::min(0.0, delay.first_ms),
          search_ms.last_ms + std::max(0.0, delay.last_ms)};
}

ChannelSet PotentialSettings::named_channels() const {
  ChannelSet set = channel.is_group() ? ChannelSet() : channel;
  if (reference) set.add(ChannelSet::of({*reference}));
  if (ventral) set.add(ChannelSet::of({*ventral}));
  return set;
}

ChannelSet PotentialSettings::all_channels() const {
  ChannelSet set = channel;
  set.add(named_channels());
  if (cca) set.add(*cca);
  return set;
}

void require_inside_epochs(const std::optional<Named<EpochSettings>>& epochs, const std::string& key,
                           Span window) {
  if (!epochs || is_within(window, epochs->window_ms)) return;
  fail<UsageError>("{} = {} lies outside {}.window_ms = {}; move it, or widen the epoch", key,
                   as_written(window), epochs->name, as_written(epochs->window_ms));
}

}  // namespace myelo
