// Records a job's automatic choices, applies the user's overrides, and spells their values for choices.tsv.
#include "host/results/choices.hpp"

#include <fmt/ranges.h>

#include "host/formats/table.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/results/column_help.hpp"
#include "host/support/rows.hpp"

namespace myelo {

void ChoiceRow::fields(Fields& field) {
  field("participant_id", participant_id, column_help::participant_id).column_only();
  field("session_id", session_id).column_only();
  field("chain", chain, column_help::chain);
  field("task", task, "The BIDS task; * if all tasks were pooled.");
  field("condition", condition, "The condition; n/a for a choice that all conditions of the task share.");
  field("choice", choice, "What was chosen, such as bad_channels or latency_ms.");
  field("target", target, "What it was chosen for: a run, a patch, a potential or one of its sources.");
  field("automatic", automatic, "What the program chose.");
  field("value", value, "What was used. It differs from `automatic` where an override gave it.");
}

std::string choice_text(double number) { return tsv_cell(number); }

std::string choice_text(bool flag) { return flag ? "true" : "false"; }

std::string choice_text(const std::string& text) { return text; }

std::string choice_text(const Strings& names) { return names.empty() ? "none" : join(names, ", "); }

std::string choice_text(const std::vector<Index>& numbers) {
  return numbers.empty() ? "none" : fmt::format("{}", fmt::join(numbers, ", "));
}

Strings listed_items(const std::string& text) {
  Strings names;
  for (const std::string& part : split(replace_all(text, ";", ","), ',')) {
    if (!trim(part).empty() && lower(trim(part)) != "none") add_once(names, std::string(trim(part)));
  }
  std::sort(names.begin(), names.end());
  return names;
}

Choices::Choices(const std::vector<Override>& overrides, std::string condition)
    : condition_(std::move(condition)), overrides_(rows_where(overrides, [&](const Override& row) {
        return row.condition.empty() || row.condition == condition_;
      })) {}

const std::string* Choices::given_text(const ChoiceType& type, const std::string& target) const {
  const Override* found = first_where(
      overrides_, [&](const Override& row) { return row.choice == type.name && row.target == target; });
  return found != nullptr ? &found->value : nullptr;
}

void Choices::record(const ChoiceType& type, const std::string& target, const std::string& automatic) {
  const std::string* text = given_text(type, target);
  made_.push_back({.condition = type.per_condition ? condition_ : "",
                   .choice = type.name,
                   .target = target,
                   .automatic = automatic,
                   .value = text != nullptr ? *text : automatic});
}

void Choices::add_to_last_value(const Strings& items) {
  std::string& value = made_.back().value;
  if (!items.empty()) value = choice_text(listed_items(value + "," + join(items, ",")));
}

std::optional<bool> Choices::listed_as_bad(const std::vector<Channel>& channels, Index row) const {
  const std::optional<Strings> names = given(choice::bad_channels);
  if (!names) return std::nullopt;
  return std::any_of(names->begin(), names->end(),
                     [&](const std::string& name) { return find_channel(channels, name) == row; });
}

std::vector<ShownChoice> shown_choices(const std::vector<ChoiceRow>& rows,
                                       const std::vector<const ChoiceType*>& types,
                                       const NameFilter& targets) {
  std::vector<ShownChoice> shown;
  for (const ChoiceRow& row : rows) {
    const bool has_type =
        std::any_of(types.begin(), types.end(), [&](const ChoiceType* type) { return row.is(*type); });
    if (has_type && is_among(targets, row.target))
      shown.push_back({row.choice, row.target, row.automatic, row.value});
  }
  return shown;
}

std::string run_target(const Run& run) {
  const std::string& name = run.name();
  return name.substr(std::min(name.size(), run.subject.id().size() + 1));
}

}  // namespace myelo
