// The compiled loops. They trust every size and index, so only `bindings` calls them.
// Arrays are contiguous, with the axes that the comments give.

#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>

namespace kernels {

using Index = std::ptrdiff_t;
using Scalar = std::complex<double>;

constexpr double PI = 3.14159265358979323846;
constexpr double NATS_PER_DB = 0.230258509299404568;
constexpr double NEAREST_M = 1;  // as in radio/_geometry.py
constexpr Scalar J{0, 1};

// `ArrivingRays`, and the samples that they reach.
struct RayJob {
  Index subcarriers, symbols, antennas, signals, rays;
  const Scalar* const* waveforms;     // [signal][subcarrier, symbol]
  const Index *source, *signal;       // [ray]
  const double *band_rad, *time_rad;  // [ray]
  const Scalar* amplitude;            // [ray]
  const Scalar* channel;              // [source, antenna]
  Scalar* samples;                    // [subcarrier, symbol, antenna], added to
};

// A `Prediction`, and room for its beams.
struct BeamJob {
  Index batch, users, aps, antennas, wanted, iterations;
  double snr, los_share, nlos_share, spread_rad;
  bool white, phase_known;
  const double *gain, *sin_angle, *sin_var;  // [batch, user, AP]
  const bool* elements;                      // [batch, AP, antenna]
  double* beams;                             // [batch, wanted user, AP, antenna, 2]
  const double* lags;  // [batch, user, AP, antenna, 2] in place of the tracks' own, or null
};

// One small problem for each user, whose beam is that of the problem's first user.
struct ClusterJob {
  Index batch, rows, problems, users, aps, antennas;
  double regulariser;
  const double* channels;  // [batch, row, antenna, 2]
  const Index* row;        // [problem, user, AP], or -1 for no link
  double* beams;           // [batch, problem, AP, antenna, 2]
};

void superpose(const RayJob& job);

// These return false if they ran out of memory: no exception may leave a `KERNEL`.
bool mmse(const BeamJob* job);
bool slnr(const BeamJob* job);
bool clustered_zf(const ClusterJob* job);

// out[b, run] = Σ h[b, h_rows[i]]ᵀ·w[b, w_rows[i]] over the i in [edges[run], edges[run + 1]).
void products(const Scalar* h, const Index* h_rows, const Scalar* w, const Index* w_rows,
              const Index* edges, Scalar* out, Index batch, Index h_step, Index w_step, Index runs,
              Index antennas);

// out[i, n] = exp(jπ·n·sines[i]).
void array_response(const double* sines, Index count, Index antennas, Scalar* out);

// `seed` is the generator's state and then its increment, each with its high word first.
void normal(const uint64_t* seed, double scale, double* values, Index count);

// So that the narrow loops can be tested on a CPU that has the wide ones.
void allow_wide(bool allowed);

}  // namespace kernels

// Where it can, the extension holds a copy for CPUs with fused multiply-add, chosen as it loads.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define KERNEL __attribute__((flatten, target_clones("fma", "default")))
#else
#define KERNEL __attribute__((flatten))
#endif
