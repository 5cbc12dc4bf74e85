#include "host/pipeline/potentials.hpp"

#include "host/spatial/components.hpp"
#include "host/stats/detection.hpp"

namespace myelo {
namespace {

class Potential {
 public:
  Potential(Chain& chain, const Epochs& epochs, const std::string& condition, const Value::Member& potential,
            Measurements& into)
      : chain_(chain),
        device_(chain.device),
        epochs_(epochs),
        condition_(condition),
        name_(potential.key),
        settings_(potential.value),
        into_(into),
        rate_hz_(chain.input.rate_hz),
        polarity_(settings_["polarity"].text() == "negative" ? -1 : 1),
        times_(measured_times(settings_, epochs.times(), rate_hz_)),
        search_(span_of(settings_["search_ms"]).inside(rate_hz_)),
        flips_{chain.recipe["detection"]["permutations"].integer(),
               static_cast<std::uint64_t>(chain.recipe["seed"].integer())} {
    search_ = {greater(search_.first, times_.first), lesser(search_.end, times_.end)};
    if (search_.size() < 1) fail("its search window holds no sample at {} Hz; widen it", rate_hz_);
    if (epochs.kept() < 2) fail("it needs at least 2 trials");
    search_starts_ = shifted(multiples(epochs.kept(), times_.size()), search_.first - times_.first);
  }

  void measure(const h5::Node& results) {
    const Index target = usable_row("channel", "it has no recorded or ventral value");
    const Index ventral =
        usable_row("ventral", "it has no ventral value, and CCA keeps the recording's reference");
    Buffer<float> reference;
    if (ventral >= 0) reference = epochs_.gather({ventral}, times_);
    std::optional<Traces> guide;
    std::optional<Index> centre;
    if (target >= 0) {
      const Buffer<float> row = epochs_.gather({target}, times_);
      guide = traces_of(row.rows());
      centre = report_searched("recorded", *guide, row.rows());
      if (ventral >= 0) {
        mix_channels(device_, {-1}, reference.rows(), row.rows(), true);
        report_searched("ventral", traces_of(row.rows()), row.rows());
      }
    }
    if (settings_["cca"].text() == "none") return;
    std::vector<Index> rows =
        chain_.good_rows(chain_.recipe.select(settings_["cca"].texts(), chain_.input.channels).found);
    std::erase(rows, ventral);
    const Index folds = chain_.recipe["detection"]["folds"].integer();
    if (rows.size() < 2 || epochs_.kept() < 2 * folds) {
      fail("CCA needs 2 good channels and {} trials, and has {} and {}", 2 * folds, rows.size(),
           epochs_.kept());
    }
    const Buffer<float> patch = epochs_.gather(rows, times_);
    if (ventral >= 0)
      mix_channels(device_, std::vector<double>(rows.size(), -1), reference.rows(), patch.rows(), true);
    if (!guide) {
      const Buffer<float> middle(device_, 1, patch.rows().cols);
      mix_channels(device_, std::vector<double>(rows.size(), 1 / static_cast<double>(rows.size())),
                   patch.rows(), middle.rows());
      guide = traces_of(middle.rows());
    }
    ComponentRule rule{search_, polarity_, settings_["cca_half_window_ms"].number(), 0, folds};
    for (const Index row : rows)
      rule.artifact_end_ms = std::max(rule.artifact_end_ms, chain_.states[row].artifact_end_ms);
    rule.component = std::llround(chain_.choices.choose(condition_, "cca_component", name_, 1)) - 1;
    rule.flip = chain_.choices.choose(condition_, "cca_sign", name_, 1) < 0;
    rule.centre = centre;
    const Components components = find_components(device_, patch.rows(), *guide, rule);
    report_components(components, patch.rows());
    save(components, rule.component, rows, ventral, results.group(h5::link_name(name_)));
  }

 private:
  // -1 if the key is none, or its channel is missing or bad.
  Index usable_row(const char* key, const char* consequence) {
    const std::string& name = settings_[key].text();
    if (name == "none") return -1;
    const Index row = find_channel(chain_.input.channels, name);
    if (row >= 0 && !chain_.is_bad(row)) return row;
    into_.notes.add("{}: {} is {}, so {}", name_, name, row < 0 ? "missing" : "bad", consequence);
    into_.partial = true;
    return -1;
  }

  Traces traces_of(Rows<const float> row) const { return {download(device_, row), times_, rate_hz_}; }
  Windows searched() const { return {search_starts_, search_.size()}; }

  // At the peak, or where an override puts it.
  Peak chosen_peak(const std::string& source, const Traces& traces) {
    Peak peak = measure_peak(traces, search_, polarity_);
    const std::string target = name_ + "_" + source;
    const double latency_ms =
        chain_.choices.choose(condition_, "latency_ms", target, ms_of(peak.time, rate_hz_));
    if (!chain_.choices.given(condition_, "latency_ms", target)) return peak;
    const Index time = samples_in(latency_ms, rate_hz_);
    if (time < search_.first || time >= search_.end)
      fail("the override of {} ms lies outside its search_ms; widen that too", latency_ms);
    return measure_peak(traces, search_, polarity_, time);
  }

  Index report_searched(const std::string& source, const Traces& traces, Rows<const float> row) {
    const Peak peak = chosen_peak(source, traces);
    report(source, peak, peak_p_value(device_, row, searched(), polarity_, flips_));
    return peak.time;
  }

  void report_components(const Components& components, Rows<const float> patch) {
    const double p_fit = filtered_p_value(device_, patch, searched(), flips_);
    report("cca", chosen_peak("cca", components.fitted), p_fit);
    // Folds share training trials, which makes a test of held-out trials alone too lenient.
    // Asking for both tests keeps the level.
    const Buffer<float> held_out = upload(device_, components.held_out.values, 1, patch.cols);
    report("cca_heldout",
           measure_held_out(components.held_out, search_, polarity_, components.held_out_times),
           std::max(p_fit, peak_p_value(device_, held_out.rows(), searched(), polarity_, flips_)));
    if (components.fit.rank < components.fit.channels) {
      into_.notes.add("{}: CCA ran on rank {} of {} channels", name_, components.fit.rank,
                      components.fit.channels);
    }
  }

  void report(const std::string& source, const Peak& peak, double p) {
    const bool significant = p <= chain_.recipe["detection"]["alpha"].number();
    if (significant && peak.on_slope)
      into_.notes.add("{} {}: the extreme lies at the edge of search_ms, so it is no peak", name_, source);
    into_.rows.emplace_back(
        Value::Table{{"potential", name_},
                     {"source", source},
                     {"latency_ms", ms_of(peak.time, rate_hz_)},
                     {"amplitude", peak.amplitude},
                     {"unit", source.starts_with("cca") ? "a.u." : "uV"},
                     {"snr", peak.snr},
                     {"trials", epochs_.kept()},
                     {"detected", significant && !peak.on_slope && polarity_ * peak.amplitude > 0},
                     {"p", p},
                     {"rate_hz", rate_hz_},
                     {"searched_from", search_.first},
                     {"searched", peak.searched}});
    into_.amplitudes.emplace_back(name_ + "_" + source, peak.trials);
  }

  void save(const Components& components, Index component, const std::vector<Index>& rows, Index ventral,
            const h5::Node& group) {
    const CcaFit& fit = components.fit;
    group.write("channels", chain_.names(rows));
    group.write("filters", fit.filters, {fit.rank, fit.channels});
    group.write("patterns", fit.patterns, {fit.rank, fit.channels});
    group.write("correlations", fit.correlations);
    group.write("window_ms", std::vector{ms_of(components.window.first, rate_hz_),
                                         ms_of(components.window.end - 1, rate_hz_)});
    group.set_attribute("reference", ventral >= 0 ? chain_.input.channels[ventral].name : "recorded");
    group.set_attribute("component", component + 1);
    group.set_attribute("rank", fit.rank);
    std::vector<double> weights(chain_.signal.rows());
    for (Index c = 0; c < fit.channels; ++c) {
      weights[rows[c]] = fit.filters[component * fit.channels + c];
      if (ventral >= 0) weights[ventral] -= weights[rows[c]];
    }
    const h5::Node trials = group.create_matrix("components", {epochs_.kept(), epochs_.times().size()});
    epochs_.stream(chain_.mixed(weights).rows(),
                   [&](Index first, Rows<const float> block) { trials.write_block(first, 0, block); });
  }

  Chain& chain_;
  Device& device_;
  const Epochs& epochs_;
  const std::string& condition_;
  const std::string& name_;
  const Value& settings_;
  Measurements& into_;
  double rate_hz_;
  int polarity_;
  Range times_;  // what is gathered of each trial
  Range search_;
  SignFlips flips_;
  std::vector<Index> search_starts_;
};

}  // namespace

void measure_potential(Chain& chain, const Epochs& epochs, const std::string& condition,
                       const Value::Member& potential, const h5::Node& results, Measurements& into) {
  try {
    Potential(chain, epochs, condition, potential, into).measure(results);
  } catch (const DataError& error) {
    into.notes.add("{}: {}", potential.key, error.what());
    into.partial = true;
  }
}

}  // namespace myelo
