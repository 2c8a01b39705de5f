// The steps that `listen` takes, each in the file of its name.

#pragma once

#include <optional>

#include "burst.hpp"

namespace kernels {

// calibration.cpp
Offset calibrate(const Burst& burst, const Code& code);

// paths.cpp
struct FoundPaths {
  std::vector<Path> paths;     // with no angle or SNR yet
  Matrix vectors;              // [path, antenna]
  std::vector<double> energy;  // [path]
  Noise noise;
};
std::optional<FoundPaths> refitted(Burst& burst, std::vector<Path> paths);
std::vector<Path> listed(const Burst& burst, const FoundPaths& found);

// search.cpp and main_lobe.cpp
constexpr double LEAST_LEFT = 0.01;
struct Peak {
  double margin = 0, delay = 0, doppler = 0;
  Matrix beam;  // [1, antenna]
};
std::vector<Path> detect(Burst& burst, Index signal);
Path main_lobe(const Burst& burst, Index signal, const FoundPaths& found, const Peak& peak);

// wnls.cpp. It fills in the delays, Doppler shifts, sines and covariance.
void fit(Burst& burst, std::vector<Path> paths, Findings& findings);

}  // namespace kernels
