// The HDF5 file of one participant and session. It has a group for each chain, and in that one for each
// condition. It is also the cache, as each condition's summary says what it was made from.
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

// Where the arrays of one condition in one chain lie. The functions that start with `add` are for writing.
class ConditionArrays {
 public:
  explicit ConditionArrays(h5::Node group) : group_(std::move(group)) {}

  void add_averages(const Averages& stored) const { h5::write_arrays(group_, stored); }
  Averages averages() const { return h5::read_arrays<Averages>(group_); }
  AverageAxes average_axes() const { return h5::read_arrays<AverageAxes>(group_); }
  double rate_hz() const { return group_.attribute("rate_hz").number(); }

  void add_trials(const StoredTrials& stored) const { h5::write_arrays(group_.group("trials"), stored); }
  std::optional<StoredTrials> trials() const;

  // Holds a ChannelStatus, a SignalQuality, and what the steps keep for their figures.
  h5::Node add_quality() const { return group_.group("quality"); }
  std::optional<h5::Node> quality() const { return h5::find_node(group_, {"quality"}); }

  h5::Node add_single_trials() const { return group_.group("single_trials"); }
  h5::Node single_trials() const { return group_["single_trials"]; }

  PotentialArrays add_potential(const std::string& name) const {
    return PotentialArrays(h5::make_group(group_, {name}));
  }
  std::optional<PotentialArrays> potential(const std::string& name) const;
  // Nothing if the potential has no CCA filter here.
  std::optional<StoredCca> cca(const std::string& potential_name) const;

 private:
  h5::Node group_;
};

// One condition's results in one chain. It keeps their file open.
struct Result {
  Summary summary;
  h5::Node chain_group;

  ConditionArrays arrays() const { return ConditionArrays(chain_group[h5::link_name(summary.condition)]); }
  // Where one of its arrays lies, for a figure's caption.
  std::string place_of(const std::string& path) const {
    return fmt::format("results.h5, /{}/{}/{}", summary.chain, summary.condition, path);
  }
};

// None if the file is absent or damaged. A file from a later release is a UsageError.
std::vector<Result> read_results(const Path& path);

// Null if there is none.
const Result* find_result(const std::vector<Result>& results, const std::string& chain,
                          const std::string& condition);

// What the group level keeps of a participant's session, without holding the file open.
struct SubjectSummaries {
  SubjectSession subject;
  std::vector<Summary> summaries;  // sorted by chain, then condition

  static SubjectSummaries of(const SubjectSession& subject, const std::vector<Result>& results);
};

// Opens the file again. A result that another command has replaced meanwhile is left out.
std::vector<Result> open_results(const OutputFolder& out, const SubjectSummaries& known);

// Writes a new file, which replaces the old one whole or not at all.
class ResultsWriter {
 public:
  ResultsWriter(const OutputFolder& out, const SubjectSession& subject);

  // Begins a condition, or begins it again.
  ConditionArrays start(const std::string& chain, const std::string& condition) const;
  // Completes the condition that the summary names.
  void finish(const Summary& summary) const;
  // Takes over an older result, unless the new file has that condition already.
  void copy(const Result& result) const;
  // For reading a condition that is finished.
  Result finished(const Summary& summary) const;
  // Replaces the file, and brings the participant's other files in line with it.
  void commit();

 private:
  OutputFolder out_;
  SubjectSession subject_;
  PendingFile file_;
  h5::Node root_;
};

// Writes the trial table if it is missing, and removes the saved signals that belong to none of the results.
void tidy_subject(const OutputFolder& out, const SubjectSession& subject, const std::vector<Result>& results);

}  // namespace myelo
