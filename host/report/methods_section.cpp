// The methods, in words, from the resolved recipe and the counts of this run.
#include <map>

#include "host/report/markup.hpp"
#include "host/report/methods_words.hpp"
#include "host/report/sections.hpp"
#include "host/support/version.hpp"

namespace myelo {
namespace {

// The values that a chain's choice took, over participants and tasks.
Value::List chosen_rows(const Tables& tables, const std::string& chain, const char* choice) {
  Value::List rows;
  std::copy_if(tables.choices.begin(), tables.choices.end(), std::back_inserter(rows), [&](const Value& row) {
    return row["chain"].text() == chain && row["choice"].text() == choice;
  });
  return rows;
}

std::string mean_chosen(const Value::List& rows, bool count_items) {
  Numbers values;
  for (const Value& row : rows) {
    const std::string& value = row["value"].text();
    values.push_back(!count_items      ? parse_number(value).value_or(NAN)
                     : value == "none" ? 0
                                       : static_cast<double>(split(value, ',').size()));
  }
  return short_number(mean(values));
}

std::string trial_sentence(const Step& step, const Value::List& thresholds) {
  if (step.kind == "noisy")
    return fmt::format(
        "A channel was bad if its variance was over {} times the mean variance of the quiet channels in a "
        "share of {} of the trials.",
        exact(step["ratio"]), exact(step["share"]));
  if (step.kind == "mirror")
    return fmt::format("Around the stimuli {}, the channels were mirrored across the midline.",
                       enumerated(step["events"].texts()));
  if (step.kind == "windows")
    return fmt::format("Single trials were taken at this point, from {}.", from_to(step["window_ms"], "ms"));
  const std::string limit =
      step["threshold_uv"].is_number()
          ? exact(step["threshold_uv"]) + " µV"
          : fmt::format(
                "the threshold from {} that gave each participant the quietest average (on average {} µV)",
                from_to(step["auto_uv"], "µV"), mean_chosen(thresholds, false));
  if (step.method() == "peak_to_peak")
    return fmt::format("Epochs were rejected if any channel's range exceeded {}.", limit);
  Strings rules{"any amplitude exceeded " + limit};
  for (const auto& [key, name] :
       {std::pair{"probability_deviations", "joint probability"}, {"kurtosis_deviations", "kurtosis"}}) {
    if (step[key].is_number())
      rules.push_back(
          fmt::format("their {} lay {} standard deviations from the others'", name, exact(step[key])));
  }
  return "Epochs were rejected if " + join(rules, ", or ") + ".";
}

// The frequency that a notch names, or else those that it took over the participants.
std::string mains_text(const Step& step, const Value::List& chosen) {
  if (step["line_hz"].is_number() && distinct(chosen, "value").size() < 2) return exact(step["line_hz"]);
  return join(distinct(chosen, "value"), " or ");
}

std::string filter_sentence(const Step& step, const Value::List& mains) {
  const std::string design =
      step.method() == "fir"
          ? "zero-phase FIR, Hamming window"
          : fmt::format("Butterworth, order {}, forward and backward", exact(step["order"]));
  if (step.method() == "comb")
    return fmt::format(
        "Mains at {} Hz and all its harmonics were removed by a comb filter (Q = {}, forward and backward).",
        mains_text(step, mains), exact(step["quality"]));
  if (step.method() == "harmonics")
    return fmt::format("Mains were removed by notch filters at up to {} multiples of {} Hz ({}).",
                       exact(step["harmonics"]), mains_text(step, mains), design);
  if (step.kind == "notch" && !step["band_hz"].is_list())
    return fmt::format("A notch filter removed 2 Hz either side of the mains at {} Hz ({}).",
                       mains_text(step, mains), design);
  if (step.kind == "notch")
    return fmt::format("A notch filter removed {} ({}).", from_to(step["band_hz"], "Hz"), design);
  const Value::List& edges = step["band_hz"].list();
  return fmt::format("The signal was {} ({}).",
                     edges[0].number() == 0   ? "low-pass filtered at " + exact(edges[1]) + " Hz"
                     : edges[1].number() == 0 ? "high-pass filtered at " + exact(edges[0]) + " Hz"
                                              : "band-pass filtered from " + from_to(step["band_hz"], "Hz"),
                     design);
}

// What follows "R-peaks were detected, and".
std::string removal_text(const Step& step) {
  if (step.method() == "gating")
    return fmt::format("stimuli within {} ms of one were dropped", exact(step["gate_ms"]));
  if (step.method() == "template") return "each channel's mean heartbeat was subtracted at each of them";
  if (step.method() == "ica") {
    return fmt::format(
        "the heartbeat was removed with the components of extended "
        "Infomax ICA (Lee et al., 1999) that had a share of at least {} of their variance locked to them",
        exact(step["heart_share"]));
  }
  if (step.method() == "ssp")
    return fmt::format(
        "the heartbeat was removed by signal-space projection with {} (Uusitalo and Ilmoniemi, 1997)",
        counted(step["components"].integer(), "projector"));
  const bool seamless = step.method() == "obs";
  return fmt::format(
      "the heartbeat was removed from each channel by fitting an "
      "optimal basis set of the mean beat and {}{} to each beat{}{}{} (PCA-OBS; Niazy et al., 2005)",
      seamless ? "up to " : "", counted(step["components"].integer(), "principal component"),
      seamless ? " of a high-passed copy" : "",
      step["timing"].text() == "fine" ? ", with the mean beat's slope as a further shape" : "",
      seamless                         ? ", and joining the fits smoothly"
      : step.method() == "obs-tapered" ? ", and tapering each fit by a Tukey window (0.25)"
                                       : "");
}

std::string cardiac_sentence(const Step& step) {
  return fmt::format(
      "R-peaks were detected in the ECG, or where that was poor or absent in the other channels, and {}.",
      removal_text(step));
}

std::string ica_sentence(const Step& step, const Value::List& chosen) {
  Strings rules;
  if (step["eye_correlation"].is_number())
    rules.push_back(fmt::format(
        "correlated at least {} with the frontal channels and had an excess kurtosis of at least {}",
        exact(step["eye_correlation"]), exact(step["eye_kurtosis"])));
  if (step["heart_share"].is_number())
    rules.push_back(fmt::format("had a share of at least {} of their variance locked to the R-peaks",
                                exact(step["heart_share"])));
  return fmt::format(
      "Extended Infomax ICA (Lee et al., 1999; optimised as in Ablin et al., 2018) was fitted to a copy "
      "filtered from {}, apart for each task. "
      "Components {}were removed ({} on average), unless that could magnify another source {} times{}.",
      from_to(step["band_hz"], "Hz"), rules.empty() ? "" : "that " + join(rules, ", or ") + ", ",
      mean_chosen(chosen, true), exact(step["most_gain"]),
      step["most_loss"].is_number() ? " or would change a potential by a share of " + exact(step["most_loss"])
                                    : "");
}

std::string step_sentence(const Collection& collection, const std::string& chain, const Step& step) {
  const auto chosen = [&](const char* choice) { return chosen_rows(collection.tables, chain, choice); };
  if (step.kind == "stimulus") {
    return fmt::format(
        "The stimulus artifact was bridged by {} interpolation {}.{}{}",
        step.method() == "pchip" ? "piecewise cubic Hermite" : "linear",
        step["window_ms"].is_list()
            ? "from " + from_to(step["window_ms"], "ms")
            : fmt::format("over a window found for each participant (on average from {} to {} ms)",
                          mean_chosen(chosen("window_start_ms"), false),
                          mean_chosen(chosen("window_end_ms"), false)),
        step["tail"].text() == "subtract"
            ? " Any tail that it left was fitted by an exponential and subtracted."
            : "",
        step["triggers"].text() == "check"
            ? " Where stimuli left a clear artifact, triggers without one were dropped."
            : "");
  }
  if (step.kind == "resample") {
    const Value rate = collection.recipe.rate_hz(chain);
    return rate.is_null()
               ? ""
               : fmt::format("The signal was resampled to {} Hz (Kaiser-windowed sinc).", exact(rate));
  }
  if (step.kind == "cardiac") return cardiac_sentence(step);
  if (step.kind == "ica") return ica_sentence(step, chosen("ica_components"));
  if (step.kind == "notch" || step.kind == "bandpass") return filter_sentence(step, chosen("line_hz"));
  if (is_trial_step(step)) return trial_sentence(step, chosen("trial_threshold_uv"));
  if (step.method() == "plane") return "Bad channels were interpolated by thin-plate splines.";
  if (step.kind == "interpolate")
    return "Bad channels were interpolated by spherical splines (Perrin et al., 1989).";
  if (step.kind == "reference") {
    return fmt::format(
        "The signal was re-referenced to {}{}.",
        step.method() == "average" ? "the average of all good channels" : channels_text(step["channels"]),
        step["with_recording_reference"].flag() ? " and the recording reference" : "");
  }
  if (step.kind == "reject") {
    const std::string limits = step.method() == "amplitude"
                                   ? fmt::format("±{} µV", exact(step["threshold_uv"]))
                                   : fmt::format(
                                         "±{} µV at 15 to 45 Hz, or at 1 to 15 Hz beyond the largest value "
                                         "of the channels' mean plus {} standard deviations (at most {} µV),",
                                         exact(step["threshold_uv"]), exact(step["low_band_deviations"]),
                                         exact(step["low_band_cap_uv"]));
    return fmt::format(
        "Stretches beyond {} were rejected with 0.6 s either side. A channel was bad if that covered half "
        "its time{}{}.",
        limits,
        step["channel_cost"].is_number()
            ? fmt::format(", if it alone cost a share of {} of the trials", exact(step["channel_cost"]))
            : "",
        step["wild_ratio"].is_number()
            ? fmt::format(", or if it varied {} times as much as the median channel",
                          exact(step["wild_ratio"]))
            : "");
  }
  return fmt::format("Epochs ran from {}{}{}.", from_to(step["window_ms"], "ms"),
                     step["detrend"].flag() ? ", linearly detrended" : "",
                     step["baseline_ms"].is_list()
                         ? ", less their mean from " + from_to(step["baseline_ms"], "ms")
                         : ", without a baseline");
}

std::string potential_sentence(const std::string& name, const Value& potential) {
  const std::string& channel = potential["channel"].text();
  std::string text =
      fmt::format("{} was the {} peak from {} at {}", name, potential["polarity"].text(),
                  from_to(potential["search_ms"], "ms"),
                  channel.starts_with('@') ? "the best of " + channels_text(channel) : channel);
  if (potential["reference"].text() != "none") text += " against " + potential["reference"].text();
  if (potential["ventral"].text() != "none") text += ", also against " + potential["ventral"].text();
  if (potential["cca"].text() != "none") {
    text += fmt::format(", and in a CCA component of {} ({}; trained {})", channels_text(potential["cca"]),
                        potential["cca_candidates"].integer() == 1 ? "the first"
                        : potential["cca_dipole"].text() != "none"
                            ? fmt::format("that of the first {} whose pattern was most like a {} dipole",
                                          exact(potential["cca_candidates"]), potential["cca_dipole"].text())
                            : fmt::format("that of the first {} which gave most of the peak",
                                          exact(potential["cca_candidates"])),
                        potential["cca_window_ms"].is_list()
                            ? "from " + from_to(potential["cca_window_ms"], "ms")
                            : "within " + exact(potential["cca_half_window_ms"]) + " ms of the peak");
  }
  if (potential["trial_peak_ms"].is_number())
    text += fmt::format("; a single trial's peak was its extreme within {} ms of that latency",
                        exact(potential["trial_peak_ms"]));
  if (potential["trained_on"].text() != "none")
    text += fmt::format(
        "; the other conditions took over the channel and any filter of {}, and were searched from {} after "
        "its peak",
        potential["trained_on"].text(), from_to(potential["delay_ms"], "ms"));
  return text + ".";
}

std::string chain_paragraph(const Collection& collection, const std::string& chain) {
  const Recipe& recipe = collection.recipe;
  Numbers kept;
  Numbers percent;
  for (const Value& row : collection.tables.status) {
    if (row["chain"].text() != chain || row["state"].text() == "failed") continue;
    kept.push_back(row["trials_kept"].number());
    percent.push_back(100 * kept.back() / row["trials_found"].number());
  }
  if (kept.empty()) return "";
  const Value& settings = recipe["chains"][chain];
  Strings sentences{fmt::format("The chain {} took {}.", chain, channels_text(settings["channels"]))};
  if (!settings["joins"].texts().empty()) {
    sentences.push_back(
        fmt::format("They came cleaned from the chains {}, referenced to {} in turn, and only trials kept in "
                    "all were used.",
                    enumerated(settings["joins"].texts()), enumerated(settings["join_references"].texts())));
  }
  for (const Step& step : recipe.steps(chain)) {
    if (const std::string sentence = step_sentence(collection, chain, step); !sentence.empty())
      add_once(sentences, sentence);
  }
  if (recipe.step(chain, "epoch")) {
    sentences.push_back(
        fmt::format("On average {} % of the trials were kept ({} to {} for a participant and condition), and "
                    "{} channels were bad.",
                    short_number(mean(percent)), *std::min_element(kept.begin(), kept.end()),
                    *std::max_element(kept.begin(), kept.end()),
                    mean_chosen(chosen_rows(collection.tables, chain, "bad_channels"), true)));
  }
  const Strings measured = distinct(collection.tables.potentials, "potential");
  for (const auto& [name, potential] : recipe["potentials"].table()) {
    if (recipe.chain_of(name) == chain && contains(measured, name))
      sentences.push_back(potential_sentence(name, potential));
  }
  return join(sentences, " ");
}

std::string statistics_paragraph(const Collection& collection) {
  const Value& detection = collection.recipe["detection"];
  Strings sentences;
  if (contains(distinct(collection.tables.potentials, "source"), "cca")) {
    sentences.push_back(
        fmt::format("Canonical correlation analysis (CCA) was between the single trials and their average "
                    "(Waterstraat et al., 2015; Nierula et al., 2024), and was "
                    "repeated with {}-fold cross-validation to give held-out amplitudes.",
                    exact(detection["folds"])));
  }
  if (!collection.tables.potentials.empty()) {
    sentences.push_back(
        fmt::format("A peak counted as detected at a one-sided p ≤ {} in {} random sign flips of the trials. "
                    "SNR was the RMS of the average within 1 ms of the peak over that at "
                    "the same time before the stimulus. Amplitudes were tested against zero by two-sided "
                    "t-tests, with undetected peaks read at the group's mean latency.",
                    exact(detection["alpha"]), exact(detection["permutations"])));
  }
  for (const auto& [name, analysis] : collection.recipe["analyses"].table()) {
    if (const std::string sentence = analysis_sentence(collection, name, analysis); !sentence.empty())
      add_once(sentences, sentence);
  }
  const auto by_hand = std::count_if(collection.tables.choices.begin(), collection.tables.choices.end(),
                                     [](const Value& row) { return !(row["value"] == row["automatic"]); });
  sentences.push_back(
      by_hand == 0 ? "All choices were automatic."
                   : fmt::format("The researchers overrode {}.", counted(by_hand, "automatic choice")));
  return join(sentences, " ");
}

}  // namespace

void show_methods(Page& page, const Collection& collection) {
  Value::List usable = collection.tables.status;
  std::erase_if(usable, [](const Value& row) { return row["state"].text() == "failed"; });
  if (usable.empty()) return;
  Strings paragraphs{fmt::format("{} of {} were processed with myelo {} (recipe {}, seed {}).",
                                 collection.origin.simulated ? "Simulated data" : "The data",
                                 counted(size_of(distinct(usable, "participant_id")), "participant"),
                                 version(), collection.recipe["name"].text(),
                                 exact(collection.recipe["seed"]))};
  for (const std::string& chain : collection.recipe["chains"].keys())
    paragraphs.push_back(chain_paragraph(collection, chain));
  paragraphs.push_back(statistics_paragraph(collection));
  std::erase(paragraphs, "");
  page.heading(2, "Methods");
  for (const std::string& paragraph : paragraphs) page.paragraph(paragraph, "methods");
  page.items(references_in(join(paragraphs, " ")), "references");
}

}  // namespace myelo
