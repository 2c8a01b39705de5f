// sensing/_burst.py and sensing/_notch.py.

#pragma once

#include <map>
#include <memory>
#include <vector>

#include "listener.hpp"
#include "spectrum.hpp"

namespace kernels {

struct Path {
  Index signal;
  double delay, doppler, sin_angle = 0, snr = 0;
};

struct Projection {
  Matrix gram;     // [3·path, 3·path]
  Matrix samples;  // [3·path, antenna]
};

// A spatial covariance C.
struct Noise {
  Matrix covariance;
  Matrix whitener;  // for rows x and y, x·whitener and y·whitener have the inner product xᴴC⁻¹y
};

// [sine, antenna].
Matrix array_response(const std::vector<double>& sines, Index antennas);

// Σ y yᴴ [antenna, antenna] over `count` vectors y. Vector i has its pack g at
// values[i·vector_step + g·pack_step].
Matrix scatter(const Complex* values, Index count, Index antennas, Index vector_step,
               Index pack_step);

// out[a] += weights[a] · line[a], where the weights are packed and a line has a pack at each a.
void add_weighted(const Complex* weights, const Complex* line, Index count, Complex* out);

class Burst {
 public:
  explicit Burst(const ListenJob& job);
  Burst(const Burst&) = delete;  // its spectra point back at it

  const ListenJob& job;
  const Index subcarriers, symbols, antennas;
  const Index groups;  // of antennas, one in each lane
  const double count;  // of one antenna's samples
  const DelayGrid grid;

  // Over the thermal noise's deviation, with a pack at each subcarrier.
  const Complex* line(Index symbol, Index group) const { return samples_[symbol * groups + group]; }
  // The conjugate of a signal's waveform, [symbol, subcarrier].
  const Matrix& matched(Index signal) const { return signals_[signal].matched; }

  // Fold the codes' offsets into their waveforms, and take out all that then stands still.
  void notch(const std::vector<Offset>& offsets);
  bool notched() const { return notched_; }
  bool lacks_mean(Index signal) const { return notched_ && !job.pilot[signal]; }
  bool has_unit_modulus(Index signal) const { return signals_[signal].unit_modulus; }

  // The matched filter's output over delay, whose lines are [symbol, group].
  const Spectrum& spectrum(Index signal);
  void forget_spectrum(Index signal) { signals_[signal].spectrum.reset(); }
  // A beam's [antenna] output with a signal's symbols taken off, [symbol, subcarrier].
  Matrix through_beam(Index signal, const Complex* beam) const;

  Matrix over_band(double delay) const;    // [1, subcarrier]
  Matrix over_time(double doppler) const;  // [1, symbol]
  // A path's ramp over time and then its derivative, as the notch leaves them: [2, symbol].
  Matrix time_factors(const Path& path) const;
  // Σ_a waveform_left* · waveform_right · exp(−j·lag·s_a) and its derivatives: [order, symbol].
  Matrix overlap(Index left, Index right, double lag, int orders);

  Projection project(const std::vector<Path>& paths);
  Noise noise(const Projection& projection);
  const Noise& all_unexplained();

 private:
  struct Signal {
    Matrix matched;
    bool unit_modulus;
    Span gated;  // the delays of its gates, in cells, with a margin
    std::unique_ptr<Spectrum> spectrum;
  };

  Matrix samples_;
  std::vector<Signal> signals_;
  bool notched_ = false;
  std::map<std::pair<Index, Index>, Spectrum> crossings_;
  Matrix scatter_;
  Noise all_unexplained_;

  const Matrix& whole_scatter();
  const Spectrum& crossing(Index left, Index right);
};

}  // namespace kernels
