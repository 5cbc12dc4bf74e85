// The step `interpolate`: rebuilds bad channels from the good ones around them.
#include <memory>
#include <optional>

#include "host/plan/job_input.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/step.hpp"
#include "host/recipe/step_input.hpp"
#include "host/results/step_views.hpp"
#include "host/signal/transform.hpp"
#include "host/spatial/positions.hpp"
#include "host/spatial/splines.hpp"
#include "host/stream/chain.hpp"
#include "host/stream/memory_plan.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/prose.hpp"

namespace myelo {
namespace {

struct InterpolateSettings {
  enum class Method { spline, plane };
  friend Strings words_of(Method /*type*/) { return {"spline", "plane"}; }

  std::optional<Method> method = Method::spline;
  ChannelSet channels = ChannelSet::of({"*"});

  void fields(Fields& field) {
    field("method", method,
          "Rebuilds bad channels: on the scalp by spherical splines, on the back (plane) by thin-plate "
          "splines.")
        .or_word("none");
    field("channels", channels, "The channels and @groups that take part; * for all.");
  }
};

class InterpolateStep : public StepWith<InterpolateSettings> {
  bool on_plane() const { return settings.method == InterpolateSettings::Method::plane; }

  StepMemory memory(const JobInput& /*input*/, const StepInput& /*given*/) const override {
    return {.mixed_rows = 2 * mixed_at_once};
  }

  Transform learn(Chain& chain, const StepInput& /*given*/) const override {
    chain.signal->apply_deferred();  // so that the bad channels are known
    const std::vector<Index> rows = settings.channels.select(chain.input.channels);
    // Channels outside `channels` get no position. For spherical splines, the positions become directions
    // from the centre of the head.
    std::vector<Position> positions(chain.input.positions.size(), no_position);
    for (const Index row : rows) positions[row] = chain.input.positions[row];
    if (!on_plane())
      positions = head_directions(positions).value_or(std::vector(positions.size(), no_position));
    std::vector<Index> good;
    std::vector<Index> bad;
    std::vector<Index> unplaced;
    // The recording's reference is not bad, and a later reference step gives it its signal.
    const auto is_reference = [&](Index row) {
      return chain.channel_states[row].bad_reason == bad_reason::reference;
    };
    for (const Index row : rows_where(rows, std::not_fn(is_reference)))
      (!is_known(positions[row]) ? unplaced : chain.is_marked_bad(row) ? bad : good).push_back(row);
    if (!good.empty()) {
      note_unplaced(chain, unplaced);
    } else if (chain.good_rows(rows) != rows) {
      chain.notes.add("the channels have no positions{}, so none was interpolated; give {} {}",
                      on_plane() ? "" : " on a head", short_list(chain.names(rows), 3),
                      source_of_positions());
    }
    const bool all_rebuilt_earlier = chain.good_rows(bad) == bad;
    constexpr Index min_good_channels = 4;
    if (all_rebuilt_earlier || size_of(good) < greater(min_good_channels, size_of(bad))) return {};

    // A rebuilt channel has a new signal, so its flat, loud and damaged stretches are forgotten.
    for (const Index row : bad)
      chain.channel_states[row] = {.bad_reason = chain.channel_states[row].bad_reason, .interpolated = true};
    return ChannelRebuild{bad, chain.over_all_rows(weights(positions, good, bad), good)};
  }

  const char* source_of_positions() const {
    return on_plane() ? "rows in an electrodes.tsv" : "10-05 names or rows in an electrodes.tsv";
  }

  // Names the channels that take no part because they have no position.
  void note_unplaced(Chain& chain, const std::vector<Index>& unplaced) const {
    const std::vector<Index> good = chain.good_rows(unplaced);
    std::vector<Index> bad = unplaced;
    std::erase_if(bad, [&](Index row) { return contains(good, row); });
    if (!bad.empty())
      chain.notes.add("not interpolated, for lack of a position: {}; give them {}",
                      short_list(chain.names(bad)), source_of_positions());
    if (!good.empty())
      chain.notes.add("good, but not used to interpolate, for lack of a position: {}; give them {}",
                      short_list(chain.names(good)), source_of_positions());
  }

  // The weights (bad x good) that rebuild each bad channel from the good ones.
  Matrix weights(const std::vector<Position>& positions, const std::vector<Index>& good,
                 const std::vector<Index>& bad) const {
    const auto on_head = [&](const std::vector<Index>& rows) {
      std::vector<Position> directions;
      directions.reserve(rows.size());
      for (const Index row : rows) directions.push_back(positions[row]);
      return directions;
    };
    const auto on_back = [&](const std::vector<Index>& rows) {
      std::vector<PlanePoint> points;
      for (const auto& [rightwards, forwards, upwards] : on_head(rows))
        points.push_back({rightwards, upwards});
      return points;
    };
    return on_plane() ? thin_plate_weights(on_back(good), on_back(bad))
                      : spline_weights(on_head(good), on_head(bad));
  }

  Prose describe(const ChainOutcome& /*outcome*/) const override {
    if (on_plane()) return {"Bad channels were interpolated by thin-plate splines."};
    return {"Bad channels were interpolated by spherical splines (Perrin et al., 1989).",
            {{"Perrin et al., 1989",
              "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp potential "
              "and current density mapping. Electroencephalogr Clin Neurophysiol 72:184-187."}}};
  }
};

}  // namespace

std::shared_ptr<Step> make_interpolate_step() { return std::make_shared<InterpolateStep>(); }

}  // namespace myelo
