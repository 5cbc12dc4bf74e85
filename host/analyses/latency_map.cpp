// The analysis `latency_map`: a peak's latency at each electrode of the grand average, and its gradient along
// the spine.
#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <optional>

#include "host/analyses/common/columns.hpp"
#include "host/analyses/warping.hpp"
#include "host/formats/hdf5_arrays.hpp"
#include "host/group/cohort.hpp"
#include "host/group/group_view.hpp"
#include "host/group/montage.hpp"
#include "host/group/study_results.hpp"
#include "host/html/colours.hpp"
#include "host/html/electrode_map.hpp"
#include "host/html/plot.hpp"
#include "host/html/table.hpp"
#include "host/recipe/analysis.hpp"
#include "host/recipe/channel_set.hpp"
#include "host/recipe/consistency.hpp"
#include "host/recipe/recipe.hpp"
#include "host/results/column_help.hpp"
#include "host/signal/upsampling.hpp"
#include "host/spatial/positions.hpp"
#include "host/stats/distributions.hpp"
#include "host/support/error.hpp"
#include "host/support/field_types.hpp"
#include "host/support/fields.hpp"
#include "host/support/matrix.hpp"
#include "host/support/numeric.hpp"
#include "host/support/prose.hpp"
#include "host/support/rows.hpp"

namespace myelo {
namespace {

struct LatencyMapSettings {
  std::string potential;
  std::string condition;
  ChannelSet channels;
  double least_share = 0.5;
  Index upsampling = 10;
  double fft_ms = 200;
  double fastest_m_per_s = 150;
  WarpingChoice warping;

  void fields(Fields& field) {
    field("potential", potential, "The potential whose peak is followed over the electrodes.").required();
    field("condition", condition, "Its condition.").required();
    field("channels", channels, "Channels and @groups of its chain, with positions.").required();
    field("least_share", least_share, "An electrode counts if its peak has this share of the largest.")
        .between(0, 1);
    field("upsampling", upsampling, "The factor of the FFT interpolation.").between(1, 100);
    field("fft_ms", fft_ms, "The length of its window.").at_least(1);
    field("fastest_m_per_s", fastest_m_per_s, "A gradient that implies more than this is no conduction.")
        .in("m/s")
        .at_least(1e-3);
    warping.fields(field);
  }
};

struct GradientRow {
  static constexpr const char* file = "gradients.tsv";
  static constexpr const char* about =
      "One row for each analysis: how the peak's latency changes along the spine.";

  std::string analysis{}, potential{};
  Index n = 0, electrodes = 0;
  double gradient_ms_per_m = NAN;
  Interval interval{NAN, NAN};
  double p = NAN;
  std::optional<std::string> wave{};
  double speed_m_per_s = NAN;
  Interval speeds{NAN, NAN};

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("potential", potential, column_help::potential);
    field("n", n, column_help::participants);
    field("electrodes", electrodes, "The number of electrodes whose peak counts.");
    field("gradient_ms_per_m", gradient_ms_per_m, "The slope of their latencies on their height.").in("ms/m");
    field("ci_low", interval.low, "The lower end of its 95 % jackknife interval over participants.")
        .in("ms/m");
    field("ci_high", interval.high, column_help::ci_high).in("ms/m");
    field("p", p, "The two-sided p-value of the gradient against zero.");
    field("wave", wave,
          "travels upwards, travels downwards or no gradient; n/a with under three participants.");
    field("speed_m_per_s", speed_m_per_s, "The speed of a wave that travels.").in("m/s");
    field("speed_low", speeds.low, "The lower end of the speed's interval.").in("m/s");
    field("speed_high", speeds.high, column_help::ci_high).in("m/s");
  }
};

struct ElectrodeLatencyRow {
  static constexpr const char* file = "latency_maps.tsv";
  static constexpr const char* about = "One row for each electrode whose peak counts.";

  std::string analysis{}, channel{};
  Position position{};
  double latency_ms = NAN, delay_ms = NAN, amplitude_uv = NAN;

  void fields(Fields& field) {
    field("analysis", analysis, column_help::analysis);
    field("channel", channel, column_help::channel);
    position_columns(field, position);
    field("latency_ms", latency_ms, "The latency of the grand average's peak there.");
    field("delay_ms", delay_ms, "How much later that is than at the earliest electrode.");
    field("amplitude_uv", amplitude_uv, "The peak's amplitude.");
  }
};

// How far up the body an electrode lies.
double height_mm(const Position& at) { return at.back(); }

struct ElectrodePeaks {
  std::vector<double> latencies_ms;
  // With the sign turned so that a peak is positive. 0 where the maximum lies at an end of the search window.
  std::vector<double> amplitudes_uv;
};

// `waves` is channels x times of the search window, with the peaks positive. Each latency is refined by a
// parabola through the maximum and its two neighbours.
ElectrodePeaks electrode_peaks(const Matrix& waves, double first_ms, double step_ms) {
  ElectrodePeaks peaks;
  for (Index row = 0; row < waves.rows; ++row) {
    const double* top = std::max_element(waves[row], waves[row] + waves.cols);
    const bool inside = top > waves[row] && top + 1 < waves[row] + waves.cols;
    const double shift = inside ? (top[1] - top[-1]) / (4 * top[0] - 2 * top[-1] - 2 * top[1]) : 0;
    peaks.latencies_ms.push_back(first_ms + step_ms * (static_cast<double>(top - waves[row]) + shift));
    peaks.amplitudes_uv.push_back(inside ? *top : 0);
  }
  return peaks;
}

// The least-squares slope of peak latency on electrode height, over the channels in `rows`.
double gradient_ms_per_mm(const ElectrodePeaks& peaks, const Montage& montage,
                          const std::vector<Index>& rows) {
  Matrix design;
  Matrix latencies_ms;
  for (const Index row : rows) {
    design.append_row(std::array{1.0, height_mm(montage.positions[row])});
    latencies_ms.append_row(std::array{peaks.latencies_ms[row]});
  }
  constexpr Index slope_row = 1;  // row 0 is the intercept
  return least_squares(design, latencies_ms)[slope_row][0];
}

// Crops the montage's times to an even number of samples, about `length_ms` long and centred on the search
// window as far as the epoch allows.
void crop_for_fft(Montage& montage, Span search, double length_ms) {
  const Index count = lesser(size_of(montage.times_ms), samples_in(length_ms, montage.rate_hz())) / 2 * 2;
  const Index middle =
      samples_in((search.first_ms + search.last_ms) / 2 - montage.times_ms[0], montage.rate_hz());
  const auto first =
      montage.times_ms.begin() + std::clamp(middle - count / 2, Index{0}, size_of(montage.times_ms) - count);
  montage.times_ms = std::vector<double>(first, first + count);
  if (count < 4 || montage.times_ms[0] > search.first_ms || montage.times_ms.back() < search.last_ms)
    fail("fft_ms does not cover the search window; lengthen it");
}

class LatencyMap : public AnalysisWith<LatencyMapSettings> {
  const char* title() const override { return "Latency maps"; }
  std::vector<TableInfo> tables() const override {
    return {table_info<ElectrodeLatencyRow>(), table_info<GradientRow>()};
  }

  void check(const Recipe& recipe) const override {
    require_potentials(recipe, key("potential"), {settings.potential});
    require_conditions(recipe, key("condition"), {settings.condition});
    settings.warping.check(recipe, *this);
  }

  void compute(const Cohort& cohort) const override {
    const Potential& potential = cohort.recipe.potentials.named(settings.potential);
    auto montage = Montage::of(cohort, cohort.recipe.chain_of(settings.potential), settings.condition,
                               settings.channels);
    if (!montage) return;
    const Span search = potential.search_ms;
    crop_for_fft(*montage, search, settings.fft_ms);
    const Index factor = settings.upsampling;
    const double fine_hz = montage->rate_hz() * static_cast<double>(factor);
    const Range wanted =
        Span{search.first_ms - montage->times_ms[0], search.last_ms - montage->times_ms[0]}.inside(fine_hz);
    if (wanted.size() < 3) fail("the search window holds under 3 samples; widen it");
    const double first_ms = montage->times_ms[0] + ms_of(wanted.first, fine_hz);
    const double polarity = potential.sign();
    const auto averages = montage->averages(cohort, settings.condition, settings.warping.mapping(cohort));
    const Matrix grand = mean_of(averages).mean();
    const auto peaks_of = [&](const Matrix& average) {
      return electrode_peaks(fft_upsampled(cohort.device, average, factor, wanted).scale(polarity), first_ms,
                             1000 / fine_hz);
    };
    const ElectrodePeaks peaks = peaks_of(grand);

    // An electrode counts if it has a position and a large enough peak.
    const double least_uv =
        settings.least_share * *std::max_element(peaks.amplitudes_uv.begin(), peaks.amplitudes_uv.end());
    std::vector<Index> rows = multiples(grand.rows, 1);
    std::erase_if(rows, [&](Index row) {
      return !is_known(montage->positions[row]) || !(peaks.amplitudes_uv[row] > std::max(least_uv, 0.0));
    });
    if (rows.size() < 3 || std::all_of(rows.begin(), rows.end(), [&](Index row) {
          return height_mm(montage->positions[row]) == height_mm(montage->positions[rows[0]]);
        }))
      fail(
          "it needs 3 electrodes with a peak and a position, at 2 heights; add an electrodes.tsv, or lower "
          "least_share");

    // A single participant's latencies are too noisy to be averaged. So the interval comes from a jackknife,
    // which repeats the fit with each participant left out in turn. A channel that only the left-out
    // participant has keeps its grand average.
    std::vector<double> jackknife_gradients;
    for (Index i = 0; averages.size() > 2 && i < size_of(averages); ++i) {
      Matrix others = mean_of(averages, i).mean();
      for (std::size_t at = 0; at < others.values.size(); ++at)
        others.values[at] = std::isnan(others.values[at]) ? grand.values[at] : others.values[at];
      jackknife_gradients.push_back(gradient_ms_per_mm(peaks_of(others), *montage, rows));
    }
    cohort.add_row(gradient_row(gradient_ms_per_mm(peaks, *montage, rows), jackknife_gradients,
                                size_of(averages), size_of(rows)));
    double earliest_ms = HUGE_VAL;
    for (const Index row : rows) earliest_ms = std::min(earliest_ms, peaks.latencies_ms[row]);
    for (const Index row : rows) {
      cohort.add_row(ElectrodeLatencyRow{.analysis = name,
                                         .channel = montage->channels[row],
                                         .position = montage->positions[row],
                                         .latency_ms = peaks.latencies_ms[row],
                                         .delay_ms = peaks.latencies_ms[row] - earliest_ms,
                                         .amplitude_uv = polarity * peaks.amplitudes_uv[row]});
    }
    cohort.arrays.add(*this, MontageAverage{montage->stored(), grand});
  }

  // The gradients are in ms/mm. `jackknife_gradients` has one for each participant left out, and is empty
  // with fewer than three participants.
  GradientRow gradient_row(double gradient, const std::vector<double>& jackknife_gradients,
                           Index participants, Index electrodes) const {
    GradientRow row{.analysis = name,
                    .potential = settings.potential,
                    .n = participants,
                    .electrodes = electrodes,
                    .gradient_ms_per_m = 1000 * gradient};
    if (jackknife_gradients.empty()) return row;
    const double error = jackknife_error(jackknife_gradients);
    const auto degrees_of_freedom = static_cast<double>(participants - 1);
    const double half_width = critical_t(0.05, degrees_of_freedom) * error;
    row.interval = {1000 * (gradient - half_width), 1000 * (gradient + half_width)};
    row.p = two_sided_p(gradient / error, degrees_of_freedom);
    const double size = std::abs(gradient);  // in ms/mm, which equals s/m
    row.wave = "no gradient";
    if (size > half_width && size > 1 / settings.fastest_m_per_s) {
      row.wave = gradient > 0 ? "travels upwards" : "travels downwards";
      row.speed_m_per_s = 1 / size;
      row.speeds = {1 / (size + half_width), 1 / (size - half_width)};
    }
    return row;
  }

  void show(const GroupView& view) const override {
    view.page.heading(3, name);
    const std::vector<GradientRow> gradients = view.rows<GradientRow>(*this);
    if (gradients.empty()) return;
    using Row = ElectrodeLatencyRow;
    const std::vector<Row> rows = view.rows<Row>(*this);
    const std::string& potential = settings.potential;
    const auto saved = view.arrays.of<MontageAverage>(*this).value();
    const Span search = view.recipe.potentials.named(potential).search_ms;
    const Numbers latencies_ms = column_of(rows, &Row::latency_ms);
    Plot waves({"Time (ms)", search.first_ms, search.last_ms}, {"Amplitude (µV)"});
    waves.lines(saved.montage.times_ms, saved.average, {colour::blue, 0.7, 0.6}, 40);
    waves.points(latencies_ms, column_of(rows, &Row::amplitude_uv), colour::black, 1.8);
    view.page.figure(waves.drawing(),
                     {potential + " at each electrode", "Dots are the peaks that count.", Row::file});
    const Numbers delays_ms = column_of(rows, &Row::delay_ms);
    // The scale has a least range, so that the tiny delays of a standing wave do not look like a gradient.
    constexpr double least_range_ms = 1.5;
    const double range_ms = std::max(least_range_ms, largest_in_size(delays_ms));
    if (const auto map = electrode_map(positions_in(rows), delays_ms, {"Delay (ms)", 0, range_ms}))
      view.page.figure(*map, {"Delay of " + potential, "After the earliest electrode.", Row::file});
    const GradientRow& gradient = gradients[0];
    const Numbers heights_mm = column_of(rows, [](const Row& row) { return height_mm(row.position); });
    Plot fit({"Latency (ms)", mean(latencies_ms) - 0.8 * range_ms, mean(latencies_ms) + 0.8 * range_ms},
             {"Upwards (mm)"});
    Numbers fitted_ms;
    for (const double mm : heights_mm)
      fitted_ms.push_back(mean(latencies_ms) + gradient.gradient_ms_per_m * (mm - mean(heights_mm)) / 1000);
    fit.line(fitted_ms, heights_mm, {colour::red});
    fit.points(latencies_ms, heights_mm, colour::blue, 2.4);
    view.page.figure(fit.drawing(), {"Gradient of " + potential, "", GradientRow::file});
    HtmlTable table;
    table.add({{"Potential", gradient.potential},
               {"n", gradient.n},
               {"Electrodes", gradient.electrodes},
               {"Gradient (ms/m)", gradient.gradient_ms_per_m},
               {"95 % interval", Cell::interval(gradient.interval.low, gradient.interval.high)},
               {"Wave", gradient.wave},
               {"Speed (m/s)", gradient.speed_m_per_s},
               {"95 % interval", Cell::interval(gradient.speeds.low, gradient.speeds.high)}});
    view.page.table(table);
  }

  Prose describe(const StudyResults& study) const override {
    if (!study.findings.first_row<GradientRow>(name)) return {};
    return {
        fmt::format("Peak latencies of the grand average, upsampled {}-fold by FFT, were regressed on the "
                    "height of the electrodes that had a share of at least {} of the largest peak, with a "
                    "jackknife interval over participants.",
                    settings.upsampling, exact_text(settings.least_share))};
  }
};

}  // namespace

std::shared_ptr<Analysis> make_latency_map_analysis() { return std::make_shared<LatencyMap>(); }

}  // namespace myelo
