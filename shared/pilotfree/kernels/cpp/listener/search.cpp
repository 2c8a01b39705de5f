// `detect` and `_Search` of sensing/_detect.py.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <tuple>

#include "steps.hpp"

namespace kernels {
namespace {

constexpr double STEP = 0.5;
constexpr double MOST_POINTS = 1e6;  // on one axis of a gate, and far more than any burst resolves

std::vector<double> cover(const std::array<double, 2>& span, double step, double unit) {
  const double count = std::max(std::ceil((span[1] - span[0]) / step), 1.0);
  if (!(count <= MOST_POINTS)) throw std::invalid_argument("a gate is too wide to search");
  std::vector<double> points(count);
  for (Index i = 0; i < count; i++) {
    points[i] = ((span[0] + span[1]) / 2 + step * (i - (count - 1) / 2)) / unit;
  }
  return points;
}

// The highest of |values|² [row, column], if it passes `most`: it is then raised.
KERNEL bool raise(const Matrix& values, double& most, Index& row, Index& column) {
  const double before = most;
  for (Index i = 0; i < values.rows(); i++) {
    for (Index pack = 0; pack < values.packs(); pack++) {
      const Real power = (conj(values[i][pack]) * values[i][pack]).re;
      for (int lane = 0; lane < LANES; lane++) {
        if (power[lane] > most) most = power[lane], row = i, column = pack * LANES + lane;
      }
    }
  }
  return most > before;
}

class Search {
 public:
  Search(Burst& burst, const Gate& gate) : burst_(burst), signal_(gate.signal) {
    const ListenJob& job = burst.job;
    delays_ = cover(gate.delay_s, STEP * job.delay_cell_s, job.delay_cell_s);
    shifts_ = cover(gate.doppler_hz, STEP * job.doppler_cell_hz, job.doppler_cell_hz);
    const auto is_blind = [](double shift) { return std::abs(shift) < STEP / 4; };
    if (burst.lacks_mean(signal_) && std::any_of(shifts_.begin(), shifts_.end(), is_blind)) {
      shifts_.erase(std::remove_if(shifts_.begin(), shifts_.end(), is_blind), shifts_.end());
      shifts_.insert(shifts_.end(), {-STEP / 4, STEP / 4});
    }
    beams_ =
        conj(array_response(cover(gate.sin_angle, STEP * 2 / burst.antennas, 1), burst.antennas));
    bins_ = Matrix::unset(shifts_.size(), burst.symbols);
    for (Index i = 0; i < bins_.rows(); i++) set_bin(i);
    cube_.resize(delays_.size());
    const double cells =
        1.0 * delays_.size() * shifts_.size() * beams_.rows() * (1 + burst.notched());
    threshold_ = std::log(cells / job.false_alarm_rate) * burst.count;
  }

  // The best cell that the paths found so far leave. Its margin is 0 if none passes.
  Peak peak(const FoundPaths& found, const Noise& noise) {
    const Matrix beams = normalised_beams(noise), columns = transposed(beams);
    const Taken taken(*this, found);
    Peak best;
    double most = std::nextafter(1.0, 0.0);
    for (const auto& [bound, delay] : candidates(found, noise)) {
      if (bound <= most) break;
      Matrix left = plane(delay).copy();
      taken.subtract(delays_[delay], left);
      if (Index shift, beam; raise(left * columns, most, shift, beam)) {
        best = {most, delays_[delay], shifts_[shift], beams.block(beam, 0, 1, burst_.antennas)};
      }
    }
    return best;
  }

 private:
  Burst& burst_;
  const Index signal_;
  std::vector<double> delays_, shifts_;
  Matrix beams_;              // [beam, antenna]
  Matrix bins_;               // [shift, symbol]
  std::vector<Matrix> cube_;  // [delay][shift, antenna], each made when it is first needed
  double threshold_;

  // What the paths found so far put into the gate's cells.
  struct Taken {
    Search& search;
    const FoundPaths& found;
    std::vector<Matrix> by_symbol;  // [path][shift, symbol]
    Matrix whole;                   // [shift, path], the same summed over the symbols

    Taken(Search& search, const FoundPaths& found)
        : search(search), found(found), whole(search.bins_.rows(), found.paths.size()) {
      const Matrix ones = search.burst_.over_time(0);
      for (const Path& path : found.paths) {
        const Matrix time = search.burst_.time_factors(path);
        Matrix both = search.bins_.copy();
        for (Index i = 0; i < both.rows(); i++) {
          multiply(both[i], time[0], both.packs(), both[i]);
          whole.set(i, by_symbol.size(), inner(ones[0], both[i], both.packs()));
        }
        by_symbol.push_back(std::move(both));
      }
    }

    void subtract(double delay, Matrix& plane) const {
      Burst& burst = search.burst_;
      const bool even = burst.has_unit_modulus(search.signal_);
      for (Index p = 0; p < whole.columns(); p++) {
        const double lag = delay - found.paths[p].delay,
                     below = std::sin(PI * lag / burst.subcarriers);
        const bool closed_form = even && std::abs(below) > 1e-6;
        const double over_band = closed_form ? std::sin(PI * lag) / below : 0;
        Matrix sums;
        if (!closed_form) sums = conj(burst.overlap(search.signal_, search.signal_, lag, 1));
        for (Index i = 0; i < plane.rows(); i++) {
          const Scalar part =
              closed_form ? over_band * whole(i, p) : inner(sums[0], by_symbol[p][i], sums.packs());
          add_scaled(found.vectors[p], -part, plane.packs(), plane[i]);
        }
      }
    }
  };

  void set_bin(Index i) {
    const Index symbols = burst_.symbols;
    ramp(-2 * PI * shifts_[i] / symbols, (symbols - 1) / 2.0, symbols, bins_[i]);
    if (!burst_.lacks_mean(signal_)) return;
    const Matrix ones = burst_.over_time(0);
    const Scalar mean = inner(ones[0], bins_[i], bins_.packs()) / double(symbols);
    add_scaled(ones[0], -mean, bins_.packs(), bins_[i]);
    scale(1 / std::sqrt(std::max(1 - std::norm(mean), LEAST_LEFT)), bins_.packs(), bins_[i]);
  }

  // [symbol, antenna].
  Matrix by_symbol(Index delay) {
    Matrix values = Matrix::unset(burst_.symbols, burst_.antennas);
    burst_.spectrum(signal_).at(delays_[delay], 1, values[0]);
    return values;
  }

  const Matrix& plane(Index delay) {
    if (!cube_[delay].rows()) cube_[delay] = bins_ * by_symbol(delay);
    return cube_[delay];
  }

  // So that noise gives each the mean power 1 / threshold.
  Matrix normalised_beams(const Noise& noise) const {
    Matrix beams(beams_.rows() * (1 + burst_.notched()), burst_.antennas);
    beams.set_block(0, 0, beams_);
    if (burst_.notched()) {
      beams.set_block(beams_.rows(), 0, beams_ * conj(noise.whitener) * transposed(noise.whitener));
    }
    const Matrix weighted = beams * noise.covariance;
    for (Index i = 0; i < beams.rows(); i++) {
      const double power = inner(beams[i], weighted[i], beams.packs()).real();
      scale(1 / std::sqrt(power * threshold_), beams.packs(), beams[i]);
    }
    return beams;
  }

  // Each delay, with a margin that none of its cells can pass, the highest first. By Cauchy and
  // Schwarz, no beam or Doppler shift gathers more than the delay's whitened energy. That is worth
  // working out where a gate has many shifts: of a pilot's hundreds of delays, a few then remain.
  std::vector<std::pair<double, Index>> candidates(const FoundPaths& found, const Noise& noise) {
    std::vector<std::pair<double, Index>> ranked(delays_.size());
    for (std::size_t i = 0; i < ranked.size(); i++) ranked[i] = {INFINITY, i};
    if (!found.paths.empty() || bins_.rows() < burst_.symbols / 2) return ranked;
    const Matrix precision = conj(noise.whitener) * transposed(noise.whitener);
    for (auto& [bound, delay] : ranked) {
      const Matrix values = by_symbol(delay);
      const Matrix spread = scatter(values[0], values.rows(), burst_.antennas, burst_.groups, 1);
      const double energy = inner(precision[0], spread[0], spread.rows() * spread.packs()).real();
      const double rounding =
          1e-13 * std::sqrt(inner(spread[0], spread[0], spread.rows() * spread.packs()).real());
      bound = std::fmax((energy + rounding) * burst_.symbols / threshold_, 0);
    }
    std::sort(ranked.begin(), ranked.end(), std::greater<>());
    return ranked;
  }
};

}  // namespace

std::vector<Path> detect(Burst& burst, Index signal) {
  std::vector<Search> searches;
  for (const Gate& gate : burst.job.gates) {
    if (gate.signal == signal) searches.emplace_back(burst, gate);
  }
  FoundPaths found;
  while (Index(found.paths.size()) < burst.job.most_paths) {
    Peak best;
    for (Search& search : searches) {
      Peak peak = search.peak(found, found.paths.empty() ? burst.all_unexplained() : found.noise);
      if (peak.margin > best.margin) best = std::move(peak);
    }
    if (best.margin < 1) break;
    std::vector<Path> paths = found.paths;
    paths.push_back(main_lobe(burst, signal, found, best));
    std::optional<FoundPaths> better = refitted(burst, paths);
    if (!better) break;
    found = std::move(*better);
  }
  if (found.paths.empty()) burst.forget_spectrum(signal);
  return listed(burst, found);
}

}  // namespace kernels
