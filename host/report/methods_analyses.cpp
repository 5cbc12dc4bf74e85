// The methods text of each kind of analysis.
#include "host/report/methods_words.hpp"
#include "host/report/sections.hpp"

namespace myelo {
namespace {

bool has_findings(const Collection& collection, const std::string& name) {
  return std::any_of(
      collection.findings.tables.begin(), collection.findings.tables.end(),
      [&](const NamedTable& table) { return contains(distinct(table.rows, "analysis"), name); });
}

// For the kinds that their settings describe in full.
std::string settings_sentence(const Value& analysis) {
  const std::string& kind = analysis["kind"].text();
  const auto listed_in = [&](const char* key) { return enumerated(analysis[key].texts()); };
  if (kind == "warping")
    return fmt::format(
        "Each participant's average was warped linearly in time, to bring {} to the group's mean latencies.",
        listed_in("landmarks"));
  if (kind == "latency_map") {
    return fmt::format(
        "Peak latencies of the grand average, upsampled {}-fold by FFT, were regressed on the height of the "
        "electrodes that had a share of at least {} of the largest peak, with a jackknife interval over "
        "participants.",
        exact(analysis["upsampling"]), exact(analysis["least_share"]));
  }
  if (kind == "pointwise") {
    return fmt::format(
        "The conditions {} were compared by paired t-tests at each point from {}; a point had to reach p < "
        "{}{}, in {} and {}.",
        listed_in("conditions"), from_to(analysis["window_ms"], "ms"), exact(analysis["alpha"]),
        analysis["folds"].integer() > 1
            ? fmt::format(" also without each of {} parts of the group", exact(analysis["folds"]))
            : "",
        counted(analysis["least_channels"].integer(), "adjacent electrode"),
        counted(analysis["least_samples"].integer(), "consecutive sample"));
  }
  if (kind == "connectivity") {
    return fmt::format(
        "A multivariate autoregressive model ({}) was fitted by least squares to {} from {}. Directed "
        "coherence (Baccalá et al., 1998) and generalised partial directed coherence (Baccalá et al., 2007) "
        "from {} counted above percentile {} of {} surrogates with sign-flipped residuals.",
        analysis["order"].is_number() ? "order " + exact(analysis["order"])
                                      : "order by AIC, up to " + exact(analysis["most_order"]),
        analysis["fit"].text() == "average" ? "the grand average"
                                            : "each participant's trials, less their average,",
        from_to(analysis["window_ms"], "ms"), from_to(analysis["band_hz"], "Hz"),
        exact(analysis["percentile"]), exact(analysis["surrogates"]));
  }
  if (kind == "prestimulus") {
    return fmt::format(
        "The time from {} was cut out, mirrored and filtered from {} and from {}. Single-trial amplitudes "
        "were modelled on the log of its mean envelope in each CCA component, both z-scored, by REML with a "
        "random intercept for each participant (Kuznetsova et al., 2017).",
        from_to(analysis["window_ms"], "ms"), from_to(analysis["alpha_hz"], "Hz"),
        from_to(analysis["beta_hz"], "Hz"));
  }
  if (kind == "sources") {
    return fmt::format(
        "That model was repeated for each source of eLORETA (Pascual-Marqui, 2007; {}, regularisation {}) at "
        "a false discovery rate of {}. The phase slope index (Nolte et al., 2008) between two sites' regions "
        "came from {}, and was divided by its jackknife deviation.",
        analysis["lead_field"].text() == "sphere" ? "four concentric spheres" : "a given lead field",
        exact(analysis["regularisation"]), exact(analysis["fdr"]), from_to(analysis["psi_window_ms"], "ms"));
  }
  if (kind != "crosslag") return "";
  return fmt::format(
      "Lag-1 paths of the detrended, z-scored amplitudes of {} were random slopes of a two-level model with "
      "flat priors, estimated by Gibbs sampling ({} chains of {} draws) and compared by DIC.",
      listed_in("potentials"), exact(analysis["chains"]), exact(analysis["draws"]));
}

}  // namespace

std::string analysis_sentence(const Collection& collection, const std::string& name, const Value& analysis) {
  const std::string& kind = analysis["kind"].text();
  const auto first_row = [&](const char* file) {
    const Value::List& rows = collection.findings.rows(file);
    const auto found = std::find_if(rows.begin(), rows.end(),
                                    [&](const Value& row) { return row["analysis"].text() == name; });
    return found == rows.end() ? Value() : *found;
  };
  const Strings conditions = analysis["conditions"].texts();
  if (kind == "time_frequency" &&
      contains(distinct(collection.tables.group, "potential"), analysis["potential"].text())) {
    return fmt::format(
        "Time-frequency maps of the average were the magnitudes of {} Morlet wavelets from {} ({}, cut off "
        "at ±{} ms), divided by their mean from {}.",
        exact(analysis["frequencies"]), from_to(analysis["band_hz"], "Hz"),
        from_to(analysis["cycles"], "cycles"), exact(analysis["reach_ms"]),
        from_to(analysis["baseline_ms"], "ms"));
  }
  if (const Value row = first_row("clusters.tsv"); !row.is_null()) {
    return fmt::format(
        "In {}, {} were tested against {} from {} by a two-sided cluster-based permutation test (Maris and "
        "Oostenveld, 2007; points with p < {}, summed t, {} sign flips).",
        analysis["condition"].text(),
        analysis["chain"].text() == "none"
            ? fmt::format("the waveforms of {} ({})", analysis["potential"].text(),
                          source_name(analysis["source"].text()))
            : channels_text(analysis["channels"]),
        row["control"].text(), from_to(analysis["window_ms"], "ms"), exact(analysis["point_alpha"]),
        row["permutations"].integer());
  }
  if (!first_row("comparisons.tsv").is_null())
    return fmt::format("Latencies and amplitudes of {} were compared by paired t-tests.",
                       enumerated(conditions));
  if (!first_row("interactions.tsv").is_null()) {
    return fmt::format(
        "The interaction ratio was the percentage by which {2} fell short of the sum of {0} and {1}, with "
        "all three read at one latency, and was tested against zero.",
        conditions[0], conditions[1], conditions[2]);
  }
  if (kind != "mixed_models") return has_findings(collection, name) ? settings_sentence(analysis) : "";
  if (first_row("mixed_models.tsv").is_null()) return "";
  return fmt::format(
      "The z-scored single-trial amplitudes {} were each modelled on the one before, with and without "
      "condition (reference: {}), by maximum likelihood with a random "
      "intercept for each participant and Satterthwaite's degrees of freedom (Kuznetsova et al., 2017).",
      enumerated(analysis["levels"].texts()), conditions[0]);
}

}  // namespace myelo
