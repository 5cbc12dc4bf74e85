// Makes a job's automatic choices, or takes a user's overrides in their place, and records both.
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

// One row of an overrides file, for one job.
struct Override {
  std::string condition;  // empty for a choice that all of the job's conditions share
  std::string choice;
  std::string target;
  std::string value;  // in the spelling of choices.tsv
  bool for_all_chains = false;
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

// The sorted names in a list that commas or semicolons separate. "none" is the empty list.
Strings listed_items(const std::string& text);

// The reverse of choice_text.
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

class Choices {
 public:
  // Keeps the overrides that all conditions share, and those of `condition`. It cannot see any others.
  explicit Choices(const std::vector<Override>& overrides, std::string condition = "");

  // The override, if there is one.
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

  // Whether the override of the bad channels names this one; nothing if there is no such override.
  std::optional<bool> listed_as_bad(const std::vector<Channel>& channels, Index row) const;

  const std::vector<ChoiceRow>& made() const { return made_; }

 private:
  const std::string* given_text(const ChoiceType& type, const std::string& target) const;
  void record(const ChoiceType& type, const std::string& target, const std::string& automatic);

  std::string condition_;
  std::vector<Override> overrides_;
  std::vector<ChoiceRow> made_;
};

// The rows of these types, for a figure's caption. With `targets`, only the rows that have one of them.
std::vector<ShownChoice> shown_choices(const std::vector<ChoiceRow>& rows,
                                       const std::vector<const ChoiceType*>& types,
                                       const NameFilter& targets = std::nullopt);

// The target by which choices address a run, such as "task-median_run-02".
std::string run_target(const Run& run);

}  // namespace myelo
