// A choice is something that the program decides from the data, such as a peak's latency. It is listed in
// choices.tsv, and a user may override it.
#pragma once

#include <array>

#include "host/support/strings.hpp"

namespace myelo {

// How a choice's value is written in choices.tsv.
enum class ChoiceFormat { number, count, sign, flag, channel, channels, counts, file };

struct ChoiceType {
  const char* name;
  ChoiceFormat format;
  bool per_condition = false;  // if false, one value holds for all conditions of a task
};

// A ChoiceType whose value has the C++ type T.
template <class T>
struct Choice : ChoiceType {};

// A choice that a user can override in a job. Its target says what it is made for, such as a run or a
// potential, and is a column of choices.tsv.
struct OfferedChoice {
  const ChoiceType* type;
  Strings targets{""};        // the valid targets; "" stands for the whole job
  bool for_each_run = false;  // whether each run is a valid target too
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

// The value of r_peaks when the program detects the heartbeats itself. An override gives a file instead.
inline constexpr const char* detected = "detected";

inline constexpr std::array<const ChoiceType*, 10> general_types{
    &onset_shift_ms, &line_hz,    &r_peaks,       &bad_channels, &excluded_run,
    &channel,        &latency_ms, &cca_component, &cca_sign,     &excluded};

}  // namespace choice

}  // namespace myelo
