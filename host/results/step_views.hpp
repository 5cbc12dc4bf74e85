// The stored results that a step reads to write its parts of the HTML reports.
#pragma once

#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/html/markup.hpp"
#include "host/html/page.hpp"
#include "host/recipe/choice_type.hpp"
#include "host/recipe/named.hpp"
#include "host/results/arrays.hpp"
#include "host/results/choices.hpp"
#include "host/results/results_file.hpp"
#include "host/support/numeric.hpp"
#include "host/support/rows.hpp"

namespace myelo {

// What was stored about one participant's cleaning in one chain, and the page that a step adds its figures
// to.
class CleaningView {
 public:
  // `result` must have a quality group.
  CleaningView(Page& on, const Result& result)
      : page(on),
        status(h5::read_arrays<ChannelStatus>(*result.arrays().quality())),
        result_(result),
        quality_(*result.arrays().quality()) {}

  Page& page;
  const ChannelStatus status;

  // Reads a struct of arrays that a step stored. Returns nothing if the dataset T::first_array is absent.
  template <class T>
  std::optional<T> kept() const {
    return quality_.has(T::first_array) ? std::optional(h5::read_arrays<T>(quality_)) : std::nullopt;
  }
  SignalQuality signal_quality() const { return h5::read_arrays<SignalQuality>(quality_); }
  // The file and path of one of the quality arrays, for a figure's caption.
  std::string location_of(const std::string& array) const { return result_.location_of("quality/" + array); }

  std::vector<ShownChoice> choices(const std::vector<const ChoiceType*>& types,
                                   const NameFilter& targets = std::nullopt) const {
    return shown_choices(result_.summary.choices, types, targets);
  }
  std::vector<Index> good_rows() const {
    return rows_where(multiples(size_of(status.channels), 1),
                      [&](Index row) { return status.faults[row].empty(); });
  }

 private:
  const Result& result_;
  h5::Node quality_;
};

// What happened in one chain over all participants, for the report's methods section.
struct ChainOutcome {
  std::optional<double> rate_hz;  // set only if the chain resamples
  std::vector<ChoiceRow> choices;

  // The distinct values of a choice, as choices.tsv spells them.
  Strings values_of(const ChoiceType& type) const { return distinct(rows_of(type), &ChoiceRow::value); }

  // The mean of a choice that is a number, or the mean length of one that is a list, as text with three
  // digits.
  template <class T>
  std::string mean_of(const Choice<T>& type) const {
    return short_number(mean(column_of(rows_of(type), [&](const ChoiceRow& row) {
      if constexpr (std::is_same_v<T, double>) {
        return choice_value(type, row.value);
      } else {
        return choice_value(type, row.value).size();
      }
    })));
  }

  std::vector<ChoiceRow> rows_of(const ChoiceType& type) const {
    return rows_where(choices, [&](const ChoiceRow& row) { return row.is(type); });
  }
};

}  // namespace myelo
