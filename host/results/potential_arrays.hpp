// Writes and reads the HDF5 arrays of one potential, such as N13. A potential is measured in several signals,
// called its sources (see source.hpp).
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

// One waveform for each source, all on one time axis. A participant's results.h5 and group.h5 both use this
// form.
class SourceWaveforms {
 public:
  explicit SourceWaveforms(h5::Node group) : group_(std::move(group)) {}

  // `waveform` is 2 x times: the mean, and its standard error. The times are written only with the first
  // source.
  void add(Source source, const std::vector<double>& times_ms, const Matrix& waveform) const;
  // Empty until a source has been added.
  std::vector<double> times_ms() const;
  std::optional<Matrix> waveform(Source source) const;

 private:
  h5::Node group_;
};

// A small image of single trials. Each row is the mean of a few trials, and each column that of a few
// samples.
struct TrialImage {
  Matrix values;
  Span times_ms;
};

// `myelo power` fits CCA again to short windows of each trial. This says where those windows were cut: at the
// stimuli, at random times of the same recording, or in a rest recording.
enum class RefitWindows { stimuli, sham, rest };
inline Strings words_of(RefitWindows /*type*/) { return {"windows", "sham_windows", "rest_windows"}; }

class PotentialArrays {
 public:
  explicit PotentialArrays(h5::Node group) : group_(std::move(group)) {}

  SourceWaveforms add_waveforms() const { return SourceWaveforms(group_.group("waveforms")); }
  std::optional<SourceWaveforms> waveforms() const;

  // `averages` is folds x times: the average of the trials in each cross-validation fold.
  void add_folds(Source source, const Matrix& averages) const;
  std::optional<Matrix> folds(Source source) const;

  void add_image(Source source, const h5::Array<float>& image, Span times_ms) const;
  std::optional<TrialImage> image(Source source) const;

  void add_cca(const StoredCca& cca) const { h5::write_arrays(group_, cca); }
  std::optional<StoredCca> cca() const;
  // Creates a dataset of trials x times, which the caller fills with the chosen CCA component's whole epochs.
  h5::Node add_components(const h5::Shape& shape) const { return group_.create_matrix("components", shape); }

  // `windows` is channels x trials x samples. Its samples start at `first_ms` after the stimulus, `step_ms`
  // apart.
  void add_windows(RefitWindows which, const h5::Array<float>& windows, double first_ms,
                   double step_ms) const;
  std::optional<h5::Node> windows(RefitWindows which) const { return h5::find_node(group_, {word(which)}); }

 private:
  h5::Node group_;
};

}  // namespace myelo
