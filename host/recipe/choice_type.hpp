// A choice is something that the program decides from the data, such as a peak's latency. It is listed in
// choices.tsv, and a user may override it.
#pragma once

#include <array>

#include "host/support/strings.hpp"

namespace myelo {

// How a choice's value is written in that table.
enum class ChoiceFormat { number, count, sign, flag, channel, channels, counts, file };

struct ChoiceType {
  const char* name;
  ChoiceFormat format;
  bool per_condition = false;  // else all conditions of a task share it
};

// With the C++ type of its value.
template <class T>
struct Choice : ChoiceType {};

// A choice that can be overridden in a job, with the targets that a row of the table may name.
struct OfferedChoice {
  const ChoiceType* type;
  Strings targets{""};        // an empty one stands for the whole job
  bool for_each_run = false;  // each run is a target too
};

// The choices that belong to no single step.
namespace choice {

inline constexpr Choice<double> onset_shift_ms{{"onset_shift_ms", ChoiceFormat::number}};
inline constexpr Choice<double> line_hz{{"line_hz", ChoiceFormat::number}};
inline constexpr Choice<std::string> r_peaks{{"r_peaks", ChoiceFormat::file}};
inline constexpr Choice<Strings> bad_channels{{"bad_channels", ChoiceFormat::channels}};
inline constexpr Choice<bool> excluded_run{{"excluded_run", ChoiceFormat::flag}};
inline constexpr Choice<std::string> channel{{"channel", ChoiceFormat::channel, true}};
inline constexpr Choice<double> latency_ms{{"latency_ms", ChoiceFormat::number, true}};
inline constexpr Choice<double> cca_component{{"cca_component", ChoiceFormat::count, true}};
inline constexpr Choice<double> cca_sign{{"cca_sign", ChoiceFormat::sign, true}};
inline constexpr Choice<bool> excluded{{"excluded", ChoiceFormat::flag, true}};

// The automatic value of r_peaks, in place of a file.
inline constexpr const char* detected = "detected";

inline constexpr std::array<const ChoiceType*, 10> general_types{
    &onset_shift_ms, &line_hz,    &r_peaks,       &bad_channels, &excluded_run,
    &channel,        &latency_ms, &cca_component, &cca_sign,     &excluded};

}  // namespace choice

}  // namespace myelo
