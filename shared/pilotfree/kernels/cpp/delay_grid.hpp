// Sums over subcarriers at any delay, by the non-uniform FFT of Barnett, Magland and
// af Klinteberg (SIAM J. Sci. Comput. 41(5), 2019).
//
// With N subcarriers a, and s_a = −2π(a − (N − 1)/2)/N, a path at a delay of τ cells has the ramp
// exp(jτs_a). On a grid of at least two points to a cell, that ramp is taper[a] times a weighted
// sum of the ramps of the TAPS points around τ, to one part in 10¹⁴.

#pragma once

#include <vector>

#include "dense.hpp"

namespace kernels {

constexpr Index TAPS = 16;

// The first of the TAPS points around a delay, and how many points the delay lies beyond it.
struct Window {
  double first, offset;
};

// The weights of a window's points, and their derivatives by the delay.
struct Taps {
  double weights[3][TAPS];  // [order of the derivative, point]
};

class DelayGrid {
 public:
  explicit DelayGrid(Index subcarriers);

  const Index subcarriers, size;  // `size` points span N cells
  const double points_per_cell;
  Matrix taper;  // [1, subcarrier]

  Window window(double delay) const;
  Taps taps(double offset, int orders) const;
  // The delay in [−N/2, 3N/2] that has the same ramp.
  double wrapped(double delay) const;

  // An FFT of `size` packs, in place. Then Σ_a values[a] · exp(−jτs_a), at the delay τ of a point,
  // is values[place(point)] · phase(point). Where `padded`, the second half counts as zeros.
  void transform(Complex* values, bool padded) const;
  Index place(Index point) const { return reversed_[point & (size - 1)]; }
  Scalar phase(Index point) const { return turns_[(point * (1 - subcarriers)) & (2 * size - 1)]; }

 private:
  std::vector<Scalar> turns_;    // exp(jπk/size)
  std::vector<Scalar> stages_;   // those that the FFT takes, in its order
  std::vector<Index> reversed_;  // each index with its bits in reverse order
};

}  // namespace kernels
