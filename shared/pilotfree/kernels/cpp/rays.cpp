// The sum of rays. The few of a signal are worked out here, sample by sample.

#include "rays.hpp"

#include <algorithm>
#include <array>
#include <set>

namespace kernels {
namespace {

using Wide = double __attribute__((vector_size(8 * sizeof(double)), aligned(sizeof(double))));

constexpr Index WIDTH = 8;

// The doubles in one vector register. A template's argument would lose the types' alignment.
template <int DOUBLES>
struct Register {
  using Type = Real;
};
template <>
struct Register<8> {
  using Type = Wide;
};

// One complex number for each of WIDTH neighbouring subcarriers.
template <int DOUBLES>
struct StripOf {
  static constexpr int PARTS = WIDTH / DOUBLES;
  typename Register<DOUBLES>::Type re[PARTS], im[PARTS];

  Scalar get(Index i) const { return {re[i / DOUBLES][i % DOUBLES], im[i / DOUBLES][i % DOUBLES]}; }
  void set(Index i, const Scalar& z) {
    re[i / DOUBLES][i % DOUBLES] = z.real(), im[i / DOUBLES][i % DOUBLES] = z.imag();
  }

  void add(const StripOf& a, const StripOf& b) {
#pragma GCC unroll 2
    for (int part = 0; part < PARTS; part++) add(part, a, b.re[part], b.im[part]);
  }

  void add(const StripOf& a, const Scalar& b) {
#pragma GCC unroll 2
    for (int part = 0; part < PARTS; part++) add(part, a, b.real(), b.imag());
  }

  template <class Factor>
  void add(int part, const StripOf& a, const Factor& b_re, const Factor& b_im) {
    re[part] = re[part] + a.re[part] * b_re - a.im[part] * b_im;
    im[part] = im[part] + a.re[part] * b_im + a.im[part] * b_re;
  }
};

#define EACH(t) _Pragma("GCC unroll 4") for (Index t = 0; t < TILE; t++)

template <int DOUBLES>
class Synthesis {
  using Strip = StripOf<DOUBLES>;
  static constexpr Index TILE = DOUBLES == 8 ? 4 : 1;  // as many symbols as the registers hold
  using Tile = std::array<Strip, TILE>;

 public:
  // The rays are in order of source, and then of signal.
  Synthesis(const RayJob& job, const std::vector<Index>& rays)
      : job(job),
        rays(rays.size()),
        band(rays.size()),
        over_time(job.symbols * rays.size()),
        sent(job.signals),
        heard(job.antennas) {
    Matrix time(1, job.symbols);
    for (Index i = 0; i < this->rays; i++) {
      const Index ray = rays[i];
      const Scalar step = std::polar(1.0, job.band_rad[ray]);
      Scalar value = std::polar(1.0, job.band_rad[ray] * (1 - job.subcarriers) / 2);
      for (Index a = 0; a < WIDTH; a++, value *= step) band[i].set(a, value);
      onward.push_back(std::polar(1.0, job.band_rad[ray] * WIDTH));
      ramp(job.time_rad[ray], (job.symbols - 1) / 2.0, job.symbols, time[0]);
      for (Index b = 0; b < job.symbols; b++) {
        over_time[b * this->rays + i] = job.amplitude[ray] * time(0, b);
      }
      sources.push_back(job.source[ray]), signals.push_back(job.signal[ray]);
    }
    const std::set<Index> distinct(signals.begin(), signals.end());
    in_use.assign(distinct.begin(), distinct.end());
  }

  void run() {
    for (Index first = 0; first < job.subcarriers; first += WIDTH) {
      strip(first, std::min(WIDTH, job.subcarriers - first));
      for (Index ray = 0; ray < rays; ray++) {
        Strip next{};
        next.add(band[ray], onward[ray]);
        band[ray] = next;
      }
    }
  }

 private:
  const RayJob job;
  const Index rays;
  std::vector<Index> sources, signals;  // [ray]
  std::vector<Index> in_use;            // the signals, each once
  std::vector<Strip> band;
  std::vector<Scalar> onward;
  std::vector<Scalar> over_time;  // [symbol, ray], with the amplitude
  std::vector<Tile> sent, heard;

  static void gather(Strip& strip, const Scalar* from, Index stride, Index count) {
    if (count < WIDTH) {
      for (Index i = 0; i < count; i++) strip.set(i, from[i * stride]);
      return;
    }
    const auto re = [&](Index i) { return from[i * stride].real(); };
    const auto im = [&](Index i) { return from[i * stride].imag(); };
    if constexpr (DOUBLES == 8) {
      strip.re[0] = Wide{re(0), re(1), re(2), re(3), re(4), re(5), re(6), re(7)};
      strip.im[0] = Wide{im(0), im(1), im(2), im(3), im(4), im(5), im(6), im(7)};
    } else {
      for (int i = 0; i < WIDTH; i += 4) {
        strip.re[i / 4] = Real{re(i), re(i + 1), re(i + 2), re(i + 3)};
        strip.im[i / 4] = Real{im(i), im(i + 1), im(i + 2), im(i + 3)};
      }
    }
  }

  void strip(Index first, Index count) {
    const Index symbols = job.symbols, antennas = job.antennas;
    for (Index start = 0; start < symbols; start += TILE) {
      Index b[TILE];  // the last symbol fills up a short tile
      EACH(t) b[t] = std::min(start + t, symbols - 1);
      for (const Index s : in_use) {
        EACH(t) gather(sent[s][t], job.waveforms[s] + first * symbols + b[t], symbols, count);
      }
      for (Tile& antenna : heard) antenna = Tile{};
      add_rays(b);
      for (Index i = 0; i < count; i++) {
        for (Index t = 0; t < std::min(TILE, symbols - start); t++) {
          Scalar* to = job.samples + ((first + i) * symbols + b[t]) * antennas;
          for (Index n = 0; n < antennas; n++) to[n] += heard[n][t].get(i);
        }
      }
    }
  }

  void add_rays(const Index* b) {
    for (Index ray = 0; ray < rays;) {
      const Index source = sources[ray];
      Tile leaving{};
      do {
        const Index signal = signals[ray];
        Tile ramps{};
        do {
          EACH(t) ramps[t].add(band[ray], over_time[b[t] * rays + ray]);
        } while (++ray < rays && signals[ray] == signal && sources[ray] == source);
        EACH(t) leaving[t].add(ramps[t], sent[signal][t]);
      } while (ray < rays && sources[ray] == source);
      for (Index n = 0; n < job.antennas; n++) {
        const Scalar gain = job.channel[source * job.antennas + n];
        Tile& antenna = heard[n];
        EACH(t) antenna[t].add(leaving[t], gain);
      }
    }
  }
};

bool wide_allowed = true;

// Where it can, the extension also holds loops for CPUs whose registers take eight doubles.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define FOR_WIDE __attribute__((flatten, noinline, target("avx512f,fma")))
bool is_wide() { return wide_allowed && __builtin_cpu_supports("avx512f"); }
#else
#define FOR_WIDE
bool is_wide() { return false; }
#endif

FOR_WIDE void run_wide(Synthesis<8>& synthesis) { synthesis.run(); }
KERNEL void run_narrow(Synthesis<4>& synthesis) { synthesis.run(); }

}  // namespace

void superpose(const RayJob& job) {
  std::vector<std::vector<Index>> by_signal(job.signals);
  for (Index ray = 0; ray < job.rays; ray++) by_signal[job.signal[ray]].push_back(ray);
  std::vector<Index> few;
  std::vector<std::vector<Index>> many;
  for (const std::vector<Index>& rays : by_signal) {
    if (worth_a_grid(job, rays)) many.push_back(rays);
    else few.insert(few.end(), rays.begin(), rays.end());
  }
  if (!many.empty()) add_gridded(job, many);
  if (few.empty()) return;
  std::stable_sort(few.begin(), few.end(),
                   [&](Index a, Index b) { return job.source[a] < job.source[b]; });
  if (is_wide()) {
    Synthesis<8> synthesis(job, few);
    run_wide(synthesis);
  } else {
    Synthesis<4> synthesis(job, few);
    run_narrow(synthesis);
  }
}

void allow_wide(bool allowed) { wide_allowed = allowed; }

}  // namespace kernels
