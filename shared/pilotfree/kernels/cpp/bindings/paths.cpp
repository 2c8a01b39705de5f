// The paths of a geometric world.

#include "../paths.hpp"

#include "checks.hpp"

namespace bindings {
namespace {

void baked_rays(In<double, 2> mast_m, In<double, 2> point_m, In<Index, 1> row, In<double, 2> weight,
                In<int32_t, 2> image, In<std::complex<float>, 3> corner_coefficient,
                In<float, 3> corner_last_leg_m, In<double, 2> image_m, In<double, 3> turn,
                Out<double, 2> length_m, Out<double, 3> departure, Out<double, 3> arrival,
                Out<Scalar, 2> coefficient, Out<double, 2> last_leg_m) {
  const Index links = length(row, 0), rows = length(image, 0), paths = length(image, 1);
  const Index images = length(image_m, 0);
  require_shape("mast_m", mast_m, {links, 3}), require_shape("point_m", point_m, {links, 3});
  require_shape("weight", weight, {links, 4});
  require_shape("corner_coefficient", corner_coefficient, {rows, paths, 4});
  require_shape("corner_last_leg_m", corner_last_leg_m, {rows, paths, 4});
  require_shape("image_m", image_m, {images, 3}), require_shape("turn", turn, {images, 3, 3});
  require_shape("length_m", length_m, {links, paths});
  require_shape("departure", departure, {links, paths, 3});
  require_shape("arrival", arrival, {links, paths, 3});
  require_shape("coefficient", coefficient, {links, paths});
  require_shape("last_leg_m", last_leg_m, {links, paths});
  require_within("row", row, 0, rows);
  for (Index link = 0; link < links; link++) {  // the whole table is far longer
    const int32_t* own = image.data() + row.data()[link] * paths;
    const auto inside = [&](Index index) { return -1 <= index && index < images; };
    require(std::all_of(own, own + paths, inside), "image", OUT_OF_RANGE);
  }
  nb::gil_scoped_release unlocked;
  kernels::baked_rays({links, paths, mast_m.data(), point_m.data(), row.data(), weight.data(),
                       image.data(), corner_coefficient.data(), corner_last_leg_m.data(),
                       image_m.data(), turn.data(), length_m.data(), departure.data(),
                       arrival.data(), coefficient.data(), last_leg_m.data()});
}

void shadow(In<double, 4> length_m, In<double, 4> last_leg_m, In<double, 5> arrival,
            In<Scalar, 4> coefficient, In<double, 3> points_m, In<Index, 1> owners,
            In<Index, 1> vehicles, In<bool, 2> present, In<double, 3> centre_m,
            In<double, 2> heading_rad, In<double, 2> size_m, double wavelength_m,
            Out<double, 4> loss_db) {
  const Index times = length(loss_db, 0), points = length(loss_db, 1), slots = length(loss_db, 2);
  const Index paths = length(loss_db, 3), bodies = length(vehicles, 0);
  require_shape("length_m", length_m, {times, points, slots, paths});
  require_shape("last_leg_m", last_leg_m, {times, points, slots, paths});
  require_shape("arrival", arrival, {times, points, slots, paths, 3});
  require_shape("coefficient", coefficient, {times, points, slots, paths});
  require_shape("points_m", points_m, {times, points, 3}),
      require_shape("owners", owners, {points});
  require_shape("present", present, {times, bodies});
  require_shape("centre_m", centre_m, {times, bodies, 2});
  require_shape("heading_rad", heading_rad, {times, bodies});
  require_shape("size_m", size_m, {bodies, 3});
  nb::gil_scoped_release unlocked;
  kernels::shadow({times, points, slots * paths, bodies, length_m.data(), last_leg_m.data(),
                   arrival.data(), coefficient.data(), points_m.data(), owners.data(),
                   vehicles.data(), present.data(), centre_m.data(), heading_rad.data(),
                   size_m.data(), wavelength_m, loss_db.data()});
}

void send_rays(In<Index, 1> ap, In<double, 2> axis, In<double, 1> tilt_rad, In<double, 2> length_m,
               In<double, 3> departure, In<double, 2> loss_db, In<Scalar, 2> coefficient,
               double wavelength_m, Out<double, 2> sin_angle, Out<Scalar, 2> gain) {
  const Index links = length(ap, 0), paths = length(gain, 1), aps = length(tilt_rad, 0);
  require_shape("axis", axis, {aps, 2});
  require_shape("length_m", length_m, {links, paths});
  require_shape("departure", departure, {links, paths, 3});
  require_shape("loss_db", loss_db, {links, paths});
  require_shape("coefficient", coefficient, {links, paths});
  require_shape("sin_angle", sin_angle, {links, paths}),
      require_shape("gain", gain, {links, paths});
  require_within("ap", ap, 0, aps);
  nb::gil_scoped_release unlocked;
  kernels::send({links, paths, ap.data(), axis.data(), tilt_rad.data(), length_m.data(),
                 departure.data(), loss_db.data(), coefficient.data(), wavelength_m,
                 sin_angle.data(), gain.data()});
}

void diffuse(In<double, 3> position_m, const std::vector<In<double, 2>>& wavenumbers,
             const std::vector<In<Scalar, 2>>& pages, In<Index, 2> page, In<Index, 2> member,
             In<double, 3> roots, In<Index, 3> angle, Out<Scalar, 4> field) {
  const Index times = length(field, 0), vehicles = length(field, 1), slots = length(field, 2);
  const Index antennas = length(field, 3), angles = length(roots, 0);
  require_shape("position_m", position_m, {times, vehicles, 2});
  require(Index(wavenumbers.size()) == vehicles, "wavenumbers",
          "has a shape that does not suit the field");
  require_shape("page", page, {vehicles, slots}),
      require_shape("member", member, {vehicles, slots});
  require_shape("roots", roots, {angles, antennas, antennas});
  require_shape("angle", angle, {times, vehicles, slots});
  require_within("page", page, 0, pages.size()), require_within("angle", angle, 0, angles);
  if (!field.size()) return;
  const Index waves = length(pages[0], 0), page_aps = length(pages[0], 1) / antennas;
  require_within("member", member, 0, page_aps);
  const auto directions = pointers("wavenumbers", wavenumbers, 2, waves);
  const auto amplitudes = pointers("a page", pages, waves, page_aps * antennas);
  nb::gil_scoped_release unlocked;
  kernels::diffuse({times, vehicles, slots, antennas, waves, page_aps, angles, position_m.data(),
                    directions.data(), amplitudes.data(), page.data(), member.data(), roots.data(),
                    angle.data(), field.data()});
}

}  // namespace

void bind_paths(nb::module_& module) {
  module.def("baked_rays", baked_rays, nb::kw_only(), "mast_m"_a, "point_m"_a, "row"_a, "weight"_a,
             "image"_a, "corner_coefficient"_a, "corner_last_leg_m"_a, "image_m"_a, "turn"_a,
             "length_m"_a.noconvert(), "departure"_a.noconvert(), "arrival"_a.noconvert(),
             "coefficient"_a.noconvert(), "last_leg_m"_a.noconvert());
  module.def("shadow", shadow, nb::kw_only(), "length_m"_a, "last_leg_m"_a, "arrival"_a,
             "coefficient"_a, "points_m"_a, "owners"_a, "vehicles"_a, "present"_a, "centre_m"_a,
             "heading_rad"_a, "size_m"_a, "wavelength_m"_a, "loss_db"_a.noconvert());
  module.def("send", send_rays, nb::kw_only(), "ap"_a, "axis"_a, "tilt_rad"_a, "length_m"_a,
             "departure"_a, "loss_db"_a, "coefficient"_a, "wavelength_m"_a,
             "sin_angle"_a.noconvert(), "gain"_a.noconvert());
  module.def("diffuse", diffuse, nb::kw_only(), "position_m"_a, "wavenumbers"_a, "pages"_a,
             "page"_a, "member"_a, "roots"_a, "angle"_a, "field"_a.noconvert());
}

}  // namespace bindings
