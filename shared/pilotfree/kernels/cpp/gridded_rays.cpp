// The many rays of one signal, summed on a grid. Over time, their ramps lie in the span of a few
// vectors. Over the band, each is spread onto the points of a `DelayGrid` around it. So a ray costs
// a few thousand products, where `Synthesis` spends some on every sample.

#include <algorithm>
#include <cmath>

#include "rays.hpp"

namespace kernels {
namespace {

constexpr double TOLERANCE = 1e-12;  // the rms error in a ramp over time. A digit costs one vector
constexpr Index TILE = 2;            // pairs of symbols that the registers hold
// Signals share one pass over the samples until their responses take this much memory.
constexpr std::size_t BATCH_BYTES = 4 << 20;

// Real, orthonormal vectors over the burst's second half, for the cosines and the sines of ramps
// from its middle. They are the real parts and the imaginary parts of `vectors`.
class TimeBasis {
 public:
  const Index half;  // symbols, with the middle one if there is one

  TimeBasis(Index symbols, double widest_rad) : half((symbols + 1) / 2), symbols_(symbols) {
    // Ramps at Chebyshev's nodes interpolate all the others.
    const Index nodes = widest_rad ? Index(widest_rad * symbols / 3) + 16 : 1;
    Matrix ramps = Matrix::unset(nodes, half);
    for (Index i = 0; i < nodes; i++)
      ramp_of(widest_rad * std::cos(PI * i / (2 * nodes)), ramps[i]);
    vectors = Matrix(std::min(nodes, half), half);
    size = span(ramps, vectors, TOLERANCE * TOLERANCE * half);
  }

  Matrix vectors;  // [vector, symbol]
  Index size;

  void ramp_of(double turn, Complex* out) const { ramp(turn, symbols_ % 2 ? 0 : -0.5, half, out); }

  // The real parts' inner product and the imaginary parts', as one number.
  static Scalar parts_inner(const Complex* a, const Complex* b, Index packs) {
    Complex sum{};
    for (Index i = 0; i < packs; i++) sum += Complex{a[i].re * b[i].re, a[i].im * b[i].im};
    return sum_of_lanes(sum);
  }

 private:
  Index symbols_;

  static void take_out(const Complex* unit, Index packs, Complex* x) {
    const Scalar along = parts_inner(unit, x, packs);
    for (Index i = 0; i < packs; i++)
      x[i] -= Complex{unit[i].re * along.real(), unit[i].im * along.imag()};
  }

  // Gram and Schmidt's method, on the rest that is longest, for both parts side by side.
  KERNEL static Index span(Matrix& rests, Matrix& vectors, double negligible) {
    const Index packs = rests.packs();
    for (Index size = 0; size < vectors.rows(); size++) {
      Complex* next = vectors[size];
      double most_re = negligible, most_im = negligible;
      for (Index row = 0; row < rests.rows(); row++) {
        const Scalar energy = parts_inner(rests[row], rests[row], packs);
        for (Index i = 0; i < packs; i++) {
          if (energy.real() > most_re) next[i].re = rests[row][i].re;
          if (energy.imag() > most_im) next[i].im = rests[row][i].im;
        }
        most_re = std::max(most_re, energy.real()), most_im = std::max(most_im, energy.imag());
      }
      if (most_re == negligible && most_im == negligible) return size;
      for (Index k = 0; k < size; k++) take_out(vectors[k], packs, next);  // what rounding left
      const Scalar energy = parts_inner(next, next, packs);
      const auto unit = [](double energy) { return energy ? 1 / std::sqrt(energy) : 0; };
      for (Index i = 0; i < packs; i++) {
        next[i] = {next[i].re * unit(energy.real()), next[i].im * unit(energy.imag())};
      }
      for (Index row = 0; row < rests.rows(); row++) take_out(next, packs, rests[row]);
    }
    return vectors.rows();
  }
};

// Add a ray, whose ramp over time is `time`, to TAPS points of a grid [point, vector, part, group].
// `spare` has room for one point.
KERNEL void spread(const TimeBasis& basis, const Complex* time, const Complex* arriving,
                   Index groups, const Taps& taps, Complex* spare, Complex* points) {
  const Index lines = 2 * basis.size * groups;
  for (Index k = 0; k < basis.size; k++) {
    const Scalar along = TimeBasis::parts_inner(basis.vectors[k], time, basis.vectors.packs());
    for (Index g = 0; g < groups; g++) {
      spare[2 * k * groups + g] = arriving[g] * along.real();
      spare[(2 * k + 1) * groups + g] = Complex{-arriving[g].im, arriving[g].re} * along.imag();
    }
  }
  for (Index i = 0; i < TAPS; i += 4, points += 4 * lines) {
    const double weights[] = {taps.weights[0][i], taps.weights[0][i + 1], taps.weights[0][i + 2],
                              taps.weights[0][i + 3]};
    for (Index line = 0; line < lines; line++) {
      const Complex value = spare[line];
      UNROLLED for (int t = 0; t < 4; t++) points[t * lines + line] += value * weights[t];
    }
  }
}

// From one line of the points to one of the responses [subcarrier, line].
KERNEL void to_band(const DelayGrid& grid, const Matrix& points, Index line, Complex* spare,
                    Matrix& responses) {
  // Turned around, and moved to start from 0, so that they lie in the first half if they can.
  const Index count = points.rows();
  const bool padded = count <= grid.size / 2;
  std::fill_n(spare, padded ? grid.size / 2 : grid.size, Complex{});
  for (Index i = 0; i < count; i++) {
    spare[i & (grid.size - 1)] += points[count - 1 - i][line] * grid.phase(i);
  }
  grid.transform(spare, padded);
  for (Index a = 0; a < grid.subcarriers; a++) responses[a][line] = spare[grid.place(a)];
}

// One signal's rays, summed over the band.
struct Gridded {
  const Scalar* waveform;
  Matrix responses;             // [subcarrier][vector, part, group], but for `band`
  Matrix band;                  // [1, subcarrier], the taper and the last point's ramp
  std::vector<Scalar> time;     // [symbol], the ramp of the middle Doppler shift
  std::vector<double> weights;  // [tile, vector, part, symbol of the tile], over the second half
};

// Add a signal to one subcarrier's sums [symbol, group]. A symbol and its mirror image in the
// burst's middle share the sum over the cosines and that over the sines.
void add_signal(const Gridded& signal, Index a, Index symbols, Index groups, Scalar* factors,
                Complex* heard) {
  const Scalar *sent = signal.waveform + a * symbols, band = signal.band(0, a);
  for (Index b = 0; b < symbols; b++) factors[b] = sent[b] * signal.time[b] * band;
  const Index lines = signal.responses.packs();
  for (Index g = 0; g < groups; g++) {
    const double* weight = signal.weights.data();
    const Complex* responses = signal.responses[a] + g;
    for (Index start = symbols / 2; start < symbols; start += TILE) {
      Complex sums[2][TILE] = {};
      for (Index line = 0; line < lines; line += 2 * groups, weight += 2 * TILE) {
        UNROLLED for (int part = 0; part < 2; part++) {
          const Complex response = responses[line + part * groups];
          UNROLLED for (int t = 0; t < TILE; t++) sums[part][t] +=
              response * weight[part * TILE + t];
        }
      }
      UNROLLED for (int t = 0; t < TILE; t++) {
        const Index late = start + t, early = symbols - 1 - late;
        if (late == symbols) break;
        Complex &after = heard[late * groups + g], &before = heard[early * groups + g];
        after = plus_product(after, sums[0][t] + sums[1][t], factors[late]);
        if (early != late) before = plus_product(before, sums[0][t] - sums[1][t], factors[early]);
      }
    }
  }
}

// `factors` has room for [symbol], and `heard` for [symbol, group].
KERNEL void expand(const RayJob& job, const std::vector<Gridded>& signals, Scalar* factors,
                   Complex* heard) {
  const Index groups = packs_for(job.antennas), symbols = job.symbols, antennas = job.antennas;
  Scalar* samples = job.samples;
  for (Index a = 0; a < job.subcarriers; a++) {
    std::fill_n(heard, symbols * groups, Complex{});
    for (const Gridded& signal : signals) add_signal(signal, a, symbols, groups, factors, heard);
    for (Index b = 0; b < symbols; b++, samples += antennas) {
      Index n = 0;
      for (; n + LANES <= antennas; n += LANES) {
        const Complex z = heard[b * groups + n / LANES];
        Real* parts = reinterpret_cast<Real*>(samples + n);
        parts[0] += Real{z.re[0], z.im[0], z.re[1], z.im[1]};
        parts[1] += Real{z.re[2], z.im[2], z.re[3], z.im[3]};
      }
      for (; n < antennas; n++) samples[n] += element(heard + b * groups, n);
    }
  }
}

struct Shifts {
  double middle_rad, widest_rad;  // from one symbol to the next; the widest is from the middle
};

Shifts shifts_of(const RayJob& job, const std::vector<Index>& rays) {
  const auto slower = [&](Index a, Index b) { return job.time_rad[a] < job.time_rad[b]; };
  const auto [low, high] = std::minmax_element(rays.begin(), rays.end(), slower);
  return {(job.time_rad[*high] + job.time_rad[*low]) / 2,
          (job.time_rad[*high] - job.time_rad[*low]) / 2};
}

// The rays on the points of the grid from `first` on: [point][vector, part, group].
Matrix spread_rays(const RayJob& job, const DelayGrid& grid, const std::vector<Index>& rays,
                   const TimeBasis& basis, double middle_rad, Index& first) {
  std::vector<Window> windows;
  for (const Index ray : rays) {
    windows.push_back(grid.window(grid.wrapped(-job.band_rad[ray] * job.subcarriers / (2 * PI))));
  }
  const auto earlier = [](const Window& a, const Window& b) { return a.first < b.first; };
  const auto [nearest, farthest] = std::minmax_element(windows.begin(), windows.end(), earlier);
  first = nearest->first;
  const Index groups = packs_for(job.antennas), lines = 2 * basis.size * groups;
  Matrix points(farthest->first + TAPS - first, lines * LANES), spare(1, lines * LANES);
  Matrix time(1, basis.half), arriving(1, job.antennas);
  for (std::size_t i = 0; i < rays.size(); i++) {
    const Index ray = rays[i];
    const Scalar* channel = job.channel + job.source[ray] * job.antennas;
    for (Index n = 0; n < job.antennas; n++) arriving.set(0, n, job.amplitude[ray] * channel[n]);
    basis.ramp_of(job.time_rad[ray] - middle_rad, time[0]);
    const Taps taps = grid.taps(windows[i].offset, 1);
    spread(basis, time[0], arriving[0], groups, taps, spare[0], points[windows[i].first - first]);
  }
  return points;
}

Gridded gridded(const RayJob& job, const DelayGrid& grid, const std::vector<Index>& rays) {
  const Shifts shifts = shifts_of(job, rays);
  const TimeBasis basis(job.symbols, shifts.widest_rad);
  Index first;
  const Matrix points = spread_rays(job, grid, rays, basis, shifts.middle_rad, first);
  Gridded signal;
  signal.waveform = job.waveforms[job.signal[rays[0]]];
  signal.responses = Matrix::unset(job.subcarriers, points.columns());
  Matrix spare = Matrix::unset(1, grid.size * LANES);
  for (Index line = 0; line < points.packs(); line++) {
    to_band(grid, points, line, spare[0], signal.responses);
  }
  signal.band = Matrix::unset(1, job.subcarriers);
  const double last_rad = -2 * PI * (first + points.rows() - 1) / grid.size;
  ramp(last_rad, (job.subcarriers - 1) / 2.0, job.subcarriers, signal.band[0]);
  multiply(signal.band[0], grid.taper[0], signal.band.packs(), signal.band[0]);
  for (Index b = 0; b < job.symbols; b++) {
    signal.time.push_back(std::polar(1.0, shifts.middle_rad * (b - (job.symbols - 1) / 2.0)));
  }
  for (Index start = 0; start < basis.half; start += TILE) {
    for (Index k = 0; k < basis.size; k++) {
      for (Index t = 0; t < TILE; t++) signal.weights.push_back(basis.vectors(k, start + t).real());
      for (Index t = 0; t < TILE; t++) signal.weights.push_back(basis.vectors(k, start + t).imag());
    }
  }
  return signal;
}

}  // namespace

bool worth_a_grid(const RayJob& job, const std::vector<Index>& rays) {
  if (rays.empty()) return false;
  const double cells = shifts_of(job, rays).widest_rad * job.symbols / PI;
  return rays.size() >= (cells ? 12 + cells : 4);  // as measured, for 512 × 52 × 8 samples
}

void add_gridded(const RayJob& job, const std::vector<std::vector<Index>>& rays_by_signal) {
  const DelayGrid grid(job.subcarriers);
  std::vector<Scalar> factors(job.symbols);
  Matrix heard = Matrix::unset(job.symbols, job.antennas);
  std::vector<Gridded> signals;
  std::size_t bytes = 0;
  for (const std::vector<Index>& rays : rays_by_signal) {
    signals.push_back(gridded(job, grid, rays));
    bytes += job.subcarriers * signals.back().responses.packs() * sizeof(Complex);
    if (bytes < BATCH_BYTES && &rays != &rays_by_signal.back()) continue;
    expand(job, signals, factors.data(), heard[0]);
    signals.clear(), bytes = 0;
  }
}

}  // namespace kernels
