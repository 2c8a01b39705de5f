// Sparse products of channels and beams, an array's response, and receiver noise.

#include "lanes.hpp"
#include "normal.hpp"

namespace kernels {

KERNEL void products(const Scalar* h, const Index* h_rows, const Scalar* w, const Index* w_rows,
                     const Index* edges, Scalar* out, Index batch, Index h_step, Index w_step,
                     Index runs, Index antennas) {
  for (Index b = 0; b < batch; b++, h += h_step, w += w_step) {
    for (Index run = 0; run < runs; run++) {
      Real straight{}, crossed{};
      Scalar odd;
      for (Index i = edges[run]; i < edges[run + 1]; i++) {
        const Scalar *x = h + h_rows[i] * antennas, *y = w + w_rows[i] * antennas;
        for (Index n = 0; n + 2 <= antennas; n += 2) {
          const Real p{x[n].real(), x[n].imag(), x[n + 1].real(), x[n + 1].imag()};
          const Real q{y[n].real(), y[n].imag(), y[n + 1].real(), y[n + 1].imag()};
          straight += p * q, crossed += p * Real{q[1], q[0], q[3], q[2]};
        }
        if (antennas % 2) odd += x[antennas - 1] * y[antennas - 1];
      }
      *out++ = odd + Scalar(straight[0] - straight[1] + straight[2] - straight[3],
                            crossed[0] + crossed[1] + crossed[2] + crossed[3]);
    }
  }
}

void array_response(const double* sines, Index count, Index antennas, Scalar* out) {
  for (Index i = 0; i < count; i++) {
    const Scalar step = std::polar(1.0, PI * sines[i]);
    Scalar value = 1;
    for (Index n = 0; n < antennas; n++, value *= step) *out++ = value;
  }
}

void normal(const uint64_t* seed, double scale, double* values, Index count) {
  static const Ziggurat ziggurat;
  using Long = unsigned __int128;
  Pcg pcg{Long(seed[0]) << 64 | seed[1], Long(seed[2]) << 64 | seed[3]};
  for (Index i = 0; i < count; i++) values[i] = scale * ziggurat.draw(pcg);
}

}  // namespace kernels
