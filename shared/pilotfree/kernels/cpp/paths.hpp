// The paths between APs and points of a geometric world. Each loop has its twin, and the reasons
// for its constants, in the file of `world/geometric` that it names.

#pragma once

#include "kernels.hpp"

namespace kernels {

// _baked.py: the `Rays` [link, path] of links to points, from a path file's tables.
struct BakedJob {
  Index links, paths;
  const double *mast_m, *point_m;                 // [link, 3]
  const Index* row;                               // [link], of the tables
  const double* weight;                           // [link, corner]
  const int32_t* image;                           // [row, path], or −1 for no path
  const std::complex<float>* corner_coefficient;  // [row, path, corner]
  const float* corner_last_leg_m;                 // likewise
  const double *image_m, *turn;                   // [image, 3] and [image, 3, 3]
  double *length_m, *departure, *arrival;
  Scalar* coefficient;
  double* last_leg_m;
};
void baked_rays(const BakedJob& job);

// _blockage.py: the loss of each ray to each point, behind the vehicles around that point.
struct ShadowJob {
  Index times, points, rays, bodies;
  const double *length_m, *last_leg_m, *arrival;  // [time, point, ray], the last with an axis of 3
  const Scalar* coefficient;                      // [time, point, ray]
  const double* points_m;                         // [time, point, 3]
  const Index *owners, *vehicles;                 // [point] and [body]
  const bool* present;                            // [time, body]
  const double *centre_m, *heading_rad, *size_m;  // [time, body, 2], [time, body] and [body, 3]
  double wavelength_m;
  double* loss_db;  // [time, point, ray], added to
};
void shadow(const ShadowJob& job);

// _channels.py: rays [link, path] as the arrays send them.
struct SendJob {
  Index links, paths;
  const Index* ap;                               // [link]
  const double *axis, *tilt_rad;                 // [AP, 2] and [AP]
  const double *length_m, *departure, *loss_db;  // the second with an axis of 3
  const Scalar* coefficient;
  double wavelength_m;
  double* sin_angle;
  Scalar* gain;
};
void send(const SendJob& job);

// _diffuse.py: the field of plane waves at vehicles' positions.
struct DiffuseJob {
  Index times, vehicles, slots, antennas, waves, page_aps, angles;
  const double* position_m;          // [time, vehicle, 2]
  const double* const* wavenumbers;  // [vehicle][2, wave]
  const Scalar* const* pages;        // [page][wave, AP of the page, antenna]
  const Index *page, *member;        // [vehicle, slot]
  const double* roots;               // [angle, antenna, antenna]
  const Index* angle;                // [time, vehicle, slot]
  Scalar* field;                     // [time, vehicle, slot, antenna]
};
void diffuse(const DiffuseJob& job);

}  // namespace kernels
