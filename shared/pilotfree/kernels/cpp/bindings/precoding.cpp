// Channels and beams.

#include <new>

#include "checks.hpp"

namespace bindings {
namespace {

template <class Job>
void run(bool (*kernel)(const Job*), const Job& job) {
  nb::gil_scoped_release unlocked;
  if (!kernel(&job)) throw std::bad_alloc();
}

// The distance between the members of a batch, where a batch of one stands for all.
Index batch_step(const char* name, const In<Scalar, 3>& rows, Index batch, Index antennas) {
  if (length(rows, 0) == 1) batch = 1;
  require_shape(name, rows, {batch, length(rows, 1), antennas});
  return batch == 1 ? 0 : length(rows, 1) * antennas;
}

void products(In<Scalar, 3> h, In<Index, 1> h_rows, In<Scalar, 3> w, In<Index, 1> w_rows,
              In<Index, 1> edges, Out<Scalar, 2> out) {
  const Index batch = length(out, 0), runs = length(out, 1), antennas = length(h, 2);
  const Index h_step = batch_step("h", h, batch, antennas);
  const Index w_step = batch_step("w", w, batch, antennas);
  require_shape("w_rows", w_rows, {length(h_rows, 0)});
  require_shape("edges", edges, {runs + 1});
  require_within("h_rows", h_rows, 0, length(h, 1));
  require_within("w_rows", w_rows, 0, length(w, 1));
  require_within("edges", edges, 0, length(h_rows, 0) + 1);
  nb::gil_scoped_release unlocked;
  kernels::products(h.data(), h_rows.data(), w.data(), w_rows.data(), edges.data(), out.data(),
                    batch, h_step, w_step, runs, antennas);
}

void array_response(In<double, 1> sin_angle, Out<Scalar, 2> out) {
  require_shape("out", out, {length(sin_angle, 0), length(out, 1)});
  nb::gil_scoped_release unlocked;
  kernels::array_response(sin_angle.data(), length(out, 0), length(out, 1), out.data());
}

template <bool (*PRECODER)(const kernels::BeamJob*)>
void precode(In<double, 3> gain, In<double, 3> sin_angle, In<double, 3> sin_var,
             In<bool, 3> elements, double snr, double los_share, double nlos_share,
             std::optional<double> spread_rad, bool phase_known, Index iterations,
             Out<Scalar, 4> beams, std::optional<In<Scalar, 4>> lags) {
  const Index batch = length(gain, 0), users = length(gain, 1), aps = length(gain, 2);
  const Index wanted = length(beams, 1), antennas = length(elements, 2);
  require_shape("sin_angle", sin_angle, {batch, users, aps});
  require_shape("sin_var", sin_var, {batch, users, aps});
  require_shape("elements", elements, {batch, aps, antennas});
  require_shape("beams", beams, {batch, wanted, aps, antennas});
  require(0 < wanted && wanted <= users, "beams", "must be for some of the users");
  require(aps > 0 && antennas > 0, "elements", "must hold an AP with an antenna");
  require(iterations >= 0, "iterations", "must not be negative");
  if (lags) {
    require_shape("lags", *lags, {batch, users, aps, antennas});
    require(PRECODER == kernels::slnr && !phase_known, "lags", "are for slnr at an unknown phase");
  }
  run(PRECODER, {batch, users, aps, antennas, wanted, iterations, snr, los_share, nlos_share,
                 spread_rad.value_or(0.0), !spread_rad, phase_known, gain.data(), sin_angle.data(),
                 sin_var.data(), elements.data(), reinterpret_cast<double*>(beams.data()),
                 lags ? reinterpret_cast<const double*>(lags->data()) : nullptr});
}

void clustered_zf(In<Scalar, 3> channels, In<Index, 3> row, double regulariser,
                  Out<Scalar, 4> beams) {
  const Index batch = length(channels, 0), rows = length(channels, 1);
  const Index antennas = length(channels, 2);
  const Index problems = length(row, 0), users = length(row, 1), aps = length(row, 2);
  require_shape("beams", beams, {batch, problems, aps, antennas});
  require_within("row", row, -1, rows);
  require(users > 0 || problems == 0, "row", "must give each problem a user");
  run(kernels::clustered_zf, {batch, rows, problems, users, aps, antennas, regulariser,
                              reinterpret_cast<const double*>(channels.data()), row.data(),
                              reinterpret_cast<double*>(beams.data())});
}

template <class Function>
void def_precoder(nb::module_& module, const char* name, Function precoder) {
  module.def(name, precoder, nb::kw_only(), "gain"_a, "sin_angle"_a, "sin_var"_a, "elements"_a,
             "snr"_a, "los_share"_a, "nlos_share"_a, "spread_rad"_a.none(), "phase_known"_a,
             "iterations"_a, "beams"_a.noconvert(), "lags"_a = nb::none());
}

}  // namespace

void bind_precoding(nb::module_& module) {
  module.def("products", products, nb::kw_only(), "h"_a, "h_rows"_a, "w"_a, "w_rows"_a, "edges"_a,
             "out"_a.noconvert());
  module.def("array_response", array_response, nb::kw_only(), "sin_angle"_a, "out"_a.noconvert());
  def_precoder(module, "mmse", precode<kernels::mmse>);
  def_precoder(module, "slnr", precode<kernels::slnr>);
  module.def("clustered_zf", clustered_zf, nb::kw_only(), "channels"_a, "row"_a, "regulariser"_a,
             "beams"_a.noconvert());
}

}  // namespace bindings
