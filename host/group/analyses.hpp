// The group level.
#pragma once

#include "host/group/collection.hpp"

namespace myelo {

inline constexpr Index group_format_version = 1;

// Every file that it may write at the top of a derivative.
const Strings& group_files();
// Those of `myelo power`.
const Strings& power_files();
// Both kinds, once the participants' results change.
void remove_group_files(const Layout& layout);

// Sets the collection's findings, and writes the tables and group.h5. If those already come from the same
// results and recipe, it only reads them. `device` is called if there is work.
void analyse_group(Collection& collection, const std::function<Device&()>& device);

// For every recipe.
void add_grand_averages(const Cohort& cohort);
void add_maps(const Cohort& cohort);
void add_snr_gains(const Cohort& cohort);
void add_published(const Cohort& cohort, const Value& published);

// For each kind of [analyses.NAME]. They throw a DataError if the results do not suffice.
void add_time_frequency(const Cohort& cohort, const Value::Member& analysis);
void add_clusters(const Cohort& cohort, const Value::Member& analysis);
void add_paired(const Cohort& cohort, const Value::Member& analysis);
void add_interaction(const Cohort& cohort, const Value::Member& analysis);
void add_mixed_models(const Cohort& cohort, const Value::Member& analysis);
void add_warping(const Cohort& cohort, const Value::Member& analysis);
void add_images(const Cohort& cohort, const Value::Member& analysis);
void add_latency_map(const Cohort& cohort, const Value::Member& analysis);
void add_pointwise(const Cohort& cohort, const Value::Member& analysis);
void add_latencies(const Cohort& cohort, const Value::Member& analysis);
void add_connectivity(const Cohort& cohort, const Value::Member& analysis);
void add_prestimulus(const Cohort& cohort, const Value::Member& analysis);
void add_sources(const Cohort& cohort, const Value::Member& analysis);
void add_crosslag(const Cohort& cohort, const Value::Member& analysis);

}  // namespace myelo
