#include "cpu.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace kernels {
namespace {

constexpr double STEP_M = 2, REFLECTED_IN_SIGHT = 0.25, HEARD_IF_HIDDEN = 0.5;
constexpr double DETOUR_M = 30, MOST_NATS = 6;
constexpr double NEGLIGIBLE_NATS = 60;  // a line of sight so unlikely is lost beside any reflection

struct Look {
  double range_m, dx, dy, sine;

  Look(const Sites& sites, const double* position_m, Index ap) {
    const double x = position_m[0] - sites.position_m[2 * ap];
    const double y = position_m[1] - sites.position_m[2 * ap + 1];
    range_m = std::max(std::sqrt(x * x + y * y + sites.rise_m[ap] * sites.rise_m[ap]), NEAREST_M);
    dx = x / range_m, dy = y / range_m;
    sine = dx * sites.axis[2 * ap] + dy * sites.axis[2 * ap + 1];
  }
};

// A sum of logarithms that takes few of them.
class LogProduct {
 public:
  void times(double factor) {
    product_ *= factor;
    if (product_ < 1e-200) nats_ += std::log(product_), product_ = 1;
  }
  double nats() const { return nats_ + std::log(product_); }

 private:
  double product_ = 1, nats_ = 0;
};

}  // namespace

void path_model(const PathModelJob& job) {
  for (Index path = 0; path < job.paths; path++) {
    const double* state = job.state + 4 * path;
    double *length = job.model + 15 * path, *rate = length + 5, *sine = rate + 5;
    std::fill_n(length, 15, 0.0);
    for (const Index ap : {job.rx[path], job.tx[path]}) {
      if (ap < 0) continue;
      const Look look(job.sites, state, ap);
      const double closing = look.dx * state[2] + look.dy * state[3];
      length[0] += look.dx, length[1] += look.dy, length[4] += look.range_m;
      rate[0] += (state[2] - closing * look.dx) / look.range_m;
      rate[1] += (state[3] - closing * look.dy) / look.range_m;
      rate[4] += closing;
    }
    rate[2] = length[0], rate[3] = length[1];
    const Look look(job.sites, state, job.rx[path]);
    const double* axis = job.sites.axis + 2 * job.rx[path];
    sine[0] = (axis[0] - look.sine * look.dx) / look.range_m;
    sine[1] = (axis[1] - look.sine * look.dy) / look.range_m;
    sine[4] = look.sine;
  }
}

void fill_in(const FillJob& job) {
  Index user = 0, epoch = 0;
  for (const Index* row = job.stretches; row < job.stretches + 4 * job.stretch_count; row += 4) {
    const Index a = row[1], b = row[2];
    const Index first = a < 0 ? 0 : job.steps[a], last = b < 0 ? 0 : job.steps[b];
    const double gain = std::exp(row[3] / job.levels_per_db * NATS_PER_DB / 2);
    for (Index i = 0; i < row[0]; i++) {
      const double t = a == b ? 0 : double(epoch - first) / std::max<Index>(last - first, 1);
      Scalar* beam = job.beams + (epoch * job.users + user) * job.antennas;
      for (Index n = 0; n < job.antennas; n++) {
        beam[n] = gain * (1 - t) * (a < 0 ? 0 : job.keys[a * job.antennas + n]) +
                  gain * t * (b < 0 ? 0 : job.keys[b * job.antennas + n]);
      }
      if (++epoch == job.epochs) epoch = 0, user++;
    }
  }
}

void weigh_places(const PlacesJob& job) {
  const Index paths = job.paths;
  const double faintest = std::exp(-MOST_NATS);
  std::vector<double> with_clock_m(paths), angle_nats(paths), peak(paths);
  std::vector<char> direct(paths);
  for (Index place = 0; place < job.places; place++) {
    const bool* in_sight = job.in_sight + place * paths;
    for (Index p = 0; p < paths; p++) {
      const Look look(job.sites, job.places_m + 2 * place, job.rx[p]);
      with_clock_m[p] = job.length_m[p] - look.range_m;
      angle_nats[p] = INFINITY;
      if (!in_sight[p]) continue;
      const double blur = STEP_M / 2 / look.range_m, variance = job.sin_var[p] + blur * blur;
      const double apart = job.sin_angle[p] - look.sine,
                   error = apart - 2 * std::floor((apart + 1) / 2);
      angle_nats[p] = error * error / variance / 2;
      peak[p] = (1 - REFLECTED_IN_SIGHT) / (2 * PI * std::sqrt(variance * job.length_var[p]));
    }
    for (Index clock = 0; clock < paths; clock++) {
      LogProduct likelihood;
      for (Index p = 0; p < paths; p++) {
        const double excess_m = with_clock_m[p] - with_clock_m[clock];
        const double length_nats = excess_m * excess_m / job.length_var[p] / 2;
        const double nats = angle_nats[p] + length_nats;
        const double straight = nats < NEGLIGIBLE_NATS ? peak[p] * std::exp(-nats) : 0;
        const double detour_nats = excess_m > 0 ? excess_m / DETOUR_M : length_nats;
        const double chance = (in_sight[p] ? REFLECTED_IN_SIGHT : HEARD_IF_HIDDEN) / (2 * DETOUR_M);
        const double reflected =
            chance * (detour_nats < MOST_NATS ? std::exp(-detour_nats) : faintest);
        likelihood.times(straight + reflected);
        direct[p] = straight > reflected;
      }
      const double nats = likelihood.nats();
      if (clock && nats <= job.log_likelihood[place]) continue;
      job.log_likelihood[place] = nats;
      std::copy_n(direct.data(), paths, job.direct + place * paths);
    }
  }
}

void ascend(const AscentJob& job) {
  const Index users = job.users;
  std::vector<double> floors(job.turns * users), worth(users), gain(users), price(users),
      harm(users);
  for (Index step = 0; step < job.steps; step++) {
    std::fill(floors.begin(), floors.end(), 1.0), std::fill(worth.begin(), worth.end(), 1e-9);
    for (Index turn = 0; turn < job.turns; turn++) {
      const double *weight = job.weight + turn * users, *leak = job.leak + turn * job.pairs;
      double* floor = floors.data() + turn * users;
      for (Index i = 0; i < job.pairs; i++) floor[job.victim[i]] += leak[i] * weight[job.source[i]];
      for (Index k = 0; k < users; k++) {
        worth[k] += std::log1p(weight[k] * job.signal[turn * users + k] / floor[k]);
      }
    }
    for (double& value : worth) value = 1 / value;
    for (Index turn = 0; turn < job.turns; turn++) {
      const double *floor = floors.data() + turn * users, *signal = job.signal + turn * users;
      const double *power = job.power + turn * users, *leak = job.leak + turn * job.pairs;
      double* weight = job.weight + turn * users;
      for (Index k = 0; k < users; k++) {
        gain[k] = worth[k] * signal[k] / (floor[k] + weight[k] * signal[k]);
        price[k] = gain[k] * weight[k] / floor[k], harm[k] = 0;
      }
      for (Index i = 0; i < job.pairs; i++) harm[job.source[i]] += leak[i] * price[job.victim[i]];
      if (!job.pooled) {
        for (Index k = 0; k < users; k++)
          weight[k] = std::min(weight[k] * gain[k] / (harm[k] + 1e-30), 1.0);
        continue;
      }
      double total = 1e-300, power_price = 0, spent = 1e-300;
      for (Index k = 0; k < users; k++)
        total += power[k], power_price += weight[k] * (gain[k] - harm[k]);
      for (Index k = 0; k < users; k++) {
        weight[k] *= gain[k] / (harm[k] + std::max(power_price, 0.0) * power[k] / total + 1e-30);
        spent += weight[k] * power[k] / total;
      }
      for (Index k = 0; k < users; k++) weight[k] /= spent;
    }
  }
}

}  // namespace kernels
