// sensing/_calibration.py.

#include <algorithm>
#include <cmath>

#include "steps.hpp"

namespace kernels {
namespace {

constexpr double SIGMAS = 4, DETECTED_SNR = 20, TONE_VAR = 1.5 / (PI * PI), DELAY_STEP = 0.25;
constexpr double GROUND_S = 2e-9, GROUND_SIN = 0.03, STATIC_CELLS = 12, FINEST = 0.002;
const double SIDELOBES = std::pow(10, -3.7);

double square(double x) { return x * x; }

struct Estimate {
  double mean, variance;

  Estimate combined(const Estimate& seen) const {
    const double gain = variance / (variance + seen.variance);
    return {mean + gain * (seen.mean - mean), gain * seen.variance};
  }
};

struct Tone {
  Estimate doppler;  // in cells
  double snr;
};

struct DirectPath {
  Estimate delay_s, doppler;
};

// The phase that a tone gains from one value to the next.
double turn_of(const Complex* series, Index count) {
  Scalar sum;
  for (Index i = 1; i < count; i++) {
    sum += element(series, i) * std::conj(element(series, i - 1)) * double(i * (count - i));
  }
  return std::arg(sum);
}

// One code's matched samples, windowed over the band and summed over parts of the burst.
class Segments {
 public:
  Segments(const Burst& burst, Index signal, Index count, Span delays)
      : count(count),
        share(double(burst.symbols / count) / burst.symbols),
        burst_(burst),
        sums_(summed(burst, signal, count)),
        spectrum_(burst.grid, sums_.rows(), delays, [this](Index i, auto* weights, auto* out) {
          std::fill_n(out, burst_.subcarriers, Complex{});
          add_weighted(weights, sums_[i], burst_.subcarriers, out);
        }) {}

  const Index count;
  const double share;  // of the burst, for each segment

  // [segment, antenna].
  Matrix at(double delay) const {
    Matrix values = Matrix::unset(count, burst_.antennas);
    spectrum_.at(delay, 1, values[0]);
    return values;
  }

  Tone tone(const Complex* series, double noise) const {
    const double turn = turn_of(series, count);
    const Scalar step = std::polar(1.0, -turn);
    Scalar sum;
    for (Index i = count - 1; i >= 0; i--) sum = sum * step + element(series, i);
    const double power = std::norm(sum) / count, snr = power / noise;
    const double left = (inner(series, series, packs_for(count)).real() - power) / (count - 1.5);
    return {{turn / (2 * PI * share), TONE_VAR * std::max(left / noise, 1.1) / snr}, snr};
  }

 private:
  const Burst& burst_;
  Matrix sums_;  // a line for each [segment, group]
  Spectrum spectrum_;

  static Matrix summed(const Burst& burst, Index signal, Index count) {
    const Index length = burst.symbols / count, size = burst.subcarriers;
    Matrix window(1, size), weights(1, size), sums(count * burst.groups, size * LANES);
    ramp(2 * PI / (size - 1), 0, size, window[0]);
    for (Index a = 0; a < size; a++) window.set(0, a, 0.54 - 0.46 * window(0, a).real());
    for (Index b = 0; b < count * length; b++) {
      multiply(window[0], burst.matched(signal)[b], window.packs(), weights[0]);
      for (Index g = 0; g < burst.groups; g++) {
        add_weighted(weights[0], burst.line(b, g), size, sums[b / length * burst.groups + g]);
      }
    }
    return sums;
  }
};

// The power that each of the beams [beam, antenna] takes in.
std::vector<double> floors_of(const Matrix& beams, const Matrix& noise) {
  const Matrix weighted = beams * noise;
  std::vector<double> floors(beams.rows());
  for (Index i = 0; i < beams.rows(); i++)
    floors[i] = inner(beams[i], weighted[i], beams.packs()).real();
  return floors;
}

// The covariance at the delays from which nothing comes.
Matrix noise_of(const Burst& burst, const Segments& segments) {
  const Index first = burst.subcarriers / 2, end = burst.subcarriers - (burst.subcarriers + 7) / 8;
  Matrix empty = Matrix::unset((end - first) * segments.count, burst.antennas);
  for (Index delay = first; delay < end; delay++) {
    const Matrix values = segments.at(delay);
    std::copy_n(values[0], segments.count * burst.groups, empty[(delay - first) * segments.count]);
  }
  Matrix noise = scatter(empty[0], empty.rows(), burst.antennas, burst.groups, 1);
  scale(1.0 / empty.rows(), noise.rows() * noise.packs(), noise[0]);
  return noise;
}

std::optional<DirectPath> direct_path(const Burst& burst, const Segments& segments,
                                      const Matrix& noise, const Code& code, Index steps,
                                      double spread) {
  const Index count = segments.count, antennas = burst.antennas;
  const double cell_s = burst.job.delay_cell_s, std_s = burst.job.clock_std_s;
  const auto lag = [&](Index i) { return DELAY_STEP * (i - steps); };
  const Matrix beam = conj(array_response({code.sin_angle}, antennas));
  const double floor = floors_of(beam, noise)[0];
  const auto values_at = [&](Index i) { return segments.at(code.delay_s / cell_s + lag(i)); };

  Matrix over_time = Matrix::unset(2 * count + 1, count);
  for (Index i = 0; i <= 2 * count; i++) {
    ramp(2 * PI * segments.share * SIGMAS * spread * (i - count) / count, 0, count, over_time[i]);
  }
  std::vector<double> snr(2 * steps + 1);
  for (Index i = 0; i <= 2 * steps; i++) {
    const Matrix series = beam * transposed(values_at(i));
    for (Index shift = 0; shift <= 2 * count; shift++) {
      const double power = std::norm(inner(over_time[shift], series[0], series.packs()));
      snr[i] = std::max(snr[i], power / (count * floor));
    }
  }
  const double level =
      std::max(DETECTED_SNR, SIDELOBES * *std::max_element(snr.begin(), snr.end()));
  const auto is_peak = [&](Index i) {
    return snr[i] > level && snr[i] > snr[i - 1] && snr[i] >= snr[i + 1];
  };
  Index peak = 1;
  while (peak < 2 * steps && !is_peak(peak)) peak++;
  if (peak == 2 * steps) return {};

  const Matrix values = values_at(peak);
  const Estimate doppler = segments.tone((beam * transposed(values))[0], floor).doppler;
  Matrix steady(1, count);
  ramp(-2 * PI * segments.share * doppler.mean, 0, count, steady[0]);
  Matrix across = steady * values;
  multiply(across[0], beam[0], across.packs(), across[0]);
  const double aside = turn_of(across[0], antennas) / PI;
  const double aside_var = 6 / (PI * PI * (square(antennas) - 1) * snr[peak]);
  if (square(aside) > square(SIGMAS) * aside_var + square(GROUND_SIN)) return {};
  const double doppler_var = doppler.variance + square(FINEST);
  if (square(doppler.mean) > square(SIGMAS) * (square(spread) + doppler_var)) return {};

  const double before = std::log(snr[peak - 1]), top = std::log(snr[peak]);
  const double after = std::log(snr[peak + 1]);
  const double lag_s =
      (lag(peak) + DELAY_STEP / 2 * (before - after) / (before - 2 * top + after)) * cell_s;
  const double lag_var = 2 * TONE_VAR / snr[peak] * square(cell_s) + square(GROUND_S) +
                         square(std_s * level / snr[peak]);
  if (square(lag_s) > square(SIGMAS) * (square(std_s) + lag_var)) return {};
  return DirectPath{Estimate{0, square(std_s)}.combined({lag_s, lag_var}),
                    Estimate{0, square(spread)}.combined({doppler.mean, doppler_var})};
}

std::vector<Estimate> strongest_tones(const Burst& burst, const Segments& segments,
                                      const Matrix& noise) {
  std::vector<double> sines(2 * burst.antennas);
  for (std::size_t i = 0; i < sines.size(); i++) sines[i] = double(i) / burst.antennas;
  const Matrix beams = conj(array_response(sines, burst.antennas)), columns = transposed(beams);
  const std::vector<double> floors = floors_of(beams, noise);
  std::vector<Tone> tones;
  double level = DETECTED_SNR;
  Matrix series(1, segments.count);
  for (Index delay = 0; delay < burst.subcarriers / 2; delay++) {
    const Matrix formed = segments.at(delay) * columns;
    Index best = 0;
    double most = 0;
    for (Index beam = 0; beam < beams.rows(); beam++) {
      double power = 0;
      for (Index i = 0; i < segments.count; i++) power += std::norm(formed(i, beam));
      if (power / floors[beam] > most) most = power / floors[beam], best = beam;
    }
    if (most <= DETECTED_SNR) continue;  // and one tone has no more than that
    for (Index i = 0; i < segments.count; i++) series.set(0, i, formed(i, best));
    tones.push_back(segments.tone(series[0], floors[best]));
    level = std::max(level, SIDELOBES * tones.back().snr);
  }
  std::vector<Estimate> lit;
  for (const Tone& tone : tones) {
    if (tone.snr > level)
      lit.push_back({tone.doppler.mean, tone.doppler.variance + square(FINEST)});
  }
  return lit;
}

Estimate static_shift(const std::vector<Estimate>& tones, const Estimate& prior, bool anchored) {
  if (tones.empty()) return prior;
  const auto odds = [](const Estimate& tone, double shift) {
    const double exponent = -0.5 * square(tone.mean - shift) / tone.variance;
    return exponent < -50 ? 0 : std::exp(exponent) / std::sqrt(tone.variance);
  };
  double shift = prior.mean, best = -INFINITY;
  for (std::size_t i = 0; i <= tones.size(); i++) {
    const double tried = i < tones.size() ? tones[i].mean : prior.mean;
    double score = -0.5 * square(tried - prior.mean) / prior.variance;
    for (const Estimate& tone : tones) score += std::log1p(odds(tone, tried));
    if (score > best) best = score, shift = tried;
  }
  double still = 0, information = 0;
  for (int step = 0; step < 3; step++) {
    double pull = prior.mean / prior.variance;
    still = 0, information = 1 / prior.variance;
    for (const Estimate& tone : tones) {
      const double chance = 1 - 1 / (1 + odds(tone, shift)), weight = chance / tone.variance / 2;
      still += chance, information += weight, pull += weight * tone.mean;
    }
    shift = pull / information;
  }
  return !anchored && still < STATIC_CELLS ? prior : Estimate{shift, 1 / information};
}

}  // namespace

Offset calibrate(const Burst& burst, const Code& code) {
  const ListenJob& job = burst.job;
  const double spread = job.carrier_std_hz / job.doppler_cell_hz;
  const Index count = std::fmin(std::fmax(4, std::ceil(3 * SIGMAS * spread)), burst.symbols);
  const Index steps = Index(SIGMAS * job.clock_std_s / job.delay_cell_s / DELAY_STEP) + 4;
  const Segments segments(burst, code.signal, count,
                          {-DELAY_STEP * steps, 1.0 * burst.subcarriers});
  const Matrix noise = noise_of(burst, segments);
  const auto found = direct_path(burst, segments, noise, code, steps, spread);
  auto [delay_s, doppler] =
      found.value_or(DirectPath{{0, square(job.clock_std_s)}, {0, square(spread)}});
  if (spread) doppler = static_shift(strongest_tones(burst, segments, noise), doppler, bool(found));
  const double cell_hz = job.doppler_cell_hz;
  return {delay_s.mean, delay_s.variance, doppler.mean * cell_hz,
          doppler.variance * square(cell_hz)};
}

}  // namespace kernels
