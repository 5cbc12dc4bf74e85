// A potential is measured in several signals, which the tables call its sources.
#pragma once

#include <array>

#include "host/html/colours.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

enum class Source {
  recorded,     // its channel, as recorded
  ventral,      // its channel, less the ventral reference
  cca,          // the component of canonical correlation analysis (CCA)
  cca_heldout,  // the same, with each trial passed through a filter that was fitted to other trials
  cca_refit,    // in `myelo power` only: with the filter fitted anew to each draw of trials
};
inline Strings words_of(Source /*type*/) {
  return {"recorded", "ventral", "cca", "cca_heldout", "cca_refit"};
}

inline constexpr std::array measured_sources{Source::recorded, Source::ventral, Source::cca,
                                             Source::cca_heldout};

inline bool is_component(Source source) { return source >= Source::cca; }

// Such as "N13_cca": a column of the trial table, and the target of an override.
inline std::string source_label(const std::string& potential, Source source) {
  return potential + "_" + word(source);
}

// How the reports call a source, and its colour in their figures.
inline std::string source_name(Source source) {
  return std::array{"recorded", "ventral", "CCA", "CCA, held out", "CCA, refitted"}.at(
      static_cast<int>(source));
}
inline std::string source_colour(Source source) {
  return source == Source::cca_refit ? colour::black : colour::series(static_cast<int>(source));
}

}  // namespace myelo
