// Writes the group report's methods section, for use in a paper. It is made from the recipe, the counts of
// this run, and the sentence that each step and analysis supplies.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/group/study_results.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/html/plot.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/named.hpp"
#include "host/recipe/recipe.hpp"
#include "host/recipe/settings.hpp"
#include "host/report/sections.hpp"
#include "host/results/choices.hpp"
#include "host/results/potential_row.hpp"
#include "host/results/source.hpp"
#include "host/results/step_views.hpp"
#include "host/results/summary.hpp"
#include "host/results/tables.hpp"
#include "host/support/field_types.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

class Paragraph {
 public:
  // Appends a sentence, unless it is empty or already in the paragraph. Its citations are kept if the
  // sentence mentions them.
  void add(const Prose& prose) {
    if (!prose.text.empty()) add_once(sentences_, prose.text);
    for (const Citation& citation : prose.citations) {
      if (prose.text.find(citation.mention) != std::string::npos)
        references[citation.mention] = citation.reference;
    }
  }
  std::string text() const { return join(sentences_, " "); }

  std::map<std::string, std::string>
      references;  // full references, by short forms such as "Lee et al., 1999"

 private:
  Strings sentences_;
};

// Says how a potential's CCA component was trained and chosen.
std::string component_words(const Potential& potential) {
  std::string which =
      fmt::format("that of the first {} which gave most of the peak", potential.cca_candidates);
  if (potential.cca_dipole)
    which = fmt::format("that of the first {} whose pattern was most like a {} dipole",
                        potential.cca_candidates, word(*potential.cca_dipole));
  if (potential.cca_candidates == 1) which = "the first";
  const std::string when = potential.cca_window_ms
                               ? "from " + range_text(*potential.cca_window_ms, "ms")
                               : "within " + exact_text(potential.cca_half_window_ms) + " ms of the peak";
  return fmt::format("a CCA component of {} ({}; trained {})", potential.cca->in_words(), which, when);
}

std::string potential_sentence(const Potential& potential) {
  const ChannelSet& channel = potential.channel;
  std::string text = fmt::format(
      "{} was the {} peak from {} at {}", potential.name, word(potential.polarity),
      range_text(potential.search_ms, "ms"),
      channel.is_group() ? (potential.is_pooled() ? "the mean of " : "the best of ") + channel.in_words()
                         : channel.text());
  if (potential.reference) text += " against " + *potential.reference;
  if (potential.ventral) text += ", also against " + *potential.ventral;
  if (potential.cca) text += ", and in " + component_words(potential);
  if (potential.mean_ms)
    text += "; its mean amplitude and 50 % area latency were measured from " +
            range_text(*potential.mean_ms, "ms");
  if (potential.trial_peak_ms)
    text += fmt::format("; a single trial's peak was its extreme within {} ms of that latency",
                        exact_text(*potential.trial_peak_ms));
  if (potential.trained_on)
    text += fmt::format(
        "; the other conditions took over the channel and any filter of {}, and were searched from {} after "
        "its peak",
        *potential.trained_on, range_text(potential.delay_ms, "ms"));
  return text + ".";
}

// What was done to the events and channels before any chain took them.
void describe_reading(const Recipe& recipe, Paragraph& paragraph) {
  if (recipe.events.source == EventSettings::Origin::artifact)
    paragraph.add({"The stimuli were found from their artifacts."});
  if (const auto& columns = recipe.events.bad_columns; columns && !columns->empty())
    paragraph.add(
        {fmt::format("Trials that the events flagged in {} were left out.", join(*columns, " or "))});
  if (const auto& column = recipe.events.onset_column)
    paragraph.add({fmt::format("The onsets were those in the events' column {}.", *column)});
  if (const auto& column = recipe.events.shift_column)
    paragraph.add({fmt::format("Each onset was shifted by the delay in the events' column {}.", *column)});
  if (recipe.events.shift_ms != 0)
    paragraph.add({fmt::format("All onsets were shifted by {} ms.", exact_text(recipe.events.shift_ms))});
  if (recipe.channel_edits.scale != 1)
    paragraph.add({fmt::format("The recorded voltages were multiplied by {}.",
                               exact_text(recipe.channel_edits.scale))});
  for (const auto& [name, pair] : recipe.channel_edits.bipolar)
    paragraph.add({fmt::format("The channel {} was {} less {}.", name, pair[0], pair[1])});
  for (const auto& condition : recipe.conditions) {
    if (condition.query)
      paragraph.add(
          {fmt::format("The condition {} took the events with {}.", condition.name, *condition.query)});
  }
  for (const auto& contrast : recipe.contrasts)
    paragraph.add({fmt::format("The contrast {} was {}, of each participant's averages.", contrast.name,
                               weighted_sum_in_words(contrast.weights))});
}

Paragraph chain_paragraph(const StudyResults& study, const Named<ChainSettings>& chain) {
  const Recipe& recipe = study.recipe;
  const auto usable = rows_where(study.tables.status, [&](const StatusRow& row) {
    return row.chain == chain.name && row.state != State::failed &&
           recipe.contrasts.find(row.condition) == nullptr;
  });
  Paragraph paragraph;
  if (usable.empty()) return paragraph;
  paragraph.add({fmt::format("The chain {} took {}.", chain.name, chain.channels.in_words())});
  if (!chain.joins.empty())
    paragraph.add(
        {fmt::format("They came cleaned from the chains {}, referenced to {} in turn, and only trials kept "
                     "in all were used.",
                     list_in_words(chain.joins), list_in_words(chain.join_references))});
  const ChainOutcome outcome{recipe.working_rate_hz(chain.name),
                             rows_where(study.tables.choices, &ChoiceRow::chain, chain.name)};
  for (const auto& step : recipe.steps(chain.name)) paragraph.add(step->describe(outcome));
  if (recipe.epochs(chain.name)) {
    const Numbers kept = column_of(usable, &StatusRow::trials_kept);
    const Numbers percent = column_of(usable, [](const StatusRow& row) {
      return 100 * static_cast<double>(row.trials_kept) / static_cast<double>(row.trials_found);
    });
    paragraph.add(
        {fmt::format("On average {} % of the trials were kept ({} to {} for a participant and condition), "
                     "and {} channels were bad.",
                     short_number(mean(percent)), *std::min_element(kept.begin(), kept.end()),
                     *std::max_element(kept.begin(), kept.end()), outcome.mean_of(choice::bad_channels))});
  }
  const Strings measured = distinct(study.tables.potentials, &PotentialRow::potential);
  for (const Potential& potential : recipe.potentials) {
    if (recipe.chain_of(potential) == chain.name && contains(measured, potential.name))
      paragraph.add({potential_sentence(potential)});
  }
  return paragraph;
}

Paragraph statistics_paragraph(const StudyResults& study) {
  const DetectionSettings& detection = study.recipe.detection;
  Paragraph paragraph;
  if (contains(distinct(study.tables.potentials, &PotentialRow::source), Source::cca)) {
    paragraph.add(
        {fmt::format("Canonical correlation analysis (CCA) was between the single trials and their average "
                     "(Waterstraat et al., 2015; Nierula et al., 2024), and was repeated with {}-fold "
                     "cross-validation to give held-out amplitudes.",
                     detection.folds),
         {{"Nierula et al., 2024",
           "Nierula B, et al. (2024). A multichannel electrophysiological approach to noninvasively and "
           "precisely record human spinal cord activity. PLoS Biol 22(10):e3002828."},
          {"Waterstraat et al., 2015",
           "Waterstraat G, Fedele T, Burghoff M, Scheer HJ, Curio G (2015). Recording human cortical "
           "population spikes non-invasively: an EEG tutorial. J Neurosci Methods 250:74-84."}}});
  }
  if (!study.tables.potentials.empty()) {
    paragraph.add(
        {fmt::format("A peak counted as detected at a one-sided p ≤ {} in {} random sign flips of the "
                     "trials. SNR was the RMS of the average within 1 ms of the peak over that at the same "
                     "time before the stimulus. Amplitudes were tested against zero by two-sided t-tests, "
                     "with undetected peaks read at the group's mean latency.",
                     exact_text(detection.alpha), detection.permutations)});
    if (!study.recipe.contrasts.empty())
      paragraph.add(
          {"In a contrast, the trials' deviations from their averages were dealt to its conditions at random "
           "in place of the sign flips."});
  }
  for (const auto& analysis : study.recipe.analyses) paragraph.add(analysis->describe(study));
  const auto overridden = std::count_if(study.tables.choices.begin(), study.tables.choices.end(),
                                        [](const ChoiceRow& row) { return row.value != row.automatic; });
  paragraph.add({overridden == 0
                     ? "All choices were automatic."
                     : fmt::format("The researchers overrode {}.", counted(overridden, "automatic choice"))});
  return paragraph;
}

}  // namespace

void show_methods(Page& page, const StudyResults& study) {
  const auto usable =
      rows_where(study.tables.status, [](const StatusRow& row) { return row.state != State::failed; });
  if (usable.empty()) return;
  std::vector<Paragraph> paragraphs(1);
  paragraphs[0].add(
      {fmt::format("{} of {} were processed with myelo {} (recipe {}, seed {}).",
                   study.origin.simulated ? "Simulated data" : "The data",
                   counted(size_of(distinct(usable, &StatusRow::participant_id)), "participant"), version(),
                   study.recipe.name, study.recipe.seed)});
  describe_reading(study.recipe, paragraphs[0]);
  for (const auto& chain : study.recipe.chains) paragraphs.push_back(chain_paragraph(study, chain));
  paragraphs.push_back(statistics_paragraph(study));
  page.heading(2, "Methods");
  std::map<std::string, std::string> references;
  for (Paragraph& paragraph : paragraphs) {
    if (!paragraph.text().empty()) page.paragraph(paragraph.text(), "methods");
    references.merge(paragraph.references);
  }
  Strings in_full;
  for (const auto& [mention, reference] : references) in_full.push_back(reference);
  page.items(in_full, "references");
}

}  // namespace myelo
