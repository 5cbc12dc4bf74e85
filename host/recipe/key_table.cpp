// Every recipe key. After a change, put the output of `myelo recipes --keys` into docs/recipe-keys.md.
#include "host/recipe/keys.hpp"

namespace myelo {

const std::vector<Key>& recipe_keys() {
  using enum KeyType;
  // clang-format off
  static const std::vector<Key> keys{
      {"", "format_version", integer, "1", "", "The version of the recipe format.", {}, 1, 1},
      {"", "name", text, R"("custom")", "", "The recipe's name."},
      {"", "description", text, R"("")", "", "What it is for."},
      {"", "datasets", names, "[]", "", "Accession numbers by which a dataset's DOI selects this built-in recipe."},
      {"", "rate_hz", number, R"("native")", "Hz", "The working rate; also --rate.", {"native"}, 1, 1e6},
      {"", "seed", integer, "0", "", "Seeds every random draw; also --seed.", {}, 0, 9e15},
      {"", "label_column", text, R"("auto")", "",
       "The column of events.tsv that holds labels. With auto, trial_type or value."},
      {"", "match_channels", word, R"("name")", "",
       "How rows of channels.tsv are matched to a recording's channels.", {"name", "position"}},

      {"detection", "alpha", number, "0.025", "",
       "A potential is detected if its one-sided p-value is at most this.", {}, 1e-6, 0.5},
      {"detection", "permutations", integer, "999", "", "Random sign flips in each test.", {}, 19, 1e7},
      {"detection", "bootstraps", integer, "1000", "", "Draws of the trials behind each peak's intervals; 0 for none.", {}, 0, 1e6},
      {"detection", "folds", integer, "5", "", "Folds of the cross-validation behind cca_heldout.", {}, 2, 50},

      {"conditions", "task", text, R"("*")", "", "The BIDS task whose runs hold the condition; * pools all tasks."},
      {"conditions", "events", names, "[]", "", "The event label, or a list of labels."},
      {"conditions", "sham_triggers", integer, "0", "",
       "In place of events: this many triggers at random times, for a rest recording.", {}, 0, 1e6},
      {"conditions", "chains", names, R"("*")", "", "The chains that process it; * for every one."},

      {"chains", "channels", names, nullptr, "",
       "Channel names and @groups. A named channel must exist; a group's member need not."},
      {"chains", "steps", names, nullptr, "", "Steps in order. Stimulus and resample come first, epoch last."},
      {"chains", "needs", names, "[]", "",
       "Channels and @groups. A participant with no channel for one of them skips the chain."},
      {"chains", "joins", names, "[]", "", "Chains whose cleaned channels this one takes, in place of the recorded ones."},
      {"chains", "join_references", names, "[]", "", "For each of those, the channel that is subtracted from its others."},

      {"potentials", "chain", text, R"("*")", "", "The chain it is measured in; * for every one."},
      {"potentials", "condition", names, R"("*")", "", "The conditions it is measured in; * for every one."},
      {"potentials", "channel", text, nullptr, "",
       "The channel of the source `recorded`, or a @group whose channel with the largest peak is taken."},
      {"potentials", "polarity", word, nullptr, "", "The direction of the peak.", {"negative", "positive"}},
      {"potentials", "search_ms", pair, nullptr, "ms", "Where the peak is sought, both ends included."},
      {"potentials", "reference", text, R"("none")", "", "A channel subtracted from the source `recorded`, or none."},
      {"potentials", "ventral", text, R"("none")", "", "The reference of the source `ventral` and of CCA, or none."},
      {"potentials", "cca", names, R"("none")", "", "The channels or @groups that enter CCA, or none."},
      {"potentials", "cca_window_ms", pair, R"("peak")", "ms",
       "Where CCA is trained, without the last sample. With peak, around the recorded one.", {"peak"}},
      {"potentials", "cca_half_window_ms", number, "5", "ms",
       "CCA is trained this far either side of the recorded peak.", {}, 0.1, 5000},
      {"potentials", "cca_candidates", integer, "1", "",
       "Of this many leading components, the one that gives most of the recorded peak is taken.", {}, 1, 100},
      {"potentials", "trained_on", text, R"("none")", "",
       "One of its conditions, whose channel, CCA filter and latency the others take over; or none."},
      {"potentials", "delay_ms", pair, "[0, 7]", "ms", "Where those others' peaks are sought, from that latency."},

      {"stimulus", "method", word, R"("pchip")", "", "How the stimulus artifact is bridged.", {"pchip", "linear", "none"}},
      {"stimulus", "window_ms", pair, R"("auto")", "ms",
       "The anchors either side of the artifact. With auto, found for each patch.", {"auto"}, -1000, 1000},
      {"stimulus", "patches", names, "[]", "",
       "@groups that each get a window of their own. The remaining channels form the patch `other`."},
      {"stimulus", "events", names, "[]", "", "The labels of the stimuli. If empty, those of all the task's conditions."},

      {"resample", "method", word, R"("polyphase")", "", "Resampling, by any rational ratio.", {"polyphase", "none"}},
      {"resample", "rate_hz", number, R"("recipe")", "Hz",
       "A rate for this step's chains, in place of the recipe's.", {"recipe"}, 1, 1e6},

      {"cardiac", "method", word, R"("obs")", "", "How the heartbeat is removed.", {"obs", "ssp", "none"}},
      {"cardiac", "components", integer, "4", "",
       "For obs, principal components fitted besides the mean beat. For ssp, projectors.", {}, 0, 300},
      {"cardiac", "channel", text, R"("auto")", "", "The ECG channel. With auto, the first good one of type ECG."},

      {"ica", "method", word, R"("infomax")", "", "Removes eye and heart components.", {"infomax", "none"}},
      {"ica", "band_hz", pair, "[0.5, 45]", "Hz", "The band of the copy that ICA is fitted to.", {}, 0.01},
      {"ica", "eye_channels", names, R"(["Fp1", "Fp2", "Fpz"])", "", "Channels whose mean shows blinks."},
      {"ica", "side_channels", names, R"(["F7", "F8"])", "", "Two channels whose difference shows sideways glances."},
      {"ica", "eye_correlation", number, "0.7", "",
       "A component that correlates this much with either is removed.", {"none"}, 0.05, 1},
      {"ica", "eye_kurtosis", number, "2", "",
       "But only with this much excess kurtosis, as ICA cannot tell Gaussian sources apart.", {}, -2},
      {"ica", "heart_share", number, "0.5", "",
       "A component with this share of its variance locked to the R-peaks is removed.", {"none"}, 0.01, 1},
      {"ica", "most_gain", number, "10", "",
       "A component stays if removing it could magnify another source this many times.", {}, 1},
      {"ica", "most_loss", number, R"("none")", "",
       "It also stays if that would change a potential by this share. Only for those too early for a blink.", {"none"}, 0.01},
      {"ica", "channel", text, R"("auto")", "", "The ECG channel. With auto, the first good one of type ECG, if any."},
      {"ica", "wild_ratio", number, "5", "",
       "A channel whose typical deviation in that band is this many times the median channel's is bad.", {"none"}, 1.5},

      {"interpolate", "method", word, R"("spline")", "",
       "Rebuilds bad scalp channels by spherical splines.", {"spline", "none"}},

      {"reference", "method", word, R"("average")", "",
       "Subtracts the mean of all good channels, or of those listed.", {"average", "channels", "none"}},
      {"reference", "channels", names, "[]", "", "The reference, for the method channels."},
      {"reference", "with_recording_reference", flag, "false", "",
       "Whether the mean counts the recording's own reference, as a channel of zeros."},

      {"notch", "method", word, R"("butterworth")", "",
       "Zero-phase: one stop band, a narrow one at each of a few harmonics, or a comb over all of them.",
       {"butterworth", "harmonics", "comb", "none"}},
      {"notch", "band_hz", pair, "[48, 52]", "Hz", "The stop band, for butterworth.", {}, 0},
      {"notch", "order", integer, "2", "", "The prototype's order in each direction.", {}, 1, 8},
      {"notch", "line_hz", number, "50", "Hz", "The mains frequency, for harmonics and comb.", {}, 1},
      {"notch", "harmonics", integer, "4", "", "How many multiples of it, for harmonics.", {}, 1, 20},
      {"notch", "quality", number, "35", "", "The mains frequency over the width of each notch, for comb.", {}, 2, 1e4},

      {"bandpass", "method", word, R"("butterworth")", "", "A zero-phase band-pass filter.", {"butterworth", "none"}},
      {"bandpass", "band_hz", pair, "[30, 400]", "Hz",
       "The pass band. An edge of 0 is absent: [0, 40] is a low-pass, [0.1, 0] a high-pass.", {}, 0},
      {"bandpass", "order", integer, "2", "", "The prototype's order in each direction.", {}, 1, 8},

      {"reject", "method", word, R"("amplitude")", "",
       "Drops loud stretches and wild channels. two_band judges 1 to 15 Hz and 15 to 45 Hz apart.",
       {"amplitude", "two_band", "none"}},
      {"reject", "threshold_uv", number, "100", "µV",
       "Samples beyond this mark a stretch; for two_band, in the upper band.", {}, 1e-6},
      {"reject", "low_band_deviations", number, "5", "",
       "The lower band's limit is the channels' mean plus this many deviations, at its largest.", {}, 0.1},
      {"reject", "low_band_cap_uv", number, "120", "µV", "The most that this limit may be.", {}, 1e-6},
      {"reject", "wild_ratio", number, "5", "",
       "A channel whose typical deviation is this many times the median channel's is bad.", {"none"}, 1.5},

      {"epoch", "method", word, R"("average")", "",
       "Cuts and averages trials. With none, only --save continuous gives output.", {"average", "none"}},
      {"epoch", "window_ms", pair, "[-200, 700]", "ms", "The epoch, without its last sample.", {}, -6e5, 6e5},
      {"epoch", "baseline_ms", pair, "[-110, -10]", "ms",
       "Its mean is subtracted from each trial; both ends included.", {"none"}, -6e5, 6e5},
      {"epoch", "sham_control", flag, "false", "", "Whether to average as many epochs at random times too."},

      {"analyses.time_frequency", "potential", text, nullptr, "", "The potential whose channel's average is analysed."},
      {"analyses.time_frequency", "band_hz", pair, "[1, 500]", "Hz",
       "The lowest and highest frequency; those beyond half the rate are left out.", {}, 1e-3},
      {"analyses.time_frequency", "frequencies", integer, "50", "", "How many, on a logarithmic scale.", {}, 2, 1000},
      {"analyses.time_frequency", "cycles", pair, "[3, 10]", "", "Of the lowest and highest wavelet.", {}, 0.1, 1000},
      {"analyses.time_frequency", "reach_ms", number, "10", "ms", "Wavelets end this far from their centre.", {}, 1, 1e4},
      {"analyses.time_frequency", "baseline_ms", pair, "[-200, -10]", "ms", "Magnitudes are divided by their mean here."},

      {"analyses.clusters", "condition", text, nullptr, "", "The condition that is tested."},
      {"analyses.clusters", "chain", text, R"("none")", "", "The chain whose averages are tested over channels and time."},
      {"analyses.clusters", "channels", names, "[]", "", "Its channels and @groups."},
      {"analyses.clusters", "control", text, R"("none")", "",
       "A condition whose average is subtracted. Who lacks it, or with sham, takes the sham control; or none."},
      {"analyses.clusters", "potential", text, R"("none")", "", "In place of a chain: a potential tested over time."},
      {"analyses.clusters", "source", word, R"("cca_heldout")", "", "That potential's source.",
       {"recorded", "ventral", "cca", "cca_heldout"}},
      {"analyses.clusters", "window_ms", pair, nullptr, "ms", "The times that are tested, both ends included."},
      {"analyses.clusters", "point_alpha", number, "0.05", "",
       "A point joins a cluster if its own two-sided p-value is below this.", {}, 1e-9, 0.5},
      {"analyses.clusters", "permutations", integer, "1000", "", "Sign flips of whole participants.", {}, 20, 1e7},

      {"analyses.paired", "conditions", names, nullptr, "",
       "Two conditions, whose latencies and amplitudes are compared for every potential that both have."},

      {"analyses.interaction", "conditions", names, nullptr, "", "Three conditions: each stimulus alone, then both."},

      {"analyses.mixed_models", "levels", names, nullptr, "",
       "Columns of the trial table, such as N13_cca. Each is modelled on the one before."},
      {"analyses.mixed_models", "conditions", names, nullptr, "", "Their conditions; the first is the reference."},
  };
  // clang-format on
  return keys;
}

}  // namespace myelo
