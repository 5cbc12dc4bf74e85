// A peak's latency at each electrode of the grand average, and its gradient along the spine.
#include "host/group/analyses.hpp"
#include "host/group/montage.hpp"
#include "host/signal/upsampling.hpp"
#include "host/stats/distributions.hpp"

namespace myelo {
namespace {

struct ElectrodePeaks {
  std::vector<double> latencies_ms;
  std::vector<double> heights;  // 0 where the extreme lies at an end of the search
};

// `waves` is channels x times, with the peaks upwards. A parabola places each between its samples.
ElectrodePeaks electrode_peaks(const Matrix& waves, double first_ms, double step_ms) {
  ElectrodePeaks peaks;
  for (Index row = 0; row < waves.rows; ++row) {
    const double* top = std::max_element(waves[row], waves[row] + waves.cols);
    const bool inside = top > waves[row] && top + 1 < waves[row] + waves.cols;
    const double shift = inside ? (top[1] - top[-1]) / (4 * top[0] - 2 * top[-1] - 2 * top[1]) : 0;
    peaks.latencies_ms.push_back(first_ms + step_ms * (static_cast<double>(top - waves[row]) + shift));
    peaks.heights.push_back(inside ? *top : 0);
  }
  return peaks;
}

double gradient_ms_per_mm(const ElectrodePeaks& peaks, const Montage& montage,
                          const std::vector<Index>& rows) {
  Matrix line;
  Matrix latencies_ms;
  for (const Index row : rows) {
    line.append_row(std::array{1.0, montage.positions[row][2]});
    latencies_ms.append_row(std::array{peaks.latencies_ms[row]});
  }
  return least_squares(line, latencies_ms)[1][0];
}

// An even number of samples around the search window.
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

}  // namespace

void add_latency_map(const Cohort& cohort, const Value::Member& analysis) {
  const Value& settings = analysis.value;
  const Value& potential = cohort.recipe["potentials"][settings["potential"].text()];
  auto montage = Montage::of(cohort, cohort.recipe.chain_of(settings["potential"].text()),
                             settings["condition"].text(), settings["channels"]);
  if (!montage) return;
  const Span search = span_of(potential["search_ms"]);
  crop_for_fft(*montage, search, settings["fft_ms"].number());
  const Index factor = settings["upsampling"].integer();
  const double fine_hz = montage->rate_hz() * static_cast<double>(factor);
  const Range wanted =
      Span{search.first_ms - montage->times_ms[0], search.last_ms - montage->times_ms[0]}.inside(fine_hz);
  if (wanted.size() < 3) fail("the search window holds under 3 samples; widen it");
  const double first_ms = montage->times_ms[0] + ms_of(wanted.first, fine_hz);
  const double polarity = potential["polarity"].text() == "negative" ? -1 : 1;
  const auto averages = montage->averages(cohort, settings["condition"].text(), settings["warping"].text());
  const Matrix grand = mean_of(averages).mean();
  const auto peaks_of = [&](const Matrix& average) {
    return electrode_peaks(fft_upsampled(cohort.device, average, factor, wanted).scale(polarity), first_ms,
                           1000 / fine_hz);
  };
  const ElectrodePeaks peaks = peaks_of(grand);

  const double least =
      settings["least_share"].number() * *std::max_element(peaks.heights.begin(), peaks.heights.end());
  std::vector<Index> rows = multiples(grand.rows, 1);
  std::erase_if(rows, [&](Index row) {
    return !is_known(montage->positions[row]) || !(peaks.heights[row] > std::max(least, 0.0));
  });
  if (rows.size() < 3 || std::all_of(rows.begin(), rows.end(), [&](Index row) {
        return montage->positions[row][2] == montage->positions[rows[0]][2];
      }))
    fail(
        "it needs 3 electrodes with a peak and a position, at 2 heights; add an electrodes.tsv, or lower "
        "least_share");

  // One participant's latencies are too noisy to be averaged, so the interval is the jackknife's.
  std::vector<double> without;
  for (Index i = 0; averages.size() > 2 && i < size_of(averages); ++i) {
    Matrix rest = mean_of(averages, i).mean();
    for (std::size_t at = 0; at < rest.values.size(); ++at)
      rest.values[at] = std::isnan(rest.values[at]) ? grand.values[at] : rest.values[at];
    without.push_back(gradient_ms_per_mm(peaks_of(rest), *montage, rows));
  }
  const double gradient = gradient_ms_per_mm(peaks, *montage, rows);
  const double error = without.empty() ? NAN : jackknife_error(without);
  const auto freedom = static_cast<double>(averages.size() - 1);
  const double reach = critical_t(0.05, freedom) * error;
  const bool travels =
      std::abs(gradient) > reach && std::abs(gradient) > 1 / settings["fastest_m_per_s"].number();
  cohort.add_row("gradients.tsv", {{"analysis", analysis.key},
                                   {"potential", settings["potential"]},
                                   {"n", size_of(averages)},
                                   {"electrodes", size_of(rows)},
                                   {"gradient_ms_per_m", 1000 * gradient},
                                   {"ci_low", 1000 * (gradient - reach)},
                                   {"ci_high", 1000 * (gradient + reach)},
                                   {"p", two_sided_p(gradient / error, freedom)},
                                   {"wave", without.empty() ? Value()
                                            : !travels      ? "no gradient"
                                            : gradient > 0  ? "travels upwards"
                                                            : "travels downwards"},
                                   {"speed_m_per_s", travels ? 1 / std::abs(gradient) : NAN},
                                   {"speed_low", travels ? 1 / (std::abs(gradient) + reach) : NAN},
                                   {"speed_high", travels ? 1 / (std::abs(gradient) - reach) : NAN}});
  double earliest_ms = HUGE_VAL;
  for (const Index row : rows) earliest_ms = std::min(earliest_ms, peaks.latencies_ms[row]);
  for (const Index row : rows) {
    const Position& at = montage->positions[row];
    cohort.add_row("latency_maps.tsv", {{"analysis", analysis.key},
                                        {"channel", montage->channels[row]},
                                        {"x_mm", at[0]},
                                        {"y_mm", at[1]},
                                        {"z_mm", at[2]},
                                        {"latency_ms", peaks.latencies_ms[row]},
                                        {"delay_ms", peaks.latencies_ms[row] - earliest_ms},
                                        {"amplitude_uv", polarity * peaks.heights[row]}});
  }
  const h5::Node group = cohort.group({"analyses", analysis.key});
  montage->write(group);
  write_matrix(group, "average", grand);
}

}  // namespace myelo
