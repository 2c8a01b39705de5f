// Lines of values over the band, reduced once to their transforms over a span of delays.

#pragma once

#include <algorithm>
#include <functional>

#include "../delay_grid.hpp"

namespace kernels {

struct Span {
  double low, high;

  Span joined(const Span& other) const {
    return {std::min(low, other.low), std::max(high, other.high)};
  }
};

// F(τ) = Σ_a x[a] · exp(−jτs_a), as in delay_grid.hpp, for lines x that hold a pack at each a.
class Spectrum {
 public:
  // Writes one line [subcarrier], times the packed weights [subcarrier].
  using Line = std::function<void(Index line, const Complex* weights, Complex* out)>;

  // Outside `delays`, in cells, the lines are summed anew: that is as right, and far slower.
  Spectrum(const DelayGrid& grid, Index lines, Span delays, Line line);

  // F, and then its derivatives up to `orders` − 1: out[order, line].
  void at(double delay, int orders, Complex* out) const;

 private:
  const DelayGrid& grid_;
  Line line_;
  Index lines_, first_, points_;
  Matrix table_;  // [tile of lines][point, line of the tile]

  // A scan meets the same weights at every step.
  mutable Taps last_taps_{};
  mutable double last_offset_ = -1;

  void from_lines(double delay, int orders, Complex* out) const;
};

}  // namespace kernels
