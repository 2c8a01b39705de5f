// The prediction of tracking/_imm.py, whose names are used here.

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "cpu.hpp"

namespace kernels {
namespace {

constexpr double TOWN_MPS = 16, SWITCH_S = 6, FADE_S = 6, STEERING_MPS = 3;

using State = std::array<double, 6>;
using Square = std::array<State, 6>;

// The lower Cholesky factor of a covariance's first four rows, held just clear of singular.
Square root_of(Square a) {
  for (int j = 0; j < 4; j++) {
    a[j][j] = a[j][j] * (1 + 1e-12) + 1e-14;
    for (int i = j; i < 4; i++) {
      for (int k = 0; k < j; k++) a[i][j] -= a[i][k] * a[j][k];
      a[i][j] = i == j ? std::sqrt(std::max(a[j][j], 1e-300)) : a[i][j] / a[j][j];
    }
    std::fill(a[j].begin() + j + 1, a[j].end(), 0.0);
  }
  return a;
}

// A track's modes as one Gaussian, shifted and stretched to the track's own moments.
void collapse(const PredictJob& job, Index track, State& mean, Square& covariance) {
  const double* modes = job.memory + track * (4 + MODE_MEMORY * job.modes) + 4;
  const double* end = modes + MODE_MEMORY * job.modes;
  mean = {}, covariance = {};
  for (const double* mode = modes; mode < end; mode += MODE_MEMORY) {
    for (int i = 0; i < 6; i++) mean[i] += mode[0] * mode[1 + i];
  }
  for (const double* mode = modes; mode < end; mode += MODE_MEMORY) {
    for (int i = 0; i < 6; i++) {
      for (int j = 0; j < 6; j++) {
        const double apart = (mode[1 + i] - mean[i]) * (mode[1 + j] - mean[j]);
        covariance[i][j] += mode[0] * (mode[7 + 6 * i + j] + apart);
      }
    }
  }
  Square own{};
  for (int i = 0; i < 4; i++) std::copy_n(job.covariance + 16 * track + 4 * i, 4, own[i].begin());
  const Square before = root_of(covariance), after = root_of(own);
  for (int side = 0; side < 2; side++) {  // each row is multiplied by after·before⁻¹
    for (State& row : covariance) {
      for (int i = 0; i < 4; i++) {
        for (int k = 0; k < i; k++) row[i] -= before[i][k] * row[k];
        row[i] /= before[i][i];
      }
      for (int i = 3; i >= 0; i--) {
        row[i] *= after[i][i];
        for (int k = 0; k < i; k++) row[i] += after[i][k] * row[k];
      }
    }
    for (int i = 0; i < 6; i++) {
      for (int j = 0; j < i; j++) std::swap(covariance[i][j], covariance[j][i]);
    }
  }
  std::copy_n(job.mean + 4 * track, 4, mean.begin());
}

// Writes the state [4] after a time, and returns the first four rows of the transition matrix.
Square move(const State& mean, double time_s, double* moved) {
  const Scalar position{mean[0], mean[1]}, velocity{mean[2], mean[3]}, accel{mean[4], mean[5]};
  const double squared = mean[2] * mean[2] + mean[3] * mean[3];
  const Scalar work = std::conj(velocity) * accel;
  const Scalar rate{-1 / FADE_S, work.imag() / std::max(squared, STEERING_MPS * STEERING_MPS)};
  const auto integrals = [&](double t) {
    const double fade = std::expm1(rate.real() * t);
    const Scalar half = std::polar(1.0, rate.imag() * t / 2);
    const Scalar once = (fade * half * half + 2.0 * J * half.imag() * half) / rate;
    return std::array<Scalar, 2>{(once - t) / rate, once};
  };
  auto factors = integrals(time_s);
  Square f{};
  for (int i = 0; i < 4; i++) f[i][i] = 1;
  f[0][2] = f[1][3] = time_s;
  for (int i = 0; i < 2; i++) {
    f[2 * i][4] = f[2 * i + 1][5] = factors[i].real();
    f[2 * i + 1][4] = factors[i].imag(), f[2 * i][5] = -factors[i].imag();
  }
  const double spent = squared / std::max(-work.real() * FADE_S, 1e-12);
  const double stop_s = spent < 1 ? -FADE_S * std::log1p(-std::min(spent, 0.999)) : INFINITY;
  const bool moving = time_s <= stop_s || squared == 0;
  if (!moving) time_s = stop_s, factors = integrals(stop_s);
  const Scalar place = position + velocity * time_s + accel * factors[0];
  const Scalar speed = moving ? velocity + accel * factors[1] : 0;
  moved[0] = place.real(), moved[1] = place.imag(), moved[2] = speed.real(),
  moved[3] = speed.imag();
  return f;
}

// Adds the process noise to a covariance [4, 4].
void add_noise(const PredictJob& job, const double* memory, double squared, double t,
               double* spread) {
  const double kept = std::exp(-t / SWITCH_S), slow = squared / (TOWN_MPS * TOWN_MPS);
  double density[4] = {};  // [kind, direction]
  for (Index mode = 0; mode < job.modes; mode++) {
    const double usual = job.usual[mode] + job.cornering[mode] / (1 + slow * slow * slow);
    const double weight = kept * memory[4 + MODE_MEMORY * mode] + (1 - kept) * usual;
    for (int i = 0; i < 4; i++) density[i] += weight * job.noise[4 * mode + i];
  }
  const double steering = job.on_road ? 0 : (squared + 1) / (squared + STEERING_MPS * STEERING_MPS);
  const double faded = t * t * t / (1 + t * t / (4 * FADE_S * FADE_S));
  const double by_accel[] = {t * t * t / 3, t * t / 2, t};
  const double by_jerk[] = {faded * t * t / 20, faded * t / 8, faded / 3};
  for (int i = 0; i < 4; i++) {
    for (int j = 0; j < 4; j++) {
      const double along = memory[i % 2 * 2 + j % 2],
                   across = ((i % 2 == j % 2) - along) * steering;
      spread[4 * i + j] += by_accel[i / 2 + j / 2] * (density[0] * along + density[1] * across) +
                           by_jerk[i / 2 + j / 2] * (density[2] * along + density[3] * across);
    }
  }
}

}  // namespace

void predict_imm(const PredictJob& job) {
  State mean;
  Square covariance;
  for (Index track = 0; track < job.tracks; track++) {
    collapse(job, track, mean, covariance);
    const double* memory = job.memory + track * (4 + MODE_MEMORY * job.modes);
    for (Index at = track * job.times; at < (track + 1) * job.times; at++) {
      const Square f = move(mean, job.time_s[at], job.moved + 4 * at);
      double* spread = job.spread + 16 * at;
      for (int i = 0; i < 4; i++) {
        State row{};
        for (int k = 0; k < 6; k++) {
          for (int j = 0; j < 6; j++) row[j] += f[i][k] * covariance[k][j];
        }
        for (int j = 0; j < 4; j++)
          spread[4 * i + j] = std::inner_product(row.begin(), row.end(), f[j].begin(), 0.0);
      }
      add_noise(job, memory, mean[2] * mean[2] + mean[3] * mean[3], job.time_s[at], spread);
    }
  }
}

}  // namespace kernels
