// The help texts of columns that occur in many output tables. docs/columns.md is generated from them.
#pragma once

namespace myelo {

namespace column_help {

inline constexpr const char* participant_id = "The participant, as sub-LABEL.";
inline constexpr const char* condition = "The condition's name in the recipe, or its event label.";
inline constexpr const char* chain = "The chain's name in the recipe.";
inline constexpr const char* potential = "The potential's name in the recipe.";
inline constexpr const char* source =
    "The signal that it was measured in: recorded, ventral, cca or cca_heldout.";
inline constexpr const char* analysis = "The analysis's name in the recipe.";
inline constexpr const char* channel = "The channel's name.";
inline constexpr const char* participants = "The number of participants.";
inline constexpr const char* amplitude_unit = "The unit of the amplitudes: uV, or a.u. for a CCA component.";
inline constexpr const char* ci_low = "The lower end of the 95 % confidence interval.";
inline constexpr const char* ci_high = "The upper end of that interval.";
inline constexpr const char* t = "The statistic of the t-test against zero.";
inline constexpr const char* p = "The two-sided p-value of that test.";
inline constexpr const char* cohens_d = "The mean over the standard deviation.";
inline constexpr const char* state =
    "done; partial if part of the data or of the results was lost; or failed.";
inline constexpr const char* message = "Warnings and repairs, or the cause of a failure.";
inline constexpr const char* review =
    "Why a person should look at this result. Each reason ends with its [remedy].";

// Shown as the unit of a column whose unit varies by row, and stands in the column `unit`.
inline constexpr const char* see_unit = "see `unit`";

}  // namespace column_help

}  // namespace myelo
