#include "spectrum.hpp"

#include <algorithm>
#include <cmath>

namespace kernels {
namespace {

constexpr Index TILE = 4;  // lines that lie together in the table

KERNEL void keep(const DelayGrid& grid, const Complex* values, Index first, Index points,
                 Complex* out) {
  for (Index i = 0; i < points; i++) {
    out[i * TILE] = values[grid.place(first + i)] * grid.phase(first + i);
  }
}

template <int COUNT>
void interpolate_tile(const double* weights, const Complex* points, Complex* out) {
  Complex sums[COUNT] = {};
  for (Index i = 0; i < TAPS; i++, points += TILE) {
    UNROLLED for (int t = 0; t < COUNT; t++) sums[t] += points[t] * weights[i];
  }
  UNROLLED for (int t = 0; t < COUNT; t++) out[t] = sums[t];
}

KERNEL void interpolate(const Taps& taps, int orders, const Matrix& table, Index point, Index lines,
                        Complex* out) {
  for (Index i = 0; i < lines;) {
    const bool whole = i + TILE <= lines && i % TILE == 0;
    const Complex* points = table[i / TILE] + point * TILE + i % TILE;
    for (int order = 0; order < orders; order++) {
      Complex* to = out + order * lines + i;
      if (whole) interpolate_tile<TILE>(taps.weights[order], points, to);
      else interpolate_tile<1>(taps.weights[order], points, to);
    }
    i += whole ? TILE : 1;
  }
}

// out[order · stride] = Σ_a (−js_a)^order · values[a].
KERNEL void moments(const Complex* values, Index count, int orders, Index stride, Complex* out) {
  Complex sums[3] = {};
  const double step = 2 * PI / count;
  for (Index a = 0; a < count; a++) {
    const double slope = step * (a - (count - 1) / 2.0);
    sums[0] += values[a], sums[1] += values[a] * slope, sums[2] -= values[a] * (slope * slope);
  }
  sums[1] = sums[1] * J;
  for (int order = 0; order < orders; order++) out[order * stride] = sums[order];
}

}  // namespace

Spectrum::Spectrum(const DelayGrid& grid, Index lines, Span delays, Line line)
    : grid_(grid), line_(std::move(line)), lines_(lines) {
  const double period = grid.subcarriers;
  const auto point = [&](double delay) {
    return Index(std::fmin(std::fmax(delay, -period), period) * grid.points_per_cell);
  };
  first_ = point(delays.low) - TAPS / 2 - 1;
  points_ = std::max(point(delays.high) + TAPS / 2 + 2 - first_, Index(0));
  table_ = Matrix::unset((lines + TILE - 1) / TILE, points_ * TILE * LANES);
  Matrix spare = Matrix::unset(1, grid.size * LANES);
  for (Index i = 0; i < lines; i++) {
    line_(i, grid.taper[0], spare[0]);
    std::fill(spare[0] + grid.subcarriers, spare[0] + grid.size / 2, Complex{});
    grid.transform(spare[0], true);
    keep(grid, spare[0], first_, points_, table_[i / TILE] + i % TILE);
  }
}

void Spectrum::at(double delay, int orders, Complex* out) const {
  const auto [first, offset] = grid_.window(delay);
  const bool kept = first >= first_ && first + TAPS <= first_ + points_;
  if (!kept) return from_lines(delay, orders, out);
  if (orders > 1 || offset != last_offset_) {
    last_taps_ = grid_.taps(offset, orders), last_offset_ = offset;
  }
  interpolate(last_taps_, orders, table_, Index(first) - first_, lines_, out);
}

void Spectrum::from_lines(double delay, int orders, Complex* out) const {
  const Index count = grid_.subcarriers;
  Matrix turns(1, count), values = Matrix::unset(1, count * LANES);
  ramp(2 * PI * delay / count, (count - 1) / 2.0, count, turns[0]);
  for (Index i = 0; i < lines_; i++) {
    line_(i, turns[0], values[0]);
    moments(values[0], count, orders, lines_, out + i);
  }
}

}  // namespace kernels
