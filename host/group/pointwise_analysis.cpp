// Two conditions compared at every channel and time.
#include "host/group/analyses.hpp"
#include "host/group/montage.hpp"
#include "host/stats/pointwise.hpp"

namespace myelo {

void add_pointwise(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  const Strings conditions = settings["conditions"].texts();
  auto montage = Montage::of(cohort, settings["chain"].text(), conditions[0], settings["channels"]);
  if (!montage) return;
  montage->crop(span_of(settings["window_ms"]));
  const PointwiseRule rule{settings["alpha"].number(), settings["folds"].integer(),
                           settings["least_channels"].integer(), settings["least_samples"].integer()};
  if (rule.least_channels > 1 &&
      std::count_if(montage->positions.begin(), montage->positions.end(), is_known) < rule.least_channels)
    fail("its channels need positions to be adjacent; add an electrodes.tsv, or set least_channels = 1");
  const auto seconds = montage->averages(cohort, conditions[1], settings["warping"].text());
  std::array<RunningMean, 3> means;  // of each condition, and their difference
  Matrix differences;
  for (auto& [id, first] : montage->averages(cohort, conditions[0], settings["warping"].text())) {
    if (!seconds.contains(id)) continue;
    means[0].add(first);
    means[1].add(seconds.at(id));
    means[2].add(first.add(seconds.at(id), -1));
    differences.append_row(first.values);
  }
  if (differences.rows == 0) return;
  if (differences.rows < greater(3, rule.folds))
    fail("it needs {} participants with both conditions, and has {}", greater(3, rule.folds),
         differences.rows);
  const Index samples = size_of(montage->times_ms);
  PointwiseTest test = pointwise_test(cohort.device, differences, size_of(montage->channels),
                                      neighbouring_pairs(montage->positions), rule);
  const Matrix difference = means[2].mean();
  Matrix numbered(difference.rows, samples);
  if (test.regions.empty()) test.regions.emplace_back();  // its row is all n/a
  for (Index i = 0; i < size_of(test.regions); ++i) {
    Span extent{NAN, NAN};
    Strings channels;
    std::vector<double> p_values;
    Index peak = -1;
    for (const Index point : test.regions[i]) {
      numbered.values[point] = static_cast<double>(i + 1);
      extent = {std::fmin(extent.first_ms, montage->times_ms[point % samples]),
                std::fmax(extent.last_ms, montage->times_ms[point % samples])};
      add_once(channels, montage->channels[point / samples]);
      p_values.push_back(test.p.values[point]);
      if (peak < 0 || std::abs(difference.values[point]) > std::abs(difference.values[peak])) peak = point;
    }
    cohort.add_row("pointwise.tsv", {{"analysis", analysis.key},
                                     {"first", conditions[0]},
                                     {"second", conditions[1]},
                                     {"n", differences.rows},
                                     {"region", peak < 0 ? Value() : Value(i + 1)},
                                     {"points", size_of(p_values)},
                                     {"start_ms", extent.first_ms},
                                     {"end_ms", extent.last_ms},
                                     {"peak_ms", peak < 0 ? NAN : montage->times_ms[peak % samples]},
                                     {"peak_channel", peak < 0 ? "" : montage->channels[peak / samples]},
                                     {"difference_uv", peak < 0 ? NAN : difference.values[peak]},
                                     {"mean_p", mean(p_values)},
                                     {"channels", join(channels, ", ")}});
  }
  const h5::Node group = cohort.group({"analyses", analysis.key});
  montage->write(group);
  write_matrix(group, "first", means[0].mean());
  write_matrix(group, "second", means[1].mean());
  write_matrix(group, "difference", difference);
  write_matrix(group, "t", test.t);
  write_matrix(group, "p", test.p);
  write_matrix(group, "region", numbered);
}

}  // namespace myelo
