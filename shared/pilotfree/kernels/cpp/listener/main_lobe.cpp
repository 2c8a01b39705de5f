// `_main_lobe` of sensing/_detect.py.

#include <algorithm>
#include <cmath>

#include "steps.hpp"

namespace kernels {
namespace {

constexpr Index FINE = 8;  // points to a cell

// A point of a whole axis, as the nearest shift in cells.
double shift_of(Index point, Index cells) {
  const Index points = FINE * cells;
  return double((point + points / 2) % points - points / 2) / FINE;
}

// What a beam hears beside the paths found so far, [symbol, subcarrier].
Matrix left_over(const Burst& burst, Index signal, const FoundPaths& found, const Matrix& beam) {
  Matrix left = burst.through_beam(signal, beam[0]);
  const Index count = found.paths.size(), packs = left.packs();
  Matrix bands = Matrix::unset(count, burst.subcarriers), weights(burst.symbols, count);
  for (Index p = 0; p < count; p++) {
    std::copy_n(burst.over_band(found.paths[p].delay)[0], packs, bands[p]);
    const Matrix time = burst.time_factors(found.paths[p]);
    const Scalar gain = inner(conj(beam)[0], found.vectors[p], beam.packs());
    for (Index b = 0; b < burst.symbols; b++) weights.set(b, p, gain * time(0, b));
  }
  Matrix taken = Matrix::unset(1, burst.subcarriers), mean(1, burst.subcarriers);
  for (Index b = 0; b < burst.symbols; b++) {
    combine(weights[b], bands[0], count, packs, taken[0]);
    if (!burst.has_unit_modulus(signal)) {
      const Complex* sent = burst.matched(signal)[b];
      for (Index i = 0; i < packs; i++) taken[0][i] = taken[0][i] * (conj(sent[i]) * sent[i]).re;
    }
    add_scaled(taken[0], -1, packs, left[b]);
    add_scaled(left[b], 1.0 / burst.symbols, packs, mean[0]);
  }
  for (Index b = 0; b < burst.symbols && burst.lacks_mean(signal); b++) {
    add_scaled(mean[0], -1, packs, left[b]);
  }
  return left;
}

// The delay, in cells, at which a line [1, subcarrier] peaks. The lanes take the parts of a cell.
double highest_delay(const Burst& burst, const Matrix& line) {
  const Index cells = burst.subcarriers;
  const auto shifted = [&](Index half, const Complex* weights, Complex* out) {
    for (int lane = 0; lane < LANES; lane++) {
      Matrix values = burst.over_band(-double(half * LANES + lane) / FINE);
      multiply(values[0], weights, values.packs(), values[0]);
      multiply(values[0], line[0], values.packs(), values[0]);
      for (Index a = 0; a < cells; a++) set_element(out + a, lane, values(0, a));
    }
  };
  const Spectrum spectrum(burst.grid, FINE / LANES, {0, 1.0 * cells}, shifted);
  Complex values[FINE / LANES];
  Index best = 0;
  double most = 0;
  for (Index cell = 0; cell < cells; cell++) {
    spectrum.at(cell, 1, values);
    for (Index i = 0; i < FINE; i++) {
      const double power = std::norm(element(values, i));
      if (power > most) most = power, best = cell * FINE + i;
    }
  }
  return shift_of(best, cells);
}

// |Σ_b line[b] · exp(−j2πbk/points)|² [1, k], in the real parts, by Horner's rule.
KERNEL void fine_powers(const Matrix& line, Matrix& out) {
  constexpr int TILE = 2;  // the points are a multiple of FINE
  ramp(-2 * PI / out.columns(), 0, out.columns(), out[0]);
  for (Complex* turns = out[0]; turns < out[1]; turns += TILE) {
    Complex sums[TILE] = {};
    for (Index b = line.columns() - 1; b >= 0; b--) {
      const Complex value{Real{} + line(0, b).real(), Real{} + line(0, b).imag()};
      UNROLLED for (int t = 0; t < TILE; t++) sums[t] = plus_product(value, sums[t], turns[t]);
    }
    UNROLLED for (int t = 0; t < TILE; t++) turns[t] = conj(sums[t]) * sums[t];
  }
}

// The Doppler shift, in cells, at which a line [1, symbol] peaks, though it may lack `notch`.
double highest_doppler(const Matrix& line, const Matrix* notch) {
  const Index cells = line.columns();
  Matrix power(1, FINE * cells), lost(1, FINE * cells);
  fine_powers(line, power);
  if (notch) fine_powers(*notch, lost);
  Index best = 0;
  double most = 0;
  for (Index i = 0; i < FINE * cells; i++) {
    const double left = std::max(1 - lost(0, i).real() / (cells * cells), LEAST_LEFT);
    if (power(0, i).real() / left > most) most = power(0, i).real() / left, best = i;
  }
  return shift_of(best, cells);
}

}  // namespace

Path main_lobe(const Burst& burst, Index signal, const FoundPaths& found, const Peak& peak) {
  const Matrix left = left_over(burst, signal, found, peak.beam);
  Path path{signal, peak.delay, peak.doppler};
  for (int round = 0; round < 2; round++) {
    const Matrix over_time = burst.over_time(-path.doppler);
    Matrix by_subcarrier = over_time * left, by_symbol(1, burst.symbols);
    multiply(by_subcarrier[0], burst.over_band(-path.delay)[0], left.packs(), by_subcarrier[0]);
    path.delay += highest_delay(burst, by_subcarrier);
    const Matrix band = burst.over_band(path.delay);
    for (Index b = 0; b < burst.symbols; b++) {
      by_symbol.set(0, b, inner(band[0], left[b], left.packs()) * over_time(0, b));
    }
    const double shift =
        highest_doppler(by_symbol, burst.lacks_mean(signal) ? &over_time : nullptr);
    if (!shift) break;
    path.doppler += shift;
  }
  return path;
}

}  // namespace kernels
