// The participants of one session as a group analysis sees them, and where it puts what it finds.
#pragma once

#include "host/group/tables.hpp"
#include "host/study/results.hpp"
#include "kernels/device.hpp"

namespace myelo {

struct NamedTable {
  std::string file;
  Strings columns;
  Value::List rows{};
};

struct GroupFindings {
  std::vector<NamedTable> tables;
  Notes notes;

  // Empty if there is no such table.
  const Value::List& rows(std::string_view file) const;
  // As JSON, and back.
  std::string text() const;
  static GroupFindings from_text(const std::string& text);
};

struct Cohort {
  Device& device;
  const Recipe& recipe;
  const Layout& layout;
  const Tables& tables;
  std::string session_id;
  std::vector<const SubjectSummaries*> members;
  h5::Node arrays;
  GroupFindings& findings;

  // Each member's entries that have results and are not excluded. One file is open at a time.
  void each_member(const std::function<void(const SubjectSession&, const std::vector<Entry>&)>& visit) const;
  void each_entry(const std::string& chain, const std::string& condition,
                  const std::function<void(const SubjectSession&, const Entry&)>& visit) const;
  // The members' rows of potentials.tsv, by participant_id.
  Value potential_rows(const std::string& condition, const std::string& potential,
                       const std::string& source) const;
  // This session's rows of group.tsv.
  Value::List group_rows() const;
  // The row's keys are the table's columns.
  void add_row(const std::string& file, Value::Table row) const;
  // Makes the groups on the way.
  h5::Node group(const Strings& path) const;
};

// Participants may spell a channel in different cases. -1 if it is absent.
Index place_of(const Strings& names, const std::string& name);
const Entry* find_entry(const std::vector<Entry>& entries, const std::string& chain,
                        const std::string& condition);

// names x 3, in mm; NaN where unknown.
Matrix positions_of(const Entry& entry, const Strings& names);

// Waveforms, each under a name. Participants may differ in rate, and in the channels that they have.
struct Waveforms {
  Strings names;
  std::vector<double> times_ms;
  Matrix values;

  // A condition's `average` or `sham_average`.
  static Waveforms of_channels(const Entry& entry, const std::string& dataset = "average");
  // A potential's mean in one source; no rows if it lacks that.
  static Waveforms of_source(const Entry& entry, const std::string& potential, const std::string& source);
  // By straight lines; NaN for a name that it lacks.
  Matrix sampled(const Strings& wanted, const std::vector<double>& at_ms) const;
  std::vector<double> times_within(Span span) const;
};

// The mean of matrices of one shape, element by element, without the NaNs.
class RunningMean {
 public:
  void add(const Matrix& matrix);
  bool empty() const { return counts_.values.empty(); }
  const Matrix& counts() const { return counts_; }
  Matrix mean() const;
  Matrix standard_error() const;

 private:
  Matrix counts_, sums_, squares_;
};

}  // namespace myelo
