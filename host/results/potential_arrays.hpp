// Writes and reads the arrays of one potential.
#pragma once

#include <optional>

#include "host/formats/hdf5.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/results/arrays.hpp"
#include "host/results/source.hpp"
#include "host/support/field_types.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"

namespace myelo {

// A waveform for each source, on one time axis. Results and group.h5 hold these in the same form.
class SourceWaveforms {
 public:
  explicit SourceWaveforms(h5::Node group) : group_(std::move(group)) {}

  // `waveform` has two rows: a mean, and its standard error. The times are written with the first source.
  void add(Source source, const std::vector<double>& times_ms, const Matrix& waveform) const;
  // Empty before any source is added.
  std::vector<double> times_ms() const;
  std::optional<Matrix> waveform(Source source) const;

 private:
  h5::Node group_;
};

// Rows of trials x columns of time, each the mean of a few.
struct TrialImage {
  Matrix values;
  Span times_ms;
};

// The few milliseconds of each trial to which `myelo power` refits CCA: at the stimuli, at random times, or
// in a rest recording.
enum class RefitWindows { stimuli, sham, rest };
inline Strings words_of(RefitWindows /*type*/) { return {"windows", "sham_windows", "rest_windows"}; }

class PotentialArrays {
 public:
  explicit PotentialArrays(h5::Node group) : group_(std::move(group)) {}

  SourceWaveforms add_waveforms() const { return SourceWaveforms(group_.group("waveforms")); }
  std::optional<SourceWaveforms> waveforms() const;

  // Folds x times: the average of each fold of the trials.
  void add_folds(Source source, const Matrix& averages) const;
  std::optional<Matrix> folds(Source source) const;

  void add_image(Source source, const h5::Array<float>& image, Span times_ms) const;
  std::optional<TrialImage> image(Source source) const;

  void add_cca(const StoredCca& cca) const { h5::write_arrays(group_, cca); }
  std::optional<StoredCca> cca() const;
  // An empty matrix of trials x times, for the chosen component's whole epochs.
  h5::Node add_components(const h5::Shape& shape) const { return group_.create_matrix("components", shape); }

  // `windows` is channels x trials x samples.
  void add_windows(RefitWindows which, const h5::Array<float>& windows, double first_ms,
                   double step_ms) const;
  std::optional<h5::Node> windows(RefitWindows which) const { return h5::find_node(group_, {word(which)}); }

 private:
  h5::Node group_;
};

}  // namespace myelo
