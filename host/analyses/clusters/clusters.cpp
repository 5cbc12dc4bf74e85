// Checks and computes the analysis `clusters`, a cluster-based permutation test over the participants.
#include "host/analyses/clusters/clusters.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "host/group/cohort.hpp"
#include "host/group/montage.hpp"
#include "host/group/waveforms.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/results_file.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/clusters.hpp"
#include "host/support/error.hpp"

namespace myelo {
namespace {

struct ClusterInput {
  Strings channels;
  std::vector<Position> positions;
  std::vector<double> times_ms;
  Matrix differences;  // participants x (channels x times): the response less any control
  RunningMean responses;
  RunningMean controls;
  std::map<std::string, Index> control_counts;  // how many participants used each kind of control
};

// Says what was subtracted, such as "rest for 20, sham triggers for 4".
std::string control_text(const ClusterInput& input) {
  Strings parts;
  for (const auto& [name, count] : input.control_counts)
    parts.push_back(input.control_counts.size() == 1 ? name : fmt::format("{} for {}", name, count));
  return parts.empty() ? "zero" : join(parts, ", ");
}

// Gathers the data for a test over a chain's channels and times.
ClusterInput channel_input(const Cohort& cohort, const ClusterSettings& settings) {
  const std::string& chain = *settings.chain;
  const std::string& condition = settings.condition;

  ClusterInput input;
  const auto montage = Montage::of(cohort, chain, condition, settings.channels);
  if (!montage) return input;
  input.channels = montage->channels;
  input.positions = montage->positions;
  if (input.channels.size() > 1 && !std::all_of(input.positions.begin(), input.positions.end(), is_known))
    fail(
        "its channels need positions to have neighbours; add an electrodes.tsv, or [positions_mm] to the "
        "recipe");
  input.times_ms = times_within(montage->times_ms, settings.window_ms);
  cohort.each_member([&](const std::string& /*id*/, const std::vector<Result>& results) {
    const Result* result = find_result(results, chain, condition);
    if (result == nullptr) return;
    Matrix response = Waveforms::of_channels(*result).sampled(input.channels, input.times_ms);
    input.responses.add(response);
    if (settings.control) {
      const std::string& control = *settings.control;
      const Result* control_result = find_result(results, chain, control);
      const Matrix control_average = (control_result != nullptr ? Waveforms::of_channels(*control_result)
                                                                : Waveforms::of_sham_control(*result))
                                         .sampled(input.channels, input.times_ms);
      ++input.control_counts[control_result != nullptr ? control : "sham triggers"];
      input.controls.add(control_average);
      response.add(control_average, -1);
    }
    input.differences.append_row(response.values);
  });
  return input;
}

// Gathers the data for a test of one potential's waveform over time.
ClusterInput source_input(const Cohort& cohort, const ClusterSettings& settings) {
  const std::string& potential = *settings.potential;
  ClusterInput input;
  input.channels = {source_label(potential, settings.source)};
  cohort.each_result(cohort.recipe.chain_of(potential), settings.condition,
                     [&](const std::string& /*id*/, const Result& result) {
                       const Waveforms own = Waveforms::of_source(result, potential, settings.source);
                       if (own.empty()) return;
                       if (input.times_ms.empty())
                         input.times_ms = times_within(own.times_ms, settings.window_ms);
                       const Matrix response = own.sampled(own.names, input.times_ms);
                       input.responses.add(response);
                       input.differences.append_row(response.values);
                     });
  return input;
}

}  // namespace

void Clusters::check(const Recipe& recipe) const {
  if (settings.potential) require_potentials(recipe, key("potential"), {*settings.potential});
  if (settings.chain) require_chains(recipe, key("chain"), {*settings.chain});
  require_conditions(recipe, key("condition"), {settings.condition});
  if (settings.control && *settings.control != ClusterSettings::sham_control)
    require_conditions(recipe, key("control"), {*settings.control});
  if (settings.chain.has_value() == settings.potential.has_value() ||
      settings.chain.has_value() == settings.channels.is_empty())
    fail<UsageError>("analyses.{} needs either a chain and its channels, or a potential", name);
  if (!settings.control) return;
  const auto epochs = settings.chain ? recipe.epochs(*settings.chain) : std::nullopt;
  if (!settings.chain || (epochs && !epochs->sham_control))
    fail<UsageError>("{} needs a chain whose epoch step has sham_control = true", key("control"));
}

std::string Clusters::why_without_effect(const Recipe& recipe) const {
  if (!settings.potential) return "";
  const PotentialSettings& potential = recipe.potentials.named(*settings.potential);
  if (!is_among(potential.condition, settings.condition))
    return fmt::format("{} is not measured in {}", *settings.potential, settings.condition);
  const bool is_measured = is_component(settings.source)
                               ? potential.cca.has_value()
                               : settings.source == Source::recorded || potential.ventral;
  if (is_measured) return "";
  return fmt::format("{} has no source {}, so choose another {}", *settings.potential, word(settings.source),
                     key("source"));
}

void Clusters::compute(const Cohort& cohort) const {
  const ClusterInput input =
      settings.chain ? channel_input(cohort, settings) : source_input(cohort, settings);
  const Index participants = input.differences.rows;
  if (participants == 0) return;
  if (input.times_ms.empty()) fail("window_ms lies outside the times that were kept; move it");
  if (participants < 2) fail("it needs at least 2 participants");
  // With n participants, the smallest two-sided p-value from sign flips is 2 / 2^n.
  constexpr Index least_for_significance = 6;
  if (participants < least_for_significance)
    cohort.findings.notes.add("{}: with {} participants no cluster can reach p < 0.05; that takes {}", name,
                              participants, least_for_significance);
  if (settings.potential && settings.source == Source::cca)
    cohort.findings.notes.add(
        "{}: the source cca shows a response even in noise, so its test proves nothing; use cca_heldout",
        name);

  const Index channels = size_of(input.channels);
  const ClusterTest test =
      cluster_test(cohort.device, input.differences, channels, neighbouring_pairs(input.positions),
                   settings.point_alpha, {settings.permutations, cohort.seed()});
  Matrix p_values(channels, size_of(input.times_ms), NAN);
  ClusterRow row{.analysis = name,
                 .condition = settings.condition,
                 .control = control_text(input),
                 .n = participants,
                 .permutations = test.permutations};
  if (test.clusters.empty()) cohort.add_row(row);
  for (const Cluster& cluster : test.clusters) {
    row.cluster = row.cluster.value_or(0) + 1;
    row.points = PointSet::of(cluster.points, input.channels, input.times_ms, test.t);
    row.mass = cluster.mass;
    row.p = cluster.p;
    row.significant = cluster.p < cluster_alpha;
    cohort.add_row(row);
    for (const Index point : cluster.points) p_values.values[point] = cluster.p;
  }
  cohort.arrays.add(
      *this, ClusterArrays{input.channels,
                           input.times_ms,
                           {channels, p_values.cols, test.t},
                           p_values,
                           input.responses.mean(),
                           input.controls.empty() ? std::nullopt : std::optional(input.controls.mean())});
}

std::shared_ptr<Analysis> make_clusters_analysis() { return std::make_shared<Clusters>(); }

}  // namespace myelo
