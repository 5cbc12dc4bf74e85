// Checks and computes the analysis `clusters`, a cluster-based permutation test over the participants.
#include "host/analyses/clusters/clusters.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "host/analyses/common/groups.hpp"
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

// What is tested of one participant, as channels x times.
struct ParticipantWaves {
  Matrix response;
  std::optional<Matrix> control{};
  std::string control_name{};

  Matrix difference() const { return control ? Matrix(response).add(*control, -1) : response; }
};

// By participant_id, in the cohort's order.
using CohortWaves = ByName<ParticipantWaves>;

struct ClusterInput {
  Strings channels;
  std::vector<Position> positions;
  std::vector<double> times_ms;
  Matrix values;          // participants x (channels x times)
  Index first_group = 0;  // in a test between groups: how many of the rows belong to the first
  RunningMean firsts;
  RunningMean seconds;
  std::string control = "zero";  // what the first was tested against
  std::string contrast;
};

// Sets the channels of a test over a chain's channels and times.
void choose_channels(const Cohort& cohort, const ClusterSettings& settings, ClusterInput& input) {
  const auto montage = Montage::of(cohort, *settings.chain, settings.condition, settings.channels);
  if (!montage) return;
  input.channels = montage->channels;
  input.positions = montage->positions;
  if (input.channels.size() > 1 && !std::all_of(input.positions.begin(), input.positions.end(), is_known))
    fail(
        "its channels need positions to have neighbours; add an electrodes.tsv, or [positions_mm] to the "
        "recipe");
  input.times_ms = times_within(montage->times_ms, settings.window_ms);
}

// A participant who lacks the condition, or a control, is left out.
CohortWaves waves_of(const Cohort& cohort, const ClusterSettings& settings, ClusterInput& input) {
  const std::string& chain = settings.chain ? *settings.chain : cohort.recipe.chain_of(*settings.potential);
  const auto stored = [&](const Result& result) {
    return settings.chain ? Waveforms::of_channels(result)
                          : Waveforms::of_source(result, *settings.potential, settings.source);
  };
  const auto sampled = [&](const Waveforms& own) {
    return own.sampled(settings.chain ? input.channels : own.names, input.times_ms);
  };
  CohortWaves all;
  cohort.each_member([&](const std::string& id, const std::vector<Result>& results) {
    const Result* result = find_result(results, chain, settings.condition);
    const Waveforms response = result != nullptr ? stored(*result) : Waveforms();
    if (response.empty()) return;
    if (settings.potential && input.times_ms.empty())
      input.times_ms = times_within(response.times_ms, settings.window_ms);
    ParticipantWaves waves{sampled(response)};
    if (settings.control) {
      const Result* other = find_result(results, chain, *settings.control);
      const Waveforms control = other != nullptr ? stored(*other)
                                : settings.chain ? Waveforms::of_sham_control(*result)
                                                 : Waveforms();
      if (control.empty()) return;
      waves.control = sampled(control);
      waves.control_name = other != nullptr ? *settings.control : "sham triggers";
    }
    all.emplace_back(id, std::move(waves));
  });
  return all;
}

// Says what was subtracted, such as "rest for 20, sham triggers for 4".
std::string control_text(const CohortWaves& all) {
  std::map<std::string, Index> counts;
  for (const auto& [id, waves] : all) ++counts[waves.control_name];
  counts.erase("");
  Strings parts;
  for (const auto& [name, count] : counts)
    parts.push_back(counts.size() == 1 ? name : fmt::format("{} for {}", name, count));
  return parts.empty() ? "zero" : join(parts, ", ");
}

void compare_sessions(const Cohort& cohort, const ClusterSettings& settings, const CohortWaves& all,
                      ClusterInput& input) {
  const Cohort other = cohort.of_session(settings.sessions[1]);
  const CohortWaves later = waves_of(other, settings, input);
  for (const auto& [id, waves] : all) {
    const auto* second =
        first_where(later, [&wanted = id](const auto& entry) { return entry.first == wanted; });
    if (second == nullptr) continue;
    input.firsts.add(waves.difference());
    input.seconds.add(second->second.difference());
    input.values.append_row(waves.difference().add(second->second.difference(), -1).values);
  }
  if (input.values.rows == 0) fail("no participant has both {} and {}", cohort.session_id, other.session_id);
  input.control = other.session_id;
  input.contrast = fmt::format("{} less {}, in {}", cohort.session_id, other.session_id, input.contrast);
}

void compare_groups(const Cohort& cohort, const ClusterSettings& settings, const CohortWaves& all,
                    ClusterInput& input) {
  const std::vector<ParticipantGroup> groups = participant_groups(cohort, settings.groups);
  if (groups.size() != 2)
    fail("{} has {} groups; name two in `levels`", *settings.groups.column, groups.size());
  for (const ParticipantGroup& group : groups) {
    input.first_group = input.values.rows;
    for (const auto& [id, waves] : all) {
      if (!contains(group.participant_ids, id)) continue;
      (&group == groups.data() ? input.firsts : input.seconds).add(waves.difference());
      input.values.append_row(waves.difference().values);
    }
    if (input.values.rows - input.first_group < 2)
      fail("it needs at least 2 participants in the group {}", group.level);
  }
  input.control = groups[1].level;
  input.contrast = fmt::format("{} less {}, in {}", groups[0].level, groups[1].level, input.contrast);
}

ClusterInput cluster_input(const Cohort& cohort, const ClusterSettings& settings) {
  ClusterInput input;
  if (settings.chain) choose_channels(cohort, settings, input);
  if (settings.potential) input.channels = {source_label(*settings.potential, settings.source)};
  const CohortWaves all = input.channels.empty() ? CohortWaves() : waves_of(cohort, settings, input);
  if (all.empty()) return input;
  input.control = control_text(all);
  input.contrast = settings.control ? settings.condition + " less " + input.control : settings.condition;
  if (!settings.sessions.empty()) {
    compare_sessions(cohort, settings, all, input);
  } else if (settings.groups.column) {
    compare_groups(cohort, settings, all, input);
  } else {
    for (const auto& [id, waves] : all) {
      input.firsts.add(waves.response);
      if (waves.control) input.seconds.add(*waves.control);
      input.values.append_row(waves.difference().values);
    }
  }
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
  if (!settings.sessions.empty()) require_two(key("sessions"), settings.sessions);
  if (!settings.groups.levels.empty()) require_two(key("levels"), settings.groups.levels);
  if (!settings.sessions.empty() && settings.groups.column)
    fail<UsageError>("analyses.{} can compare sessions or groups, but not both; make two analyses", name);
  if (!settings.control) return;
  const auto epochs = settings.chain ? recipe.epochs(*settings.chain) : std::nullopt;
  const auto* control = recipe.conditions.find(*settings.control);
  const bool is_rest =
      control != nullptr ? control->sham_triggers > 0 : *settings.control == ClusterSettings::sham_control;
  if (is_rest && (!settings.chain || (epochs && !epochs->sham_control)))
    fail<UsageError>("{} needs a chain whose epoch step has sham_control = true", key("control"));
  if (settings.potential) require_measured(recipe, key("control"), *settings.potential, *settings.control);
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
  if (!settings.sessions.empty() && !cohort.is_session(settings.sessions[0])) return;
  const ClusterInput input = cluster_input(cohort, settings);
  const Index participants = input.values.rows;
  if (participants == 0) return;
  if (input.times_ms.empty()) fail("window_ms lies outside the times that were kept; move it");
  const Span tested{input.times_ms.front(), input.times_ms.back()};
  const double step_ms = (tested.last_ms - tested.first_ms) / static_cast<double>(input.times_ms.size() - 1);
  if (tested.first_ms - settings.window_ms.first_ms > 1.5 * step_ms ||
      settings.window_ms.last_ms - tested.last_ms > 1.5 * step_ms)
    cohort.findings.notes.add("{}: only {:g} to {:g} ms of its window_ms were kept, and so tested", name,
                              tested.first_ms, tested.last_ms);
  if (participants < 2) fail("it needs at least 2 participants");
  // With n participants, the smallest two-sided p-value from sign flips is 2 / 2^n.
  constexpr Index least_for_significance = 6;
  if (participants < least_for_significance && input.first_group == 0)
    cohort.findings.notes.add("{}: with {} participants no cluster can reach p < 0.05; that takes {}", name,
                              participants, least_for_significance);
  if (settings.potential && settings.source == Source::cca)
    cohort.findings.notes.add(
        "{}: the source cca shows a response even in noise, so its test proves nothing; use cca_heldout",
        name);

  const Index channels = size_of(input.channels);
  const auto neighbours = neighbouring_pairs(input.positions);
  const SignFlips permutations{settings.permutations, cohort.seed()};
  const ClusterTest test = input.first_group > 0
                               ? group_cluster_test(cohort.device, input.values, input.first_group, channels,
                                                    neighbours, settings.point_alpha, permutations)
                               : cluster_test(cohort.device, input.values, channels, neighbours,
                                              settings.point_alpha, permutations);
  // Between groups of one size, each deal has a mirror image with the same mass.
  const double least_p =
      (2 * input.first_group == participants ? 2 : 1) / static_cast<double>(test.permutations);
  if (input.first_group > 0 && least_p >= cluster_alpha)
    cohort.findings.notes.add("{}: with groups so small, no cluster can reach p < 0.05", name);
  Matrix p_values(channels, size_of(input.times_ms), NAN);
  ClusterRow row{.analysis = name,
                 .condition = settings.condition,
                 .control = input.control,
                 .n = participants,
                 .permutations = test.permutations,
                 .contrast = input.contrast};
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
                           input.firsts.mean(),
                           input.seconds.empty() ? std::nullopt : std::optional(input.seconds.mean())});
}

std::shared_ptr<Analysis> make_clusters_analysis() { return std::make_shared<Clusters>(); }

}  // namespace myelo
