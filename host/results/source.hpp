// A potential (a peak such as N13) is measured in several signals, which the tables call its sources.
#pragma once

#include <array>

#include "host/html/colours.hpp"
#include "host/support/field_types.hpp"

namespace myelo {

enum class Source {
  recorded,     // the potential's channel, as recorded
  ventral,      // that channel minus the ventral reference electrode
  cca,          // the chosen component of canonical correlation analysis (CCA)
  cca_heldout,  // CCA, with each trial passed through a filter that was fitted to other trials
  cca_refit,    // only in `myelo power`: CCA, fitted again to each random draw of trials
};
inline Strings words_of(Source /*type*/) {
  return {"recorded", "ventral", "cca", "cca_heldout", "cca_refit"};
}

inline constexpr std::array measured_sources{Source::recorded, Source::ventral, Source::cca,
                                             Source::cca_heldout};

inline bool is_component(Source source) { return source >= Source::cca; }

// A name such as "N13_cca". It heads a column of the trial table, and is the target of a latency override.
inline std::string source_label(const std::string& potential, Source source) {
  return potential + "_" + word(source);
}

// A source's name in the reports.
inline std::string source_name(Source source) {
  return std::array{"recorded", "ventral", "CCA", "CCA, held out", "CCA, refitted"}.at(
      static_cast<int>(source));
}
inline std::string source_colour(Source source) {
  return source == Source::cca_refit ? colour::black : colour::series(static_cast<int>(source));
}

}  // namespace myelo
