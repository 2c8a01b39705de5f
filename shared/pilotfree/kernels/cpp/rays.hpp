// The sum of many rays, as gridded_rays.cpp works it out. `rays` holds their numbers in the job.

#pragma once

#include <vector>

#include "delay_grid.hpp"

namespace kernels {

// For the rays of one signal: whether `add_gridded` is the quicker.
bool worth_a_grid(const RayJob& job, const std::vector<Index>& rays);
void add_gridded(const RayJob& job, const std::vector<std::vector<Index>>& rays_by_signal);

}  // namespace kernels
