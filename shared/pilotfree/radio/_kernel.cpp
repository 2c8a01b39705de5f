// The sum of rays, receiver noise, the matched filter and sparse products of channels and beams.
// `_compiled.py` is the only caller.

#include <algorithm>
#include <complex>
#include <cstddef>
#include <cstring>
#include <new>
#include <vector>

#include "_normal.hpp"

namespace {

using Index = std::ptrdiff_t;
using Scalar = std::complex<double>;
using Lanes = double __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));

constexpr Index WIDTH = 8;

// One complex number for each of WIDTH neighbouring subcarriers.
struct Strip {
  Lanes re[2], im[2];

  Scalar get(Index i) const { return {re[i / 4][i % 4], im[i / 4][i % 4]}; }
  void set(Index i, const Scalar& z) { re[i / 4][i % 4] = z.real(), im[i / 4][i % 4] = z.imag(); }

  void add(const Strip& a, const Strip& b) {
    add(0, a, b.re[0], b.im[0]);
    add(1, a, b.re[1], b.im[1]);
  }

  void add(const Strip& a, const Scalar& b) {
    add(0, a, b.real(), b.imag());
    add(1, a, b.real(), b.imag());
  }

  template <class Factor>
  void add(int half, const Strip& a, const Factor& b_re, const Factor& b_im) {
    re[half] = re[half] + a.re[half] * b_re - a.im[half] * b_im;
    im[half] = im[half] + a.re[half] * b_im + a.im[half] * b_re;
  }
};

// Rays are in order of source, and then of signal. A bundle is one signal at one Doppler shift,
// already summed over the band.
struct Job {
  Index subcarriers, symbols, antennas, signals, rays, bundles;
  Index start, stop;               // the subcarriers to do
  const Scalar* const* waveforms;  // [signal][subcarrier, symbol]
  const Index *source, *signal;    // [ray]
  const double* turn;              // [ray], radians from one subcarrier to the next
  const Scalar* over_time;         // [symbol, ray], with the amplitude
  const Scalar* channel;           // [source, antenna]
  const Index* bundle_signal;      // [bundle]
  const Scalar* bundle_band;       // [bundle, subcarrier, antenna]
  const Scalar* bundle_time;       // [bundle, symbol]
  Scalar* samples;                 // [subcarrier, symbol, antenna], added to
};

class Synthesis {
 public:
  explicit Synthesis(const Job& job)
      : job(job), band(job.rays), onward(job.rays), bundle(job.bundles * job.antennas),
        sent(job.signals), heard(job.antennas) {
    for (Index ray = 0; ray < job.rays; ray++) {
      const Scalar step = std::polar(1.0, job.turn[ray]);
      Scalar value = std::polar(1.0, job.turn[ray] * (job.start + (1 - job.subcarriers) / 2.0));
      for (Index i = 0; i < WIDTH; i++, value *= step) band[ray].set(i, value);
      onward[ray] = std::polar(1.0, job.turn[ray] * WIDTH);
    }
  }

  void run() {
    for (Index first = job.start; first < job.stop; first += WIDTH) {
      strip(first, std::min(WIDTH, job.stop - first));
      for (Index ray = 0; ray < job.rays; ray++) {
        Strip next{};
        next.add(band[ray], onward[ray]);
        band[ray] = next;
      }
    }
  }

 private:
  const Job job;
  std::vector<Strip> band;
  std::vector<Scalar> onward;
  std::vector<Strip> bundle, sent, heard;

  static void gather(Strip& strip, const Scalar* from, Index stride, Index count) {
    if (count < WIDTH) {
      for (Index i = 0; i < count; i++) strip.set(i, from[i * stride]);
      return;
    }
    for (int half = 0; half < 2; half++, from += 4 * stride) {
      const Scalar a = from[0], b = from[stride], c = from[2 * stride], d = from[3 * stride];
      strip.re[half] = Lanes{a.real(), b.real(), c.real(), d.real()};
      strip.im[half] = Lanes{a.imag(), b.imag(), c.imag(), d.imag()};
    }
  }

  void strip(Index first, Index count) {
    const Index symbols = job.symbols, antennas = job.antennas;
    for (Index k = 0; k < job.bundles; k++) {
      const Scalar* from = job.bundle_band + (k * job.subcarriers + first) * antennas;
      for (Index n = 0; n < antennas; n++) {
        gather(bundle[k * antennas + n], from + n, antennas, count);
      }
    }
    for (Index b = 0; b < symbols; b++) {
      for (Index s = 0; s < job.signals; s++) {
        gather(sent[s], job.waveforms[s] + first * symbols + b, symbols, count);
      }
      for (Strip& antenna : heard) antenna = Strip{};
      add_rays(job.over_time + b * job.rays);
      add_bundles(b);
      for (Index i = 0; i < count; i++) {
        Scalar* to = job.samples + ((first + i) * symbols + b) * antennas;
        for (Index n = 0; n < antennas; n++) to[n] += heard[n].get(i);
      }
    }
  }

  void add_rays(const Scalar* over_time) {
    for (Index ray = 0; ray < job.rays;) {
      const Index source = job.source[ray];
      Strip leaving{};
      do {
        const Index signal = job.signal[ray];
        Strip ramps{};
        do {
          ramps.add(band[ray], over_time[ray]);
        } while (++ray < job.rays && job.signal[ray] == signal && job.source[ray] == source);
        leaving.add(ramps, sent[signal]);
      } while (ray < job.rays && job.source[ray] == source);
      const Scalar* channel = job.channel + source * job.antennas;
      for (Index n = 0; n < job.antennas; n++) heard[n].add(leaving, Scalar(channel[n]));
    }
  }

  void add_bundles(Index b) {
    for (Index k = 0; k < job.bundles; k++) {
      Strip leaving{};
      leaving.add(sent[job.bundle_signal[k]], job.bundle_time[k * job.symbols + b]);
      for (Index n = 0; n < job.antennas; n++) heard[n].add(leaving, bundle[k * job.antennas + n]);
    }
  }
};

// out[n] = Σ_b weights[b] · samples[b, n], for 2·PAIRS neighbouring antennas.
template <int PAIRS>
void weigh(const Scalar* samples, const Scalar* weights, Index symbols, Index stride, Scalar* out) {
  Lanes by_re[PAIRS] = {}, by_im[PAIRS] = {};
  for (Index b = 0; b < symbols; b++, samples += stride) {
    const double re = weights[b].real(), im = weights[b].imag();
#pragma GCC unroll 4
    for (int i = 0; i < PAIRS; i++) {
      Lanes two;
      std::memcpy(&two, samples + 2 * i, sizeof two);
      by_re[i] += two * re, by_im[i] += two * im;
    }
  }
#pragma GCC unroll 4
  for (int i = 0; i < PAIRS; i++) {
    out[2 * i] = {by_re[i][0] - by_im[i][1], by_re[i][1] + by_im[i][0]};
    out[2 * i + 1] = {by_re[i][2] - by_im[i][3], by_re[i][3] + by_im[i][2]};
  }
}

// out[b] = (x[b] · y[b])*.
void conjugate_product(const Scalar* x, const Scalar* y, Index count, Scalar* out) {
  Index b = 0;
  for (Lanes p, q; b + 2 <= count; b += 2) {
    std::memcpy(&p, x + b, sizeof p), std::memcpy(&q, y + b, sizeof q);
    const Lanes straight = p * Lanes{q[0], q[0], q[2], q[2]};
    const Lanes crossed = Lanes{p[1], p[0], p[3], p[2]} * Lanes{q[1], q[1], q[3], q[3]};
    const Lanes both = straight * Lanes{1, -1, 1, -1} - crossed;
    std::memcpy(static_cast<void*>(out + b), &both, sizeof both);
  }
  if (b < count) out[b] = std::conj(x[b] * y[b]);
}

}  // namespace

// Where it can, the library holds a copy for CPUs with fused multiply-add, chosen as it loads.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ENTRY extern "C" __attribute__((flatten, target_clones("fma", "default")))
#else
#define ENTRY extern "C" __attribute__((flatten))
#endif

// False if it ran out of memory.
ENTRY bool superpose(const Job* job) try {
  Synthesis(*job).run();
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

// out[row, a, n] = Σ_b (waveform[a, b] · ramps[row, b])* · samples[a, b, n]. `spare` is [symbol].
ENTRY void correlate(const Scalar* samples, const Scalar* waveform, const Scalar* ramps,
                     Scalar* spare, Scalar* out, Index subcarriers, Index symbols, Index antennas,
                     Index rows) {
  for (Index a = 0; a < subcarriers; a++, samples += symbols * antennas) {
    for (Index row = 0; row < rows; row++) {
      conjugate_product(waveform + a * symbols, ramps + row * symbols, symbols, spare);
      Scalar* to = out + (row * subcarriers + a) * antennas;
      Index n = 0;
      for (; n + 8 <= antennas; n += 8) weigh<4>(samples + n, spare, symbols, antennas, to + n);
      for (; n + 2 <= antennas; n += 2) weigh<1>(samples + n, spare, symbols, antennas, to + n);
      if (n < antennas) {
        to[n] = 0;
        for (Index b = 0; b < symbols; b++) to[n] += spare[b] * samples[b * antennas + n];
      }
    }
  }
}

// out[b, run] = Σ h[b, h_rows[i]]ᵀ·w[b, w_rows[i]] over the i in [edges[run], edges[run + 1]).
ENTRY void products(const Scalar* h, const Index* h_rows, const Scalar* w, const Index* w_rows,
                    const Index* edges, Scalar* out, Index batch, Index h_step, Index w_step,
                    Index runs, Index antennas) {
  for (Index b = 0; b < batch; b++, h += h_step, w += w_step) {
    for (Index run = 0; run < runs; run++) {
      Lanes straight{}, crossed{};
      Scalar odd;
      for (Index i = edges[run]; i < edges[run + 1]; i++) {
        const Scalar *x = h + h_rows[i] * antennas, *y = w + w_rows[i] * antennas;
        for (Index n = 0; n + 2 <= antennas; n += 2) {
          const Lanes p{x[n].real(), x[n].imag(), x[n + 1].real(), x[n + 1].imag()};
          const Lanes q{y[n].real(), y[n].imag(), y[n + 1].real(), y[n + 1].imag()};
          straight += p * q, crossed += p * Lanes{q[1], q[0], q[3], q[2]};
        }
        if (antennas % 2) odd += x[antennas - 1] * y[antennas - 1];
      }
      *out++ = odd + Scalar(straight[0] - straight[1] + straight[2] - straight[3],
                            crossed[0] + crossed[1] + crossed[2] + crossed[3]);
    }
  }
}

// `seed` is the generator's state and then its increment, each with its high word first.
extern "C" void normal(const uint64_t* seed, double scale, double* values, Index count) {
  static const Ziggurat ziggurat;
  using Wide = unsigned __int128;
  Pcg pcg{Wide(seed[0]) << 64 | seed[1], Wide(seed[2]) << 64 | seed[3]};
  for (Index i = 0; i < count; i++) values[i] = scale * ziggurat.draw(pcg);
}

extern "C" unsigned long source_checksum() { return SOURCE_CHECKSUM; }
