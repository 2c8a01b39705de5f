// One AP's work on one burst: calibration, the notch, detection and the fit. The package `sensing`
// defines each step in NumPy, and gives the reasons for its constants. The files here follow it,
// name for name. What differs is that sums over the samples come from a `Spectrum`.

#pragma once

#include <array>
#include <optional>
#include <vector>

#include "../kernels.hpp"

namespace kernels {

constexpr Index UNKNOWN = -1;  // user

// In seconds, hertz and sines: (lowest, highest) of each.
struct Gate {
  Index signal;
  std::array<double, 2> delay_s, doppler_hz, sin_angle;
};

// A transmitter's code, by which the clock is set and which is then notched.
struct Code {
  Index signal;
  double delay_s, sin_angle;  // of the direct path
  bool own;                   // the listener's, and so by its own clock
};

// A row of `Labels`.
struct Label {
  Index signal, user, tx;
  Index code;  // whose offset the place still holds, or −1
  double delay_s, doppler_hz, sin_angle;
};

// Signals are counted as `waveforms` has them.
struct ListenJob {
  Index subcarriers, symbols, antennas;
  const Scalar* samples;                 // [subcarrier, symbol, antenna]
  std::vector<const Scalar*> waveforms;  // [signal][subcarrier, symbol]
  std::vector<bool> pilot;               // [signal]
  double noise_w, delay_cell_s, doppler_cell_hz, longest_s;
  std::vector<Gate> gates;
  std::vector<Code> codes;
  double clock_std_s, carrier_std_hz;
  std::vector<Label> labels;
  double false_alarm_rate;
  Index most_paths, most_fitted;
  double los_share, nlos_share;
  std::optional<double> spread_rad;
};

struct Offset {
  double delay_s, delay_var, doppler_hz, doppler_var;
};

// Delays and Doppler shifts are in cells.
struct Findings {
  std::vector<Offset> offsets;         // [code]
  std::vector<Index> target, tx;       // [path]
  std::vector<double> delay, doppler;  // [path]
  std::vector<Index> user;             // [target]
  std::vector<double> sin_angle;       // [target]
  std::vector<double> covariance;      // of [delays, Doppler shifts, sines], row by row
};

Findings listen(const ListenJob& job);

}  // namespace kernels
