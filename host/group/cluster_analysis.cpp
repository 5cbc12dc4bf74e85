// The cluster test of a chain's averages against their control, or of a potential's waveform against zero.
#include <map>
#include "host/group/analyses.hpp"
#include "host/group/montage.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/clusters.hpp"
#include "host/support/limits.hpp"

namespace myelo {
namespace {

struct ClusterInput {
  Strings channels;
  std::vector<Position> positions;
  std::vector<double> times_ms;
  Matrix differences;  // participants x (channels x times)
  RunningMean responses;
  RunningMean controls;
  std::map<std::string, Index> control_counts;
};

ClusterInput channel_input(const Cohort& cohort, const Value& settings) {
  const std::string& chain = settings["chain"].text();
  const std::string& condition = settings["condition"].text();
  const std::string& control = settings["control"].text();
  ClusterInput input;
  const auto montage = Montage::of(cohort, chain, condition, settings["channels"]);
  if (!montage) return input;
  input.channels = montage->channels;
  input.positions = montage->positions;
  if (input.channels.size() > 1 && !std::all_of(input.positions.begin(), input.positions.end(), is_known))
    fail(
        "its channels need positions to have neighbours; add an electrodes.tsv, or [positions_mm] to the "
        "recipe");
  input.times_ms = Waveforms{{}, montage->times_ms, {}}.times_within(span_of(settings["window_ms"]));
  cohort.each_member([&](const SubjectSession& /*subject*/, const std::vector<Entry>& entries) {
    const Entry* entry = find_entry(entries, chain, condition);
    if (entry == nullptr) return;
    Matrix response = Waveforms::of_channels(*entry).sampled(input.channels, input.times_ms);
    input.responses.add(response);
    if (control != "none") {
      const Entry* rest = find_entry(entries, chain, control);
      const Matrix level =
          (rest != nullptr ? Waveforms::of_channels(*rest) : Waveforms::of_channels(*entry, "sham_average"))
              .sampled(input.channels, input.times_ms);
      ++input.control_counts[rest != nullptr ? control : "sham triggers"];
      input.controls.add(level);
      response.add(level, -1);
    }
    input.differences.append_row(response.values);
  });
  return input;
}

ClusterInput source_input(const Cohort& cohort, const Value& settings) {
  const std::string& potential = settings["potential"].text();
  ClusterInput input;
  input.channels = {potential + "_" + settings["source"].text()};
  cohort.each_entry(cohort.recipe.chain_of(potential), settings["condition"].text(),
                    [&](const SubjectSession& /*subject*/, const Entry& entry) {
                      const Waveforms own = Waveforms::of_source(entry, potential, settings["source"].text());
                      if (own.names.empty()) return;
                      if (input.times_ms.empty())
                        input.times_ms = own.times_within(span_of(settings["window_ms"]));
                      const Matrix response = own.sampled(own.names, input.times_ms);
                      input.responses.add(response);
                      input.differences.append_row(response.values);
                    });
  return input;
}

std::string control_text(const ClusterInput& input) {
  Strings parts;
  for (const auto& [name, count] : input.control_counts)
    parts.push_back(input.control_counts.size() == 1 ? name : fmt::format("{} for {}", name, count));
  return parts.empty() ? "zero" : join(parts, ", ");
}

// Without a cluster, its cells are n/a.
Value::Table cluster_cells(const ClusterInput& input, const ClusterTest& test, const Cluster* cluster) {
  const Index samples = size_of(input.times_ms);
  Span extent{NAN, NAN};
  Strings channels;
  Index peak = -1;
  for (const Index point : cluster != nullptr ? cluster->points : std::vector<Index>()) {
    extent = {std::fmin(extent.first_ms, input.times_ms[point % samples]),
              std::fmax(extent.last_ms, input.times_ms[point % samples])};
    add_once(channels, input.channels[point / samples]);
    if (peak < 0 || std::abs(test.t[point]) > std::abs(test.t[peak])) peak = point;
  }
  return {{"start_ms", extent.first_ms},
          {"end_ms", extent.last_ms},
          {"peak_ms", peak < 0 ? NAN : input.times_ms[peak % samples]},
          {"peak_channel", peak < 0 ? "" : input.channels[peak / samples]},
          {"channels", join(channels, ", ")},
          {"mass", peak < 0 ? NAN : cluster->mass},
          {"p", peak < 0 ? NAN : cluster->p},
          {"significant", peak >= 0 && cluster->p < 0.05}};
}

}  // namespace

void add_clusters(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  const ClusterInput input =
      settings["chain"].text() == "none" ? source_input(cohort, settings) : channel_input(cohort, settings);
  const Index participants = input.differences.rows;
  if (participants == 0) return;
  if (input.times_ms.empty()) fail("window_ms lies outside the times that were kept; move it");
  if (participants < 2) fail("it needs at least 2 participants");
  if (participants < 6)
    cohort.findings.notes.add("{}: with {} participants no cluster can reach p < 0.05; that takes 6",
                              analysis.key, participants);
  if (settings["chain"].text() == "none" && settings["source"].text() == "cca")
    cohort.findings.notes.add(
        "{}: the source cca shows a response even in noise, so its test proves nothing; use cca_heldout",
        analysis.key);
  const Index channels = size_of(input.channels);
  const ClusterTest test = cluster_test(
      cohort.device, input.differences, channels, neighbouring_pairs(input.positions),
      settings["point_alpha"].number(),
      {settings["permutations"].integer(), static_cast<std::uint64_t>(cohort.recipe["seed"].integer())});

  Matrix p_values(channels, size_of(input.times_ms), NAN);
  for (Index i = 0; i < greater(1, size_of(test.clusters)); ++i) {
    const Cluster* cluster = test.clusters.empty() ? nullptr : &test.clusters[i];
    Value::Table row{
        {"analysis", analysis.key},          {"condition", settings["condition"]},
        {"control", control_text(input)},    {"n", participants},
        {"permutations", test.permutations}, {"cluster", cluster != nullptr ? Value(i + 1) : Value()}};
    for (const Value::Member& cell : cluster_cells(input, test, cluster)) row.push_back(cell);
    cohort.add_row("clusters.tsv", row);
    for (const Index point : cluster != nullptr ? cluster->points : std::vector<Index>())
      p_values.values[point] = cluster->p;
  }
  const h5::Node group = cohort.group({"analyses", analysis.key});
  group.write("channels", input.channels);
  group.write("times_ms", input.times_ms);
  write_matrix(group, "t", {channels, p_values.cols, test.t});
  write_matrix(group, "p", p_values);
  write_matrix(group, "response", input.responses.mean());
  if (!input.controls.empty()) write_matrix(group, "control", input.controls.mean());
}

}  // namespace myelo
