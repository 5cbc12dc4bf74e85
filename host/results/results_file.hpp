// Reads and writes results.h5, the file of one participant and session. It has an HDF5 group /CHAIN/CONDITION
// for each result. The file also serves as the cache, because each result's summary says what it was made
// from.
#pragma once

#include <fmt/format.h>

#include <optional>

#include "host/bids/dataset.hpp"
#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/results/arrays.hpp"
#include "host/results/output_folder.hpp"
#include "host/results/potential_arrays.hpp"
#include "host/results/summary.hpp"
#include "host/support/files.hpp"

namespace myelo {

inline constexpr Index results_format_version = 1;

// Access to the arrays of one condition in one chain. Functions whose names start with `add` are for writing.
class ConditionArrays {
 public:
  explicit ConditionArrays(h5::Node group) : group_(std::move(group)) {}

  void add_averages(const Averages& stored) const { h5::write_arrays(group_, stored); }
  Averages averages() const { return h5::read_arrays<Averages>(group_); }
  AverageAxes average_axes() const { return h5::read_arrays<AverageAxes>(group_); }
  double rate_hz() const { return group_.attribute("rate_hz").number(); }

  void add_trials(const StoredTrials& stored) const { h5::write_arrays(group_.group("trials"), stored); }
  std::optional<StoredTrials> trials() const;

  // The quality group holds a ChannelStatus, a SignalQuality, and the arrays that steps keep for their
  // figures.
  h5::Node add_quality() const { return group_.group("quality"); }
  std::optional<h5::Node> quality() const { return h5::find_node(group_, {"quality"}); }

  h5::Node add_single_trials() const { return group_.group("single_trials"); }
  h5::Node single_trials() const { return group_["single_trials"]; }

  h5::Node add_contrast_trials() const { return group_.group("contrast_trials"); }
  std::optional<h5::Node> contrast_trials() const { return h5::find_node(group_, {"contrast_trials"}); }

  PotentialArrays add_potential(const std::string& name) const {
    return PotentialArrays(h5::make_group(group_, {name}));
  }
  std::optional<PotentialArrays> potential(const std::string& name) const;
  // The potential's CCA filters; nothing if it has none in this condition.
  std::optional<StoredCca> cca(const std::string& potential_name) const;

 private:
  h5::Node group_;
};

// One condition's results in one chain. The results file stays open for as long as this exists.
struct Result {
  Summary summary;
  h5::Node chain_group;

  ConditionArrays arrays() const { return ConditionArrays(chain_group[h5::link_name(summary.condition)]); }
  // The recipe that the result was made with, as TOML. The first release did not store it.
  std::string recipe_text() const;
  // False if its arrays or its summary's findings were changed after myelo had stored them.
  bool is_intact(const OutputFolder& out) const;
  // The file and path of one of the result's arrays, for a figure's caption.
  std::string location_of(const std::string& path) const {
    return fmt::format("results.h5, /{}/{}/{}", summary.chain, summary.condition, path);
  }
};

// Returns no results if the file is absent or damaged. Throws a UsageError if a later release wrote it.
std::vector<Result> read_results(const Path& path);

// Null if there is no result for this chain and condition.
const Result* find_result(const std::vector<Result>& results, const std::string& chain,
                          const std::string& condition);

// The summaries of one participant's session. The group level keeps these, so that no file has to stay open.
struct SubjectSummaries {
  SubjectSession subject;
  std::vector<Summary> summaries;  // sorted by chain, then condition

  static SubjectSummaries of(const SubjectSession& subject, const std::vector<Result>& results);
};

// A note that names the participants whose results another version of myelo made; empty if there are none.
std::string version_note(const std::vector<SubjectSummaries>& results);

// Opens the results file again, to reach the arrays of the `known` summaries. A result that another command
// has replaced in the meantime is left out.
std::vector<Result> open_results(const OutputFolder& out, const SubjectSummaries& known);

// Writes a new results file under a temporary name. The old file stays as it is until commit().
class ResultsWriter {
 public:
  // `recipe_text` is stored with each result that is started.
  ResultsWriter(const OutputFolder& out, const SubjectSession& subject, std::string recipe_text);

  // Creates an empty group for a condition's arrays, in place of any that was started before.
  ConditionArrays start(const std::string& chain, const std::string& condition) const;
  // Stores the summary, which completes the condition that it names.
  void finish(Summary summary) const;
  // Copies a result from the old file, unless the new file already has that chain and condition.
  void copy(const Result& result) const;
  // Gives read access to a condition that has been finished in the new file.
  Result finished(const Summary& summary) const;
  // Replaces the old file with the new one. Then calls tidy_subject().
  void commit();

 private:
  OutputFolder out_;
  SubjectSession subject_;
  std::string recipe_text_;
  PendingFile file_;
  h5::Node root_;
};

// Makes the participant's trial table and saved signals agree with `results`, and removes abandoned temporary
// files.
void tidy_subject(const OutputFolder& out, const SubjectSession& subject, const std::vector<Result>& results);

}  // namespace myelo
