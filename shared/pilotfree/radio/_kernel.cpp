// The sum of rays of `_synthesis.py`, and receiver noise. `_compiled.py` is the only caller.

#include <algorithm>
#include <complex>
#include <cstddef>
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
  const Scalar* const* waveforms;  // [signal][subcarrier, symbol]
  const Index *source, *signal;    // [ray]
  const double* turn;              // [ray], radians from one subcarrier to the next
  const Scalar* over_time;         // [symbol, ray], with the amplitude
  const Scalar* channel;           // [source, antenna]
  const Index* bundle_signal;      // [bundle]
  const Scalar* bundle_band;       // [bundle, subcarrier, antenna]
  const Scalar* bundle_time;       // [bundle, symbol]
  Scalar* samples;                 // [subcarrier, symbol, antenna]
};

class Synthesis {
 public:
  explicit Synthesis(const Job& job)
      : job(job), band(job.rays), onward(job.rays), bundle(job.bundles * job.antennas),
        sent(job.signals), heard(job.antennas) {
    for (Index ray = 0; ray < job.rays; ray++) {
      const Scalar step = std::polar(1.0, job.turn[ray]);
      Scalar value = std::polar(1.0, job.turn[ray] * (1 - job.subcarriers) / 2);
      for (Index i = 0; i < WIDTH; i++, value *= step) band[ray].set(i, value);
      onward[ray] = std::polar(1.0, job.turn[ray] * WIDTH);
    }
  }

  void run() {
    for (Index first = 0; first < job.subcarriers; first += WIDTH) {
      strip(first, std::min(WIDTH, job.subcarriers - first));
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
      for (Index n = 0; n < antennas; n++) gather(bundle[k * antennas + n], from + n, antennas, count);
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
        for (Index n = 0; n < antennas; n++) to[n] = heard[n].get(i);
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

// `seed` is the generator's state and then its increment, each with its high word first.
extern "C" void normal(const uint64_t* seed, double scale, double* values, Index count) {
  static const Ziggurat ziggurat;
  using Wide = unsigned __int128;
  Pcg pcg{Wide(seed[0]) << 64 | seed[1], Wide(seed[2]) << 64 | seed[3]};
  for (Index i = 0; i < count; i++) values[i] = scale * ziggurat.draw(pcg);
}

extern "C" unsigned long source_checksum() { return SOURCE_CHECKSUM; }
