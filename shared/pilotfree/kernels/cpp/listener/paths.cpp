// sensing/_paths.py.

#include <algorithm>
#include <cmath>

#include "steps.hpp"

namespace kernels {
namespace {

constexpr double TOO_ALIKE = 0.01;
constexpr int MOST_REFITS = 12;

// Whether the paths' correlations have an eigenvalue under TOO_ALIKE / 2.
bool merged(Matrix gram) {
  for (Index p = 0; p < gram.rows(); p++) gram.set(p, p, gram(p, p) * (1 - TOO_ALIKE / 2));
  return !eliminate(gram, gram.rows());
}

// Move the paths by one Gauss-Newton step. It returns false, and leaves them, if they are there.
bool moved(const Matrix& gram, const Matrix& samples, std::vector<Path>& paths) {
  const Index count = paths.size(), antennas = samples.columns();
  const Matrix vectors =
      solve(gram.block(0, 0, count, count), samples.block(0, 0, count, antennas));
  Matrix both(3 * count, 3 * count + antennas);
  both.set_block(0, 0, gram), both.set_block(0, 3 * count, samples);
  eliminate(both, count);
  const Matrix unexplained = both.block(count, 3 * count, 2 * count, antennas);
  Matrix hessian(2 * count, 2 * count), gradient(2 * count, 1);
  for (Index i = 0; i < 2 * count; i++) {
    gradient.set(i, 0, inner(vectors[i % count], unexplained[i], vectors.packs()).real());
    for (Index j = i; j < 2 * count; j++) {
      const Scalar alike = inner(vectors[i % count], vectors[j % count], vectors.packs());
      hessian.set(i, j, (both(count + i, count + j) * alike).real());
    }
  }
  hessian.add_to_diagonal(1e-6, 2 * count);
  const Matrix step = solve(hessian, gradient);
  double gain = 0, longest = 0;
  for (Index i = 0; i < 2 * count; i++) {
    gain += step(i, 0).real() * gradient(i, 0).real();
    longest = std::max(longest, std::abs(step(i, 0).real()));
  }
  if (gain < 1) return false;
  const double share = std::min(1.0, 0.4 / longest);
  for (Index p = 0; p < count; p++) {
    paths[p].delay += share * step(p, 0).real();
    paths[p].doppler += share * step(count + p, 0).real();
  }
  return true;
}

}  // namespace

std::optional<FoundPaths> refitted(Burst& burst, std::vector<Path> paths) {
  const Index count = paths.size();
  Projection projection = burst.project(paths);
  for (int step = 0; step < MOST_REFITS; step++) {
    if (count > 1 && merged(projection.gram.block(0, 0, count, count))) return {};
    const Matrix samples = burst.notched() ? projection.samples * burst.noise(projection).whitener
                                           : projection.samples.copy();
    if (!moved(projection.gram, samples, paths)) break;
    projection = burst.project(paths);
  }
  const Matrix gram = projection.gram.block(0, 0, count, count);
  std::vector<double> energy(count);
  for (Index p = 0; p < count; p++) energy[p] = gram(p, p).real();
  return FoundPaths{paths, solve(gram, projection.samples.block(0, 0, count, burst.antennas)),
                    energy, burst.noise(projection)};
}

std::vector<Path> listed(const Burst& burst, const FoundPaths& found) {
  std::vector<Path> paths = found.paths;
  if (paths.empty()) return paths;
  const Index points = 64 * burst.antennas;
  Matrix responses = Matrix::unset(burst.antennas, points), vectors = conj(found.vectors);
  for (Index n = 0; n < burst.antennas; n++) ramp(2 * PI * n / points, 0, points, responses[n]);
  if (burst.notched()) {
    responses = transposed(found.noise.whitener) * responses;
    vectors = conj(found.vectors * found.noise.whitener);
  }
  Matrix gain(1, points);
  for (Index n = 0; n < burst.antennas; n++) {
    for (Index i = 0; i < gain.packs(); i++) gain[0][i] += conj(responses[n][i]) * responses[n][i];
  }
  const Matrix spectrum = vectors * responses;
  for (Index p = 0; p < spectrum.rows(); p++) {
    const double energy = burst.notched() ? found.energy[p] : burst.count;
    for (Index i = 0; i < points; i++) {
      const double snr = std::norm(spectrum(p, i)) / gain(0, i).real() * energy;
      if (snr > paths[p].snr) {
        paths[p].snr = snr, paths[p].sin_angle = 2.0 * (i < points / 2 ? i : i - points) / points;
      }
    }
  }
  return paths;
}

}  // namespace kernels
