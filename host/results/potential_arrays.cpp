// The names and attributes under which a potential's waveforms, images and filters lie in HDF5 files.
#include "host/results/potential_arrays.hpp"

namespace myelo {

void SourceWaveforms::add(Source source, const std::vector<double>& times_ms, const Matrix& waveform) const {
  if (!group_.has("times_ms")) group_.write("times_ms", times_ms);
  h5::write_matrix(group_, word(source), waveform);
}

std::vector<double> SourceWaveforms::times_ms() const {
  return group_.has("times_ms") ? h5::read_matrix(group_["times_ms"]).values : std::vector<double>();
}

std::optional<Matrix> SourceWaveforms::waveform(Source source) const {
  return group_.has(word(source)) ? std::optional(h5::read_matrix(group_[word(source)])) : std::nullopt;
}

std::optional<SourceWaveforms> PotentialArrays::waveforms() const {
  return group_.has("waveforms") ? std::optional(SourceWaveforms(group_["waveforms"])) : std::nullopt;
}

void PotentialArrays::add_folds(Source source, const Matrix& averages) const {
  h5::write_matrix(group_.group("folds"), word(source), averages);
}

std::optional<Matrix> PotentialArrays::folds(Source source) const {
  const auto stored = h5::find_node(group_, {"folds", word(source)});
  return stored ? std::optional(h5::read_matrix(*stored)) : std::nullopt;
}

void PotentialArrays::add_image(Source source, const h5::Array<float>& image, Span times_ms) const {
  const h5::Node images = group_.group("images");
  images.write(word(source), image.values, image.shape);
  images[word(source)].set_attribute("first_ms", times_ms.first_ms);
  images[word(source)].set_attribute("end_ms", times_ms.last_ms);
}

std::optional<TrialImage> PotentialArrays::image(Source source) const {
  const auto stored = h5::find_node(group_, {"images", word(source)});
  if (!stored) return std::nullopt;
  return TrialImage{h5::read_matrix(*stored),
                    {stored->attribute("first_ms").number(), stored->attribute("end_ms").number()}};
}

std::optional<StoredCca> PotentialArrays::cca() const {
  return group_.has("filters") ? std::optional(h5::read_arrays<StoredCca>(group_)) : std::nullopt;
}

void PotentialArrays::add_windows(RefitWindows which, const h5::Array<float>& windows, double first_ms,
                                  double step_ms) const {
  group_.write(word(which), windows.values, windows.shape);
  group_[word(which)].set_attribute("first_ms", first_ms);
  group_[word(which)].set_attribute("step_ms", step_ms);
}

}  // namespace myelo
