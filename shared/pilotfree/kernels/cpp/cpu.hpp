// The CPU's loops. Each has its twin, and the reasons for its constants, in the file that it names.

#pragma once

#include "kernels.hpp"

namespace kernels {

// `Arrays`, without their elements.
struct Sites {
  const double *position_m, *axis;  // [AP, 2]
  const double* rise_m;             // [AP]
};

// tracking/_observation.py. A Tx AP of −1 is the user itself.
struct PathModelJob {
  Index paths;
  Sites sites;
  const double* state;   // [path, 4]
  const Index *rx, *tx;  // [path]
  double* model;         // [path, kind, 5]
};
void path_model(const PathModelJob& job);

// tracking/_imm.py: `ImmTracker.predict_all`, without the road's constraint on its result.
struct PredictJob {
  Index tracks, times, modes;
  const double* noise;              // [mode, kind, direction]
  const double *usual, *cornering;  // [mode]
  const double *mean, *covariance;  // [track, 4] and [track, 4, 4]
  const double* memory;             // [track, 4 + 43·mode]
  const double* time_s;             // [track, time]
  bool on_road;
  double *moved, *spread;  // [track, time, 4] and [track, time, 4, 4]
};
constexpr Index MODE_MEMORY = 1 + 6 + 36;
void predict_imm(const PredictJob& job);

// messages/_key_frames.py: `KeyFrames.filled`.
struct FillJob {
  Index epochs, users, antennas, stretch_count;
  const Index* steps;      // [key]
  const Scalar* keys;      // [key, antenna]
  const Index* stretches;  // [stretch, (epochs, a, b, level)]
  double levels_per_db;
  Scalar* beams;  // [epoch, user, antenna]
};
void fill_in(const FillJob& job);

// cpu/knowledge/_map_search.py: how well each place explains a pilot's paths.
struct PlacesJob {
  Index places, paths;
  Sites sites;
  const Index* rx;                      // [path]
  const double *sin_angle, *sin_var;    // [path]
  const double *length_m, *length_var;  // [path]
  const double* places_m;               // [place, 2]
  const bool* in_sight;                 // [place, path]
  bool* direct;                         // [place, path]
  double* log_likelihood;               // [place]
};
void weigh_places(const PlacesJob& job);

// scheduling/_schedulers.py: some of `fair`'s steps of ascent, for one `Coupling`.
struct AscentJob {
  Index turns, users, pairs, steps;
  const double *signal, *power;  // [turn, user]
  const Index *victim, *source;  // [pair]
  const double* leak;            // [turn, pair]
  bool pooled;
  double* weight;  // [turn, user], changed in place
};
void ascend(const AscentJob& job);

}  // namespace kernels
