#include "host/group/montage.hpp"

#include "host/support/limits.hpp"

namespace myelo {

std::optional<Montage> Montage::of(const Cohort& cohort, const std::string& chain,
                                   const std::string& condition, const Value& entries) {
  const auto saved = find_node(cohort.arrays, {"averages", chain, condition});
  if (!saved) return std::nullopt;
  const Montage all{chain, (*saved)["channels"].read_texts(limits::channels),
                    (*saved)["types"].read_texts(limits::channels)};
  const Matrix positions = read_matrix((*saved)["positions_mm"]);
  Montage montage{chain};
  montage.times_ms = read_matrix((*saved)["times_ms"]).values;
  for (const Index row : all.select(cohort.recipe, entries.texts())) {
    montage.channels.push_back(all.channels[row]);
    montage.types.push_back(all.types[row]);
    montage.positions.push_back({positions[row][0], positions[row][1], positions[row][2]});
  }
  if (montage.channels.empty()) fail("the chain {} has none of its channels", chain);
  return montage;
}

std::vector<Index> Montage::select(const Recipe& recipe, const Strings& entries) const {
  std::vector<Channel> known(channels.size());
  for (std::size_t i = 0; i < known.size(); ++i) known[i] = {channels[i], types[i]};
  return recipe.select(entries, known).found;
}

void Montage::crop(Span window) {
  times_ms = Waveforms{{}, times_ms, {}}.times_within(window);
  if (times_ms.empty()) fail("{} to {} ms holds no sample; widen it", window.first_ms, window.last_ms);
}

void Montage::write(const h5::Node& group) const {
  Matrix places(0, 3);
  for (const Position& at : positions) places.append_row(at);
  group.write("channels", channels);
  group.write("times_ms", times_ms);
  write_matrix(group, "positions_mm", places);
}

std::map<std::string, Matrix> Montage::averages(const Cohort& cohort, const std::string& condition,
                                                const std::string& warping) const {
  const TimeWarp warp(cohort, warping == "none" ? Value() : cohort.recipe["analyses"][warping]);
  std::map<std::string, Matrix> found;
  cohort.each_entry(chain, condition, [&](const SubjectSession& subject, const Entry& entry) {
    const std::string id = "sub-" + subject.participant;
    found[id] = Waveforms::of_channels(entry).sampled(channels, warp.own_times(id, times_ms));
  });
  return found;
}

RunningMean mean_of(const std::map<std::string, Matrix>& averages, Index left_out) {
  RunningMean running;
  for (const auto& [id, average] : averages) {
    if (left_out-- != 0) running.add(average);
  }
  return running;
}

TimeWarp::TimeWarp(const Cohort& cohort, const Value& settings) {
  for (const Value& row : cohort.group_rows()) {
    const std::string& potential = row["potential"].text();
    if (row["condition"] == settings["condition"] && row["source"].text() == "recorded" &&
        contains(settings["landmarks"].texts(), potential) && row["latency_ms_mean"].number() > 0)
      landmarks.push_back({potential, row["latency_ms_mean"].number(),
                           cohort.potential_rows(row["condition"].text(), potential, "recorded")});
  }
  std::sort(landmarks.begin(), landmarks.end(),
            [](const Landmark& a, const Landmark& b) { return a.group_ms < b.group_ms; });
}

std::vector<double> TimeWarp::own_times(const std::string& participant_id,
                                        std::vector<double> times_ms) const {
  if (landmarks.empty()) return times_ms;
  std::vector<std::array<double, 2>> knots{{0, 0}};  // the group's time, and the participant's
  const double end_ms = 2 * landmarks.back().group_ms;
  for (const Landmark& landmark : landmarks) {
    const Value& row = landmark.rows[participant_id];
    const double own_ms = row["latency_ms"].number();
    if (row["detected"].flag() && landmark.group_ms > knots.back()[0] && own_ms > knots.back()[1] &&
        own_ms < end_ms)
      knots.push_back({landmark.group_ms, own_ms});
  }
  knots.push_back({end_ms, end_ms});
  for (double& ms : times_ms) {
    if (ms <= 0 || ms >= end_ms) continue;
    const auto next =
        std::partition_point(knots.begin(), knots.end(), [&](const auto& knot) { return knot[0] <= ms; });
    ms = std::lerp(next[-1][1], next[0][1], (ms - next[-1][0]) / (next[0][0] - next[-1][0]));
  }
  return times_ms;
}

}  // namespace myelo
