// `mmse`, `slnr` and `clustered_zf`, compiled. precoding/_precoders.py defines them, and its names
// and symbols are used here.

#include <algorithm>
#include <new>

#include "kernels.hpp"
#include "lane_algebra.hpp"

namespace kernels {
namespace {

// exp(−½π²n²·variance) for n = 0, 1, 2, …
struct Coherence {
  Real value = Real{} + 1, ratio, bend;

  explicit Coherence(const Real& variance) {
    for (int lane = 0; lane < LANES; lane++) ratio[lane] = std::exp(-PI * PI / 2 * variance[lane]);
    bend = ratio * ratio;
  }
  void next() { value *= ratio, ratio *= bend; }
};

// Works through a batch, LANES problems at a time. A user's vectors are [AP · antenna].
class Solver {
 public:
  explicit Solver(const BeamJob& job) : job(job) {}

  void mmse() {
    for (first = 0; first < job.batch; first += LANES) {
      predict();
      // With e = m − ĥ/2, the blocks are E[h hᴴ] − e ĥᴴ − ĥ eᴴ.
      for (Index at = 0; at < size; at += n) {
        Complex* block = factors[at / n];
        total_moment(block, at);
        for (Index k = 0; k < job.users; k++) {
          const Complex* h = channel[k] + at;
          Complex* e = x.data();
          for (Index i = 0; i < n; i++) e[i] = mean[k][at + i] - h[i] * 0.5;
          lower(block, [&](Complex& b, Index i, Index j) {
            b -= e[i] * conj(h[j]) + h[i] * conj(e[j]);
          });
        }
        factorise(block);
      }
      for (Index k = 0; k < job.users; k++) whiten(channel[k], z[k]);
      factorise_gram(job.users);
      for (Index k = 0; k < job.wanted; k++) {
        std::fill(weights.begin(), weights.end(), Complex{});
        weights[k].re -= 1;
        std::fill(y.begin(), y.end(), Complex{});
        take_away(job.users);
        whiten_adjoint(y.data(), x.data());
        store(k);
      }
    }
  }

  void slnr() {
    Table everyone(job.aps, triangle(n));
    for (first = 0; first < job.batch; first += LANES) {
      predict();
      for (Index at = 0; at < size; at += n) {
        total_moment(everyone[at / n], at);
        for (Index k = 0; job.phase_known && k < job.users; k++) {
          const Complex* m = mean[k] + at;
          lower(everyone[at / n], [&](Complex& b, Index i, Index j) { b -= m[i] * conj(m[j]); });
        }
      }
      for (Index k = 0; k < job.wanted; k++) {
        for (Index at = 0; at < size; at += n) {
          const Complex *m = mean[k] + at, *all = everyone[at / n];
          lower(factors[at / n], [&](Complex& b, Index i, Index j) {
            b = all[triangle(i) + j] - lags[k][at + i - j] * (exists(at + i) * exists(at + j));
            if (job.phase_known) b += m[i] * conj(m[j]);
          });
          factorise(factors[at / n]);
        }
        job.phase_known ? joint_beam(k) : single_ap_beam(k);
        store(k);
      }
    }
  }

 private:
  const BeamJob& job;
  const Index n = job.antennas, size = job.aps * n;
  Index first = 0;  // the problem in lane 0
  std::vector<Complex> presence = zeros(size);
  Table channel{job.users, size}, mean{job.users, size}, lags{job.users, size};
  Table factors{job.aps, triangle(n)};  // W = L⁻¹ at each AP
  Table z{job.users, size};
  std::vector<Complex> gram = zeros(triangle(job.users)), weights = zeros(job.users);
  std::vector<Complex> x = zeros(size), y = zeros(size);

  static std::vector<Complex> zeros(Index count) { return std::vector<Complex>(count); }

  // 1 where a site has this antenna, and else 0.
  const Real& exists(Index antenna) const { return presence[antenna].re; }

  // Lanes beyond the batch repeat its last problem.
  Index problem(int lane) const { return std::min(first + lane, job.batch - 1); }

  // `Prediction.channel`, `._lags`, and `.mean` as it is at a known phase.
  void predict() {
    for (Index i = 0; i < size; i++) {
      for (int lane = 0; lane < LANES; lane++) {
        presence[i].re[lane] = job.elements[problem(lane) * size + i];
      }
    }
    if (job.lags) return load_lags();
    for (Index link = 0; link < job.users * job.aps; link++) {
      Real gain, amplitude, sin_var, spread_var;
      Complex step, response{Real{} + 1, Real{}};
      for (int lane = 0; lane < LANES; lane++) {
        const Index from = problem(lane) * job.users * job.aps + link;
        const double sine = job.sin_angle[from];
        gain[lane] = job.gain[from];
        amplitude[lane] = std::sqrt(job.los_share * job.gain[from]);
        sin_var[lane] = job.sin_var[from];
        spread_var[lane] = job.spread_rad * job.spread_rad * std::max(1 - sine * sine, 0.0);
        step.re[lane] = std::cos(PI * sine), step.im[lane] = std::sin(PI * sine);
      }
      Coherence coherence(sin_var), taper(spread_var);
      if (job.white) taper.ratio = Real{};
      const Index k = link / job.aps, at = link % job.aps * n;
      for (Index i = at; i < at + n; i++) {
        channel[k][i] = response * (amplitude * exists(i));
        mean[k][i] = channel[k][i] * coherence.value;
        const Real shape = job.los_share + job.nlos_share * taper.value;
        lags[k][i] = response * (gain * coherence.value * shape);
        response = response * step, coherence.next(), taper.next();
      }
    }
  }

  // Only `slnr` at an unknown phase takes lags. It starts from them, as they hold every path.
  void load_lags() {
    for (Index k = 0; k < job.users; k++) {
      for (int lane = 0; lane < LANES; lane++) {
        const double* from = job.lags + 2 * (problem(lane) * job.users + k) * size;
        for (Index i = 0; i < size; i++) {
          lags[k][i].re[lane] = from[2 * i], lags[k][i].im[lane] = from[2 * i + 1];
        }
      }
      for (Index i = 0; i < size; i++) channel[k][i] = lags[k][i] * exists(i);
    }
  }

  template <class Visit>
  void lower(Complex* block, Visit visit) const {
    for (Index i = 0; i < n; i++) {
      for (Index j = 0; j <= i; j++) visit(*block++, i, j);
    }
  }

  // Σ E[h hᴴ] over the users, at the AP whose antennas start at `at`.
  void total_moment(Complex* block, Index at) {
    for (Index i = 0; i < n; i++) {
      y[i] = Complex{};
      for (Index k = 0; k < job.users; k++) y[i] += lags[k][at + i];
    }
    lower(block, [&](Complex& b, Index i, Index j) {
      b = y[i - j] * (exists(at + i) * exists(at + j));
    });
  }

  void factorise(Complex* block) const {
    lower(block, [&](Complex& b, Index, Index) { b = b * job.snr; });
    cholesky(block, n, 1 + 1e-12 * block[0].re);
  }

  void whiten(const Complex* from, Complex* to) {
    for (Index ap = 0; ap < job.aps; ap++) forward(factors[ap], from + ap * n, to + ap * n, n);
  }

  void whiten_adjoint(const Complex* from, Complex* to) {
    for (Index ap = 0; ap < job.aps; ap++) backward(factors[ap], from + ap * n, to + ap * n, n);
  }

  // ZᴴZ + I/q, over the first columns of Z.
  void factorise_gram(Index columns) {
    for (Index i = 0; i < columns; i++) {
      for (Index j = 0; j <= i; j++) gram[triangle(i) + j] = dot(z[i], z[j], size);
    }
    cholesky(gram.data(), columns, Real{} + 1 / job.snr);
  }

  // y ← y − Z(ZᴴZ + I/q)⁻¹·weights.
  void take_away(Index columns) {
    forward(gram.data(), weights.data(), weights.data(), columns);
    backward(gram.data(), weights.data(), weights.data(), columns);
    for (Index k = 0; k < columns; k++) {
      const Complex weight = weights[k], *column = z[k];
      for (Index i = 0; i < size; i++) y[i] -= column[i] * weight;
    }
  }

  // y = E[h hᴴ]·x within each AP. x is zero at antennas that do not exist.
  void times_moment(Index user) {
    for (Index at = 0; at < size; at += n) {
      const Complex *lag = lags[user] + at, *from = x.data() + at;
      for (Index i = 0; i < n; i++) {
        Complex sum = dot(lag + 1, from + i + 1, n - i - 1);
        for (Index j = 0; j <= i; j++) sum += lag[i - j] * from[j];
        y[at + i] = sum * exists(at + i);
      }
    }
  }

  void joint_beam(Index user) {
    const Complex* m = mean[user];
    const Index others = job.users - 1;
    for (Index k = 0; k < others; k++) whiten(mean[k + (k >= user)], z[k]);
    factorise_gram(others);
    whiten(m, y.data());
    for (Index iteration = 0;; iteration++) {
      for (Index k = 0; k < others; k++) weights[k] = dot(z[k], y.data(), size);
      take_away(others);
      normalise(y.data(), size);
      whiten_adjoint(y.data(), x.data());
      if (iteration == job.iterations) return;
      // Between two APs, E[h hᴴ] is the product of their means.
      times_moment(user);
      const Complex along = dot(m, x.data(), size);
      for (Index at = 0; at < size; at += n) {
        const Complex elsewhere = along - dot(m + at, x.data() + at, n);
        for (Index i = at; i < at + n; i++) y[i] += m[i] * elsewhere;
      }
      whiten(y.data(), y.data());
    }
  }

  void single_ap_beam(Index user) {
    std::copy_n(channel[user], size, y.data());
    for (Index iteration = 0; iteration <= job.iterations; iteration++) {
      whiten(y.data(), y.data());
      for (Index at = 0; at < size; at += n) normalise(y.data() + at, n);
      whiten_adjoint(y.data(), x.data());
      times_moment(user);
    }
    Real best = Real{} - HUGE_VAL;
    Index winner[LANES] = {};
    for (Index at = 0; at < size; at += n) {
      const Real ratio = dot(x.data() + at, y.data() + at, n).re;
      for (int lane = 0; lane < LANES; lane++) {
        if (ratio[lane] > best[lane]) best[lane] = ratio[lane], winner[lane] = at;
      }
    }
    for (int lane = 0; lane < LANES; lane++) {
      for (Index i = 0; i < size; i++) {
        if (i < winner[lane] || i >= winner[lane] + n) x[i].re[lane] = 0, x[i].im[lane] = 0;
      }
    }
  }

  // The user's beam is x*.
  void store(Index user) {
    for (int lane = 0; lane < LANES; lane++) {
      double* beam = job.beams + 2 * (problem(lane) * job.wanted + user) * size;
      for (const Complex& value : x) *beam++ = value.re[lane], *beam++ = -value.im[lane];
    }
  }
};

// Works through all the problems of the batch, LANES at a time.
void solve_clusters(const ClusterJob& job) {
  const Index n = job.antennas, size = job.aps * n, total = job.batch * job.problems;
  Table h(job.users, size);
  std::vector<Complex> gram(triangle(job.users)), weights(job.users);
  const std::vector<double> nothing(2 * n);
  for (Index first = 0; first < total; first += LANES) {
    const double* channels[LANES];
    const Index* rows[LANES];
    double* beams[LANES];
    for (int lane = 0; lane < LANES; lane++) {
      const Index at = std::min(first + lane, total - 1);
      channels[lane] = job.channels + 2 * (at / job.problems) * job.rows * n;
      rows[lane] = job.row + at % job.problems * job.users * job.aps;
      beams[lane] = job.beams + 2 * at * size;
    }
    for (Index link = 0; link < job.users * job.aps; link++) {
      const double* from[LANES];
      for (int lane = 0; lane < LANES; lane++) {
        const Index row = rows[lane][link];
        from[lane] = row < 0 ? nothing.data() : channels[lane] + 2 * row * n;
      }
      for (Index i = 0; i < 2 * n; i += 2) {
        h[0][link * n + i / 2] = {
            Real{from[0][i], from[1][i], from[2][i], from[3][i]},
            Real{from[0][i + 1], from[1][i + 1], from[2][i + 1], from[3][i + 1]}};
      }
    }
    for (Index i = 0; i < job.users; i++) {
      for (Index j = 0; j <= i; j++) gram[triangle(i) + j] = dot(h[j], h[i], size);
    }
    cholesky(gram.data(), job.users, Real{} + job.regulariser);
    std::fill(weights.begin(), weights.end(), Complex{});
    weights[0].re += 1;
    forward(gram.data(), weights.data(), weights.data(), job.users);
    backward(gram.data(), weights.data(), weights.data(), job.users);
    for (Index i = 0; i < size; i++) {
      Complex sum{};
      for (Index k = 0; k < job.users; k++) sum += conj(h[k][i]) * weights[k];
      for (int lane = 0; lane < LANES; lane++) {
        beams[lane][2 * i] = sum.re[lane], beams[lane][2 * i + 1] = sum.im[lane];
      }
    }
  }
}

}  // namespace

KERNEL bool mmse(const BeamJob* job) try {
  Solver(*job).mmse();
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

KERNEL bool slnr(const BeamJob* job) try {
  Solver(*job).slnr();
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

KERNEL bool clustered_zf(const ClusterJob* job) try {
  solve_clusters(*job);
  return true;
} catch (const std::bad_alloc&) {
  return false;
}

}  // namespace kernels
