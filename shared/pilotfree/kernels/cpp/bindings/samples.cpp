// An AP's samples: how they are made, and what it finds in them.

#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include "../listener/listener.hpp"
#include "checks.hpp"

namespace bindings {
namespace {

void normal(In<uint64_t, 1> seed, double scale, Out<double, 1> out) {
  require_shape("seed", seed, {4});
  require(seed.data()[3] % 2 == 1, "seed", "must end in an odd increment");
  nb::gil_scoped_release unlocked;
  kernels::normal(seed.data(), scale, out.data(), length(out, 0));
}

void superpose(const std::vector<In<Scalar, 2>>& waveforms, In<Index, 1> source,
               In<Index, 1> signal, In<double, 1> band_rad, In<double, 1> time_rad,
               In<Scalar, 1> amplitude, In<Scalar, 2> channel, Out<Scalar, 3> samples) {
  const Index subcarriers = length(samples, 0), symbols = length(samples, 1);
  const Index antennas = length(samples, 2), signals = static_cast<Index>(waveforms.size());
  const Index rays = length(source, 0);
  const std::vector<const Scalar*> sent = pointers("a waveform", waveforms, subcarriers, symbols);
  require_shape("signal", signal, {rays});
  require_shape("band_rad", band_rad, {rays});
  require_shape("time_rad", time_rad, {rays});
  require_shape("amplitude", amplitude, {rays});
  require_shape("channel", channel, {length(channel, 0), antennas});
  require_within("source", source, 0, length(channel, 0));
  require_within("signal", signal, 0, signals);
  require_finite("band_rad", band_rad), require_finite("time_rad", time_rad);
  if (!samples.size()) return;
  nb::gil_scoped_release unlocked;
  kernels::superpose({subcarriers, symbols, antennas, signals, rays, sent.data(), source.data(),
                      signal.data(), band_rad.data(), time_rad.data(), amplitude.data(),
                      channel.data(), samples.data()});
}

using Pair = std::array<double, 2>;
using GateRow = std::tuple<Index, Pair, Pair, Pair>;
using CodeRow = std::tuple<Index, double, double, bool>;
using LabelRow = std::tuple<Index, Index, Index, Index, double, double, double>;

template <class Record, class Row>
std::vector<Record> records(const char* name, const std::vector<Row>& rows, Index signals) {
  std::vector<Record> all;
  for (const Row& row : rows) {
    all.push_back(std::apply([](const auto&... fields) { return Record{fields...}; }, row));
    require(0 <= all.back().signal && all.back().signal < signals, name, OUT_OF_RANGE);
  }
  return all;
}

kernels::Findings listen_to(In<Scalar, 3> samples, const std::vector<In<Scalar, 2>>& waveforms,
                            const std::vector<bool>& pilot, double noise_w, double delay_cell_s,
                            double doppler_cell_hz, double longest_s,
                            const std::vector<GateRow>& gates, const std::vector<CodeRow>& codes,
                            double clock_std_s, double carrier_std_hz,
                            const std::vector<LabelRow>& labels, double false_alarm_rate,
                            Index most_paths, Index most_fitted, double los_share,
                            double nlos_share, std::optional<double> spread_rad) {
  const Index subcarriers = length(samples, 0), symbols = length(samples, 1);
  const Index signals = static_cast<Index>(waveforms.size());
  const kernels::ListenJob job{subcarriers,
                               symbols,
                               length(samples, 2),
                               samples.data(),
                               pointers("a waveform", waveforms, subcarriers, symbols),
                               pilot,
                               noise_w,
                               delay_cell_s,
                               doppler_cell_hz,
                               longest_s,
                               records<kernels::Gate>("gates", gates, signals),
                               records<kernels::Code>("codes", codes, signals),
                               clock_std_s,
                               carrier_std_hz,
                               records<kernels::Label>("labels", labels, signals),
                               false_alarm_rate,
                               most_paths,
                               most_fitted,
                               los_share,
                               nlos_share,
                               spread_rad};
  require(samples.size() > 0, "samples", "must have a shape without a zero");
  require(pilot.size() == waveforms.size(), "pilot",
          "has a shape that does not suit the waveforms");
  require(std::abs(clock_std_s / delay_cell_s) < 1e6, "clock_std_s", "is too wide to search");
  require(clock_std_s >= 0 && delay_cell_s > 0, "clock_std_s or delay_cell_s", "is negative");
  std::vector<bool> labelled(signals);
  for (const kernels::Label& label : job.labels) {
    require(-1 <= label.code && label.code < Index(codes.size()), "labels", OUT_OF_RANGE);
    labelled[label.signal] = true;
  }
  for (const kernels::Gate& gate : job.gates) {
    require(labelled[gate.signal], "labels", "must hold one for each gate's signal");
  }
  nb::gil_scoped_release unlocked;
  return kernels::listen(job);
}

}  // namespace

void bind_samples(nb::module_& module) {
  module.def("normal", normal, nb::kw_only(), "seed"_a, "scale"_a, "out"_a.noconvert());
  module.def("allow_wide", kernels::allow_wide, "allowed"_a);
  module.def("superpose", superpose, nb::kw_only(), "waveforms"_a, "source"_a, "signal"_a,
             "band_rad"_a, "time_rad"_a, "amplitude"_a, "channel"_a, "samples"_a.noconvert());
  using kernels::Findings, kernels::Offset;
  nb::class_<Findings>(module, "Findings")
      .def_prop_ro("offsets",
                   [](const Findings& findings) {
                     std::vector<std::array<double, 4>> rows;
                     for (const Offset& o : findings.offsets) {
                       rows.push_back({o.delay_s, o.delay_var, o.doppler_hz, o.doppler_var});
                     }
                     return rows;
                   })
      .def_ro("target", &Findings::target)
      .def_ro("tx", &Findings::tx)
      .def_ro("delay", &Findings::delay)
      .def_ro("doppler", &Findings::doppler)
      .def_ro("user", &Findings::user)
      .def_ro("sin_angle", &Findings::sin_angle)
      .def_ro("covariance", &Findings::covariance);
  module.def("listen", listen_to, nb::kw_only(), "samples"_a, "waveforms"_a, "pilot"_a, "noise_w"_a,
             "delay_cell_s"_a, "doppler_cell_hz"_a, "longest_s"_a, "gates"_a, "codes"_a,
             "clock_std_s"_a, "carrier_std_hz"_a, "labels"_a, "false_alarm_rate"_a, "most_paths"_a,
             "most_fitted"_a, "los_share"_a, "nlos_share"_a, "spread_rad"_a.none());
}

}  // namespace bindings
