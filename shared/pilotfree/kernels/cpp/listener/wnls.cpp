// sensing/_wnls.py.

#include <algorithm>
#include <cmath>

#include "steps.hpp"

namespace kernels {
namespace {

constexpr double DYNAMIC_RANGE = 1e14;
constexpr int MOST_STEPS = 10;

struct JointFit {
  std::vector<Path> paths;
  const std::vector<Index>& target;  // [path]
  std::vector<double> sin_angle;     // [target]
  Matrix amplitude;                  // [path, 1]

  // `step` is [delays, Doppler shifts, sines, real parts, imaginary parts].
  void move(const Matrix& step, double share) {
    const Index count = paths.size(), targets = sin_angle.size();
    const auto part = [&](Index i) { return share * step(i, 0).real(); };
    for (Index p = 0; p < count; p++) {
      paths[p].delay += part(p), paths[p].doppler += part(count + p);
      const Scalar change{part(2 * count + targets + p), part(3 * count + targets + p)};
      amplitude.set(p, 0, amplitude(p, 0) + change);
    }
    for (Index k = 0; k < targets; k++) {
      const double moved = sin_angle[k] + part(2 * count + k);
      sin_angle[k] = moved - 2 * std::floor((moved + 1) / 2);
    }
  }
};

// The columns of `Scattering.relative_root`, as rows, for a target's response.
Matrix scattered(const ListenJob& job, double sin_angle, const Complex* response) {
  Matrix root = Matrix::identity(job.antennas);
  root.add_to_diagonal(1e-8, job.antennas);
  for (Index lag = 1; job.spread_rad && lag < job.antennas; lag++) {
    const double width = PI * lag * *job.spread_rad;
    const double taper = std::exp(-0.5 * width * width * std::max(1 - sin_angle * sin_angle, 0.0));
    for (Index n = lag; n < job.antennas; n++) root.set(n - lag, n, taper);
  }
  eliminate(root, job.antennas);
  for (Index i = 0; i < job.antennas; i++) {
    for (Index n = 0; n < i; n++) root.set(i, n, 0);
    multiply(root[i], response, root.packs(), root[i]);
    scale(std::sqrt(job.nlos_share / job.los_share), root.packs(), root[i]);
  }
  return root;
}

// Kronecker products (T·t) ⊗ v: those of the scattered echoes first, and then the Jacobian's.
struct Columns {
  Index scattered;
  Matrix temporal;                 // [t, 3·path], one for each column of the Jacobian
  std::vector<Index> temporal_of;  // [column]
  Matrix spatial;                  // [column, antenna]
};

Columns columns_of(const ListenJob& job, const JointFit& estimate, const Matrix& response) {
  const Index paths = estimate.paths.size(), targets = response.rows(), n = 4 * paths + targets;
  const Index first = job.nlos_share ? targets * job.antennas : 0;
  Columns all{first, Matrix(n, 3 * paths), std::vector<Index>(first + n),
              Matrix(first + n, job.antennas)};
  for (Index i = 0; i < n; i++) all.temporal_of[first + i] = i;
  for (Index p = 0; p < paths; p++) {
    const Scalar amplitude = estimate.amplitude(p, 0);
    const auto add = [&](Index column, Index part, const Scalar& weight) {
      all.temporal.set(column, part * paths + p, weight);
      std::copy_n(response[estimate.target[p]], response.packs(), all.spatial[first + column]);
    };
    add(p, 1, amplitude), add(paths + p, 2, amplitude);
    add(2 * paths + targets + p, 0, 1), add(3 * paths + targets + p, 0, J);
    all.temporal.set(2 * paths + estimate.target[p], p, amplitude);
  }
  for (Index k = 0; k < targets; k++) {
    for (Index i = 0; i < job.antennas; i++) {
      all.spatial.set(first + 2 * paths + k, i, response(k, i) * J * (PI * i));
    }
    if (!first) continue;
    all.spatial.set_block(k * job.antennas, 0, scattered(job, estimate.sin_angle[k], response[k]));
    std::fill_n(all.temporal_of.begin() + k * job.antennas, job.antennas, 2 * paths + k);
  }
  return all;
}

struct NormalEquations {
  Matrix information, score;
};

NormalEquations normal_equations(const ListenJob& job, const JointFit& estimate,
                                 const Projection& projection, const Noise& noise) {
  const Matrix response = array_response(estimate.sin_angle, job.antennas);
  const Columns columns = columns_of(job, estimate, response);
  const Index paths = estimate.paths.size(), n = columns.temporal.rows();
  const Index first = columns.scattered, size = first + n;
  const Matrix signature = columns.temporal.block(2 * paths, 0, response.rows(), 3 * paths);
  Matrix residual = projection.samples.copy();
  residual.add(projection.gram * (transposed(signature) * response), -1);

  const Matrix left = conj(columns.temporal), white = columns.spatial * noise.whitener;
  const Matrix over_time = left * projection.gram * transposed(columns.temporal);
  const Matrix unexplained = left * residual * noise.whitener;
  Matrix by_column(n, size + 1), across(job.antennas, size + 1);
  for (Index t = 0; t < n; t++) {
    for (Index j = 0; j < size; j++) by_column.set(t, j, over_time(t, columns.temporal_of[j]));
  }
  across.set_block(0, 0, transposed(white));
  Matrix both = conj(white) * across;  // the columns' inner products, and then theirs with y − μ
  double scattered_power = 0;
  for (Index i = 0; i < size; i++) {
    const Index t = columns.temporal_of[i];
    multiply(both[i], by_column[t], both.packs(), both[i]);
    both.set(i, size, inner(white[i], unexplained[t], white.packs()));
    if (i < first) scattered_power += both(i, i).real();
  }
  const double noise_rise = std::max(1.0, scattered_power / DYNAMIC_RANGE);
  both.add_to_diagonal(noise_rise, first);
  eliminate(both, first);

  NormalEquations equations{Matrix(n, n), Matrix(n, 1)};
  for (Index i = 0; i < n; i++) {
    equations.score.set(i, 0, 2 / noise_rise * both(first + i, size).real());
    for (Index j = i; j < n; j++) {
      const double entry = 2 / noise_rise * both(first + i, first + j).real();
      equations.information.set(i, j, entry), equations.information.set(j, i, entry);
    }
  }
  return equations;
}

// Eigenvalues are sought only where one of them may lie under the floor.
Matrix inverse(Matrix information) {
  constexpr double FLOOR = 1e-12;
  const Index n = information.rows();
  Matrix unit(1, n);
  for (Index i = 0; i < n; i++)
    unit.set(0, i, 1 / std::sqrt(std::max(information(i, i).real(), 1e-30)));
  const auto rescale = [&](Matrix& matrix) {
    for (Index i = 0; i < n; i++) {
      multiply(matrix[i], unit[0], matrix.packs(), matrix[i]);
      scale(unit(0, i), matrix.packs(), matrix[i]);
    }
  };
  rescale(information);
  bool definite;
  Matrix result = solve(information, Matrix::identity(n), &definite);
  double trace = 0;
  for (Index i = 0; i < n; i++) trace += result(i, i).real();
  if (!definite || trace > 1 / FLOOR) {
    Eigen found = eigen(std::move(information));
    for (Index i = 0; i < n; i++) {
      scale(1 / std::sqrt(std::max(found.values[i], FLOOR)), result.packs(), found.vectors[i]);
    }
    result = transposed(found.vectors) * conj(found.vectors);
  }
  rescale(result);
  return result;
}

Matrix amplitudes(const Burst& burst, const JointFit& estimate, const Projection& projection,
                  const Noise& noise) {
  const Index paths = estimate.paths.size();
  std::vector<double> sines;
  for (const Index k : estimate.target) sines.push_back(estimate.sin_angle[k]);
  Matrix response = array_response(sines, burst.antennas);
  Matrix samples = projection.samples.block(0, 0, paths, burst.antennas);
  if (burst.notched()) response = response * noise.whitener, samples = samples * noise.whitener;
  Matrix gram(paths, paths), heard(paths, 1);
  for (Index p = 0; p < paths; p++) {
    heard.set(p, 0, inner(response[p], samples[p], burst.groups));
    for (Index q = p; q < paths; q++) {
      gram.set(p, q, projection.gram(p, q) * inner(response[p], response[q], burst.groups));
    }
  }
  return solve(gram, heard);
}

}  // namespace

void fit(Burst& burst, std::vector<Path> paths, Findings& findings) {
  const Index count = paths.size(), shown = 2 * count + findings.user.size();
  JointFit estimate{
      std::move(paths), findings.target, std::vector<double>(findings.user.size()), {}};
  for (Index p = count - 1; p >= 0; p--) {  // they come strongest first
    estimate.sin_angle[findings.target[p]] = estimate.paths[p].sin_angle;
  }
  Projection projection = burst.project(estimate.paths);
  const Noise noise = burst.noise(projection);
  estimate.amplitude = amplitudes(burst, estimate, projection, noise);

  Matrix covariance;
  for (int steps = 1;; steps++) {
    auto [information, score] = normal_equations(burst.job, estimate, projection, noise);
    covariance = inverse(std::move(information));
    const Matrix step = covariance * score;
    double gain = 0, longest = 1e-12;
    for (Index i = 0; i < step.rows(); i++) {
      gain += step(i, 0).real() * score(i, 0).real();
      if (i < shown) longest = std::max(longest, std::abs(step(i, 0).real()));
    }
    estimate.move(step, std::min(1.0, 0.3 / longest));
    if (gain < 0.05 || steps == MOST_STEPS) break;
    projection = burst.project(estimate.paths);
  }

  for (const Path& path : estimate.paths) {
    findings.delay.push_back(path.delay), findings.doppler.push_back(path.doppler);
  }
  findings.sin_angle = estimate.sin_angle;
  for (Index i = 0; i < shown; i++) {
    for (Index j = 0; j < shown; j++) findings.covariance.push_back(covariance(i, j).real());
  }
}

}  // namespace kernels
