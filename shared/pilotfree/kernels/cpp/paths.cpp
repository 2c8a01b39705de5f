#include "paths.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "lanes.hpp"

namespace kernels {
namespace {

constexpr Index CORNERS = 4;
constexpr std::size_t MOST_BLOCKERS = 6;
constexpr double FARTHEST_M = 80, MARGIN_M = 3;

double norm(double x, double y) { return std::sqrt(x * x + y * y); }  // std::hypot is far slower

// It returns the distance, and writes the direction.
double along(const double* from_m, const double* to_m, double* direction) {
  const double x = to_m[0] - from_m[0], y = to_m[1] - from_m[1], z = to_m[2] - from_m[2];
  const double length_m = std::sqrt(x * x + y * y + z * z), divisor = std::max(length_m, 1e-9);
  direction[0] = x / divisor, direction[1] = y / divisor, direction[2] = z / divisor;
  return std::max(length_m, NEAREST_M);
}

struct Blocker {
  double flatness, dx, dy;
  Index body;
};

// The vehicles that loom highest around a point.
void find_blockers(const ShadowJob& job, Index time, Index point, std::vector<Blocker>& found) {
  const double* place_m = job.points_m + 3 * (time * job.points + point);
  found.clear();
  for (Index body = 0; body < job.bodies; body++) {
    const Index at = time * job.bodies + body;
    const double dx = job.centre_m[2 * at] - place_m[0], dy = job.centre_m[2 * at + 1] - place_m[1];
    const double above_m = std::max(job.size_m[3 * body + 2] - place_m[2], 0.0) + 0.25;
    const bool is_other = job.present[at] && job.vehicles[body] != job.owners[point];
    if (is_other && norm(dx, dy) < FARTHEST_M)
      found.push_back({norm(dx, dy) / above_m, dx, dy, body});
  }
  if (found.size() <= MOST_BLOCKERS) return;
  std::sort(found.begin(), found.end(), [](auto& a, auto& b) { return a.flatness < b.flatness; });
  const double too_flat = found[MOST_BLOCKERS].flatness;
  while (!found.empty() && found.back().flatness >= too_flat) found.pop_back();
}

double screen_loss_db(double along_m, double span_m, double across_m, double half_m,
                      double bottom_m, double top_m, double rise_m, double wavelength_m) {
  const auto covered = [&](double near_m, double whole_m, double middle_m, double reach_m) {
    const auto edge = [&](double edge_m) {
      const double detour_m = norm(near_m, edge_m) + norm(whole_m - near_m, edge_m) - whole_m;
      const double depth = PI / 2 * std::sqrt(PI / wavelength_m * std::max(detour_m, 0.0));
      return edge_m ? std::copysign(std::atan(depth), edge_m) / PI : 0;
    };
    return edge(middle_m + reach_m) - edge(middle_m - reach_m);
  };
  const double slant_m = norm(span_m, rise_m), middle_m = (top_m + bottom_m) / 2;
  const double ahead_m = (along_m * span_m + middle_m * rise_m) / slant_m;
  const double above_m = (middle_m * span_m - along_m * rise_m) / slant_m;
  const double width = covered(along_m, span_m, across_m, half_m);
  const double height = covered(ahead_m, slant_m, above_m, (top_m - bottom_m) / 2);
  return -2 / NATS_PER_DB * std::log(1 - width * height);
}

struct Screen {
  double dx, dy, cosine, sine;
  const double* size_m;
};

double loss_behind(const std::vector<Screen>& screens, const ShadowJob& job, Index ray,
                   double z_m) {
  const double* arrival = job.arrival + 3 * ray;
  const double level = std::max(norm(arrival[0], arrival[1]), 1e-9), whole_m = job.length_m[ray];
  const double ex = -arrival[0] / level, ey = -arrival[1] / level;
  const bool mirrored = arrival[2] > 0;
  const double reach_m = (mirrored ? whole_m : job.last_leg_m[ray]) * level;
  double loss_db = 0;
  for (const auto& [dx, dy, cosine, sine, size_m] : screens) {
    const double along_m = dx * ex + dy * ey, across_m = dy * ex - dx * ey;
    if (!(along_m > 0 && along_m < reach_m)) continue;
    const double half_m = (size_m[0] * std::abs(sine * ex - cosine * ey) +
                           size_m[1] * std::abs(cosine * ex + sine * ey)) /
                          2;
    if (std::abs(across_m) >= half_m + MARGIN_M) continue;
    loss_db +=
        screen_loss_db(along_m, whole_m * level, across_m, half_m, -size_m[2] * mirrored - z_m,
                       size_m[2] - z_m, -whole_m * arrival[2], job.wavelength_m);
  }
  return loss_db;
}

// out[n] = Σ_wave phases[wave] · amplitudes[wave, n].
KERNEL void sum_waves(const Scalar* phases, const Scalar* amplitudes, Index waves, Index stride,
                      Index antennas, Scalar* out) {
  Index n = 0;
  for (; n + 4 <= antennas; n += 4) {
    Real by_re[2] = {}, by_im[2] = {};
    for (Index wave = 0; wave < waves; wave++) {
      const Real* pairs = reinterpret_cast<const Real*>(amplitudes + wave * stride + n);
      UNROLLED for (int i = 0; i < 2; i++) {
        by_re[i] += pairs[i] * phases[wave].real(), by_im[i] += pairs[i] * phases[wave].imag();
      }
    }
    UNROLLED for (int i = 0; i < 4; i++) {
      const int re = i % 2 * 2, im = re + 1;
      out[n + i] = {by_re[i / 2][re] - by_im[i / 2][im], by_re[i / 2][im] + by_im[i / 2][re]};
    }
  }
  for (; n < antennas; n++) {
    out[n] = 0;
    for (Index wave = 0; wave < waves; wave++)
      out[n] += phases[wave] * amplitudes[wave * stride + n];
  }
}

}  // namespace

void baked_rays(const BakedJob& job) {
  for (Index link = 0, ray = 0; link < job.links; link++) {
    const double *point_m = job.point_m + 3 * link, *weight = job.weight + CORNERS * link;
    double direct[3];
    const double direct_m = along(job.mast_m + 3 * link, point_m, direct);
    for (Index path = 0; path < job.paths; path++, ray++) {
      const Index entry = job.row[link] * job.paths + path, image = job.image[entry];
      double *arrival = job.arrival + 3 * ray, *departure = job.departure + 3 * ray, leg_m = 0;
      job.coefficient[ray] = 0;
      for (Index corner = 0; corner < CORNERS && image >= 0; corner++) {
        job.coefficient[ray] +=
            Scalar(job.corner_coefficient[CORNERS * entry + corner]) * weight[corner];
        leg_m += job.corner_last_leg_m[CORNERS * entry + corner] * weight[corner];
      }
      if (image < 0 || path == 0) {
        job.length_m[ray] = job.last_leg_m[ray] = direct_m;
        std::copy_n(direct, 3, arrival), std::copy_n(direct, 3, departure);
        continue;
      }
      job.length_m[ray] = along(job.image_m + 3 * image, point_m, arrival);
      job.last_leg_m[ray] = std::min(leg_m, job.length_m[ray]);
      for (int i = 0; i < 3; i++) {
        const double* turn = job.turn + 9 * image + 3 * i;
        departure[i] = turn[0] * arrival[0] + turn[1] * arrival[1] + turn[2] * arrival[2];
      }
    }
  }
}

void shadow(const ShadowJob& job) {
  std::vector<Blocker> blockers;
  std::vector<Screen> screens;
  std::vector<Scalar> headings(job.bodies);
  for (Index time = 0; time < job.times; time++) {
    for (Index body = 0; body < job.bodies; body++) {
      headings[body] = std::polar(1.0, job.heading_rad[time * job.bodies + body]);
    }
    for (Index point = 0; point < job.points; point++) {
      find_blockers(job, time, point, blockers);
      screens.clear();
      for (const auto& [flatness, dx, dy, body] : blockers) {
        const double* size_m = job.size_m + 3 * body;
        const Scalar offset_m = Scalar(dx, dy) * std::conj(headings[body]);
        if (2 * std::abs(offset_m.real()) > size_m[0] ||
            2 * std::abs(offset_m.imag()) > size_m[1]) {
          screens.push_back({dx, dy, headings[body].real(), headings[body].imag(), size_m});
        }
      }
      const Index at = time * job.points + point;
      for (Index ray = at * job.rays; ray < (at + 1) * job.rays; ray++) {
        if (job.coefficient[ray] == 0.0) continue;
        job.loss_db[ray] += loss_behind(screens, job, ray, job.points_m[3 * at + 2]);
      }
    }
  }
}

void send(const SendJob& job) {
  constexpr double WIDTH_RAD = 65 * PI / 180;
  for (Index link = 0, ray = 0; link < job.links; link++) {
    const double* axis = job.axis + 2 * job.ap[link];
    const Scalar tilt = std::polar(1.0, job.tilt_rad[job.ap[link]]);
    for (Index path = 0; path < job.paths; path++, ray++) {
      const double* direction = job.departure + 3 * ray;
      const double sine = job.sin_angle[ray] = direction[0] * axis[0] + direction[1] * axis[1];
      job.gain[ray] = 0;
      if (job.coefficient[ray] == 0.0) continue;
      const Scalar tilted =
          Scalar(direction[1] * axis[0] - direction[0] * axis[1], direction[2]) * tilt;
      const double azimuth = std::atan2(sine, tilted.real());
      const double elevation = std::asin(std::clamp(tilted.imag(), -1.0, 1.0));
      const double squared = (azimuth * azimuth + elevation * elevation) / (WIDTH_RAD * WIDTH_RAD);
      const double gain_db = 8 - std::min(12 * squared, 30.0) - job.loss_db[ray];
      const double turns = job.length_m[ray] / job.wavelength_m;
      const double size = std::exp(gain_db * NATS_PER_DB / 2) / (4 * PI * turns);
      job.gain[ray] =
          job.coefficient[ray] * size * std::polar(1.0, -2 * PI * (turns - std::floor(turns)));
    }
  }
}

void diffuse(const DiffuseJob& job) {
  const Index antennas = job.antennas;
  std::vector<Scalar> phases(job.waves), white(antennas);
  for (Index vehicle = 0; vehicle < job.vehicles; vehicle++) {
    const double* wavenumbers = job.wavenumbers[vehicle];
    for (Index time = 0; time < job.times; time++) {
      const Index at = time * job.vehicles + vehicle;
      const double x = job.position_m[2 * at], y = job.position_m[2 * at + 1];
      for (Index wave = 0; wave < job.waves; wave++) {
        phases[wave] = std::polar(1.0, x * wavenumbers[wave] + y * wavenumbers[job.waves + wave]);
      }
      for (Index slot = 0; slot < job.slots; slot++) {
        const Index link = vehicle * job.slots + slot;
        sum_waves(phases.data(), job.pages[job.page[link]] + job.member[link] * antennas, job.waves,
                  job.page_aps * antennas, antennas, white.data());
        const double* root = job.roots + job.angle[at * job.slots + slot] * antennas * antennas;
        Scalar* field = job.field + (at * job.slots + slot) * antennas;
        for (Index n = 0; n < antennas; n++, root += antennas) {
          Scalar sum;
          for (Index m = 0; m <= n; m++) sum += root[m] * white[m];  // the roots are triangular
          field[n] = sum;
        }
      }
    }
  }
}

}  // namespace kernels
