#include "burst.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace kernels {
namespace {

constexpr double SLOWEST = 1e-4;
constexpr double MARGIN_CELLS = 8;  // kept beyond the gates, for fits that stray
constexpr Index STRIP = 8;          // subcarriers that are turned around together

// From [subcarrier, symbol, antenna] to lines.
KERNEL void read(const ListenJob& job, Index groups, Matrix& lines) {
  const double unit = 1 / std::sqrt(job.noise_w);
  const Index step = job.symbols * job.antennas;
  for (Index first = 0; first < job.subcarriers; first += STRIP) {
    const Index last = std::min(first + STRIP, job.subcarriers);
    for (Index b = 0; b < job.symbols; b++) {
      for (Index g = 0; g < groups; g++) {
        const Index width = std::min<Index>(LANES, job.antennas - g * LANES);
        const Scalar* z = job.samples + first * step + b * job.antennas + g * LANES;
        Complex* line = lines[b * groups + g];
        for (Index a = first; a < last; a++, z += step) {
          if (width == LANES) {
            line[a] = Complex{Real{z[0].real(), z[1].real(), z[2].real(), z[3].real()},
                              Real{z[0].imag(), z[1].imag(), z[2].imag(), z[3].imag()}} *
                      unit;
          } else {
            line[a] = Complex{};
            for (Index n = 0; n < width; n++) set_element(line + a, n, z[n] * unit);
          }
        }
      }
    }
  }
}

KERNEL void weigh(const Complex* weights, const Complex* line, Index count, Complex* out) {
  for (Index a = 0; a < count; a++) out[a] = line[a] * element(weights, a);
}

// out[n] = Σ left[n] · right*, for each lane n.
KERNEL void outer_sum(const Complex* left, const Complex* right, Index count, Index step,
                      Complex* out) {
  Complex sums[LANES] = {};
  for (Index i = 0; i < count; i++, left += step, right += step) {
    const Complex other = conj(*right);
    UNROLLED for (int n = 0; n < LANES; n++) sums[n] =
        plus_product(sums[n], other, element(left, n));
  }
  UNROLLED for (int n = 0; n < LANES; n++) out[n] = sums[n];
}

// out[a] = Σ_antenna beam · line, as a packed vector. Each group's line follows the last.
KERNEL void form_beam(const Complex* beam, const Complex* lines, Index groups, Index count,
                      Complex* out) {
  const auto across = [](const Real& a, const Real& b, const Real& c, const Real& d, Real& sums) {
    const Real ab = Real{a[0], b[0], a[2], b[2]} + Real{a[1], b[1], a[3], b[3]};
    const Real cd = Real{c[0], d[0], c[2], d[2]} + Real{c[1], d[1], c[3], d[3]};
    sums = Real{ab[0], ab[1], cd[0], cd[1]} + Real{ab[2], ab[3], cd[2], cd[3]};
  };
  for (Index a = 0; a < count; a += LANES, out++) {
    Complex z[LANES] = {};
    for (Index g = 0; g < groups; g++) {
      UNROLLED for (int i = 0; i < LANES; i++) {
        if (a + i < count) z[i] = plus_product(z[i], lines[g * count + a + i], beam[g]);
      }
    }
    across(z[0].re, z[1].re, z[2].re, z[3].re, out->re);
    across(z[0].im, z[1].im, z[2].im, z[3].im, out->im);
  }
}

// Σ_a exp(−j·lag·s_a) and its first two derivatives, which are real.
KERNEL void dirichlet(double lag, Index count, double* out) {
  const double step = 2 * PI / count, first = step * (count % 2 ? 1 : 0.5);
  Real slope = first + step * Real{0, 1, 2, 3}, sums[3] = {};
  Complex turn;
  for (int lane = 0; lane < LANES; lane++)
    set_element(&turn, lane, std::polar(1.0, lag * slope[lane]));
  const Scalar stride = std::polar(1.0, lag * step * LANES);
  for (Index left = count / 2; left > 0;
       left -= LANES, turn = turn * stride, slope += step * LANES) {
    if (left < LANES) turn = turn * Real{1, 1.0 * (left > 1), 1.0 * (left > 2), 0};
    sums[0] += turn.re, sums[1] -= slope * turn.im, sums[2] -= slope * slope * turn.re;
  }
  for (int i = 0; i < 3; i++) out[i] = 2 * (sums[i][0] + sums[i][1] + sums[i][2] + sums[i][3]);
  out[0] += count % 2;
}

// One line of waveform_left* · waveform_right − `mean`, whose lanes are the symbols from `first`.
KERNEL void crossing_line(const Matrix& left, const Matrix& right, double mean, Index first,
                          const Complex* weights, Complex* out) {
  const Index count = left.columns();
  for (Index pack = 0; pack < left.packs(); pack++) {
    Complex z[LANES] = {};
    for (Index i = 0; i < std::min<Index>(LANES, left.rows() - first); i++) {
      z[i] = left[first + i][pack] * conj(right[first + i][pack]);
      z[i].re -= mean;
      z[i] = z[i] * weights[pack];
    }
    for (Index i = 0; i < std::min<Index>(LANES, count - pack * LANES); i++) {
      out[pack * LANES + i] = {Real{z[0].re[i], z[1].re[i], z[2].re[i], z[3].re[i]},
                               Real{z[0].im[i], z[1].im[i], z[2].im[i], z[3].im[i]}};
    }
  }
}

// On each subcarrier: the part of `code` along `unit` is taken out of it.
KERNEL void orthogonalise(const Matrix& unit, Matrix& code) {
  for (Index i = 0; i < code.packs(); i++) {
    Complex along{};
    for (Index b = 0; b < code.rows(); b++) along += conj(unit[b][i]) * code[b][i];
    for (Index b = 0; b < code.rows(); b++) code[b][i] -= unit[b][i] * along;
  }
}

KERNEL void normalise(Matrix& code) {
  for (Index i = 0; i < code.packs(); i++) {
    Real size = Real{} + 1e-9;
    for (Index b = 0; b < code.rows(); b++) size += (conj(code[b][i]) * code[b][i]).re;
    for (int lane = 0; lane < LANES; lane++) size[lane] = 1 / std::sqrt(size[lane]);
    for (Index b = 0; b < code.rows(); b++) code[b][i] = code[b][i] * size;
  }
}

Noise at_least_thermal(Matrix covariance) {
  Eigen found = eigen(std::move(covariance));
  Matrix root = found.vectors.copy();
  for (Index i = 0; i < root.rows(); i++) {
    const double deviation = std::sqrt(std::max(found.values[i], 1.0));
    scale(deviation, root.packs(), root[i]);
    scale(1 / deviation, root.packs(), found.vectors[i]);
  }
  return {transposed(root) * conj(root), adjoint(found.vectors)};
}

}  // namespace

Matrix array_response(const std::vector<double>& sines, Index antennas) {
  Matrix response = Matrix::unset(sines.size(), antennas);
  for (Index i = 0; i < response.rows(); i++) ramp(PI * sines[i], 0, antennas, response[i]);
  return response;
}

Matrix scatter(const Complex* values, Index count, Index antennas, Index vector_step,
               Index pack_step) {
  Matrix sum = Matrix::unset(antennas, antennas);
  Complex block[LANES];
  for (Index g = 0; g < sum.packs(); g++) {
    for (Index h = 0; h <= g; h++) {
      outer_sum(values + g * pack_step, values + h * pack_step, count, vector_step, block);
      for (Index n = 0; n < LANES; n++) {
        if (g * LANES + n < antennas) sum[g * LANES + n][h] = block[n];
        for (Index m = 0; m < LANES && h < g; m++) {
          sum.set(h * LANES + m, g * LANES + n, std::conj(element(block + n, m)));
        }
      }
    }
  }
  return sum;
}

KERNEL void add_weighted(const Complex* weights, const Complex* line, Index count, Complex* out) {
  for (Index a = 0; a < count; a++) out[a] = plus_product(out[a], line[a], element(weights, a));
}

Burst::Burst(const ListenJob& job)
    : job(job),
      subcarriers(job.subcarriers),
      symbols(job.symbols),
      antennas(job.antennas),
      groups(packs_for(antennas)),
      count(subcarriers * symbols),
      grid(subcarriers),
      samples_(Matrix::unset(symbols * groups, subcarriers * LANES)) {
  read(job, groups, samples_);
  for (const Scalar* waveform : job.waveforms) {
    Signal signal{Matrix(symbols, subcarriers), true, {INFINITY, -INFINITY}, nullptr};
    for (Index a = 0; a < subcarriers; a++) {
      for (Index b = 0; b < symbols; b++, waveform++) {
        signal.matched.set(b, a, std::conj(*waveform));
        const double power = (*waveform * std::conj(*waveform)).real();
        signal.unit_modulus &= std::abs(power - 1) <= 1e-12;
      }
    }
    signals_.push_back(std::move(signal));
  }
  for (const Gate& gate : job.gates) {
    Span& gated = signals_[gate.signal].gated;
    gated = gated.joined({gate.delay_s[0] / job.delay_cell_s - MARGIN_CELLS,
                          gate.delay_s[1] / job.delay_cell_s + MARGIN_CELLS});
  }
}

void Burst::notch(const std::vector<Offset>& offsets) {
  std::vector<Matrix> basis;  // of the codes' conjugates, orthonormal on each subcarrier
  for (std::size_t c = 0; c < offsets.size(); c++) {
    Matrix& code = signals_[job.codes[c].signal].matched;
    const Matrix band = over_band(-offsets[c].delay_s / job.delay_cell_s);
    const Matrix time = over_time(-offsets[c].doppler_hz / job.doppler_cell_hz);
    for (Index b = 0; b < symbols; b++) {
      multiply(code[b], band[0], code.packs(), code[b]);
      scale(time(0, b), code.packs(), code[b]);
    }
    Matrix unit = code.copy();
    for (const Matrix& earlier : basis) orthogonalise(earlier, unit);
    normalise(unit);
    basis.push_back(std::move(unit));
  }
  Matrix weights = Matrix::unset(1, subcarriers);
  for (Index g = 0; g < groups; g++) {
    Matrix gains(basis.size(), subcarriers * LANES);
    for (Index b = 0; b < symbols; b++) {
      for (Index c = 0; c < gains.rows(); c++) {
        add_weighted(basis[c][b], line(b, g), subcarriers, gains[c]);
      }
    }
    for (Index b = 0; b < symbols; b++) {
      for (Index c = 0; c < gains.rows(); c++) {
        for (Index i = 0; i < weights.packs(); i++) weights[0][i] = conj(basis[c][b][i]) * -1.0;
        add_weighted(weights[0], gains[c], subcarriers, samples_[b * groups + g]);
      }
    }
  }
  notched_ = true;
}

const Spectrum& Burst::spectrum(Index signal) {
  auto& kept = signals_[signal].spectrum;
  if (!kept) {
    const auto matched_line = [this, signal](Index i, const Complex* weights, Complex* out) {
      Matrix both = Matrix::unset(1, subcarriers);
      multiply(weights, matched(signal)[i / groups], both.packs(), both[0]);
      weigh(both[0], samples_[i], subcarriers, out);
    };
    // A sidelobe may lead to an echo anywhere in the prefix. That is kept too, unless it would
    // outgrow the samples themselves.
    const Span prefix{0, job.longest_s / job.delay_cell_s}, gated = signals_[signal].gated;
    const bool fits = prefix.high * grid.points_per_cell <= subcarriers;
    const Span delays = fits ? gated.joined(prefix) : gated;
    kept = std::make_unique<Spectrum>(grid, symbols * groups, delays, matched_line);
  }
  return *kept;
}

Matrix Burst::through_beam(Index signal, const Complex* beam) const {
  Matrix output = Matrix::unset(symbols, subcarriers);
  for (Index b = 0; b < symbols; b++) {
    form_beam(beam, line(b, 0), groups, subcarriers, output[b]);
    multiply(output[b], matched(signal)[b], output.packs(), output[b]);
  }
  return output;
}

Matrix Burst::over_band(double delay) const {
  Matrix band = Matrix::unset(1, subcarriers);
  ramp(-2 * PI * delay / subcarriers, (subcarriers - 1) / 2.0, subcarriers, band[0]);
  return band;
}

Matrix Burst::over_time(double doppler) const {
  Matrix time = Matrix::unset(1, symbols);
  ramp(2 * PI * doppler / symbols, (symbols - 1) / 2.0, symbols, time[0]);
  return time;
}

Matrix Burst::time_factors(const Path& path) const {
  const bool cut = lacks_mean(path.signal);
  const Matrix time = over_time(cut && std::abs(path.doppler) < SLOWEST ? SLOWEST : path.doppler);
  const auto slope = [&](Index b) { return J * (2 * PI * (b - (symbols - 1) / 2.0) / symbols); };
  Scalar means[2];
  for (Index b = 0; cut && b < symbols; b++)
    means[0] += time(0, b), means[1] += time(0, b) * slope(b);
  Matrix factors(2, symbols);
  for (Index b = 0; b < symbols; b++) {
    factors.set(0, b, time(0, b) - means[0] / double(symbols));
    factors.set(1, b, time(0, b) * slope(b) - means[1] / double(symbols));
  }
  return factors;
}

// What the product of two waveforms has beside its mean.
const Spectrum& Burst::crossing(Index left, Index right) {
  const auto product = [this, left, right](Index i, const Complex* weights, Complex* out) {
    crossing_line(matched(left), matched(right), left == right, i * LANES, weights, out);
  };
  const Span &first = signals_[left].gated, &second = signals_[right].gated;
  const Span lags{first.low - second.high, first.high - second.low};
  return crossings_.try_emplace({left, right}, grid, packs_for(symbols), lags, product)
      .first->second;
}

Matrix Burst::overlap(Index left, Index right, double lag, int orders) {
  Matrix sums(orders, symbols);
  if (left != right || !has_unit_modulus(left)) crossing(left, right).at(lag, orders, sums[0]);
  if (left != right) return sums;
  double of_mean[3];
  dirichlet(lag, subcarriers, of_mean);
  for (int order = 0; order < orders; order++) {
    for (Index b = 0; b < symbols; b++) sums.set(order, b, sums(order, b) + of_mean[order]);
  }
  return sums;
}

Projection Burst::project(const std::vector<Path>& paths) {
  // A path's three columns: which derivative each takes over the band, and which over time.
  constexpr int BY_DELAY[] = {0, 1, 0}, BY_DOPPLER[] = {0, 0, 1};
  const Index total = paths.size();
  Projection projection{Matrix(3 * total, 3 * total), Matrix::unset(3 * total, antennas)};
  Matrix by_symbol = Matrix::unset(2 * symbols, antennas), spare = Matrix::unset(1, symbols);
  std::vector<Matrix> times;
  for (Index p = 0; p < total; p++) {
    times.push_back(time_factors(paths[p]));
    const Matrix weights = conj(times[p]);
    spectrum(paths[p].signal).at(paths[p].delay, 2, by_symbol[0]);
    for (int i = 0; i < 3; i++) {
      combine(weights[BY_DOPPLER[i]], by_symbol[BY_DELAY[i] * symbols], symbols, groups,
              projection.samples[i * total + p]);
    }
  }
  const auto fill_block = [&](Index p, Index q) {
    const Matrix sums =
        overlap(paths[p].signal, paths[q].signal, paths[p].delay - paths[q].delay, 3);
    for (int i = 0; i < 3; i++) {
      for (int j = 0; j < 3; j++) {
        multiply(sums[BY_DELAY[i] + BY_DELAY[j]], times[q][BY_DOPPLER[j]], spare.packs(), spare[0]);
        const Scalar sum = inner(times[p][BY_DOPPLER[i]], spare[0], spare.packs());
        const Scalar entry = BY_DELAY[j] ? -sum : sum;  // the lag falls as q's delay grows
        projection.gram.set(i * total + p, j * total + q, entry);
        projection.gram.set(j * total + q, i * total + p, std::conj(entry));
      }
    }
  };
  for (Index p = 0; p < total; p++) {
    for (Index q = p; q < total; q++) {
      paths[p].signal <= paths[q].signal ? fill_block(p, q) : fill_block(q, p);
    }
  }
  return projection;
}

const Matrix& Burst::whole_scatter() {
  if (!scatter_.rows()) {
    scatter_ = Matrix(antennas, antennas);
    for (Index b = 0; b < symbols; b++) {
      scatter_.add(scatter(line(b, 0), subcarriers, antennas, 1, subcarriers), 1);
    }
  }
  return scatter_;
}

Noise Burst::noise(const Projection& projection) {
  const Index size = projection.gram.rows();
  Matrix both(size, size + antennas);
  both.set_block(0, 0, projection.gram), both.set_block(0, size, projection.samples);
  both.add_to_diagonal(1e-12 * count, size);
  eliminate(both, size);
  const Matrix fitted = both.block(0, size, size, antennas);
  const double share = 1 / std::max(count - size, 1.0);
  Matrix covariance(antennas, antennas);
  covariance.add(whole_scatter(), share);
  covariance.add(scatter(fitted[0], size, antennas, groups, 1), -share);
  return at_least_thermal(std::move(covariance));
}

const Noise& Burst::all_unexplained() {
  if (!all_unexplained_.covariance.rows()) all_unexplained_ = noise({});
  return all_unexplained_;
}

}  // namespace kernels
