// Tracks, turns and key frames.

#include "../cpu.hpp"

#include "checks.hpp"

namespace bindings {
namespace {

kernels::Sites sites_of(const In<double, 2>& position_m, const In<double, 2>& axis,
                        const In<double, 1>& rise_m) {
  require_shape("position_m", position_m, {length(rise_m, 0), 2});
  require_shape("axis", axis, {length(rise_m, 0), 2});
  return {position_m.data(), axis.data(), rise_m.data()};
}

void path_model(In<double, 2> position_m, In<double, 2> axis, In<double, 1> rise_m,
                In<double, 2> state, In<Index, 1> rx, In<Index, 1> tx, Out<double, 3> model) {
  const Index paths = length(rx, 0), aps = length(rise_m, 0);
  const kernels::Sites sites = sites_of(position_m, axis, rise_m);
  require_shape("state", state, {paths, 4}), require_shape("tx", tx, {paths});
  require_shape("model", model, {paths, 3, 5});
  require_within("rx", rx, 0, aps), require_within("tx", tx, -1, aps);
  nb::gil_scoped_release unlocked;
  kernels::path_model({paths, sites, state.data(), rx.data(), tx.data(), model.data()});
}

void predict_imm(In<double, 3> noise, In<double, 1> usual, In<double, 1> cornering,
                 In<double, 2> mean, In<double, 3> covariance, In<double, 2> memory,
                 In<double, 2> time_s, bool on_road, Out<double, 3> moved, Out<double, 4> spread) {
  const Index tracks = length(time_s, 0), times = length(time_s, 1), modes = length(usual, 0);
  require_shape("noise", noise, {modes, 2, 2}), require_shape("cornering", cornering, {modes});
  require_shape("mean", mean, {tracks, 4}), require_shape("covariance", covariance, {tracks, 4, 4});
  require_shape("memory", memory, {tracks, 4 + kernels::MODE_MEMORY * modes});
  require_shape("moved", moved, {tracks, times, 4});
  require_shape("spread", spread, {tracks, times, 4, 4});
  nb::gil_scoped_release unlocked;
  kernels::predict_imm({tracks, times, modes, noise.data(), usual.data(), cornering.data(),
                        mean.data(), covariance.data(), memory.data(), time_s.data(), on_road,
                        moved.data(), spread.data()});
}

void fill_in(In<Index, 1> steps, In<Scalar, 2> keys, In<Index, 2> stretches, double levels_per_db,
             Out<Scalar, 3> beams) {
  const Index epochs = length(beams, 0), users = length(beams, 1), antennas = length(beams, 2);
  const Index count = length(stretches, 0), key_count = length(steps, 0);
  require_shape("keys", keys, {key_count, antennas}),
      require_shape("stretches", stretches, {count, 4});
  Index left = epochs * users;
  for (const Index* row = stretches.data(); row < stretches.data() + 4 * count; row += 4) {
    const bool named = std::min(row[1], row[2]) >= -1 && std::max(row[1], row[2]) < key_count;
    require(named && row[0] >= 0, "stretches", OUT_OF_RANGE);
    require((left -= row[0]) >= 0, "beams", "has a shape that is too small for the stretches");
  }
  require(left == 0, "beams", "has a shape that the stretches do not fill");
  nb::gil_scoped_release unlocked;
  kernels::fill_in({epochs, users, antennas, count, steps.data(), keys.data(), stretches.data(),
                    levels_per_db, beams.data()});
}

void weigh_places(In<double, 2> position_m, In<double, 2> axis, In<double, 1> rise_m,
                  In<Index, 1> rx, In<double, 1> sin_angle, In<double, 1> sin_var,
                  In<double, 1> length_m, In<double, 1> length_var, In<double, 2> places_m,
                  In<bool, 2> in_sight, Out<bool, 2> direct, Out<double, 1> log_likelihood) {
  const Index places = length(log_likelihood, 0), paths = length(rx, 0);
  const kernels::Sites sites = sites_of(position_m, axis, rise_m);
  for (const auto& values : {sin_angle, sin_var, length_m, length_var}) {
    require_shape("what was measured", values, {paths});
  }
  require_shape("places_m", places_m, {places, 2});
  require_shape("in_sight", in_sight, {places, paths}),
      require_shape("direct", direct, {places, paths});
  require_within("rx", rx, 0, length(rise_m, 0));
  nb::gil_scoped_release unlocked;
  kernels::weigh_places({places, paths, sites, rx.data(), sin_angle.data(), sin_var.data(),
                         length_m.data(), length_var.data(), places_m.data(), in_sight.data(),
                         direct.data(), log_likelihood.data()});
}

void ascend(In<double, 2> signal, In<Index, 1> victim, In<Index, 1> source, In<double, 2> leak,
            In<double, 2> power, bool pooled, Index steps, Out<double, 2> weight) {
  const Index turns = length(weight, 0), users = length(weight, 1), pairs = length(victim, 0);
  require_shape("signal", signal, {turns, users}), require_shape("power", power, {turns, users});
  require_shape("source", source, {pairs}), require_shape("leak", leak, {turns, pairs});
  require_within("victim", victim, 0, users), require_within("source", source, 0, users);
  nb::gil_scoped_release unlocked;
  kernels::ascend({turns, users, pairs, steps, signal.data(), power.data(), victim.data(),
                   source.data(), leak.data(), pooled, weight.data()});
}

}  // namespace

void bind_cpu(nb::module_& module) {
  module.def("path_model", path_model, nb::kw_only(), "position_m"_a, "axis"_a, "rise_m"_a,
             "state"_a, "rx"_a, "tx"_a, "model"_a.noconvert());
  module.def("predict_imm", predict_imm, nb::kw_only(), "noise"_a, "usual"_a, "cornering"_a,
             "mean"_a, "covariance"_a, "memory"_a, "time_s"_a, "on_road"_a, "moved"_a.noconvert(),
             "spread"_a.noconvert());
  module.def("fill_in", fill_in, nb::kw_only(), "steps"_a, "keys"_a, "stretches"_a,
             "levels_per_db"_a, "beams"_a.noconvert());
  module.def("weigh_places", weigh_places, nb::kw_only(), "position_m"_a, "axis"_a, "rise_m"_a,
             "rx"_a, "sin_angle"_a, "sin_var"_a, "length_m"_a, "length_var"_a, "places_m"_a,
             "in_sight"_a, "direct"_a.noconvert(), "log_likelihood"_a.noconvert());
  module.def("ascend", ascend, nb::kw_only(), "signal"_a, "victim"_a, "source"_a, "leak"_a,
             "power"_a, "pooled"_a, "steps"_a, "weight"_a.noconvert());
}

}  // namespace bindings
