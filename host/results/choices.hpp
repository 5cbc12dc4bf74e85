// A choice is something that the program decides from the data, such as a peak's latency. This records a
// job's choices for choices.tsv, and puts a user's overrides in their place.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "host/bids/dataset.hpp"
#include "host/formats/recording.hpp"
#include "host/html/page.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/named.hpp"
#include "host/support/fields.hpp"

namespace myelo {

// One row of an overrides file, as it applies to one job.
struct Override {
  std::string condition;  // empty for a choice that holds for all of the job's conditions
  std::string choice;
  std::string target;
  std::string value;            // spelt as in choices.tsv
  bool for_all_chains = false;  // the row names no chain
};

struct ChoiceRow {
  static constexpr const char* file = "choices.tsv";
  static constexpr const char* about =
      "One row for each choice that the program made. Edit `value` in a copy, and pass it with "
      "`--overrides`.";

  std::string participant_id{}, session_id{}, chain{}, task{}, condition{}, choice{}, target{}, automatic{},
      value{};

  void fields(Fields& field);
  bool is(const ChoiceType& type) const { return choice == type.name; }
  bool operator==(const ChoiceRow&) const = default;
};

// A choice's value as choices.tsv spells it.
std::string choice_text(double number);
std::string choice_text(bool flag);
std::string choice_text(const std::string& text);
std::string choice_text(const Strings& names);
std::string choice_text(const std::vector<Index>& numbers);

// Splits a list at commas and semicolons, and returns the items sorted and without repeats. "none" is
// dropped.
Strings listed_items(const std::string& text);

// Parses a value as choices.tsv spells it. This is the reverse of choice_text().
template <class T>
T choice_value(const Choice<T>& /*type*/, const std::string& text) {
  if constexpr (std::is_same_v<T, double>) {
    return parse_number(text).value_or(NAN);
  } else if constexpr (std::is_same_v<T, bool>) {
    return text == "true";
  } else if constexpr (std::is_same_v<T, Strings>) {
    return listed_items(text);
  } else if constexpr (std::is_same_v<T, std::string>) {
    return text;
  } else {
    std::vector<Index> numbers;
    for (const std::string& item : listed_items(text)) numbers.push_back(parse_integer(item).value_or(1));
    std::sort(numbers.begin(), numbers.end());
    return numbers;
  }
}

// The overrides that apply to one job or condition, and the choices made there so far. A choice's `target`
// says what it is made for, such as a run or a potential, and is empty for the whole job.
class Choices {
 public:
  // Keeps only the overrides that hold for all conditions, and those of `condition`.
  explicit Choices(const std::vector<Override>& overrides, std::string condition = "");

  // The value that the user gave for this choice, if any.
  template <class T>
  std::optional<T> given(const Choice<T>& type, const std::string& target = "") const {
    const std::string* text = given_text(type, target);
    return text != nullptr ? std::optional(choice_value(type, *text)) : std::nullopt;
  }
  bool is_given(const ChoiceType& type, const std::string& target = "") const {
    return given_text(type, target) != nullptr;
  }

  // Records the choice, and returns the override if there is one, or else the automatic value.
  template <class T>
  T choose(const Choice<T>& type, const std::string& target, const std::type_identity_t<T>& automatic) {
    record(type, target, choice_text(automatic));
    return given(type, target).value_or(automatic);
  }

  // Adds items to the list that the last choice has as its value, as they were used too.
  void add_to_last_value(const Strings& items);

  // Whether the user's override of bad_channels lists channels[row]; nothing if there is no such override.
  std::optional<bool> listed_as_bad(const std::vector<Channel>& channels, Index row) const;

  const std::vector<ChoiceRow>& made() const { return made_; }

 private:
  const std::string* given_text(const ChoiceType& type, const std::string& target) const;
  void record(const ChoiceType& type, const std::string& target, const std::string& automatic);

  std::string condition_;
  std::vector<Override> overrides_;
  std::vector<ChoiceRow> made_;
};

// The choices of these types, for a figure's caption. If `targets` is given, only those with one of them.
std::vector<ShownChoice> shown_choices(const std::vector<ChoiceRow>& rows,
                                       const std::vector<const ChoiceType*>& types,
                                       const NameFilter& targets = std::nullopt);

// The name of a run in the `target` column of choices.tsv, such as "task-median_run-02".
std::string run_target(const Run& run);

}  // namespace myelo
