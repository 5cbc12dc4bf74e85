// Times one method on a matrix of float64 from a file, for methods.py. Prints the seconds, then the result.
//   bench_methods ica FILE CHANNELS              the filters
//   bench_methods clusters FILE PARTICIPANTS CHANNELS    the masses, with the channels in a line
//   bench_methods power FILE PARTICIPANTS        the paper's grid: each participant's, then the groups'
//   bench_methods refits FILE CHANNELS SAMPLES   the share of 2,000 that are significant
//   bench_methods links FILE CHANNELS            the p-values of GPDC and DC, at order 8 and 60 frequencies
//   bench_methods slopes FILE ROWS GROUPS        the t of each row as a predictor of the first
#include <chrono>
#include <cstring>

#include "host/spatial/ica.hpp"
#include "host/stats/clusters.hpp"
#include "host/stats/directed_links.hpp"
#include "host/stats/power.hpp"
#include "host/stats/slope_batch.hpp"
#include "host/support/error.hpp"
#include "host/support/files.hpp"
#include "host/support/numeric.hpp"
#include "host/support/strings.hpp"
#include "kernels/buffer.hpp"
#include "kernels/cpu/cpu.hpp"

namespace myelo {
namespace {

std::vector<double> run_method(Device& device, const Strings& words, const Matrix& data) {
  if (words.at(1) == "ica") {
    const std::vector<float> samples(data.values.begin(), data.values.end());
    return fit_ica(device, upload(device, samples, data.rows, data.cols).rows()).filters.values;
  }
  if (words.at(1) == "power") {
    std::vector<Index> trials = shifted(multiples(100, 10), 5);
    trials.push_back(1000);
    PowerEstimator estimator(device, {trials}, data.rows, Index{1} << 30);
    Matrix all;
    for (Index i = 0; i < data.rows; ++i) all.append_row(estimator.add(data.row(i)));
    const Matrix groups = estimator.group({5, 10, 15, 20, 25, 30, 35, 36});
    all.values.insert(all.values.end(), groups.values.begin(), groups.values.end());
    return all.values;
  }
  if (words.at(1) == "refits") {  // each refit is trained on 1,000 drawn trials and tested on 1,000
    const TrialWindows windows{{data.rows, std::stol(words.at(4))}, {data.values.begin(), data.values.end()}};
    return PowerEstimator(device, {{2000}, 2000}, 1, Index{1} << 30)
        .add_refitted({device, windows, windows.trials(), 0});
  }
  if (words.at(1) == "links") {
    std::vector<double> frequencies(60);
    for (std::size_t f = 0; f < frequencies.size(); ++f) frequencies[f] = static_cast<double>(f + 1) / 512;
    DirectedLinks links = directed_links(device, Mvar(device, data, 1, 8, 8), frequencies, {1000, 0});
    links.gpdc.p.values.insert(links.gpdc.p.values.end(), links.dc.p.values.begin(), links.dc.p.values.end());
    return links.gpdc.p.values;
  }
  if (words.at(1) == "slopes") {
    const Index each = data.cols / std::stol(words.at(4));
    const Buffer<double> predictors(device, data.rows - 1, each);
    SlopeBatch batch;
    for (Index first = 0; first < data.cols; first += each) {
      transfer<double>(device, Direction::upload, {data[1] + first, data.rows - 1, each, data.cols},
                       predictors.rows());
      batch.add_group(device, predictors.rows(), {data[0] + first, data[0] + first + each});
    }
    std::vector<double> t;
    for (const Coefficient& slope : batch.fit(device, false)) t.push_back(slope.t);
    return t;
  }
  const Index channels = std::stol(words.at(4));
  std::vector<std::array<Index, 2>> neighbours;
  for (Index c = 1; c < channels; ++c) neighbours.push_back({c - 1, c});
  std::vector<double> masses;
  for (const Cluster& cluster : cluster_test(device, data, channels, neighbours, 0.05, {1000, 0}).clusters)
    masses.push_back(cluster.mass);
  return masses;
}

}  // namespace
}  // namespace myelo

int main(int count, char** arguments) {
  using namespace myelo;
  const Strings words(arguments, arguments + count);
  const std::string bytes = read_file(words.at(2), Index{1} << 34);
  const Index rows = std::stol(words.at(3));
  Matrix data(rows, size_of(bytes) / 8 / rows);
  std::memcpy(data.values.data(), bytes.data(), 8 * data.values.size());
  const auto device = make_cpu_device();
  const auto start = std::chrono::steady_clock::now();
  const std::vector<double> result = run_method(*device, words, data);
  fmt::print("{}\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  for (const double value : result) fmt::print("{}\n", value);
}
