#include "delay_grid.hpp"

#include <cmath>

namespace kernels {
namespace {

constexpr double HALF_WIDTH = TAPS / 2.0, STEEPNESS = 2.3 * TAPS;  // the paper's w/2 and β
constexpr double EDGE = 0.05;  // nearer to the kernel's ends it is 10⁻¹⁵, but its slope has a pole

Index grid_size(Index subcarriers) {
  Index size = 2 * TAPS;
  while (size < 2 * subcarriers) size *= 2;
  return size;
}

// √(1 − z²) at z = distance / HALF_WIDTH. The kernel is exp(β(√(1 − z²) − 1)).
double semicircle(double distance) {
  return std::sqrt(std::fmax(1 - distance * distance / (HALF_WIDTH * HALF_WIDTH), 0));
}

// Two stages of a decimation in frequency, on `length` values.
template <bool TURNED, bool PADDED = false>
void butterflies(Complex* x, Index length, const Scalar* turns) {
  const Index quarter = length / 4;
  for (const Complex* end = x + quarter; x < end; x++, turns += TURNED ? 3 : 0) {
    const Complex a = x[0], b = x[quarter];
    const Complex even = PADDED ? a : a + x[2 * quarter], odd = PADDED ? b : b + x[3 * quarter];
    const Complex apart = PADDED ? a : a - x[2 * quarter], other = PADDED ? b : b - x[3 * quarter];
    const auto turned = [&](const Complex& z, Index times) {
      return TURNED ? z * turns[times - 1] : z;
    };
    x[0] = even + odd;
    x[quarter] = turned(even - odd, 2);
    x[2 * quarter] = turned({apart.re - other.im, apart.im + other.re}, 1);
    x[3 * quarter] = turned({apart.re + other.im, apart.im - other.re}, 3);
  }
}

KERNEL void fft(Complex* values, Index size, bool padded, const Scalar* stages) {
  padded ? butterflies<true, true>(values, size, stages) : butterflies<true>(values, size, stages);
  // Each quarter is then finished while it is in the cache.
  for (Complex* part = values; part < values + size; part += size / 4) {
    const Complex* end = part + size / 4;
    const Scalar* turns = stages + 3 * size / 4;
    Index length = size / 4;
    for (; length > 4; turns += 3 * length / 4, length /= 4) {
      for (Complex* x = part; x < end; x += length) butterflies<true>(x, length, turns);
    }
    for (Complex* x = part; x < end; x += length) {
      if (length == 4) {
        butterflies<false>(x, 4, nullptr);
      } else {
        const Complex a = x[0], b = x[1];
        x[0] = a + b, x[1] = a - b;
      }
    }
  }
}

}  // namespace

DelayGrid::DelayGrid(Index subcarriers)
    : subcarriers(subcarriers),
      size(grid_size(subcarriers)),
      points_per_cell(double(size) / subcarriers),
      taper(1, subcarriers),
      turns_(2 * size),
      reversed_(size) {
  for (Index k = 0; k < size / 2; k++) turns_[k] = std::polar(1.0, PI * k / size);
  for (Index k = size / 2; k < 2 * size; k++) turns_[k] = J * turns_[k - size / 2];
  for (Index i = 1; i < size; i++) reversed_[i] = reversed_[i / 2] / 2 + i % 2 * size / 2;
  for (Index length = size; length > 4; length /= 4) {
    for (Index i = 0, step = 2 * size / length; i < length / 4; i++) {
      for (const Index times : {1, 2, 3}) stages_.push_back(turns_[times * i * step]);
    }
  }
  const Taps middle = taps(HALF_WIDTH, 1);
  for (Index a = 0; a < subcarriers; a++) {
    double response = 0;
    for (Index i = 0; i < TAPS; i++) {
      const Index turn = (i - TAPS / 2) * (2 * a + 1 - subcarriers);
      response += middle.weights[0][i] * turns_[turn & (2 * size - 1)].real();
    }
    taper.set(0, a, 1 / response);
  }
}

Window DelayGrid::window(double delay) const {
  const double point = delay * points_per_cell, first = std::ceil(point - HALF_WIDTH);
  return {first, point - first};
}

Taps DelayGrid::taps(double offset, int orders) const {
  const double unit = points_per_cell / HALF_WIDTH;
  Taps taps{};
  for (Index i = 0; i < TAPS; i++) {
    const double distance = offset - i, root = semicircle(distance);
    if (root < EDGE) continue;
    const double weight = taps.weights[0][i] = std::exp(STEEPNESS * (root - 1));
    if (orders == 1) continue;
    const double slope = -STEEPNESS * distance / HALF_WIDTH / root;
    taps.weights[1][i] = weight * slope * unit;
    taps.weights[2][i] = weight * (slope * slope - STEEPNESS / (root * root * root)) * unit * unit;
  }
  return taps;
}

double DelayGrid::wrapped(double delay) const {
  const double near = std::remainder(delay, 2.0 * subcarriers);
  if (std::isnan(near)) return 0;  // so that bad samples never make a bad index
  return near < -subcarriers / 2.0 ? near + 2 * subcarriers : near;
}

void DelayGrid::transform(Complex* values, bool padded) const {
  fft(values, size, padded, stages_.data());
}

}  // namespace kernels
