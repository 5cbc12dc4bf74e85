#include "host/bids/trial_flags.hpp"

namespace myelo {

TrialFlag trial_flag_of(std::string_view column) {
  // Only the letters count, as names come with any separator or none.
  const std::string letters = join(words_in(column), "");
  std::string_view core = letters;
  for (const std::string_view before : {"is", "has", "manual", "marked", "trial", "epoch", "flag"}) {
    if (core.starts_with(before)) core.remove_prefix(before.size());
  }
  for (const std::string_view after : {"flag", "trials", "trial", "epochs", "epoch"}) {
    if (core.ends_with(after)) core.remove_suffix(after.size());
  }
  const auto is_one_of = [&](const Strings& words) { return contains(words, std::string(core)); };
  if (is_one_of({"bad", "artifact", "artifacts", "artefact", "artefacts"})) return TrialFlag::bad;
  if (is_one_of({"status", "quality"})) return TrialFlag::status;
  if (is_one_of({"reject", "rejected"})) {
    const bool is_of_the_signal =
        letters.find("epoch") != std::string::npos || letters.find("trial") != std::string::npos;
    return is_of_the_signal ? TrialFlag::bad : TrialFlag::rejected;
  }
  if (is_one_of(
          {"exclude", "excluded", "outlier", "outliers", "discard", "discarded", "drop", "dropped", "noisy"}))
    return TrialFlag::maybe_bad;
  return is_one_of({"good", "usable", "keep", "include", "included", "clean"}) ? TrialFlag::maybe_good
                                                                               : TrialFlag::none;
}

}  // namespace myelo
