// The steps that go by where the electrodes lie: rebuilding bad channels, and mirroring.
#include "host/chain/steps.hpp"
#include "host/spatial/splines.hpp"

namespace myelo {
namespace {

// `weights` is faulty x sound.
void rebuild_rows(Chain& chain, const std::vector<Index>& faulty, const std::vector<Index>& sound,
                  const Matrix& weights) {
  for (Index first = 0; first < size_of(faulty); first += mixed_at_once) {
    const Index count = lesser(mixed_at_once, size_of(faulty) - first);
    const std::vector<Index> part(faulty.begin() + first, faulty.begin() + first + count);
    const auto rebuilt = std::make_shared<Buffer<float>>(
        chain.mixed(chain.over_all_rows(weights.picked_rows(shifted(multiples(count, 1), first)), sound)));
    chain.signal->change([&device = chain.device, rebuilt, part](Index first_row, Rows<float> group) {
      for (Index i = 0; i < size_of(part); ++i) {
        const Index at = part[i] - first_row;
        if (at >= 0 && at < group.rows)
          transfer(device, Direction::within, rebuilt->rows().row_range(i, 1), group.row_range(at, 1));
      }
    });
  }
  for (const Index row : faulty) chain.states[row] = {chain.states[row].fault, true, 0, NAN, {}, {}};
}

// Each row's partner across the midline, which is itself on that line; -1 if it has none.
std::vector<Index> mirror_partners(const Chain& chain, const Step& step) {
  const std::vector<Position>& positions = chain.input.positions;
  const Index count = size_of(positions);
  std::vector<Index> nearest(count, -1);
  for (Index row = 0; row < count; ++row) {
    const Position image{-positions[row][0], positions[row][1], positions[row][2]};
    double spacing_mm = HUGE_VAL;
    double least_mm = HUGE_VAL;
    for (Index other = 0; other < count; ++other) {
      if (other != row) spacing_mm = std::fmin(spacing_mm, distance_mm(positions[row], positions[other]));
      if (!(distance_mm(image, positions[other]) < least_mm)) continue;
      least_mm = distance_mm(image, positions[other]);
      nearest[row] = other;
    }
    if (!(least_mm < spacing_mm / 2)) nearest[row] = -1;
  }
  const Strings pairs = step["pairs"].texts();
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    if (const Index row = find_channel(chain.input.channels, pairs[i]); row >= 0)
      nearest[row] = find_channel(chain.input.channels, pairs[i ^ 1U]);
  }
  std::vector<Index> partners = nearest;
  for (Index row = 0; row < count; ++row)
    partners[row] = nearest[row] >= 0 && nearest[nearest[row]] == row ? nearest[row] : -1;
  return partners;
}

// Each column goes with the nearest stimulus of its run. An epoch must not span a change of side.
std::vector<Range> mirrored_columns(Chain& chain, const Step& step) {
  const Condition mirrored{"", step["events"].texts()};
  const std::vector<Index> stimuli = stimulus_columns(chain.input);
  std::vector<Range> ranges;
  Unusable changes{"change of side", {}};
  for (const OpenRun& run : chain.input.runs) {
    std::map<Index, bool> sides;
    for (const Event& event : run.recording.events) {
      const auto column = run.place(event.sample);
      if (column && std::binary_search(stimuli.begin(), stimuli.end(), *column))
        sides[*column] |= mirrored.has(event);
    }
    Index from = run.columns().first;
    for (auto at = sides.begin(); at != sides.end(); ++at) {
      const auto next = std::next(at);
      if (next != sides.end() && next->second == at->second) continue;
      const Index to = next == sides.end() ? run.columns().end : (at->first + next->first + 1) / 2;
      if (at->second) ranges.push_back({from, to});
      if (next != sides.end()) changes.columns.push_back({to, to + 1});
      from = to;
    }
  }
  chain.gaps.push_back(changes);
  return ranges;
}

}  // namespace

void interpolate_channels(Chain& chain, const Step& step) {
  chain.signal->settle();  // so that the bad channels are known
  const bool flat = step.method() == "plane";
  const std::vector<Index> rows = chain.recipe.select(step["channels"].texts(), chain.input.channels).found;
  std::vector<Position> places(chain.input.positions.size(), no_position);
  for (const Index row : rows) places[row] = chain.input.positions[row];
  if (!flat) places = head_directions(places).value_or(std::vector(places.size(), no_position));
  std::vector<Index> sound;
  std::vector<Index> faulty;
  for (const Index row : rows) {
    if (is_known(places[row])) (chain.is_faulty(row) ? faulty : sound).push_back(row);
  }
  if (sound.empty() && chain.good_rows(rows) != rows) {
    chain.notes.add(
        "the channels have no positions{}, so none was interpolated; give them {}an electrodes.tsv",
        flat ? "" : " on a head", flat ? "" : "10-05 names or ");
  }
  if (chain.good_rows(faulty) == faulty || size_of(sound) < greater(4, size_of(faulty))) return;
  std::array<std::vector<Position>, 2> directions;
  std::array<std::vector<PlanePoint>, 2> points;
  for (const int side : {0, 1}) {
    for (const Index row : side == 0 ? sound : faulty) {
      directions[side].push_back(places[row]);
      points[side].push_back({places[row][0], places[row][2]});
    }
  }
  rebuild_rows(
      chain, faulty, sound,
      flat ? thin_plate_weights(points[0], points[1]) : spline_weights(directions[0], directions[1]));
}

void mirror_channels(Chain& chain, const Step& step) {
  const std::vector<Range> ranges = mirrored_columns(chain, step);
  if (ranges.empty())
    return chain.notes.add("no stimulus has a label in {}.events, so nothing was mirrored", step.name);
  chain.signal->settle();
  const std::vector<Index> partners = mirror_partners(chain, step);
  if (2 * std::count(partners.begin(), partners.end(), -1) > size_of(partners)) {
    fail(
        "most channels have no partner across the midline; give positions with x = 0 on it (electrodes.tsv "
        "or [positions_mm]), or list them in {}.pairs",
        step.name);
  }
  const Buffer<float> pair(chain.device, 2, chain.signal->cols());
  for (Index row = 0; row < size_of(partners); ++row) {
    const std::array<Index, 2> rows{row, partners[row]};
    if (rows[1] < 0 || (chain.is_bad(rows[1]) && !chain.is_bad(row))) {
      chain.states[row].fault = "no good mirror image";
      chain.states[row].interpolated = false;
      chain.states[row].lost = true;
    }
    if (rows[1] <= row) continue;
    for (const int i : {0, 1}) {
      chain.signal->read({rows[i], rows[i] + 1}, [&](Index /*first_row*/, Rows<float> one) {
        transfer(chain.device, Direction::within, one, pair.rows().row_range(i, 1));
      });
    }
    for (const Range range : ranges) {
      for (const int i : {0, 1})
        chain.signal->put(rows[1 - i], range.first, pair.rows().row_range(i, 1).col_range(range));
    }
  }
}

}  // namespace myelo
